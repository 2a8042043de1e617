"""From the bytes of a text file to its header and rows: encoding, separator, and the lines that are not data."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from .._errors import import_extra, warn
from .spellings import clean, is_date, is_number, match_name

_ALIGNED = "  "
_SEPARATORS = ("\t", ";", ",", "|", _ALIGNED, " ")
_HEADER_SEARCH_LINES = 500
_SAMPLE_ROWS = 20
_COMMENT_MARKS = ("#", "%", "//", "```")
_END = "\uffff"
_CLOCK_PART = re.compile(r"\d\d?:\d\d.*|[AP]M|UTC|GMT")
_RULE = re.compile(r"[-=:+]{3,}")
_TOTAL = re.compile(r"(grand |sub)?total:?|sum:?", re.IGNORECASE)
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}


class Layout(NamedTuple):
    separator: str
    names: list[str]
    rows: list[list[str]]
    lines: list[int]


def decode(data: bytes, encoding: str | None, source: str) -> str:
    marked = (name for name, marks in _BYTE_ORDER_MARKS.items() if data.startswith(marks))
    encoding = encoding or next(marked, None) or _detect_encoding(data, source)
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{source}, line {line} is not {encoding} text; mend it, or give another --encoding") from None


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


def find_layout(text: str, wanted: Sequence[str], source: str) -> Layout:
    """The table whose header holds the wanted names, or as many of them as any line does."""
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    separator, start, names = _find_header(lines[:_HEADER_SEARCH_LINES], wanted, source)
    records = [
        (start + 1 + line, row)
        for line, row in _records(lines[start + 1 :], separator, source, start + 1)
        if row != names and not _is_decoration(row, len(names))
    ]
    while records and _is_units(records[0][1], [row for _, row in records[1:_SAMPLE_ROWS]]):
        del records[0]
    while records and _is_footer(records[-1][1], len(names)):
        warn(f"{source}, line {records.pop()[0]} is a note or a total under the table, and was left out")
    numbered = [row[0] for _, row in records[:3]] == ["1", "2", "3"]
    if numbered and all(len(row) == len(names) + 1 and row[-1] for _, row in records[:_SAMPLE_ROWS]):
        names = ["", *names]  # R's write.table gives its row numbers no heading
    short = []
    for line, row in records:
        if len(row) == len(names):
            continue
        # Between spaces nothing shows which cell is absent.
        if any(row[len(names) :]) or separator in (" ", _ALIGNED):
            raise ValueError(
                f"{source}, line {line} has {len(row)} cells and the header has {len(names)}; "
                "put quotes round cells that hold the separator, and write NA for a missing value"
            )
        if any(names[len(row) :]):
            short.append(line)
        row[:] = (row + [""] * len(names))[: len(names)]
    if short:
        warn(f"{source}: {len(short)} rows end early, the first on line {short[0]}; their last cells count as missing")
    return Layout(separator, names, [row for _, row in records], [line for line, _ in records])


def _records(lines: list[str], separator: str, source: str, offset: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line, from 1, and its cells."""
    # A quote in a comment must not open a cell.
    reader = _reader(["\n" if line.startswith(("# ", "##")) else line for line in lines] + [_END], separator)
    line, row = 1, []
    try:
        for row in reader:
            if row != [_END]:
                yield line, _cells(row, separator)
                line, opened = reader.line_num + 1, line
    except csv.Error:
        opened = line
    if row != [_END]:
        raise ValueError(f"{source}, line {offset + opened} opens a quote that never closes; close or remove it")


def _reader(lines: list[str], separator: str) -> csv.Reader:  # type: ignore[name-defined]
    text = (line.replace("\0", "") for line in lines)
    if separator == _ALIGNED:
        text, separator = (re.sub(r"\s{2,}|\t", "\t", line.strip()) for line in text), "\t"
    elif separator == " ":
        text = (line.strip().replace("\t", " ") for line in text)
    return csv.reader(text, delimiter=separator, skipinitialspace=True)


def _cells(row: list[str], separator: str) -> list[str]:
    cells: list[str] = []
    for cell in map(clean, row):
        # Spaces cut a date from its time of day.
        if separator == " " and cells and _CLOCK_PART.fullmatch(cell) and is_date(f"{cells[-1]} {cell}"):
            cells[-1] += " " + cell
        else:
            cells.append(cell)
    return cells


def _find_header(lines: list[str], wanted: Sequence[str], source: str) -> tuple[str, int, list[str]]:
    """The separator, the header's line from 0, and its names."""
    best, best_score = None, None
    for separator in _SEPARATORS:
        try:
            rows = [_cells(next(_reader([line], separator), []), separator) for line in lines]
        except csv.Error:
            continue
        for index, row in enumerate(rows):
            commented = bool(row) and row[0].startswith(_COMMENT_MARKS)
            names = row
            if commented:
                first = row[0].lstrip("#%/ ")
                names = row[1:] if not first and separator in (" ", _ALIGNED) else [first, *row[1:]]
            if sum(map(bool, names)) < 2:
                continue
            found = sum(bool(match_name(name, names)) for name in wanted)
            if best_score and found < best_score[0]:
                continue
            following = (row for row in rows[index + 1 :] if not _is_decoration(row, len(names)))
            widths = [len(row) for row in itertools.islice(following, _SAMPLE_ROWS)]
            fits = 2 * widths.count(len(names)) >= len(widths)
            # Among equals the first line wins, but of comments the last, which is next to the data.
            score = (found, fits, not commented, len(names) * (not found), index if commented else -index)
            if best_score is None or score > best_score:
                best, best_score = (separator, index, names), score
    if best is None:
        raise ValueError(f"{source} holds no table; give a header and rows, in at least two columns")
    return best


def _is_decoration(row: list[str], width: int) -> bool:
    """An empty row, a rule or a comment. A full row may start with a label such as #3."""
    first = next((cell for cell in row if cell), None)
    if first is None or (_RULE.fullmatch(first) and all(_RULE.fullmatch(cell) for cell in row if cell)):
        return True
    return row[0].startswith(_COMMENT_MARKS) and (len(row) < width or row[0][1:2] in ("", " "))


def _is_measure(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_units(row: list[str], following: list[list[str]]) -> bool:
    """Words above columns of numbers or dates, and no number or date of its own but the unit 1."""
    if any(_is_measure(cell) for cell in row if cell != "1"):
        return False
    return any(
        cell and not _is_measure(cell) and _is_measure(below)
        for other in following
        for cell, below in zip(row, other, strict=False)
    )


def _is_footer(row: list[str], width: int) -> bool:
    if _TOTAL.fullmatch(row[0]):
        return not all(row) or len(row) < width
    return width > 2 and not any(row[1:]) and not _is_measure(row[0])
