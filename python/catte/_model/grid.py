"""A model's field on a grid, as an xarray Dataset, at once or chunk by chunk."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .. import _native
from .._errors import import_extra
from .._inputs.schema import Schema
from .._inputs.vectors import Floats, is_scalar, read_vector
from .axes import Axis
from .layers import by_points, encode_layer, take_layers
from .variables import Asked

if TYPE_CHECKING:
    import xarray

_DEFAULT_COUNT = 50
_VARIABLES = ("mean", "std")
_VARIABLE = "variable"
_NO_TIME = " no time"


class _Fitted(Protocol):
    """What a grid needs of a `Model`. A lazy grid sends it to the workers, so it must pickle."""

    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def axes(self) -> tuple[Axis, ...]: ...
    @property
    def time(self) -> Axis | None: ...
    @property
    def _time(self) -> Axis: ...
    @property
    def _schema(self) -> Schema: ...
    @property
    def _native(self) -> _native.Model: ...
    def _warn_if_far(self, columns: Iterable[Floats], times: Floats) -> None: ...


def grid(model: _Fitted, wanted: dict[str, Any], chunks: Any, asked: Asked, **how: Any) -> xarray.Dataset:
    """The Dataset of `Model.grid`. `how` holds the keywords of the native grid."""
    xr = import_extra("xarray", "xarray")
    axes = _named_axes(model, wanted)
    layers = take_layers(axes, wanted, model._time.name)
    unused = [name for name, axis in axes.items() if axis._is_unused and wanted.get(name) is None]
    # The core takes a time and every column. Those that the caller is not to see have one entry each.
    hidden = {_NO_TIME, *layers, *unused} & set(axes)

    coordinates, encoded, dropped = {}, {}, dict.fromkeys(hidden, 0)
    for name, axis in axes.items():
        if name in hidden:
            encoded[name] = np.array([axis._any_offset()])
            continue
        values = _values(axis, name, wanted.get(name))
        encoded[name] = axis._coding.encode(read_vector(values, name), name)
        coordinates[name] = _coordinate(axis, values, encoded[name])
        if is_scalar(values):
            dropped[name] = 0

    dims = list(axes)
    if len(asked.ids):
        if _VARIABLE in axes:
            raise ValueError(
                f"a grid has its own {_VARIABLE!r}, so no column can have that name; rename it and fit again"
            )
        dims.append(_VARIABLE)
        encoded[_VARIABLE] = asked.ids
        coordinates[_VARIABLE] = np.array(asked.names)
        if not asked.all:
            dropped[_VARIABLE] = 0
            hidden.add(_VARIABLE)

    arrays = dict(zip(dims, np.ix_(*encoded.values()), strict=True))
    units = dict(zip(model.columns, model._schema.declared_units, strict=False))
    arrays |= {name: encode_layer(layer, name, axes[name], encoded, units[name]) for name, layer in layers.items()}
    times, *columns = (array.ravel() for array in arrays.values())
    fields: Any
    if chunks is not None:
        fields = _lazy_fields(model, arrays, _chunk_sizes(encoded, hidden, chunks), bool(layers), how)
    else:
        fields = by_points(model, *arrays.values(), **how) if layers else model._native.grid(columns, times, **how)
    model._warn_if_far(columns[: len(model.columns)], times)
    variables = {variable: (tuple(dims), field) for variable, field in zip(_VARIABLES, fields, strict=True)}
    dataset: xarray.Dataset = xr.Dataset(variables, coordinates)
    for name, coordinate in coordinates.items():
        if getattr(coordinate, "tz", None) is not None:
            dataset = dataset.assign_coords(_zoned_coordinate(name, coordinate))
    dataset = dataset.isel(dropped)
    return dataset.assign_coords({name: layer.variable for name, layer in layers.items()})


def _named_axes(model: _Fitted, wanted: dict[str, Any]) -> dict[str, Axis]:
    """The time and the columns, by the grid's names for them. `wanted` is brought to those names."""
    time = _NO_TIME if model.time is None else "time"
    for name in model.columns:
        if name in (time, *_VARIABLES):
            raise ValueError(f"a grid has its own {name!r}, so no column can have that name; rename it and fit again")
    if model.time is None and "time" not in model.columns and wanted.pop("time", None) is not None:
        raise ValueError("time is given, but the model is a map with no time; leave it out")
    if model._time.name in wanted and model._time.name not in (*model.columns, "time") and "time" not in wanted:
        wanted["time"] = wanted.pop(model._time.name)
    axes = dict(zip((time, *model.columns), (model._time, *model.axes), strict=True))
    _check_names(wanted, tuple(name for name in axes if name != _NO_TIME), "grid")
    return axes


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
    if axis._is_covariate:
        if request is None:
            raise ValueError(
                f"the model uses the covariate {name!r}, so a grid needs it; give one value, a list of values, "
                "or a DataArray over the grid's axes"
            )
        return request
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


def _chunk_sizes(encoded: dict[str, Floats], hidden: set[str], chunks: Any) -> tuple[tuple[int, ...], ...]:
    shown = tuple(name for name in encoded if name not in hidden)
    if isinstance(chunks, (tuple, list)) and len(chunks) == len(shown):
        chunks = dict(zip(shown, chunks, strict=True))
    if isinstance(chunks, Mapping):
        _check_names(chunks, shown, "chunks")
        chunks = tuple(chunks.get(name, "auto") for name in encoded)
    shape = tuple(map(len, encoded.values()))
    return tuple(import_extra("dask.array", "dask").core.normalize_chunks(chunks, shape, dtype=np.float64))


def _lazy_fields(
    model: _Fitted, arrays: dict[str, Floats], sizes: tuple[tuple[int, ...], ...], layered: bool, how: dict[str, Any]
) -> tuple[Any, ...]:
    dask, da = import_extra("dask", "dask"), import_extra("dask.array", "dask")
    shared = dask.delayed(model, pure=True, traverse=False)
    # Dask already runs one block on each of its threads.
    how = {**how, "threads": how["threads"] or 1}
    if layered:
        parts = [
            da.from_array(
                array, tuple(cut if length > 1 else 1 for cut, length in zip(sizes, array.shape, strict=True))
            )
            for array in arrays.values()
        ]
        meta = np.empty((0,) * (1 + len(sizes)))
        return tuple(da.map_blocks(by_points, shared, *parts, new_axis=0, chunks=((2,), *sizes), meta=meta, **how))
    arguments = [shared, None]
    for place, (offsets, size) in enumerate(zip(arrays.values(), sizes, strict=True)):
        arguments += [da.from_array(offsets.ravel(), (size,)), (place,)]
    meta = np.empty((0,) * len(sizes))
    return tuple(
        da.blockwise(_block, tuple(range(len(sizes))), *arguments, meta=meta, std=std, **how) for std in (False, True)
    )


def _block(model: _Fitted, times: Floats, *axes: Floats, std: bool, **how: Any) -> Floats:
    mean, deviation = model._native.grid(axes, times, std=std, **how)
    return mean if deviation is None else deviation
