"""Delimited text, cut into cells by whichever separator gives a table."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence

from .._errors import warn
from .cell_source import CellSource
from .decoding import decode
from .layout import HEADER_SEARCH_ROWS, SAMPLE_ROWS, Header, Layout, Record, find_header, lay_out
from .source import Dialect
from .spellings import clean, clock, is_date

ALIGNED = "  "
SPACED = (ALIGNED, " ")
_SEPARATORS = ("\t", ";", ",", "|", *SPACED)
_END = "\uffff"
_CLOCK_PART = re.compile(r"\d\d?:\d\d.*|[AP]M|UTC|GMT")
_HEMISPHERES = ("N", "S", "E", "W")


class TextSource(CellSource):
    def __init__(self, path: str, data: bytes, wanted: Sequence[str], dialect: Dialect) -> None:
        self.data, (self.text, self.encoding) = data, decode(data, dialect.encoding, path)
        lines = io.StringIO(self.text.rstrip("\x1a"), newline=None).readlines()
        separator, header = _find_separator(lines[:HEADER_SEARCH_ROWS], wanted, path)
        self.separator, self.header_line = separator, header.position + 1
        below = _records(lines, header, separator, path)
        layout = lay_out(header.names, below, lambda line: f"{path}, line {line}", separator in SPACED)
        super().__init__(path, _squared(layout, separator, path), dialect, favours_point=separator != ";")


def _find_separator(lines: list[str], wanted: Sequence[str], path: str) -> tuple[str, Header]:
    found = []
    for separator in _SEPARATORS:
        try:
            rows = [list(map(clean, next(_reader([line], separator), []))) for line in lines]
        except csv.Error:
            continue
        if separator == " ":
            header = find_header(rows, wanted, spaced=True, has_width=lambda row, n: len(_rejoined(row, n)) == n)
        else:
            header = find_header(rows, wanted, spaced=separator in SPACED)
        if header:
            found.append((separator, header))
    if not found:
        raise ValueError(f"{path} holds no table; give a header and rows, in at least two columns")
    return max(found, key=lambda candidate: candidate[1].score if wanted else candidate[1].blind_score)


def _records(lines: list[str], header: Header, separator: str, path: str) -> Iterator[Record]:
    """The rows under the header."""
    offset = header.position + 1
    # A quote in a comment must not open a cell.
    below = [line.replace('"', "") if line.startswith(("# ", "##")) else line for line in lines[offset:]]
    reader = _reader([*below, _END], separator)
    line, row = 1, []
    try:
        for row in reader:
            if row != [_END]:
                cells = list(map(clean, row))
                if below[line - 1].startswith("##"):
                    cells = []
                yield offset + line, _rejoined(cells, len(header.names)) if separator == " " else cells
                line, opened = reader.line_num + 1, line
    except csv.Error:
        opened = line
    if row != [_END]:
        raise ValueError(f"{path}, line {offset + opened} opens a quote that never closes; close or remove it")


def _reader(lines: list[str], separator: str) -> csv.Reader:  # type: ignore[name-defined]
    text = (line.replace("\0", "") for line in lines)
    if separator == ALIGNED:
        text, separator = (re.sub(r"\s{2,}|\t", "\t", line.strip()) for line in text), "\t"
    elif separator == " ":
        text = (line.strip().replace("\t", " ") for line in text)
    return csv.reader(text, delimiter=separator, skipinitialspace=True)


def _rejoined(row: list[str], width: int) -> list[str]:
    """A row that is too wide, with the cells put together that spaces cut: a date and its clock, or 45.2 and N."""
    cells = list(row)
    for belong_together in (_ends_a_clock, _ends_a_date, _ends_a_position):
        position = 1
        while position < len(cells) > width:
            if belong_together(cells[position - 1], cells[position]):
                cells[position - 1] += " " + cells.pop(position)
            else:
                position += 1
    return cells


def _ends_a_clock(left: str, right: str) -> bool:
    return right.isalpha() and ":" in left and bool(_CLOCK_PART.fullmatch(right) and clock(f"{left} {right}"))


def _ends_a_date(left: str, right: str) -> bool:
    return bool(_CLOCK_PART.fullmatch(right)) and is_date(f"{left} {right}")


def _ends_a_position(left: str, right: str) -> bool:
    return (right in _HEMISPHERES and not left[-1:].isalpha()) or (left.endswith(("°", "'")) and right[:1].isdigit())


def _squared(layout: Layout, separator: str, path: str) -> Layout:
    """The layout with a cell for each name in every row."""
    names, units, records = layout
    numbered = [row[0] for _, row in records[:3]] == ["1", "2", "3"]
    if numbered and all(len(row) == len(names) + 1 and row[-1] for _, row in records[:SAMPLE_ROWS]):
        names, units = ["", *names], ["", *units]  # R's write.table gives its row numbers no heading
    short = []
    for line, row in records:
        if len(row) == len(names):
            continue
        # Between spaces nothing shows which cell is absent.
        if any(row[len(names) :]) or separator in SPACED:
            raise ValueError(
                f"{path}, line {line} has {len(row)} cells and the header has {len(names)}; "
                "put quotes round cells that hold the separator, and write NA for a missing value"
            )
        if any(names[len(row) :]):
            short.append(line)
        row[:] = (row + [""] * len(names))[: len(names)]
    if short:
        warn(f"{path}: {len(short)} rows end early, the first on line {short[0]}; their last cells count as missing")
    return Layout(names, units if separator not in SPACED or len(units) == len(names) else [], records)
