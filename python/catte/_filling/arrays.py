"""Fill DataArrays over the same dimensions, held in memory or in Dask chunks."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.vectors import Floats
from .._xarray.bounds import as_declared
from .._xarray.covariates import layout_without, with_covariates
from .._xarray.declared import declared
from .._xarray.layout import find_time, named_in, spread_like
from .._xarray.rows import check_finite
from .._xarray.storage import Storage
from .._xarray.values import census, checked_storage, measured
from .cells import Cells
from .estimators import Estimator, Target, estimate, fit_classes, fit_quantities, own_checkpoint
from .flags import split_codes
from .reach import read_max_gap, series_along, within_reach
from .request import Request, without_empty
from .spread import std_array

if TYPE_CHECKING:
    import xarray

_NAMING = ("labels", "periodic", "geographic")


class Filled(NamedTuple):
    """`new` is true in the cells that were filled. `std` is None unless it was asked for."""

    array: xarray.DataArray
    new: Any
    std: xarray.DataArray | None


class _Field(NamedTuple):
    """`values` are physical floats, with NaN in the gaps and time as the first dimension."""

    values: xarray.DataArray
    storage: Storage


def fill_arrays(arrays: Mapping[str, xarray.DataArray], request: Request) -> dict[str, Filled]:
    """They have the same coordinates, and are all in memory or all in the same chunks."""
    first, time = next(iter(arrays.values())), request.time
    if time == "time" and time not in first.dims:
        time = default_time(first)
    explained, covariates = with_covariates(first, request.covariates)
    layout = layout_without(explained, time, named_in(*map(request.fit.get, _NAMING)), covariates)
    if first.dtype.kind == "b" or first.size == 0 or first.ndim == 0:
        return {name: _unchanged(array, array.isnull().data, request) for name, array in arrays.items()}

    dims = sorted(first.dims, key=lambda dim: dim != layout.along)
    fields = {name: _measured(name, array, dims) for name, array in arrays.items()}
    gaps = {name: np.isnan(fields[name].values.transpose(*array.dims).data) for name, array in arrays.items()}
    if len(fields) > 1 or not layout.columns:
        empty = [name for name, field in fields.items() if not census(field.values.data)[0]]
        fields = {name: fields[name] for name in without_empty(list(fields), empty)}
    placed = explained.transpose(*dims)
    cells = Cells.of(placed, layout, request.fit.get("labels"), covariates)
    reach = read_max_gap(request.max_gap, cells)
    wanted = {
        name: _wanted_cells(field.values, cells, layout.along, request.unobserved, reach)
        for name, field in fields.items()
    }
    filled = {}
    if first.chunks or any(wanted[name].any() or gaps[name].all() for name in fields):
        for name, estimator in _fit(fields, placed, cells, request).items():
            stacked = estimate(wanted[name], estimator, cells, request.fit.get("threads"))
            stacked = stacked.transpose([0, *(1 + dims.index(dim) for dim in arrays[name].dims)])
            filled[name] = _changed(arrays[name], fields[name].storage, gaps[name], stacked, request)
    return {name: filled.get(name) or _unchanged(array, gaps[name], request) for name, array in arrays.items()}


def default_time(array: xarray.DataArray) -> Any:
    """Of an array with no dimension "time". Dates under another name must be named, unless they outrank a lone one."""
    if "time" in array.coords:
        return "time" if array["time"].ndim else find_time(array)
    return None if find_time(array) is None else "time"


def _measured(name: str, array: xarray.DataArray, dims: list[Any]) -> _Field:
    storage = checked_storage(array, name)
    values = array.copy(deep=False, data=measured(array, storage))
    if not values.chunks:
        check_finite(values, values.data)
    return _Field(values.transpose(*dims), storage)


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
    fields: Mapping[str, _Field], placed: xarray.DataArray, cells: Cells, request: Request
) -> dict[str, Estimator]:
    def spell(cell: tuple[int, ...]) -> str:
        return str(dict(zip(placed.dims, cell, strict=True)))

    arguments = dict(request.fit)
    if arguments.get("weights") is not None:
        arguments["weights"] = spread_like(placed, arguments["weights"], "weights")
    targets, classes = {}, {}
    for name, (field, storage) in fields.items():
        values, codes = split_codes(field, storage, field.data)
        if codes is None or not len(codes):
            own = {argument: request.of(argument, name) for argument in ("bounds", "family")}
            values, settled = as_declared(field, storage, values, **own)
            targets[name] = Target(values, **own | settled, highest=declared(field, storage).high)
        elif request.with_std:
            raise ValueError(
                f"{name} holds the codes of classes, which have no standard deviation; leave out return_std, or --std"
            )
        else:
            classes[name] = values, codes
    estimators: dict[str, Estimator] = {}
    if targets:
        estimators |= fit_quantities(targets, cells, arguments, request.with_std, spell)
    for number, (name, held) in enumerate(classes.items()):
        own = own_checkpoint(arguments, f"classes{number}") if number else arguments
        estimators[name] = fit_classes(name, *held, cells, own, spell)
    return estimators


def _unchanged(array: xarray.DataArray, gaps: Any, request: Request) -> Filled:
    std = std_array(array, np.where(gaps, np.nan, 0)) if request.with_std else None
    return Filled(array.copy(), np.zeros(array.shape, bool), std)


def _changed(array: xarray.DataArray, storage: Storage, gaps: Any, stacked: Any, request: Request) -> Filled:
    held, estimates = array.data, stacked[0]
    if array.chunks:
        filled = held.map_blocks(with_estimates, estimates, storage=storage, meta=held._meta)
    else:
        filled = with_estimates(held, estimates, storage)
    std = std_array(array, np.where(gaps, stacked[-1], 0)) if request.with_std else None
    return Filled(array.copy(data=filled), ~np.isnan(estimates), std)


def with_estimates(held: NDArray[Any], estimates: Floats, storage: Storage) -> NDArray[Any]:
    filled, new = np.array(held), ~np.isnan(estimates)
    filled[new] = storage.as_held(estimates[new], filled.dtype)
    return filled
