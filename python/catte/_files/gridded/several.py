"""Several gridded files as one table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from ..._errors import import_extra
from ..source import Role, Source
from ..stacked import StackedSource
from .source import GridSource


def combine(sources: Sequence[GridSource], wanted: Sequence[str]) -> Source:
    """Pieces of the same variables are stacked; files of different variables are merged by their coordinates."""
    holdings = {tuple(source.has(name) for name in wanted) for source in sources}
    return _Pieces(sources) if len(holdings) == 1 else _merged(sources, wanted)


class _Pieces(StackedSource):
    """Each file is decoded by its own packing and time units, and may have its own stations or tile."""

    def __init__(self, sources: Sequence[GridSource]) -> None:
        super().__init__(sources)
        self._grids = sources

    def companions(self, used: Sequence[str]) -> list[str]:
        first, *others = (source.single_places([source.find(name) for name in used]) for source in self._grids)
        differing = [name for name in first if any(other.get(name) != first[name] for other in others)]
        return [name for name in dict.fromkeys((*super().companions(used), *differing)) if name not in used]

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        for source in self._grids:
            for name, role in roles.items():
                if role == "time" and source.find(name) not in source.variables.stored:
                    raise ValueError(
                        f"{source.path} has the dimension {name} but no times along it, so it cannot be placed among "
                        "the other files; give --time a variable, or add the times to each file"
                    )
        return super().read(roles)


def _merged(sources: Sequence[GridSource], wanted: Sequence[str]) -> Source:
    xr = import_extra("xarray", "cli")
    path, datasets = f"{sources[0].path} (and {len(sources) - 1} more)", []
    units: dict[str, tuple[str, str]] = {}
    for source in sources:
        variables, used = source.variables, [source.find(name) for name in wanted if source.has(name)]
        if not used:
            raise ValueError(f"{source.path} has none of {', '.join(wanted)}; leave it out")
        names = [name for name in dict.fromkeys((*used, *source.companions(used))) if name in variables.stored]
        decoded = {name: variables.decoded(name, variables.dims_of(name)) for name in names}
        variables.close()
        for name, variable in decoded.items():
            unit = variable.attrs.get("units")
            if unit and units.setdefault(name, (unit, source.path))[0] != unit:
                raise ValueError(
                    f"{name} is in {units[name][0]} in {units[name][1]}, but in {unit} in {source.path}; convert one"
                )
        datasets.append(xr.Dataset(decoded))
    try:
        merged = xr.merge(datasets, compat="no_conflicts", join="outer", combine_attrs="drop_conflicts")
    except ValueError as error:
        raise ValueError(
            f"{path} hold different variables, which cannot be merged by their coordinates "
            f"({str(error).splitlines()[0]}); combine them with xarray, and give the one file"
        ) from None
    return GridSource(path, {"": merged}, wanted)
