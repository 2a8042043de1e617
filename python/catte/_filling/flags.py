"""Variables whose numbers are codes, as CF's `flag_values` and `flag_masks` declare."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.vectors import Floats
from .._xarray.storage import Storage, numbers_in

# Each class costs a fit.
_MOST_CLASSES = 64


def split_codes(variable: Any, storage: Storage, values: Any) -> tuple[Any, Floats | None]:
    """The values to fit, and their classes; None if they are a quantity.

    A quantity may have a few codes among its values, as for cloud, and a map of classes a few stray numbers.
    The lesser kind is neither fitted nor filled.
    """
    key = "flag_masks" if "flag_masks" in variable.attrs else "flag_values"
    listed = numbers_in(variable.attrs, key)
    if not len(listed):
        return values, None
    if key == "flag_values":
        stored = storage.stored_in(listed) if not storage.packing else listed
        codes = storage.to_physical(stored).astype(values.dtype)
        is_code = np.isin(values, codes)
        if 2 * int(is_code.sum()) <= int((~np.isnan(values)).sum()):
            return np.where(is_code, np.nan, values), None
        values = np.where(is_code, values, np.nan)
    classes = np.asarray(np.unique(values[~np.isnan(values)]), np.float64)
    if len(classes) > _MOST_CLASSES:
        raise ValueError(
            f"{variable.name or 'data_array'} has {key} and holds {len(classes)} different codes, but {_MOST_CLASSES} "
            f"at most can be filled; merge some, or delete {key} if the numbers are a quantity"
        )
    return values, classes
