"""The coordinates that a gridded file's rows get when the command names none."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..._errors import import_extra
from ..._xarray.layout import find_layout
from .links import is_link
from .variables import Variables

_HORIZONTAL = ("longitude", "latitude", "X", "Y")


def row_dims(variables: Variables, names: Sequence[str]) -> list[str]:
    """The dimensions whose cells are the rows of these columns."""
    return variables.links.finest(dict.fromkeys(dim for name in names for dim in variables.dims_of(name)))


def is_place(variables: Variables, name: str) -> bool:
    return variables.role(name) not in (None, "time")


def companions(variables: Variables, used: Sequence[str], named: Collection[str]) -> list[str]:
    """What locates a cell besides the `used` columns. A dimension in `named` stands for itself."""
    dims = row_dims(variables, used)
    is_table = len(dims) == 1 and not variables.is_sampled and not variables.links.has_members(dims)
    listed = [name for name in variables.coordinates(used, dims, unlisted=not is_table) if name not in used]
    single = [name for name in listed if not variables.dims_of(name) and is_place(variables, name)]
    coordinates = [name for name in listed if variables.dims_of(name) and name not in dims]
    if not is_table:
        coordinates = _without_ids(variables, coordinates, used, named)
    if len(dims) == 1:
        found = coordinates or _other_columns(variables, dims[0], used, single)
    else:
        found = [name for dim in dims for name in _along(variables, dim, dims, coordinates, used, named)]
    return [name for name in dict.fromkeys(found) if name not in used] or single


def _without_ids(
    variables: Variables, coordinates: list[str], used: Sequence[str], named: Collection[str]
) -> list[str]:
    """Where there is a map, a station's name or number adds nothing, and would bar new places from the model."""
    if not any(variables.role(name) in _HORIZONTAL for name in (*coordinates, *used)):
        return coordinates

    def is_measured(name: str) -> bool:
        stored = variables.stored[name]
        return stored.dtype.kind == "f" and "cf_role" not in stored.attrs and variables.role(name) != "time"

    return [name for name in coordinates if name in named or is_place(variables, name) or is_measured(name)]


def _other_columns(variables: Variables, dim: str, used: Sequence[str], single: Sequence[str]) -> list[str]:
    """A list of observations with no coordinates is a plain table, unless it is of one station that has a place."""
    others = [name for name in variables.near if variables.dims_of(name) == (dim,) and name not in (dim, *used)]
    others = [name for name in others if not is_link(variables.stored[name])]
    at_one_place = any(variables.role(name) in _HORIZONTAL for name in single)
    return [] if at_one_place and not any(variables.role(name) in _HORIZONTAL for name in others) else others


def _along(
    variables: Variables,
    dim: str,
    dims: list[str],
    coordinates: list[str],
    used: Sequence[str],
    named: Collection[str],
) -> list[str]:
    """What locates a cell along one dimension: its own coordinate, else other variables, else its position."""
    beside = [name for name in coordinates if not variables.links.reaches(variables.dims_of(name), set(dims) - {dim})]
    places = [name for name in beside if is_place(variables, name)]
    if dim in used:
        return places if variables.is_sampled else []
    if _is_located(variables, dim, used):
        return places
    if variables.is_axis(dim) and (dim in named or not places or _axis_serves(variables, dim, dims, places)):
        return [dim]
    return beside or [dim]


def _is_located(variables: Variables, dim: str, used: Sequence[str]) -> bool:
    """Whether a used column, which is usually the time, already runs along the dimension."""
    if variables.is_axis(dim) and is_place(variables, dim):
        return False
    return any(
        variables.dims_of(name) == (dim,) or (variables.role(name) == "time" and variables.dims_of(name)[-1:] == (dim,))
        for name in used
    )


def _axis_serves(variables: Variables, dim: str, dims: list[str], places: list[str]) -> bool:
    """Whether the dimension's own coordinate is better than the positions beside it."""
    axis = variables.stored[dim]
    if axis.dtype.kind in "OUS" and not variables.is_sampled and "cf_role" not in axis.attrs:
        return True
    shape = [variables.sizes[name] for name in dims]
    blank = import_extra("xarray", "cli").Variable(dims, np.broadcast_to(False, shape))
    return dim in find_layout(variables.labelled(blank, [*filter(variables.is_axis, dims), *places]), None).columns
