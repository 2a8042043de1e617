"""Which reader a file needs."""

from __future__ import annotations

import gzip
import sys
import zlib
from collections.abc import Sequence

from .gridded.groups import open_groups
from .gridded.several import combine
from .gridded.source import GridSource
from .kinds import kind_of, kind_of_start
from .parquet_source import ParquetSource
from .sheet_source import SheetSource
from .source import Dialect, Source
from .stacked import StackedSource
from .text_source import TextSource


def open_sources(paths: Sequence[str], wanted: Sequence[str], dialect: Dialect) -> Source:
    """One file or several, as one table."""
    sources = [open_source(path, wanted, dialect) for path in paths]
    if len(sources) == 1:
        return sources[0]
    grids = [source for source in sources if isinstance(source, GridSource)]
    return combine(grids, wanted) if len(grids) == len(sources) else StackedSource(sources)


def open_source(path: str, wanted: Sequence[str], dialect: Dialect) -> Source:
    """The file in the format that its first bytes show; `wanted` names help to find a header or a group."""
    if path == "-":
        path, data = "standard input", sys.stdin.buffer.read()
    elif (kind := kind_of(path)) == "Parquet":
        return ParquetSource(path, dialect.keeps_index)
    elif kind is not None:
        return GridSource(path, open_groups(path, kind), wanted)
    else:
        with open(path, "rb") as file:
            data = file.read()
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is a damaged gzip file ({error}); use another copy") from None
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return SheetSource(path, data, wanted, dialect)
    if kind := kind_of_start(data):
        raise ValueError(f"{path} holds {kind}, which cannot be read gzipped or from a pipe; give the plain file")
    return TextSource(path, data, wanted, dialect)
