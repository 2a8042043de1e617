"""A gridded file as a table."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..source import Role, Source
from ..spellings import match_name
from .companions import companions, is_place, row_dims
from .variables import Variables


class GridSource(Source):
    """Variables as columns, with a row for each cell of the dimensions that they span together."""

    def __init__(self, path: str, groups: Mapping[str, Any], wanted: Sequence[str]) -> None:
        self.groups = groups
        self._sizes: dict[str, int] = {}
        with contextlib.closing(Variables(path, groups, wanted)) as self.variables:
            super().__init__(path, list(dict.fromkeys((*self.variables.sizes, *self.variables.stored))))
        self._named = {self.names[place] for name in wanted for place in match_name(name, self.names)}

    def find(self, wanted: str) -> str:
        if "/" in wanted and (name := self.variables.at_path(wanted)):
            return name
        if len(self.groups) > 1 and not match_name(wanted, self.names):
            listed = ", ".join(self.variables.every_path)
            raise ValueError(f"{self.path} has no variable {wanted!r} that goes with the others; it has {listed}")
        return super().find(wanted)

    def unit(self, name: str) -> str | None:
        """Times that became dates have none."""
        if name not in self.variables.stored:
            return None
        unit = str(self.variables.stored[name].attrs.get("units", "")).strip()
        if " since " in unit:
            with contextlib.closing(self.variables):
                unit = self.variables.decoded(name, self.variables.dims_of(name)).attrs.get("units", "")
        return unit or None

    def place(self, row: int) -> str:
        cell = np.unravel_index(row, tuple(self._sizes.values()))
        return f"{self.path}, cell {dict(zip(self._sizes, map(int, cell), strict=True))}"

    def companions(self, used: Sequence[str]) -> list[str]:
        with contextlib.closing(self.variables):
            return companions(self.variables, used, self._named)

    def single_places(self, used: Sequence[str]) -> dict[str, Any]:
        """The positions that hold for the whole file, such as its one depth."""
        with contextlib.closing(self.variables) as variables:
            names = variables.coordinates(used, [])
            return {name: variables.decoded(name, []).item() for name in names if is_place(variables, name)}

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        dims = row_dims(self.variables, list(roles))
        if {"time", "coordinate"} & set(roles.values()):
            self._check_joined([name for name, role in roles.items() if role == "number"], list(roles))
        sizes = self._sizes = {dim: self.variables.sizes[dim] for dim in dims}
        columns = {}
        with contextlib.closing(self.variables):
            for name, role in roles.items():
                variable = self.variables.decoded(name, dims)
                columns[name] = np.ravel(variable.set_dims(sizes).values)
                if "cf_role" in variable.attrs and variable.dtype.kind in "fiu" and role in ("coordinate", "label"):
                    # An id is a label, though it is written as a number.
                    columns[name] = pd.Series(columns[name]).map("{:.17g}".format, na_action="ignore")
        return pd.DataFrame(columns)

    def _check_joined(self, values: list[str], names: list[str]) -> None:
        """Refuse to fit a value once for each entry of a dimension that it does not have."""
        spanned = {dim for name in values for dim in self.variables.dims_of(name)}
        for name in names:
            loose = [d for d in self.variables.dims_of(name) if not self.variables.links.reaches([d], spanned)]
            if values and any(self.variables.sizes[dim] > 1 for dim in loose):
                raise ValueError(
                    f"{self.path}: {name} runs along {loose[0]}, but {values[0]} does not, and no variable joins them "
                    "by a sample_dimension or instance_dimension attribute; add that, or choose other columns"
                )
