"""Fill the gaps of an xarray DataArray, held in memory or in Dask chunks."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._inputs.vectors import Floats
from .._model import Model
from .._xarray.declared import declared
from .._xarray.layout import find_layout, find_time, named_in, spread_like
from .._xarray.rows import check_finite, check_numeric
from .._xarray.storage import Storage
from .._xarray.values import checked_storage, measured
from .cells import Cells
from .estimators import Estimator, Quantity, estimate, estimate_block, fit_classes, fit_quantity
from .flags import split_codes
from .reach import read_max_gap, series_along, within_reach

if TYPE_CHECKING:
    import xarray

MARK = "filled"


def fill(
    data_array: xarray.DataArray,
    time: str | None = "time",
    *,
    unobserved: bool = False,
    max_gap: Any = None,
    mark: bool | str = False,
    **fit_arguments: Any,
) -> xarray.DataArray:
    """A copy of the array with its gaps predicted from the rest.

    A gap is NaN, a `_FillValue` or `missing_value`, NetCDF's default fill, or a value outside the valid range.
    Observed cells, coordinates and attributes are unchanged. New values stay inside the valid and the packed
    range, and are among the `flag_values` if there are any. A chunked array is fitted now, with
    `catte.dask.fit`, and filled chunk by chunk when it is used.

    Args:
        time: The name of the time dimension, or of a coordinate along it. An array with nothing like a time is
            filled as one scene, and so is any array with None.
        unobserved: True also fills the cells that have no value at any time, such as land in a sea field.
        max_gap: Cells further than this in time from an observation of their own place stay empty. A timedelta
            or text such as "3d" if the times are dates, else a number.
        mark: True adds the boolean coordinate "filled", which is true in the new cells. Text is another name for it.
        fit_arguments: Passed to `catte.fit`. `labels` and `periodic` name coordinates, and `weights` is a
            DataArray that broadcasts against the data.
    """
    xr = import_extra("xarray", "xarray")
    if not isinstance(data_array, xr.DataArray):
        raise TypeError(f'data_array is a {type(data_array).__name__}; pass an xarray.DataArray, such as ds["sst"]')
    check_numeric(data_array)
    if fit_arguments.get("warm_start") is not None:
        raise TypeError("fill takes no warm_start; use catte.fit, then model.grid")
    mark_name = MARK if mark is True else mark
    if mark_name and mark_name in (*data_array.dims, *data_array.coords):
        raise ValueError(f"data_array already has a coordinate {mark_name!r}; give mark= another name")
    if time == "time" and time not in data_array.dims:
        time = _default_time(data_array)
    layout = find_layout(data_array, time, named_in(fit_arguments.get("labels"), fit_arguments.get("periodic")))
    if data_array.dtype.kind == "b" or data_array.size == 0 or data_array.ndim == 0:
        return _marked(data_array.copy(), mark_name, np.zeros(data_array.shape, bool))

    storage = checked_storage(data_array, data_array.name or "data_array")
    values = data_array.copy(deep=False, data=measured(data_array, storage))
    if not values.chunks:
        check_finite(values, values.data)
    field = values if layout.along is None else values.transpose(layout.along, ...)
    cells = Cells.of(field, layout, fit_arguments.get("labels"))
    wanted = _wanted_cells(field, cells, layout.along, unobserved, read_max_gap(max_gap, cells))

    if not field.chunks and not wanted.any() and not np.isnan(field.data).all():
        return _marked(data_array.copy(), mark_name, np.zeros(data_array.shape, bool))
    estimator = _fit(field, storage, cells, fit_arguments)
    estimates = estimate(wanted, estimator, cells, fit_arguments.get("threads"))
    estimates = estimates.transpose([field.dims.index(dim) for dim in data_array.dims])
    held = data_array.data
    if data_array.chunks:
        filled = held.map_blocks(_with_estimates, estimates, storage=storage, meta=held._meta)
    else:
        filled = _with_estimates(held, estimates, storage)
    return _marked(data_array.copy(data=filled), mark_name, ~np.isnan(estimates))


def _default_time(array: xarray.DataArray) -> Any:
    """Of an array with no dimension "time". Dates under another name must be named, unless they outrank a lone one."""
    if "time" in array.coords:
        return "time" if array["time"].ndim else find_time(array)
    return None if find_time(array) is None else "time"


def _wanted_cells(field: xarray.DataArray, cells: Cells, along: Any, unobserved: bool, max_gap: float | None) -> Any:
    gaps = np.isnan(field.data)
    one_scene = cells.time is None or along is None or field.sizes[along] == 1
    if one_scene and max_gap is not None:
        raise ValueError("max_gap would leave every gap empty, since the array has only one time; leave it out")
    if max_gap is None and (unobserved or one_scene):
        return gaps
    reach = math.inf if max_gap is None else max_gap
    return gaps & within_reach(~gaps, cells.arrays[0], reach, series_along(field, cells))


def _fit(field: xarray.DataArray, storage: Storage, cells: Cells, arguments: dict[str, Any]) -> Estimator:
    arguments = dict(arguments)
    weights = arguments.pop("weights", None)
    weights = None if weights is None else spread_like(field, weights, "weights")
    values, codes = split_codes(field, storage, field.data)
    if codes is None or not len(codes):
        return fit_quantity(values, cells, weights, declared(field, storage), arguments)
    return fit_classes(values, cells, weights, codes, arguments)


def _with_estimates(held: NDArray[Any], estimates: Floats, storage: Storage) -> NDArray[Any]:
    filled, new = np.array(held), ~np.isnan(estimates)
    filled[new] = storage.as_held(estimates[new], filled.dtype)
    return filled


def _marked(array: xarray.DataArray, name: Any, new: Any) -> xarray.DataArray:
    return array.assign_coords({name: (array.dims, new)}) if name else array


def _fill_chunk(values: NDArray[Any], fillable: NDArray[np.bool_], model: Model, *axes: Floats) -> NDArray[Any]:
    """The task of a lazy fill that the first release pickled."""
    estimates = estimate_block(np.isnan(values) & fillable, Quantity(model), *np.ix_(*axes), threads=1)
    return np.where(np.isnan(estimates), values, estimates).astype(values.dtype)
