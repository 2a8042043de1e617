"""Fill the gaps of an xarray DataArray, held in memory or in Dask chunks."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from .._errors import import_extra
from .._fitting.reading import Reading
from .._inputs.scalars import check_type
from .._inputs.vectors import Floats
from .._model import Model
from .._xarray.covariates import layout_without, with_covariates
from .._xarray.layout import find_time, named_in, spread_like
from .._xarray.rows import check_finite, check_numeric
from .._xarray.storage import Storage
from .._xarray.values import checked_storage, measured
from .cells import Cells
from .estimators import Estimator, Quantity, estimate, estimate_block, fit_classes, fit_quantity
from .flags import split_codes
from .reach import read_max_gap, series_along, within_reach
from .spread import std_array

if TYPE_CHECKING:
    import xarray

MARK = "filled"
_NAMING = ("labels", "periodic", "geographic")


@overload
def fill(
    data_array: xarray.DataArray, time: str | None = ..., *, return_std: Literal[False] = ..., **arguments: Any
) -> xarray.DataArray: ...
@overload
def fill(
    data_array: xarray.DataArray, time: str | None = ..., *, return_std: Literal[True], **arguments: Any
) -> tuple[xarray.DataArray, xarray.DataArray]: ...
@overload
def fill(data_array: xarray.DataArray, time: str | None = ..., *, return_std: bool, **arguments: Any) -> Any: ...
def fill(
    data_array: xarray.DataArray,
    time: str | None = "time",
    *,
    unobserved: bool = False,
    max_gap: Any = None,
    mark: bool | str = False,
    covariates: Any = (),
    return_std: bool = False,
    **fit_arguments: Any,
) -> Any:
    """A copy of the array with its gaps predicted from the rest.

    A gap is NaN, a `_FillValue` or `missing_value`, NetCDF's default fill, or a value outside the valid range.
    Observed cells, outliers too, and the coordinates and attributes are unchanged. New values stay inside the valid
    and the packed range, and are among the `flag_values` if there are any. A chunked array is fitted now, with
    `catte.dask.fit`, and filled chunk by chunk when it is used.

    Args:
        time: The name of the time dimension, or of a coordinate along it. An array with nothing like a time is
            filled as one scene, and so is any array with None.
        unobserved: True also fills the cells that have no value at any time, such as land in a sea field.
        max_gap: Cells further than this in time from an observation of their own place stay empty. A timedelta
            or text such as "3d" if the times are dates, else a number.
        mark: True adds the boolean coordinate "filled", which is true in the new cells. Text is another name for it.
        covariates: What explains the value but does not place a cell: names of coordinates, DataArrays that
            broadcast against the data, or a dict of those. Where one is missing it is guessed, if it is also
            missing in some observed cells; otherwise those gaps stay empty, with a warning.
        return_std: True gives `(filled, std)`. In a filled cell, `std` is the standard deviation of the value
            that would have been observed there, so it includes the noise. It is 0 in an observed cell, and NaN in
            a gap that stays empty. It is in physical units, even if the array is packed.
        fit_arguments: Passed to `catte.fit`. `labels`, `periodic` and `geographic` name coordinates, and `weights`
            is a DataArray that broadcasts against the data. Unless they are given, `bounds`, `geographic` and the
            family "direction" follow the CF attributes.
    """
    xr = import_extra("xarray", "xarray")
    if not isinstance(data_array, xr.DataArray):
        raise TypeError(f'data_array is a {type(data_array).__name__}; pass an xarray.DataArray, such as ds["sst"]')
    check_numeric(data_array)
    if fit_arguments.get("warm_start") is not None:
        raise TypeError("fill takes no warm_start; use catte.fit, then model.grid")
    check_type("return_std", return_std, "bool")
    Reading(fit_arguments.get("bounds"), fit_arguments.get("family"), fit_arguments.get("geographic"))
    mark_name = MARK if mark is True else mark
    if mark_name and mark_name in (*data_array.dims, *data_array.coords):
        raise ValueError(f"data_array already has a coordinate {mark_name!r}; give mark= another name")
    if time == "time" and time not in data_array.dims:
        time = _default_time(data_array)
    explained, covariates = with_covariates(data_array, covariates)
    layout = layout_without(explained, time, named_in(*map(fit_arguments.get, _NAMING)), covariates)

    def result(filled: xarray.DataArray, new: Any, std: Any, gaps: Any) -> Any:
        filled = filled.assign_coords({mark_name: (filled.dims, new)}) if mark_name else filled
        return (filled, std_array(data_array, np.where(gaps, std, 0))) if return_std else filled

    def unchanged(gaps: Any) -> Any:
        return result(data_array.copy(), np.zeros(data_array.shape, bool), np.nan, gaps)

    if data_array.dtype.kind == "b" or data_array.size == 0 or data_array.ndim == 0:
        return unchanged(data_array.isnull().data)

    storage = checked_storage(data_array, data_array.name or "data_array")
    values = explained.copy(deep=False, data=measured(data_array, storage))
    if not values.chunks:
        check_finite(values, values.data)
    field = values if layout.along is None else values.transpose(layout.along, ...)
    cells = Cells.of(field, layout, fit_arguments.get("labels"), covariates)
    wanted = _wanted_cells(field, cells, layout.along, unobserved, read_max_gap(max_gap, cells))

    gaps = np.isnan(values.data)
    if not field.chunks and not wanted.any() and not gaps.all():
        return unchanged(gaps)
    estimator = _fit(field, storage, cells, fit_arguments, bool(return_std))
    stacked = estimate(wanted, estimator, cells, fit_arguments.get("threads"))
    stacked = stacked.transpose([0, *(1 + field.dims.index(dim) for dim in data_array.dims)])
    held, estimates = data_array.data, stacked[0]
    if data_array.chunks:
        filled = held.map_blocks(_with_estimates, estimates, storage=storage, meta=held._meta)
    else:
        filled = _with_estimates(held, estimates, storage)
    return result(data_array.copy(data=filled), ~np.isnan(estimates), stacked[-1], gaps)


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


def _fit(
    field: xarray.DataArray, storage: Storage, cells: Cells, arguments: dict[str, Any], with_std: bool
) -> Estimator:
    if arguments.get("weights") is not None:
        arguments = arguments | {"weights": spread_like(field, arguments["weights"], "weights")}
    values, codes = split_codes(field, storage, field.data)
    if codes is None or not len(codes):
        return fit_quantity(field, storage, values, cells, arguments, with_std)
    if with_std:
        raise ValueError(
            f"{field.name or 'data_array'} holds the codes of classes, which have no standard deviation; "
            "leave out return_std, or --std"
        )
    return fit_classes(field, values, cells, codes, arguments)


def _with_estimates(held: NDArray[Any], estimates: Floats, storage: Storage) -> NDArray[Any]:
    filled, new = np.array(held), ~np.isnan(estimates)
    filled[new] = storage.as_held(estimates[new], filled.dtype)
    return filled


def _fill_chunk(values: NDArray[Any], fillable: NDArray[np.bool_], model: Model, *axes: Floats) -> NDArray[Any]:
    """The task of a lazy fill that the first release pickled."""
    estimates = estimate_block(np.isnan(values) & fillable, Quantity(model), *np.ix_(*axes), threads=1)[0]
    return np.where(np.isnan(estimates), values, estimates).astype(values.dtype)
