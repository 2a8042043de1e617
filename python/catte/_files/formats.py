"""Which reader a file needs."""

from __future__ import annotations

import gzip
import sys
import zlib
from collections.abc import Sequence

from .binary_sources import NetcdfSource, ParquetSource
from .source import Dialect, Source
from .text_source import TextSource


def open_source(path: str, wanted: Sequence[str], dialect: Dialect) -> Source:
    """The file in the format that its first bytes show; `wanted` names help to find a text file's header."""
    if path == "-":
        path, data = "standard input", sys.stdin.buffer.read()
    else:
        with open(path, "rb") as file:
            data = file.read(8)
            if data.startswith(b"PAR1"):
                return ParquetSource(path)
            if data.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")):
                return NetcdfSource(path)
            data += file.read()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive; save the table as CSV")
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is a damaged gzip file ({error}); use another copy") from None
    return TextSource(path, data, wanted, dialect)
