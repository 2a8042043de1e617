"""The covariates of a labelled array: some of its coordinates, or other arrays that broadcast against it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._inputs.vectors import is_scalar
from .layout import Layout, check_broadcasts, find_layout

if TYPE_CHECKING:
    import xarray

_FORMS = "give the names of coordinates, DataArrays, or a dict of DataArrays"


def with_covariates(array: xarray.DataArray, covariates: Any) -> tuple[xarray.DataArray, tuple[str, ...]]:
    """The array with every covariate among its coordinates, and their names."""
    names = []
    for name, other in _named(covariates, type(array)):
        if name in names:
            raise ValueError(f"covariates has {name!r} twice; give each a name of its own")
        if other is not None:
            check_broadcasts(array, other, f"the covariate {name!r}")
            if name in (*array.dims, *array.coords) and not array[name].variable.equals(other.variable):
                raise ValueError(f"the covariate {name!r} has the name of a coordinate with other values; rename it")
            array = array.assign_coords({name: other.variable})
        elif name not in (*array.dims, *array.coords):
            raise ValueError(
                f"covariates: {array.name or 'data_array'} has no coordinate {name!r}; name one of "
                f"{list(array.coords)}, or give the DataArray itself"
            )
        names.append(name)
    return array, tuple(names)


def _named(covariates: Any, data_array: type) -> list[tuple[str, Any]]:
    """Each name, with its array if it is no coordinate."""
    if covariates is None:
        return []
    if isinstance(covariates, Mapping):
        for name, other in covariates.items():
            if not isinstance(other, data_array):
                raise TypeError(f"the covariate {name!r} is a {type(other).__name__}; {_FORMS}")
        return [(str(name), other) for name, other in covariates.items()]
    named: list[tuple[str, Any]] = []
    for item in [covariates] if isinstance(covariates, data_array) or is_scalar(covariates) else covariates:
        if isinstance(item, str):
            named.append((item, None))
        elif hasattr(item, "dims"):
            named.append((f"covariate_{len(named)}" if item.name is None else str(item.name), item))
        else:
            raise TypeError(f"covariates has a {type(item).__name__}; {_FORMS}")
    return named


def layout_without(array: xarray.DataArray, time: Any, named: set[Any], covariates: tuple[str, ...]) -> Layout:
    """`find_layout`, in which no covariate places a cell."""
    if time in covariates:
        raise ValueError(f"{time!r} is both the time and a covariate; leave it out of covariates")
    layout = find_layout(array.drop_vars([name for name in covariates if name not in array.dims]), time, named)
    return replace(layout, columns=tuple(name for name in layout.columns if name not in covariates))


def holds_classes(covariate: xarray.DataArray) -> bool:
    """Whether its numbers are codes, as those of land cover are."""
    return "flag_values" in covariate.attrs or "flag_masks" in covariate.attrs
