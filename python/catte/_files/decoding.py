"""From the bytes of a text file to its text."""

from __future__ import annotations

import codecs
import functools
import itertools
import re
from collections.abc import Callable
from typing import Any

from .._errors import import_extra, warn

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}


def decode(data: bytes, encoding: str | None, source: str) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    marked = (name for name, marks in _BYTE_ORDER_MARKS.items() if data.startswith(marks))
    encoding = encoding or next(marked, None) or _detect_encoding(data, source)
    try:
        return data.decode(encoding).removeprefix("\ufeff"), encoding
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{source}, line {line} is not {encoding} text; mend it, or give another --encoding") from None


def encoder_like(data: bytes, text: str, encoding: str, source: str) -> Callable[[str], bytes]:
    """What turns `text` back into `data`, with its byte order and its mark."""
    family = codecs.lookup(encoding).name.removesuffix("-sig")
    names = [f"{family}-le", f"{family}-be"] if family in ("utf-16", "utf-32") else [family]
    for name, mark in itertools.product(names, ("", "\ufeff", "\ufeff\ufeff")):
        if (mark + text).encode(name, "replace") == data:
            return functools.partial(_encode, mark, name)
    raise ValueError(f"{source} would not be written back in {encoding} as it is; save it as UTF-8")


def _encode(mark: str, encoding: str, text: str) -> bytes:
    return (mark + text).encode(encoding)


def _detect_encoding(data: bytes, source: str) -> str:
    def detect(sample: bytes, **hints: Any) -> Any:
        return import_extra("charset_normalizer", "cli").from_bytes(sample, **hints)

    start = data[:4096]
    if start.count(0) > len(start) / 4:
        match = detect(start, cp_isolation=["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]).best()
        if match is None:
            raise ValueError(f"{source} is not a table; give a CSV, Parquet or NetCDF file")
        return str(match.encoding)
    text = data.decode("utf-8", "replace")
    if 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"  # with a few stray bytes too, so that the error can name their line
    # The detector cannot tell the Latin code pages apart on a few names, so the commonest has the first say.
    sample = b"\n".join(itertools.islice((line for line in data.splitlines() if not line.isascii()), 200))
    if re.search(rb"[\x80-\xff]{4}", sample) or detect(sample, cp_isolation=["cp1252"], threshold=0.5).best() is None:
        guess = detect(sample).best()
        raise ValueError(
            f"{source} is not UTF-8, UTF-16 or Windows-1252 text; give its encoding, "
            f"perhaps --encoding {guess.encoding if guess else 'cp1251'}"
        )
    warn(f"{source} is not UTF-8, and was read as Windows-1252; if its names look wrong, give --encoding")
    return "cp1252"
