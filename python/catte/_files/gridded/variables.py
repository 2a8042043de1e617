"""The variables of a gridded file, as seen from the group that holds the wanted ones."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._errors import import_extra
from ..._xarray.roles import role_of
from ..._xarray.storage import MARKERS, PACKING, RANGES
from ..._xarray.values import column_of
from ..spellings import match_name
from .links import Links, is_link
from .times import as_dates

_OF_STORAGE = (*MARKERS, *PACKING, *RANGES, "_Unsigned")


class Variables:
    """Each variable goes by its own name, or by its path if a nearer one has that name.

    Attributes:
        stored: The xarray Variables, not yet read or decoded.
        paths: Where each is in the file, such as "ocean/temp".
        near: Those of the group itself and of the groups around it.
        is_sampled: Whether the file declares one of CF's discrete sampling geometries.
    """

    def __init__(self, path: str, groups: Mapping[str, Any], wanted: Sequence[str]) -> None:
        self.path, self._groups = path, groups
        everything = {
            posixpath.join(group, str(name)): variable
            for group, dataset in groups.items()
            for name, variable in dataset.variables.items()
        }
        self.every_path = list(everything)
        home = _home_group(path, everything, wanted)
        around = sorted((g for g in groups if not g or f"{home}/".startswith(f"{g}/")), key=len, reverse=True)
        self.stored: dict[str, Any] = {}
        self.paths: dict[str, str] = {}
        self.sizes: dict[str, int] = {}
        for group in dict.fromkeys((*around, *groups)):
            for name, variable in groups[group].variables.items():
                if all(self.sizes.get(dim, size) == size for dim, size in variable.sizes.items()):
                    full = posixpath.join(group, str(name))
                    known_as = str(name) if name not in self.stored else full if group else f"/{full}"
                    self.stored[known_as], self.paths[known_as] = variable, full
                    self.sizes |= variable.sizes
        self.near = [name for name, full in self.paths.items() if posixpath.dirname(full) in around]
        self.links = Links(path, {name: self.stored[name] for name in self.near}, self.sizes)
        self.is_sampled = any("featureType" in groups[group].attrs for group in around)
        listings = [*(groups[group].attrs for group in around), *(self.stored[name].attrs for name in self.near)]
        self._listed = {name for attrs in listings for name in self._listed_in(attrs, home)}

    def close(self) -> None:
        """xarray opens the file again if a variable is read later."""
        for dataset in self._groups.values():
            dataset.close()

    def at_path(self, full: str) -> str | None:
        return next((name for name, known in self.paths.items() if known == full.strip("/")), None)

    def _listed_in(self, attrs: Mapping[str, Any], group: str) -> list[str]:
        words = str(attrs.get("coordinates", "")).replace(",", " ").split()
        found = (self.at_path(posixpath.normpath(posixpath.join(group, word))) or word for word in words)
        return [name for name in found if name in self.stored]

    def dims_of(self, name: str) -> tuple[str, ...]:
        return self.stored[name].dims if name in self.stored else (name,)

    def is_axis(self, name: str) -> bool:
        return name in self.stored and self.stored[name].dims == (name,) and not is_link(self.stored[name])

    def role(self, name: str) -> str | None:
        return role_of(posixpath.basename(name), self.stored[name]) if name in self.stored else None

    def coordinates(self, names: Sequence[str], dims: Sequence[str], unlisted: bool = True) -> list[str]:
        """The coordinates of these variables over `dims`.

        They are the axes, and what the `coordinates` attribute lists. With `unlisted`, a longitude, latitude,
        time or id that the file forgot to list counts too.
        """
        fitting = [
            name
            for name, variable in self.stored.items()
            if self.links.reaches(variable.dims, dims) and not is_link(variable)
        ]
        own = [
            listed
            for name in names
            if name in self.stored
            for listed in self._listed_in(self.stored[name].attrs, posixpath.dirname(self.paths[name]))
        ]
        found = [name for name in fitting if self.is_axis(name) or name in (own or self._listed)]
        if not unlisted:
            return found
        absent = {"longitude", "latitude", "time"} - {self.role(name) for name in (*found, *names)}
        forgotten = (name for name in fitting if self.role(name) in absent or "cf_role" in self.stored[name].attrs)
        return list(dict.fromkeys((*found, *forgotten)))

    def decoded(self, name: str, dims: Sequence[str]) -> Any:
        """A variable, or a dimension's positions, in physical units or as dates, over some of `dims`."""
        xr = import_extra("xarray", "cli")
        if name not in self.stored:
            return self.links.carry(xr.Variable(name, np.arange(self.sizes[name])), dims)
        stored = self.stored[name]
        values = column_of(stored, name)
        dates = as_dates(values, stored.attrs)
        spent = _OF_STORAGE if dates is None else (*_OF_STORAGE, "units", "calendar")
        attrs = {key: value for key, value in stored.attrs.items() if key not in spent}
        return self.links.carry(xr.Variable(stored.dims, values if dates is None else dates, attrs), dims)

    def labelled(self, variable: Any, coordinates: Sequence[str], name: str | None = None) -> Any:
        """A DataArray of the variable, which is left as it is, with these coordinates decoded."""
        decoded = {coordinate: self.decoded(coordinate, variable.dims) for coordinate in coordinates}
        array = import_extra("xarray", "cli").DataArray(variable, decoded, name=name)
        array.encoding = variable.encoding
        return array


def _home_group(path: str, everything: Mapping[str, Any], wanted: Sequence[str]) -> str:
    """The group of the wanted variable with the most dimensions, unless a path names one."""
    paths = list(everything)
    names = [posixpath.basename(full) for full in paths]
    given = [name.strip("/") for name in wanted if "/" in name and name.strip("/") in everything]
    holders = [[full] for full in given] or [[paths[place] for place in match_name(name, names)] for name in wanted]
    widest = max(
        reversed(holders), key=lambda found: max((everything[full].ndim for full in found), default=-1), default=[]
    )
    groups = list(dict.fromkeys(map(posixpath.dirname, widest)))
    if len(groups) > 1 and "" not in groups:
        raise ValueError(f"{path} has {' and '.join(widest)}; name the one you mean by its path")
    return min(groups, default="")
