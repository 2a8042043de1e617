"""A DataArray as the rows of a fit."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import import_extra
from .layout import find_layout, find_time, named_in, spread, spread_like
from .roles import is_position
from .values import checked_storage, measured

if TYPE_CHECKING:
    import xarray

# A model needs a coordinate, so a lone series gets a constant one of this name.
LONE_PLACE = "place"


def is_data_array(source: Any) -> bool:
    return "xarray" in sys.modules and isinstance(source, getattr(sys.modules["xarray"], "DataArray", ()))


def check_numeric(array: xarray.DataArray) -> None:
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{array.name or 'data_array'} has type {array.dtype}; it must hold real numbers")


def check_finite(array: xarray.DataArray, values: Any) -> None:
    """The core would name a row of the observed cells, which the caller never sees."""
    infinite = np.isinf(values)
    if infinite.any():
        cell = dict(zip(array.dims, map(int, np.unravel_index(infinite.argmax(), array.shape)), strict=True))
        raise ValueError(f"{array.name or 'data_array'} is infinite at {cell}; set such cells to NaN")


def rows_of(array: xarray.DataArray, time: Any, weights: Any, labels: Any, periodic: Any) -> tuple[Any, Any, Any, Any]:
    """X, t, y and weights of the observed cells, under the array's own names. `time` may name its time."""
    pd = import_extra("pandas", "xarray")
    if not isinstance(time, (str, type(None))):
        raise TypeError("y is None; pass X, t and y, or a DataArray by itself, where t may be the name of its time")
    check_numeric(array)
    array = array.compute()
    layout = find_layout(array, time or find_time(array), named_in(labels, periodic))
    values = measured(array, checked_storage(array, array.name or "data_array"))
    check_finite(array, values)
    observed = ~np.isnan(values)

    def series(entries: Any, name: Any, described: xarray.DataArray) -> Any:
        named = pd.Series(entries, name=name)
        named.attrs = {"units": described.attrs.get("units")}
        return named

    def column(name: Any) -> Any:
        entries, shape = spread(array, name)
        rows = np.broadcast_to(np.arange(len(entries)).reshape(shape), array.shape)[observed]
        return series(entries[rows], str(name), array[name])

    names = layout.columns or [name for name in array.coords if not array[name].ndim and is_position(name, array[name])]
    X = {str(name): column(name) for name in names} or {LONE_PLACE: np.zeros(observed.sum())}
    t = None if layout.time is None else column(layout.time)
    y = series(values[observed], array.name, array)
    return X, t, y, None if weights is None else spread_like(array, weights, "weights")[observed]
