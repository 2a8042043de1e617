"""Parquet files, whose columns already have types."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from .._errors import import_extra
from .kinds import unreadable
from .source import Role, Source


class ParquetSource(Source):
    def __init__(self, path: str) -> None:
        import_extra("pyarrow", "cli")
        try:
            frame = pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise unreadable(path, "Parquet", error) from None
        self._frame = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
        super().__init__(path, list(self._frame))

    def read(self, roles: Mapping[str, Role]) -> pd.DataFrame:
        return self._frame[list(roles)]
