"""The core's errors and warnings count rows from 0. A file's user knows them by their lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._errors import subject_of
from .._files.source import Source

_MOST_NAMED = 20


@contextmanager
def rows_in(source: Source) -> Iterator[None]:
    """Name an error's row by its place in the file."""
    try:
        yield
    except ValueError as error:
        if (row := subject_of(error).row) is not None:
            error.args = (str(error).replace(f"row {row}", source.place(row), 1),)
        raise


def listed(source: Source, rows: Sequence[int]) -> str:
    """Such as "a.csv, line 7, line 90"."""
    first, *rest = map(source.place, rows[:_MOST_NAMED])
    more = len(rows) - _MOST_NAMED
    places = ", ".join([first, *(place.removeprefix(f"{source.path}, ") for place in rest)])
    return places + f", and {more:,} more" * (more > 0)
