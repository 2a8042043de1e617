"""Several files as one table."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence

import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from .._inputs import units
from .source import Role, Source


class StackedSource(Source):
    """Tables with the same columns, in any order, one after another. Names and units are those of the first."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = list(sources)
        first = sources[0]
        self._lengths: list[int] = []
        super().__init__(first.path + (f" (and {len(sources) - 1} more)" if sources[1:] else ""), first.names)

    @property
    def _first(self) -> Source:
        return self.sources[0]

    def through(self, view: Callable[[Source], Source]) -> StackedSource:
        """The same stack, with a view of each file in its place."""
        stack = copy.copy(self)
        stack.sources = list(map(view, self.sources))
        return stack

    def find(self, wanted: str) -> str:
        return self._first.find(wanted)

    def unit(self, name: str) -> str | None:
        return self._declaring(name).unit(self._declaring(name).find(name))

    def _declaring(self, name: str) -> Source:
        """The first file that gives the column a unit."""
        return next((source for source in self.sources if source.unit(source.find(name))), self._first)

    def companions(self, used: Sequence[str]) -> list[str]:
        names = self._first.companions(used)
        for source in self.sources[1:]:
            shared = [source.find(name) for name in names]
            for name in source.companions([source.find(name) for name in used]):
                if name not in shared:
                    raise ValueError(
                        f"{source.path} has the column {name!r} and {self._first.path} has not; "
                        "give every file the same columns, or choose among them with --coords"
                    )
        return names

    def place(self, row: int) -> str:
        for source, length in zip(self.sources, self._lengths, strict=False):
            if row < length:
                return source.place(row)
            row -= length
        return self.path

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        declaring = {name: self._declaring(name) for name in roles}
        frames = [_read_like(source, roles, declaring) for source in self.sources]
        self._lengths = list(map(len, frames))
        return pd.DataFrame({name: self._stack(name, [frame[name] for frame in frames], roles[name]) for name in roles})

    def _stack(self, name: str, columns: list[pd.Series], role: Role) -> pd.Series:
        filled = [(source, column) for source, column in zip(self.sources, columns, strict=True) if column.count()]
        if not filled:
            return pd.concat(columns, ignore_index=True)
        first, example = filled[0]
        for source, column in filled[1:]:
            if role not in ("label", "other") and _kind(column) != _kind(example):
                raise ValueError(
                    f"{name} holds {_kind(example)} in {first.path}, but {_kind(column)} in {source.path}; "
                    "write it the same way in every file, or name it in --labels if it holds ids"
                )
        if len({str(getattr(column.dtype, "tz", "")) for _, column in filled} - {""}) > 1:
            example = example.dt.tz_convert("UTC")
            columns = [column.dt.tz_convert("UTC") if hasattr(column.dtype, "tz") else column for column in columns]
        # A column without a value has no type of its own.
        columns = [column if column.count() else example[:0].reindex(range(len(column))) for column in columns]
        return pd.concat(columns, ignore_index=True)


def _read_like(source: Source, roles: Mapping[str, Role], declaring: Mapping[str, Source]) -> pd.DataFrame:
    """A file's columns under the given names, each in the unit of the file that declares it."""
    own = {name: source.find(name) for name in roles}
    frame = source.read({own[name]: role for name, role in roles.items()})
    columns = {name: frame[own[name]] for name in roles}
    for name, other in declaring.items():
        given, needed, what = source.unit(own[name]), other.unit(other.find(name)), f"{source.path}: {own[name]}"
        if roles[name] == "label":
            units.check_same_for_labels(given, needed, what, other.path)
        elif is_numeric_dtype(columns[name]):
            columns[name] = units.convert(columns[name], given, needed, what, other.path)
        else:
            units.check_same_zone(given, needed, what, other.path)
    return pd.DataFrame(columns)


def _kind(column: pd.Series) -> str:
    if is_numeric_dtype(column):
        return "numbers"
    if column.dtype.kind == "M":
        return "dates with a time zone" if column.dt.tz else "dates without a time zone"
    return "text" if infer_dtype(column) in ("string", "categorical") else "times"
