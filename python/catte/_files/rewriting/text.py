"""New cells in delimited text. Only the characters of a gap are replaced, by a number dressed like its neighbours."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..decoding import encoder_like
from ..layout import COMMENT_MARKS, RULE
from ..spellings import clean
from ..text_source import ALIGNED, SPACED, TextSource
from .edits import Edits

_QUOTED = r'"(?:[^"]|"")*"'
_SAMPLE = 30

# Where a cell starts and ends in the text.
Span = tuple[int, int]


class _Dress(NamedTuple):
    """How a column's cells are written: the least space on each side, and the width that they are padded to."""

    quoted: bool
    before: int
    after: int
    width: int
    flush_right: bool

    def put_on(self, text: str, separator: str) -> str:
        if self.quoted or separator in text or '"' in text:
            text = '"' + text.replace('"', '""') + '"'
        text = " " * self.before + text + " " * self.after
        return text.rjust(self.width) if self.flush_right else text.ljust(self.width)


class TextRewriter:
    def __init__(self, source: TextSource) -> None:
        self._source, self._text, self._separator = source, source.text, source.separator
        self._encode = encoder_like(source.data, source.text, source.encoding, source.path)
        self._starts = np.cumsum([0, *map(len, io.StringIO(self._text, newline=""))]).tolist()
        self._spaced = self._separator in SPACED
        if self._separator == ALIGNED:
            self._cell = re.compile(r"[^\s\x1a]+(?:[^\S\t\r\n][^\s\x1a]+)*")
        elif self._spaced:
            self._cell = re.compile(rf"(?:{_QUOTED}|[^ \t\r\n\x1a])[^ \t\r\n\x1a]*")
        else:
            self._cell = re.compile(rf"(?: *{_QUOTED})?[^{self._separator}\r\n\x1a]*")

    def rewritten(self, edits: Edits) -> bytes:
        source, records = self._source, self._source.layout.records
        dresses = {name: self._dress(name, np.flatnonzero(edits.observed[name])) for name in edits.filled}
        marks = {name: source.decimal_mark(name) for name in edits.filled}
        new: dict[int, dict[int, str]] = defaultdict(dict)
        for name, cells in edits.filled.items():
            position = source.position(name)
            for row, text in cells.texts():
                new[row][position] = text.replace(".", marks[name])
        added = [
            {row: text.replace(".", marks[column.like]) for row, text in column.cells.texts()} for column in edits.added
        ]
        by_position = {source.position(name): dress for name, dress in dresses.items()}
        last = max(position for position, name in enumerate(source.layout.names) if name)
        changes: list[tuple[int, int, str]] = []
        for row in range(len(records)) if added else new:
            spans, cells_of_row = self._spans_of_row(row), new.get(row, {})
            for position, text in cells_of_row.items():
                if position < len(spans):
                    changes.append(self._replacement(spans, position, text, by_position[position]))
            # A row that ends early is lengthened as far as it must be.
            reach = last if added else max(cells_of_row)
            more = [
                by_position[position].put_on(cells_of_row[position], self._separator)
                if position in cells_of_row
                else ""
                for position in range(len(spans), reach + 1)
            ]
            more += [
                self._bare(texts.get(row, ""), dresses[column.like].quoted)
                for column, texts in zip(edits.added, added, strict=True)
            ]
            if more:
                changes.append(self._appended(spans[min(last, len(spans) - 1)][1], more))
        if added:
            changes += self._headings(edits)
        return self._encode(self._changed(changes))

    def _changed(self, changes: list[tuple[int, int, str]]) -> str:
        pieces, done = [], 0
        for start, end, text in sorted(changes, key=lambda change: change[:2]):
            pieces += [self._text[done:start], text]
            done = max(done, end)
        return "".join([*pieces, self._text[done:]])

    def _spans(self, line: int) -> list[Span]:
        """Of the row that starts on this line. Between spaces, they are those of the words."""
        start = self._starts[line - 1]
        if self._spaced:
            return [match.span() for match in self._cell.finditer(self._text, start, self._starts[line])]
        if '"' not in (text := self._text[start : self._starts[line]].rstrip("\r\n\x1a")):
            sizes = np.array([*map(len, text.split(self._separator))])
            ends = start + np.cumsum(sizes + 1) - 1
            return list(zip((ends - sizes).tolist(), ends.tolist(), strict=True))
        spans = []
        while match := self._cell.match(self._text, start):
            spans.append(match.span())
            if not self._text.startswith(self._separator, match.end()):
                break
            start = match.end() + 1
        return spans

    def _spans_of_row(self, row: int) -> list[Span]:
        line, cells = self._source.layout.records[row]
        spans = self._spans(line)
        if self._separator == " ":
            # Reading has joined some words, such as a date and its clock.
            for position, cell in enumerate(cells):
                while len(spans) > len(cells) and len(self._content(spans[position])) < len(cell):
                    spans[position : position + 2] = [(spans[position][0], spans[position + 1][1])]
                    if len(self._content(spans[position]).split()) >= len(cell.split()):
                        break
        return spans

    def _content(self, span: Span) -> str:
        text = clean(self._text[slice(*span)])
        return clean(text[1:-1].replace('""', '"')) if re.fullmatch(_QUOTED, text) else text

    def _dress(self, name: str, observed: np.ndarray) -> _Dress:
        position, rows = self._source.position(name), observed[:: len(observed) // _SAMPLE + 1].tolist()
        spans = [self._spans_of_row(row)[position] for row in rows]
        cells = [self._text[slice(*span)] for span in spans]
        quoted = all(cell.strip().startswith('"') for cell in cells)
        if self._spaced:
            margins = [self._starts[self._source.layout.records[row][0] - 1] for row in rows]
            starts, ends = (np.array(spans) - np.array(margins)[:, None]).T
            lined_up = len(rows) > 1 and (np.ptp(ends) == 0 or np.ptp(starts) == 0)
            return _Dress(quoted, 0, 0, int(lined_up), bool(np.ptp(ends) == 0))
        before = [len(cell) - len(cell.lstrip(" ")) for cell in cells]
        after = [len(cell) - len(cell.rstrip(" ")) for cell in cells]
        padded = len(set(map(len, cells))) == 1 and max(before + after) > 0
        flush_right = max(before) >= max(after)
        least = [min(before), min(after)]
        if padded:
            least[not flush_right] = min(least[not flush_right], 1)
        return _Dress(quoted, least[0], least[1], len(cells[0]) * padded, flush_right)

    def _replacement(self, spans: list[Span], position: int, text: str, dress: _Dress) -> tuple[int, int, str]:
        start, end = spans[position]
        if not self._spaced:
            return start, end, dress.put_on(text, self._separator)
        text = dress._replace(width=0).put_on(text, self._separator)
        neighbour = position - 1 if dress.flush_right else position + 1
        if not dress.width or not 0 <= neighbour < len(spans):
            return start, end, text.rjust(end - start) if dress.width and dress.flush_right else text
        # Columns stay lined up, as far as the spaces beside the cell allow.
        gap = self._text[spans[neighbour][1] : start] if dress.flush_right else self._text[end : spans[neighbour][0]]
        taken = 0 if "\t" in gap else max(0, min(len(gap) - len(self._separator), len(text) - (end - start)))
        if dress.flush_right:
            return start - taken, end, text.rjust(end - start)
        return start, end + taken, text.ljust(end - start)

    def _bare(self, text: str, quoted: bool) -> str:
        if not text:
            return "NA" if self._spaced else ""
        return _Dress(quoted and self._separator != ALIGNED, 0, 0, 0, False).put_on(text, self._separator)

    def _appended(self, at: int, cells: list[str]) -> tuple[int, int, str]:
        return at, at, "".join(self._separator + cell for cell in cells)

    def _headings(self, edits: Edits) -> Iterator[tuple[int, int, str]]:
        """The added columns' cells in the header, and in the other rows of its shape that hold no data."""
        source, layout = self._source, self._source.layout
        header = self._spans(source.header_line)
        names = list(map(self._content, header))
        last = max(position for position, name in enumerate(names) if name)
        quoted = self._text[slice(*header[last])].strip().startswith('"')
        last_named = max(position for position, name in enumerate(layout.names) if name)
        data = {line for first, cells in layout.records for line in range(first, first + 1 + _line_ends(cells))}
        for line in (line for line in range(source.header_line, len(self._starts)) if line not in data):
            spans = self._spans(line)
            end = len(spans) - 1 if self._spaced else last
            if not 0 <= end < len(spans):
                continue
            # A row may lack the first column's name, or have a comment's mark before it.
            cells, shift = list(map(self._content, spans)), end - last_named
            if cells == names:
                more = [self._bare(column.name, quoted) for column in edits.added]
            elif any(cells) and all(RULE.fullmatch(cell) for cell in cells if cell):
                more = ["---"] * len(edits.added)
            elif line < layout.records[0][0] and any(layout.units) and self._are_units(cells, shift):
                units = (cells[source.position(column.like) + shift] * column.in_its_unit for column in edits.added)
                more = [self._bare(unit, quoted) for unit in units]
            elif len(cells) == len(names) and not cells[0].startswith(COMMENT_MARKS) and not self._spaced:
                more = [""] * len(edits.added)
            else:
                continue
            yield self._appended(spans[end][1], more)

    def _are_units(self, cells: list[str], shift: int) -> bool:
        declared = [(position + shift, unit) for position, unit in enumerate(self._source.layout.units) if unit]
        return all(0 <= at < len(cells) and cells[at].strip("()[]").endswith(unit) for at, unit in declared)


def _line_ends(cells: list[str]) -> int:
    return sum(cell.count("\n") for cell in cells)
