"""The fit's errors and warnings speak of rows. The caller of a fill knows only cells."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._errors import printable, subject_of
from .._model import Model

_MOST_NAMED = 3

# How messages refer to a cell.
Spell = Callable[[tuple[int, ...]], str]


def any_observed(values: Iterable[Any]) -> Any:
    return functools.reduce(np.logical_or, (~np.isnan(own) for own in values))


class FittedCells:
    """The cells behind a fit's rows: the observed ones in memory, or else all of them, block by block."""

    def __init__(self, values: Mapping[str, Any], spell: Spell) -> None:
        self._values, self._spelled = values, spell

    @functools.cached_property
    def _observed(self) -> Any:
        return np.flatnonzero(any_observed(self._values.values()))

    def _cell(self, row: int, partition: int = 0) -> tuple[int, ...]:
        values = next(iter(self._values.values()))
        if isinstance(values, np.ndarray):
            return tuple(map(int, np.unravel_index(self._observed[row], values.shape)))
        for block in list(np.ndindex(values.numblocks))[partition:]:
            shape = [sizes[number] for sizes, number in zip(values.chunks, block, strict=True)]
            if row < math.prod(shape):
                break
            row -= math.prod(shape)
        starts = [sum(sizes[:number]) for sizes, number in zip(values.chunks, block, strict=True)]
        return tuple(map(int, np.add(starts, np.unravel_index(row, shape))))

    def explained(self, error: ValueError) -> ValueError:
        message, row = str(error), subject_of(error).row
        if row is not None:
            partition = re.match(r"in partition (\d+): ", message)
            cell = self._cell(row, int(partition[1]) if partition else 0)
            message = message[partition.end() if partition else 0 :].replace(f"row {row}", self._spelled(cell), 1)
            titles = {printable(f"y column {name!r} "): name for name in self._values}
            for title, name in (*titles.items(), ("y ", next(iter(self._values)))):
                if message.startswith(title):
                    message = f"{printable(name)} {message.removeprefix(title)}"
                    break
            error.args = (message,)
        return error

    def outlier_warnings(self, model: Model) -> Iterator[str]:
        found = model.outliers if model.variables else dict.fromkeys(self._values, model.outliers)
        return (self._outlier_warning(name, rows) for name, rows in found.items() if len(rows))

    def _outlier_warning(self, name: str, rows: Any) -> str:
        cells = [self._cell(row) for row in rows[:_MOST_NAMED]]
        named = ", ".join(f"{float(self._values[name][cell]):.6g} at {self._spelled(cell)}" for cell in cells)
        return (
            f"{name} has a wild value that no neighbour confirms in {len(rows):,} cell{'s' * (len(rows) > 1)}: "
            f"{named}{', ...' * (len(rows) > _MOST_NAMED)}. Such cells stay as they are, but the gaps were filled "
            "without them; to fill them too, set them to NaN, and if they are real, set the option outliers to false"
        )
