"""Spreadsheets (xlsx, xlsm, xlsb, xls and ods), whose cells are then read like those of a text file."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Sequence
from typing import Any

from .._errors import import_extra
from .cell_source import CellSource
from .layout import HEADER_SEARCH_ROWS, SAMPLE_ROWS, Header, find_header, lay_out
from .source import Dialect
from .spellings import StoredNumber, clean, is_date, match_name


class SheetSource(CellSource):
    """The sheet that `dialect` names, or else the one that has the wanted columns.

    The table starts in the column `left`, from 0, and no cell of the sheet lies beyond `width` columns.
    """

    _line_word = "row"

    def __init__(self, path: str, data: bytes, wanted: Sequence[str], dialect: Dialect) -> None:
        sheets = _read_sheets(path, data, dialect.sheet)
        title, header = _choose(sheets, wanted, path)
        where = path if len(sheets) == 1 and not dialect.sheet else f"{path}, sheet {title!r}"
        below = list(enumerate(sheets[title], 1))[header.position + 1 :]
        # A sheet's rows are all as wide as its widest, so a note is known by its empty cells.
        below = [(line, row) for line, row in below if any(row[1:]) or not row[0].startswith("#")]
        filled = [position for position, name in enumerate(header.names) if name]
        # The column before the first heading may be an index of dates.
        has_index = (
            dialect.keeps_index and filled[0] and any(is_date(row[filled[0] - 1]) for _, row in below[:SAMPLE_ROWS])
        )
        table = slice(filled[0] - bool(has_index), filled[-1] + 1)
        records = [(line, row[table]) for line, row in below]
        super().__init__(where, lay_out(header.names[table], records, lambda line: f"{where}, row {line}"), dialect)
        self.data, self.title, self.header_line = data, title, header.position + 1
        self.left, self.width = table.start, max(map(len, sheets[title]))
        first = self.layout.records[0][0] if self.layout.records else 0
        self.unit_rows = {line: row for line, row in below if line < first and any(row)}


def _read_sheets(path: str, data: bytes, chosen: str | None) -> dict[str, list[list[str]]]:
    calamine = import_extra("python_calamine", "sheets")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        if chosen is None:
            titles = [sheet.name for sheet in tables if sheet.visible == calamine.SheetVisibleEnum.Visible]
        else:
            every = [sheet.name for sheet in tables]
            titles = [every[position] for position in match_name(chosen, every)]
            if not titles:
                raise ValueError(f"{path} has no sheet {chosen!r}; give --sheet one of {', '.join(every)}")
        return {title: _rows(book.get_sheet_by_name(title)) for title in titles}
    except calamine.CalamineError as error:
        raise ValueError(
            f"{path} is an archive, or a workbook that cannot be read ({error}); "
            "unpack it, remove its password, or save the table as CSV"
        ) from None


def _rows(sheet: Any) -> list[list[str]]:
    if not sheet.height:
        return []
    rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    # A cell merged down several rows, such as a station's name, is stored in the first alone.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return rows


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, (int, float)):
        return StoredNumber(int(cell) if abs(cell) < 2**53 and cell == int(cell) else cell)
    if isinstance(cell, dt.timedelta):
        return f"{cell.days} days {dt.timedelta(0, cell.seconds, cell.microseconds)}".removeprefix("0 days ")
    return clean(str(cell))


def _choose(sheets: dict[str, list[list[str]]], wanted: Sequence[str], path: str) -> tuple[str, Header]:
    headers = {title: find_header(rows[:HEADER_SEARCH_ROWS], wanted) for title, rows in sheets.items()}
    found = {title: header for title, header in headers.items() if header}
    if not found:
        raise ValueError(f"{path} holds no table; give a header and rows, in at least two columns")
    most = max(header.score[0] for header in found.values())
    best = [title for title, header in found.items() if header.score[0] == most]
    if len(best) > 1:
        raise ValueError(
            f"{path} has {len(best)} sheets that may hold the table; give --sheet one of {', '.join(best)}"
        )
    return best[0], found[best[0]]
