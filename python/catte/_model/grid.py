"""A model's field on a grid, as an xarray Dataset, at once or chunk by chunk."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .. import _native
from .._errors import import_extra
from .._inputs.vectors import Floats, is_scalar, read_vector
from .axes import Axis

if TYPE_CHECKING:
    import xarray

_DEFAULT_COUNT = 50
_VARIABLES = ("mean", "std")


class _Fitted(Protocol):
    """What a grid needs of a `Model`. A lazy grid sends it to the workers, so it must pickle."""

    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def axes(self) -> tuple[Axis, ...]: ...
    @property
    def _time(self) -> Axis: ...
    @property
    def _native(self) -> _native.Model: ...
    def _warn_if_far(self, columns: Iterable[Floats], times: Floats) -> None: ...


def grid(model: _Fitted, wanted: dict[str, Any], chunks: Any, **how: Any) -> xarray.Dataset:
    """The Dataset of `Model.grid`. `how` holds the keywords of the native grid."""
    xr = import_extra("xarray", "xarray")
    names, axes = ("time", *model.columns), (model._time, *model.axes)
    for name in model.columns:
        if name in ("time", *_VARIABLES):
            raise ValueError(f"a grid has its own {name!r}, so no column can have that name; rename it and fit again")
    if model._time.name in wanted and model._time.name not in (*model.columns, "time") and "time" not in wanted:
        wanted["time"] = wanted.pop(model._time.name)
    _check_names(wanted, names, "grid")

    coordinates, encoded, dropped = {}, [], {}
    for name, axis in zip(names, axes, strict=True):
        values = _values(axis, name, wanted.get(name))
        offsets = axis._coding.encode(read_vector(values, name), name)
        coordinates[name] = _coordinate(axis, values, offsets)
        encoded.append(offsets)
        if is_scalar(values):
            dropped[name] = 0

    if chunks is None:
        fields = model._native.grid(encoded[1:], encoded[0], **how)
    else:
        fields = _lazy_fields(model, dict(zip(names, encoded, strict=True)), chunks, how)
    model._warn_if_far(encoded[1:], encoded[0])
    variables = {variable: (names, field) for variable, field in zip(_VARIABLES, fields, strict=True)}
    dataset: xarray.Dataset = xr.Dataset(variables, coordinates)
    for name, coordinate in coordinates.items():
        if getattr(coordinate, "tz", None) is not None:
            dataset = dataset.assign_coords(_zoned_coordinate(name, coordinate))
    return dataset.isel(dropped)


def _zoned_coordinate(name: str, dates: Any) -> xarray.Coordinates:
    """An index that keeps its zone, over values in UTC: a file has no zones, and xarray will not drop one."""
    xr, indexes = import_extra("xarray", "xarray"), import_extra("xarray.indexes", "xarray")
    index = indexes.PandasIndex(dates.rename(name), name, coord_dtype=dates.tz_convert(None).dtype)
    variables = index.create_variables()
    # xarray cannot infer the calendar of zoned dates.
    variables[name].encoding["calendar"] = "proleptic_gregorian"
    return xr.Coordinates(variables, {name: index})


def _check_names(given: Mapping[str, Any], names: tuple[str, ...], what: str) -> None:
    for name in given:
        if name not in names:
            raise ValueError(f"{what}: the model has no axis {name!r}; use any of {list(names)}")


def _values(axis: Axis, name: str, request: Any) -> Any:
    if request is None:
        return axis.linspace(1 if axis.low == axis.high else _DEFAULT_COUNT)
    if axis.labels is not None or not isinstance(request, numbers.Integral) or isinstance(request, np.timedelta64):
        return request
    if not 1 <= int(request) <= 2**31:
        raise ValueError(
            f"{name}={request} is taken as a count of points; for that one value, write {name}=[{request}]"
        )
    return axis.linspace(int(request))


def _coordinate(axis: Axis, values: Any, offsets: Floats) -> Any:
    """The axis as xarray should show it: the caller's own values, but for dates written as text."""
    array = np.asarray(values).reshape(-1)
    if axis.kind not in ("date", "duration"):
        return array
    zoned = getattr(axis.low, "tzinfo", None) is not None
    if not zoned and (array.dtype.kind in "mM" or type(next(iter(array), None)).__module__.startswith("cftime")):
        return array
    if np.isnan(offsets).any():
        raise ValueError(f"{axis.name}: row {np.isnan(offsets).argmax()} is missing; a grid needs every time")
    decoded = axis._coding.decode(offsets)  # type: ignore[union-attr]
    return import_extra("pandas", "xarray").DatetimeIndex(decoded) if zoned else decoded


def _lazy_fields(model: _Fitted, axes: dict[str, Floats], chunks: Any, how: dict[str, Any]) -> tuple[Any, ...]:
    dask, da = import_extra("dask", "dask"), import_extra("dask.array", "dask")
    if isinstance(chunks, Mapping):
        _check_names(chunks, tuple(axes), "chunks")
        chunks = tuple(chunks.get(name, "auto") for name in axes)
    sizes = da.core.normalize_chunks(chunks, tuple(map(len, axes.values())), dtype=np.float64)
    arguments = [dask.delayed(model, pure=True, traverse=False), None]
    for place, (offsets, size) in enumerate(zip(axes.values(), sizes, strict=True)):
        arguments += [da.from_array(offsets, (size,)), (place,)]
    # Dask already runs one block on each of its threads.
    how = {**how, "threads": how["threads"] or 1}
    meta = np.empty((0,) * len(axes))
    return tuple(
        da.blockwise(_block, tuple(range(len(axes))), *arguments, meta=meta, std=std, **how) for std in (False, True)
    )


def _block(model: _Fitted, times: Floats, *axes: Floats, std: bool, **how: Any) -> Floats:
    mean, deviation = model._native.grid(axes, times, std=std, **how)
    return mean if deviation is None else deviation
