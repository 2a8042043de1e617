"""Fill an xarray Dataset: which of its variables are filled, and which of those together."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .._errors import warn
from .._xarray.layout import as_list, find_time
from .._xarray.roles import role_of
from .._xarray.rows import check_numeric
from .._xarray.values import checked_storage, measured
from .arrays import Filled, fill_arrays
from .estimators import own_checkpoint
from .flags import split_codes
from .request import Request, listed

if TYPE_CHECKING:
    import xarray

_SERVING = ("coordinates", "bounds", "climatology", "ancillary_variables", "grid_mapping", "cell_measures")
_LINKS = ("cf_role", "sample_dimension", "instance_dimension", "compress")


def fill_dataset(dataset: xarray.Dataset, request: Request, mark: str | None) -> tuple[Any, Any]:
    """The filled dataset, and one of the standard deviations of the variables that were filled."""
    placed = dataset.set_coords(_places_and_covariates(dataset, request))
    groups = _named_groups(placed, request) if request.variables is not None else _found_groups(placed, request)
    names = [name for group in groups for name in group]
    request.check_keys(list(map(str, names)))
    for name in names:
        if mark and f"{name}_{mark}" in dataset.variables:
            raise ValueError(f"the dataset already has {name}_{mark}; give mark= another suffix")
    results = _fill_groups([{str(name): placed[name] for name in group} for group in groups], request)
    filled, std = dataset.copy(), dataset.coords.to_dataset()
    for name in names:
        result = results[str(name)]
        filled[name] = result.array.variable
        if mark:
            filled[f"{name}_{mark}"] = (result.array.dims, result.new, {"long_name": f"whether {name} was filled"})
        if result.std is not None:
            std[name] = result.std.variable
    return filled, std


def _fill_groups(groups: list[dict[str, xarray.DataArray]], request: Request) -> dict[str, Filled]:
    """The arrays of each group have the same dimensions, and are filled by one fit."""
    results: dict[str, Filled] = {}
    for number, group in enumerate(groups):
        own = dataclasses.replace(request, fit=own_checkpoint(request.fit, f"group{number}")) if number else request
        chunks = next((array.variable.chunksizes for array in group.values() if array.chunks), None)
        alike = {name: array if chunks is None else _in_chunks(array, chunks) for name, array in group.items()}
        results |= fill_arrays(alike, own)
    return results


def _in_chunks(array: xarray.DataArray, chunks: Mapping[Any, Any]) -> xarray.DataArray:
    return array.copy(deep=False, data=array.variable.chunk(chunks).data)


def by_dimensions(dims: Mapping[Any, Any]) -> list[list[Any]]:
    """The names in groups that have the same dimensions, in any order."""
    groups: dict[frozenset[Any], list[Any]] = {}
    for name, own in dims.items():
        groups.setdefault(frozenset(own), []).append(name)
    return list(groups.values())


def _places_and_covariates(dataset: xarray.Dataset, request: Request) -> list[Any]:
    """The data variables that say where a cell is, or explain it."""
    covariates = request.covariates
    named = [request.time, *as_list(request.fit.get("labels")), *(request.fit.get("periodic") or ())]
    named += covariates if isinstance(covariates, (list, tuple)) else [covariates]
    named += globe if isinstance(globe := request.fit.get("geographic"), (list, tuple)) else ()
    named = [name for name in named if isinstance(name, str)]
    return [
        name
        for name, variable in dataset.data_vars.items()
        if name not in as_list(request.variables)
        if name in named or "cf_role" in variable.attrs or role_of(name, variable) in ("longitude", "latitude")
    ]


def _named_groups(dataset: xarray.Dataset, request: Request) -> list[list[Any]]:
    names = as_list(request.variables)
    for name in names or [None]:
        if name not in dataset.data_vars:
            raise ValueError(f"variables: the dataset has no {name!r} to fill; name some of {listed(dataset)}")
        check_numeric(dataset[name])
    alone = [[name] for name in names if dataset[name].dtype.kind == "b"]
    return by_dimensions({name: dataset[name].dims for name in names if [name] not in alone}) + alone


def _found_groups(dataset: xarray.Dataset, request: Request) -> list[list[Any]]:
    """The variables with the most cells, and any others that pass through time together."""
    groups = by_dimensions({name: dataset[name].dims for name in _quantities(dataset, request)})
    if not groups:
        raise ValueError(
            f"the dataset has no variable of measured numbers among [{listed(dataset)}]; name some in variables="
        )
    timed = [group for group in groups if _runs_in_time(dataset[group[0]], request.time)]
    main = max(timed or groups, key=lambda group: (dataset[group[0]].size, len(group)))
    lone = [group[0] for group in timed if group is not main and len(group) == 1]
    if left := [name for name in lone if not dataset[name].chunks and dataset[name].isnull().any()]:
        warn(f"the gaps of {listed(left)} stay, since no other variable has those dimensions; name all in variables=")
    return [main, *(group for group in timed if group is not main and len(group) > 1)]


def _runs_in_time(array: xarray.DataArray, time: Any) -> bool:
    if time in array.dims or (time in array.coords and array[time].ndim):
        return True
    return time == "time" and any(role_of(dim, array[dim]) == "time" for dim in array.dims) and bool(find_time(array))


def _quantities(dataset: xarray.Dataset, request: Request) -> Iterator[Any]:
    """The variables of measured numbers, which neither place nor describe another."""
    described = (held for variable in dataset.variables.values() for held in (variable.attrs, variable.encoding))
    serving = {word for held in described for key in _SERVING for word in str(held.get(key, "")).split()}
    covariates = request.covariates
    given = [*covariates.values()] if isinstance(covariates, Mapping) else covariates
    given = [*(given if isinstance(given, (list, tuple)) else [given]), request.fit.get("weights")]
    serving |= {array.name for array in given if hasattr(array, "dims")}
    for name, variable in dataset.data_vars.items():
        numeric = variable.ndim and variable.dtype.kind in "fiu" and not any(key in variable.attrs for key in _LINKS)
        if numeric and name not in serving and role_of(name, variable) != "time" and not _holds_flags(variable):
            yield name


def _holds_flags(variable: xarray.DataArray) -> bool:
    if "flag_masks" in variable.attrs or "flag_values" not in variable.attrs:
        return "flag_masks" in variable.attrs
    storage = checked_storage(variable, variable.name)
    try:
        return split_codes(variable, storage, measured(variable, storage))[1] is not None
    except ValueError:  # too many codes to fill
        return True
