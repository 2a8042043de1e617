"""Which of an array's coordinates say when and where each cell is."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import import_extra
from .._inputs.vectors import is_scalar
from .roles import holds_dates, is_position, is_ruler, lon_lat, role_of
from .values import column_of

if TYPE_CHECKING:
    import xarray

_TIME_WORDS = ("t", "day", "days", "date", "dates", "month", "year", "hour", "week", "step", "times")


@dataclass(frozen=True)
class Layout:
    """The names of what places an array's cells.

    Attributes:
        time: The name of the time; None for a single scene.
        along: The dimension along which time passes; None if it does not.
        columns: The names of the coordinates that place a cell, in the order of the dimensions.
    """

    time: Any
    along: Any
    columns: tuple[Any, ...]


def find_time(array: xarray.DataArray) -> Any:
    """The name of the array's time; None if it is a scene, with nothing like one."""
    names = [name for name in dict.fromkeys((*array.dims, *array.coords)) if role_of(name, array[name]) == "time"]
    # A forecast has a single reference time, beside its steps or the times that it is valid for.
    steps = [dim for dim in array.dims if array[dim].dtype.kind == "m" and array.sizes[dim] > 1]
    names = [name for name in names if array[name].size > 1] or steps or names
    dated = {array[name].dims for name in names if array[name].dtype.kind in "MO"}
    preferences = (
        lambda name: name in array.coords or (name,) not in dated,
        lambda name: str(name).lower() == "time",
        lambda name: name in array.dims,
        lambda name: array[name].attrs.get("standard_name") == "time" or array[name].attrs.get("axis") == "T",
    )
    for preferred in preferences:
        names = [name for name in names if preferred(name)] or names
    if len(names) == 1:
        return names[0]
    return None if not names and _is_scene(array) else _no_such_time(array, "that is clearly the time")


def _is_scene(array: xarray.DataArray) -> bool:
    long = [dim for dim in array.dims if array.sizes[dim] > 1]
    if any(str(dim).lower() in _TIME_WORDS or array[dim].dtype.kind == "m" for dim in long):
        return False
    return len(long) <= 2 or all(dim == "band" or role_of(dim, array[dim]) for dim in long)


def _no_such_time(array: xarray.DataArray, which: str) -> None:
    names = [*array.dims, *(name for name in array.coords if name not in array.dims and holds_dates(array[name]))]
    raise ValueError(
        f"{array.name or 'data_array'} has no dimension {which}; name its time, one of {names}, "
        "with time= in catte.fill, t= in catte.fit, or --time"
    )


def as_list(keys: Any) -> list[Any]:
    """None, one or several columns."""
    return [] if keys is None else [keys] if is_scalar(keys) else list(keys)


def named_in(labels: Any, periodic: Any, geographic: Any = None) -> set[Any]:
    """The coordinates that these arguments of a fit name, and that must therefore be among its columns."""
    keys = [*as_list(labels), *(geographic if isinstance(geographic, (tuple, list)) else ())]
    return {key for key in (*keys, *(periodic if isinstance(periodic, Mapping) else ())) if isinstance(key, str)}


def find_layout(array: xarray.DataArray, time: Any, named: Collection[Any] = ()) -> Layout:
    """`time` is a name, or None for no time. The coordinates in `named` are used whatever they are."""
    if time is not None and time not in array.dims and time not in array.coords:
        _no_such_time(array, repr(time))
    for dim, index in array.indexes.items():
        if index.nlevels > 1 and dim in array.dims:
            raise ValueError(f"coordinate {dim!r} is stacked; call unstack({dim!r}) first")
    beside = {
        name: coordinate
        for name, coordinate in array.coords.items()
        if name not in (time, *array.dims) and coordinate.size > 1
    }
    positions = {name: each for name, each in beside.items() if is_position(name, each) and each.notnull().any()}
    along = None if time is None else _time_dimension(array[time], positions)
    columns: list[Any] = []
    for dim in array.dims:
        if dim == along:
            # A list of readings has its places beside its times. A cube has places enough in its other dimensions.
            listed = array.ndim == 1 or dim != time
            own = {name: positions[name] for name in positions if positions[name].dims == (dim,) and listed}
            columns += _enough_of(own) or _identifiers(dim, beside)
        else:
            columns += [dim] if dim in named else _placing(array, dim, positions, beside, along)
    columns += [name for name in beside if name in named]
    return Layout(time, along, tuple(dict.fromkeys(columns)))


def _time_dimension(time: xarray.DataArray, positions: Mapping[Any, xarray.DataArray]) -> Any:
    """Stations with times of their own have a time of two dimensions; it passes along the one that is no place."""
    places = {position.dims[0] for position in positions.values() if position.ndim == 1}
    dims = [dim for dim in time.dims if dim not in places] or time.dims
    return dims[-1] if dims else None


def _identifiers(dim: Any, beside: Mapping[Any, xarray.DataArray]) -> list[Any]:
    return [name for name in beside if beside[name].dims == (dim,) and "cf_role" in beside[name].attrs][:1]


def _placing(
    array: xarray.DataArray,
    dim: Any,
    positions: Mapping[Any, xarray.DataArray],
    beside: Mapping[Any, xarray.DataArray],
    along: Any,
) -> list[Any]:
    """What places a cell along one dimension: its own coordinate, or the positions beside it."""
    if _has_ruler(array, dim):
        return [dim]
    spanning = {name: position for name, position in positions.items() if dim in position.dims}
    names = _enough_of(spanning)
    if len(names) == 1:
        # One position, such as the height of the ground, can stand neither for two dimensions nor for names.
        others = {d for name in positions if name != names[0] for d in positions[name].dims}
        unplaced = [d for d in spanning[names[0]].dims if d not in (along, *others) and not _has_ruler(array, d)]
        if len(unplaced) > 1 or array[dim].dtype.kind in "OUS":
            names = []
    if names and _tell_apart([spanning[name] for name in names]):
        return names
    if dim in array.coords:
        return [*names, dim]
    single = {name: beside[name] for name in beside if beside[name].dims == (dim,) and name not in names}
    distinct = [name for name in single if single[name].dtype.kind in "OUS" and _tell_apart([single[name]])]
    return [*names, *(_identifiers(dim, beside) or distinct[:1] or [dim])]


def _has_ruler(array: xarray.DataArray, dim: Any) -> bool:
    return array.sizes[dim] == 1 or (dim in array.coords and is_ruler(dim, array[dim]))


def _enough_of(positions: Mapping[Any, xarray.DataArray]) -> list[Any]:
    """The positions, less those that a longitude and a latitude already imply, such as a station's altitude."""
    pair = lon_lat(positions)
    if pair is None:
        return list(positions)
    spanned = {dim for name in pair for dim in positions[name].dims}
    listed = all(positions[name].ndim == 1 for name in pair)
    mapped = [positions[name] for name in pair]

    def adds(name: Any) -> bool:
        if role_of(name, positions[name]) != "vertical":
            return False
        if not set(positions[name].dims) <= spanned:
            return True
        return listed and _count_distinct([*mapped, positions[name]]) > _count_distinct(mapped)

    return [name for name in positions if str(name) in pair or adds(name)]


def _count_distinct(coordinates: list[xarray.DataArray]) -> int:
    pd, xr = import_extra("pandas", "xarray"), import_extra("xarray", "xarray")
    columns = [coordinate.values.ravel() for coordinate in xr.broadcast(*coordinates)]
    return len(pd.DataFrame(dict(enumerate(columns))).drop_duplicates())


def _tell_apart(coordinates: list[xarray.DataArray]) -> bool:
    """Whether most entries of a list have a place of their own, unlike the sensors on one mast."""
    if any(coordinate.ndim > 1 for coordinate in coordinates):
        return True
    return 2 * _count_distinct(coordinates) > coordinates[0].size


def spread(array: xarray.DataArray, name: Any) -> tuple[Any, tuple[int, ...]]:
    """A coordinate as one column, and the shape in which that broadcasts against the array."""
    coordinate = array[name].transpose(*(dim for dim in array.dims if dim in array[name].dims))
    shape = tuple(coordinate.sizes.get(dim, 1) for dim in array.dims)
    # An array of dates would lose their zone, and with it the local clock.
    if coordinate.dtype.kind in "MO" and coordinate.ndim == 1 and getattr(coordinate.to_index(), "tz", None):
        return coordinate.to_index(), shape
    return np.ravel(column_of(coordinate.variable, name)), shape


def check_broadcasts(array: xarray.DataArray, other: Any, what: str) -> None:
    if not isinstance(other, type(array)) or not set(other.dims) <= set(array.dims):
        raise TypeError(f"{what} must be a DataArray over some of the dimensions {list(array.dims)}")
    try:
        import_extra("xarray", "xarray").align(array, other, join="exact", copy=False)
    except ValueError as error:
        raise ValueError(f"{what} must have the coordinates of data_array: {error}") from None


def spread_like(array: xarray.DataArray, other: Any, what: str) -> Any:
    """Another DataArray's values in the array's shape and chunks."""
    check_broadcasts(array, other, what)
    values = other.variable.set_dims(dict(array.sizes))
    return values.chunk(array.variable.chunksizes).data if array.chunks else values.values
