"""The standard deviations of a fill, as an array that CF describes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray


def std_array(array: xarray.DataArray, std: Any) -> xarray.DataArray:
    """It has the array's coordinates, but neither its packing nor its valid range."""
    attrs = {key: array.attrs[key] for key in ("units", "grid_mapping") if key in array.attrs}
    attrs["long_name"] = f"standard deviation of {array.attrs.get('long_name') or array.name or 'the filled values'}"
    # A standard name takes one modifier at most.
    if len(str(array.attrs.get("standard_name", "")).split()) == 1:
        attrs["standard_name"] = f"{array.attrs['standard_name']} standard_error"
    attrs["comment"] = "Of the value that would have been observed in a filled cell, noise included; 0 where observed"
    dtype = np.float32 if array.dtype.itemsize <= 4 else np.float64
    name = "std" if array.name is None else f"{array.name}_std"
    return type(array)(std.astype(dtype), array.coords, array.dims, name, attrs)
