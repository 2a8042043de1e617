"""The parts of an xlsx or xlsm workbook that new cells change."""

from __future__ import annotations

import functools
import posixpath
import re
import zipfile
from html import escape, unescape

from .sheet_xml import NewCell, NewRows, attribute, element, elements, without

_ROW, _CELL, _FORMULA = elements("row"), elements("c"), elements("f")
_LETTERS = 26


def changed_parts(book: zipfile.ZipFile, title: str, new: NewRows) -> tuple[dict[str, str], list[int]]:
    """The new text of each part, and the row of each cell that stays because it holds a formula."""
    main = next(name for name in book.namelist() if name.endswith("workbook.xml"))
    workbook = book.read(main).decode()
    part = _part_of(book, main, workbook, title)
    sheet = book.read(part).decode()
    rows, line = {}, 0
    for match in _ROW.finditer(sheet):
        line = int(attribute(match["attributes"], "r") or line + 1)
        rows[line] = match

    @functools.cache
    def style(line: int, column: int) -> str | None:
        cell = _cells(rows[line]).get(column)
        return cell and attribute(cell["attributes"], "s")

    pieces, formulas, done = [], [], 0
    for line in sorted(new):
        row, cells = rows[line], _cells(rows[line])
        texts = {column: _placed(cell, line, column) for column, cell in cells.items()}
        for column, cell in new[line].items():
            if column in cells and _FORMULA.search(cells[column]["content"] or ""):
                formulas.append(line)
                continue
            own = attribute(cells[column]["attributes"], "s") if column in cells else None
            texts[column] = _written(row["prefix"], line, column, cell, own or (cell.like and style(*cell.like)))
        content = "".join(texts[column] for column in sorted(texts)) + _CELL.sub("", row["content"] or "")
        pieces += [sheet[done : row.start()], element(row, without(row["attributes"], "spans"), content)]
        done = row.end()
    widest = max((column for cells in new.values() for column in cells), default=0)
    sheet = re.sub(
        r"""(<(?:\w+:)?dimension ref=["']\w+:)([A-Z]+)""",
        lambda match: match[1] + _letters(max(widest, _column(match[2]))),
        "".join([*pieces, sheet[done:]]),
        count=1,
    )
    # The saved results of formulas, such as a column's total, are from before the fill.
    workbook = elements("calcPr").sub(
        lambda match: element(match, without(match["attributes"], "fullCalcOnLoad") + ' fullCalcOnLoad="1"', None),
        workbook,
    )
    return {part: sheet, main: workbook}, formulas


def _part_of(book: zipfile.ZipFile, main: str, workbook: str, title: str) -> str:
    folder, name = posixpath.split(main)
    sheets = (match["attributes"] for match in elements("sheet").finditer(workbook))
    key = next(attribute(own, r"\w+:id") for own in sheets if unescape(attribute(own, "name") or "") == title)
    listing = book.read(posixpath.join(folder, "_rels", f"{name}.rels")).decode()
    links = (match["attributes"] for match in elements("Relationship").finditer(listing))
    target = next(attribute(own, "Target") or "" for own in links if attribute(own, "Id") == key)
    return posixpath.normpath(posixpath.join(folder, target)).lstrip("/")


def _cells(row: re.Match[str]) -> dict[int, re.Match[str]]:
    cells, column = {}, -1
    for cell in _CELL.finditer(row["content"] or ""):
        reference = attribute(cell["attributes"], "r")
        column = _column(reference.rstrip("0123456789")) if reference else column + 1
        cells[column] = cell
    return cells


def _placed(cell: re.Match[str], line: int, column: int) -> str:
    """A cell with no reference follows the one before it, which a new cell would move."""
    if attribute(cell["attributes"], "r"):
        return cell[0]
    return element(cell, f' r="{_letters(column)}{line}"{cell["attributes"]}', cell["content"])


def _written(prefix: str, line: int, column: int, cell: NewCell, style: str | None) -> str:
    attributes = f'r="{_letters(column)}{line}"' + (f' s="{style}"' if style else "")
    if cell.is_text:
        text = f"<{prefix}is><{prefix}t>{escape(cell.text)}</{prefix}t></{prefix}is>"
        return f'<{prefix}c {attributes} t="inlineStr">{text}</{prefix}c>'
    return f"<{prefix}c {attributes}><{prefix}v>{cell.text}</{prefix}v></{prefix}c>"


@functools.cache
def _column(letters: str) -> int:
    return functools.reduce(lambda number, letter: number * _LETTERS + ord(letter) - ord("A") + 1, letters, 0) - 1


def _letters(column: int) -> str:
    return (_letters(column // _LETTERS - 1) if column >= _LETTERS else "") + chr(ord("A") + column % _LETTERS)
