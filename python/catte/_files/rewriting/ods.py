"""The part of an OpenDocument spreadsheet that new cells change."""

from __future__ import annotations

import functools
import re
import zipfile
from collections.abc import Iterable, Iterator
from html import escape, unescape

from .sheet_xml import NewCell, NewRows, attribute, element, elements, without

_TABLE, _ROW, _CELL = elements("table"), elements("table-row"), elements("(?:covered-)?table-cell")
_ROWS, _COLUMNS = "table:number-rows-repeated", "table:number-columns-repeated"
_OF_VALUE = r"(?:office|calcext):(?:[a-z]+-)?value(?:-type)?"
_NOTE = elements("annotation")


def changed_parts(book: zipfile.ZipFile, title: str, new: NewRows) -> tuple[dict[str, str], list[int]]:
    """The new text of each part, and the row of each cell that stays because it holds a formula."""
    text = book.read("content.xml").decode()
    tables = _TABLE.finditer(text)
    table = next(match for match in tables if unescape(attribute(match["attributes"], "table:name") or "") == title)
    rows = list(_runs(_ROW.finditer(text, *table.span("content")), _ROWS, first=1))

    @functools.cache
    def style(line: int, column: int) -> str | None:
        row = next(row for row, lines in rows if line in lines)
        cells = _runs(_CELL.finditer(row["content"]), _COLUMNS)
        return next((attribute(cell["attributes"], "table:style-name") for cell, run in cells if column in run), None)

    def changed_row(row: re.Match[str], line: int) -> str:
        cells, pieces = list(_runs(_CELL.finditer(row["content"] or ""), _COLUMNS)), []
        end = cells[-1][1].stop if cells else 0
        cells += [(blank, range(end, max(new[line]) + 1)) for blank in _CELL.finditer("<table:table-cell/>")]
        for cell, columns in cells:
            for run in _split(columns, new[line]):
                if (fresh := new[line].get(run.start)) and attribute(cell["attributes"], "table:formula"):
                    formulas.append(line)
                elif fresh:
                    pieces.append(_written(cell, fresh, fresh.like and style(*fresh.like)))
                    continue
                pieces.append(_repeated(cell, _COLUMNS, len(run)))
        return element(row, without(row["attributes"], _ROWS), "".join(pieces))

    formulas: list[int] = []
    pieces, done = [], 0
    for row, lines in rows:
        runs = list(_split(lines, new))
        if any(run.start in new for run in runs):
            pieces.append(text[done : row.start()])
            pieces += [changed_row(row, r.start) if r.start in new else _repeated(row, _ROWS, len(r)) for r in runs]
            done = row.end()
    return {"content.xml": "".join([*pieces, text[done:]])}, formulas


def _runs(matches: Iterable[re.Match[str]], count: str, first: int = 0) -> Iterator[tuple[re.Match[str], range]]:
    """One element stands for a run of equal rows or cells."""
    for match in matches:
        run = range(first, first + int(attribute(match["attributes"], count) or 1))
        yield match, run
        first = run.stop


def _split(run: range, changed: dict[int, NewCell] | NewRows) -> Iterator[range]:
    """The run in pieces, of which each changed position is one."""
    start = run.start
    for position in sorted(changed.keys() & run if len(run) <= len(changed) else filter(run.__contains__, changed)):
        yield from filter(None, (range(start, position), range(position, position + 1)))
        start = position + 1
    if start < run.stop:
        yield range(start, run.stop)


def _repeated(match: re.Match[str], count: str, times: int) -> str:
    return element(match, without(match["attributes"], count) + f' {count}="{times}"' * (times > 1), match["content"])


def _written(old: re.Match[str], cell: NewCell, style: str | None) -> str:
    attributes = without(without(old["attributes"], _COLUMNS), _OF_VALUE)
    if style and not attribute(attributes, "table:style-name"):
        attributes += f' table:style-name="{style}"'
    attributes += (
        ' office:value-type="string"' if cell.is_text else f' office:value-type="float" office:value="{cell.text}"'
    )
    notes = "".join(note[0] for note in _NOTE.finditer(old["content"] or ""))
    return element(old, attributes, f"{notes}<text:p>{escape(cell.text)}</text:p>")
