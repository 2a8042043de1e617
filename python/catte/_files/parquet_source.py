"""Parquet files, whose columns already have types."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from .._errors import import_extra
from .kinds import unreadable
from .source import INDEX, Role, Source


class ParquetSource(Source):
    def __init__(self, path: str, keeps_index: bool = False) -> None:
        import_extra("pyarrow", "cli")
        try:
            frame = pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise unreadable(path, "Parquet", error) from None
        if keeps_index and frame.index.names == [None] and frame.index.dtype.kind == "M" and INDEX not in frame:
            frame = frame.rename_axis(INDEX)
        self._frame = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
        super().__init__(path, list(self._frame))

    def unit(self, name: str) -> str | None:
        """pandas keeps a frame's units, by column, in its attributes."""
        units = self._frame.attrs.get("units")
        declared = units.get(name) if isinstance(units, Mapping) else None
        return declared if isinstance(declared, str) and declared else super().unit(name)

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        return self._frame[list(roles)]
