"""A DataArray as the rows of a fit."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._errors import import_extra
from .._inputs.names import geographic_kind
from .bounds import as_declared
from .covariates import holds_classes, layout_without, with_covariates
from .layout import as_list, find_time, named_in, spread, spread_like
from .roles import globe_in, is_position
from .values import checked_storage, measured

if TYPE_CHECKING:
    import xarray

# A model needs a coordinate, so a lone series gets a constant one of this name.
LONE_PLACE = "place"
_GLOBE_UNITS = ("degrees_east", "degrees_north")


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


class ArrayRows(NamedTuple):
    """The arguments of a fit to the observed cells. `declared` holds those that the attributes settle."""

    X: Any
    t: Any
    y: Any
    weights: Any
    labels: Any
    covariates: tuple[str, ...]
    declared: dict[str, Any]


def rows_of(
    array: xarray.DataArray,
    time: Any,
    weights: Any,
    labels: Any,
    periodic: Any,
    covariates: Any,
    bounds: Any,
    family: Any,
) -> ArrayRows:
    """The observed cells, under the array's own names. `time` may name its time."""
    pd = import_extra("pandas", "xarray")
    if not isinstance(time, (str, type(None))):
        raise TypeError("y is None; pass X, t and y, or a DataArray by itself, where t may be the name of its time")
    check_numeric(array)
    time = time or find_time(array)
    array, covariates = with_covariates(array, covariates)
    array = array.compute()
    layout = layout_without(array, time, named_in(labels, periodic), covariates)
    storage = checked_storage(array, array.name or "data_array")
    values = measured(array, storage)
    check_finite(array, values)
    observed = ~np.isnan(values)
    values, declared = as_declared(array, storage, values[observed], bounds, family)
    # A fit knows a longitude by its name or by its unit, but not by its standard_name.
    globe = zip(globe_in({name: array[name] for name in layout.columns}) or (), _GLOBE_UNITS, strict=False)
    units = {name: unit for name, unit in globe if geographic_kind(name) is None}

    def series(entries: Any, name: Any, unit: Any) -> Any:
        named = pd.Series(entries, name=name)
        named.attrs = {"units": unit}
        return named

    def column(name: Any) -> Any:
        entries, shape = spread(array, name)
        rows = np.broadcast_to(np.arange(len(entries)).reshape(shape), array.shape)[observed]
        return series(entries[rows], str(name), units.get(name, array[name].attrs.get("units")))

    single = [name for name in array.coords if not array[name].ndim and is_position(name, array[name])]
    names = layout.columns or [name for name in single if name not in covariates]
    X = {str(name): column(name) for name in names} or {LONE_PLACE: np.zeros(observed.sum())}
    return ArrayRows(
        X | {name: column(name) for name in covariates},
        None if layout.time is None else column(layout.time),
        series(values, array.name, array.attrs.get("units")),
        None if weights is None else spread_like(array, weights, "weights")[observed],
        [*as_list(labels), *(name for name in covariates if holds_classes(array[name]))],
        covariates,
        declared,
    )
