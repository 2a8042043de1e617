"""What a fill changes in a table, whatever its format."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._inputs.vectors import Floats

_MOST_DIGITS = 7
_MOST_FIXED_DECIMALS = 12


class Cells(NamedTuple):
    """A number for each row of the table, or NaN for none. `decimals` is how many a text should show."""

    values: Floats
    decimals: int

    def texts(self) -> Iterator[tuple[int, str]]:
        """The rows that have a number, and its text with a decimal point."""
        form = f".{self.decimals}f" if self.decimals <= _MOST_FIXED_DECIMALS else f".{_MOST_DIGITS}g"
        for row in np.flatnonzero(~np.isnan(self.values)).tolist():
            yield row, format(self.values[row] + 0.0, form)


class Added(NamedTuple):
    """A column to add at the right. It is written like the column `like`, and has its unit if `in_its_unit`."""

    name: str
    cells: Cells
    like: str
    in_its_unit: bool


class Edits(NamedTuple):
    """`filled` has the new cells of each column, and `observed` says which of its rows hold a reading."""

    filled: Mapping[str, Cells]
    observed: Mapping[str, np.ndarray]
    added: Sequence[Added]


def decimals_of(readings: Floats) -> int:
    """The decimals that the readings need, up to seven digits of their range. Their spelling plays no part."""
    readings = readings[~np.isnan(readings)]
    size = float(np.ptp(readings)) or float(np.abs(readings).max()) or 1.0
    most = max(0, _MOST_DIGITS - 1 - math.floor(math.log10(size)))
    exact = (count for count in range(most) if np.allclose(np.round(readings, count), readings, 1e-12, 0))
    return next(exact, most)
