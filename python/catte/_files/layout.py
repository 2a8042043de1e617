"""The table among the rows of a text file or a sheet: its header, its units, and the rows that are not data."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .._errors import warn
from .._inputs import units
from .spellings import MISSING, is_date, is_number, match_name

HEADER_SEARCH_ROWS = 500
SAMPLE_ROWS = 20
_SAMPLE_COLUMNS = 30
COMMENT_MARKS = ("#", "%", "//", "```")
RULE = re.compile(r"[-=:+]{3,}")
_TOTAL = re.compile(r"(grand |sub)?total:?|sum:?", re.IGNORECASE)

# A row's line in the file, from 1, and its cells.
Record = tuple[int, list[str]]


class Layout(NamedTuple):
    """`units` are the cells of a row of units, by position; it may be short or empty."""

    names: list[str]
    units: list[str]
    records: list[Record]


class Header(NamedTuple):
    """A row that may be the header. The highest score is the likeliest, and starts with the wanted names found."""

    score: tuple[int, ...]
    position: int
    names: list[str]

    @property
    def blind_score(self) -> tuple[int, ...]:
        """With no wanted name, the part of the score that compares separators: more cells are no merit there."""
        return self.score[:4]


def find_header(
    rows: list[list[str]],
    wanted: Sequence[str],
    *,
    spaced: bool = False,
    has_width: Callable[[list[str], int], bool] = lambda row, width: len(row) == width,
) -> Header | None:
    """The row that holds the wanted names, or as many of them as any does. `spaced` rows were cut at spaces."""
    best = None
    # The right separator cuts out the most numbers and dates.
    measures = 0 if wanted else sum(_is_measure(cell) for row in rows[-SAMPLE_ROWS:] for cell in row)
    for position, row in enumerate(rows):
        commented = bool(row) and row[0].startswith(COMMENT_MARKS)
        names = _uncommented(row, spaced) if commented else row
        filled = sum(map(bool, names))
        if filled < 2:
            continue
        found = sum(bool(match_name(name, names)) for name in wanted)
        if best and found < best.score[0]:
            continue
        following = (row for row in rows[position + 1 :] if not _is_decoration(row, len(names)))
        alike = [has_width(row, len(names)) for row in itertools.islice(following, SAMPLE_ROWS)]
        fits = 2 * sum(alike) >= len(alike)
        # Among equals the first line wins, but of comments the last, which is next to the data.
        score: tuple[int, ...] = (
            found,
            fits,
            not commented,
            len(names) * (not found),
            position if commented else -position,
        )
        if not wanted:
            is_heading, *fullness = _likeness(names)
            score = (0, is_heading, fits and bool(alike), measures, *fullness, *score[2:])
        if best is None or score > best.score:
            best = Header(score, position, names)
    return best


def _likeness(names: list[str]) -> tuple[int, ...]:
    """With no name to look for, a header is a full row of words. Its first cell may be empty, above an index."""
    spelled = [name for name in names[:_SAMPLE_COLUMNS] if name and name not in MISSING and not is_number(name)]
    are_units = 2 * sum(map(units.is_known, spelled)) > len(spelled)
    words = len(spelled) + (not names[0])
    return words > 0 and not any(map(is_date, spelled)), sum(map(bool, names[1:])), not are_units, words


def _uncommented(row: list[str], spaced: bool) -> list[str]:
    first = row[0].lstrip("#%/ ")
    return row[1:] if not first and spaced else [first, *row[1:]]


def lay_out(names: list[str], below: Iterable[Record], place: Callable[[int], str], spaced: bool = False) -> Layout:
    """The data among the rows under a header. `place` names a line in a message."""
    records: list[Record] = []
    notes: list[list[str]] = []
    for line, row in below:
        if row != names and not _is_decoration(row, len(names)):
            records.append((line, row))
        elif not records and row and row[0].startswith(COMMENT_MARKS):
            notes.append(_uncommented(row, spaced))
    # A comment is a row of units only if it has the table's shape and some unit in it.
    notes = [row for row in notes if len(row) == len(names) and any(map(units.is_known, row))]
    while records and _is_units(records[0][1], [row for _, row in records[1:SAMPLE_ROWS]]):
        row = records.pop(0)[1]
        notes.append(_uncommented(row, spaced) if row[0].startswith("#") else row)
    while records and _is_footer(records[-1][1], len(names)):
        warn(f"{place(records.pop()[0])} is a note or a total under the table, and was left out")
    declared = max(notes, key=lambda row: sum(map(units.is_known, row)), default=[])
    return Layout(names, ["" if cell in MISSING else cell.strip("()[]") for cell in declared], records)


def _is_decoration(row: list[str], width: int) -> bool:
    """An empty row, a rule or a comment. A full row may start with a label such as #3."""
    first = next((cell for cell in row if cell), None)
    if first is None or (RULE.fullmatch(first) and all(RULE.fullmatch(cell) for cell in row if cell)):
        return True
    return row[0].startswith(COMMENT_MARKS) and (len(row) < width or row[0][1:2] in ("", " "))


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
