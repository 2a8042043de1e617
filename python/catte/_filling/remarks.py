"""The fit's errors and warnings speak of rows. The caller of a fill knows only cells."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import subject_of

if TYPE_CHECKING:
    import xarray

_MOST_NAMED = 3


class FittedCells:
    """The cells behind a fit's rows: the observed ones in memory, or else all of them, block by block."""

    def __init__(self, field: xarray.DataArray, values: Any) -> None:
        self._field, self._values, self._title = field, values, str(field.name or "data_array")

    def _cell(self, row: int, partition: int = 0) -> tuple[int, ...]:
        values = self._values
        if isinstance(values, np.ndarray):
            return tuple(map(int, np.unravel_index(np.flatnonzero(~np.isnan(values))[row], values.shape)))
        for block in list(np.ndindex(values.numblocks))[partition:]:
            shape = [sizes[number] for sizes, number in zip(values.chunks, block, strict=True)]
            if row < math.prod(shape):
                break
            row -= math.prod(shape)
        starts = [sum(sizes[:number]) for sizes, number in zip(values.chunks, block, strict=True)]
        return tuple(map(int, np.add(starts, np.unravel_index(row, shape))))

    def _spelled(self, cell: tuple[int, ...]) -> str:
        return str(dict(zip(self._field.dims, cell, strict=True)))

    def explained(self, error: ValueError) -> ValueError:
        message, row = str(error), subject_of(error).row
        if row is not None:
            partition = re.match(r"in partition (\d+): ", message)
            cell = self._cell(row, int(partition[1]) if partition else 0)
            message = message[partition.end() if partition else 0 :].replace(f"row {row}", self._spelled(cell), 1)
            error.args = (f"{self._title} {message[2:]}" if message.startswith("y ") else message,)
        return error

    def outlier_warning(self, rows: Any) -> str:
        cells = [self._cell(row) for row in rows[:_MOST_NAMED]]
        named = ", ".join(f"{float(self._values[cell]):.6g} at {self._spelled(cell)}" for cell in cells)
        return (
            f"{self._title} has a wild value that no neighbour confirms in {len(rows):,} cell{'s' * (len(rows) > 1)}: "
            f"{named}{', ...' * (len(rows) > _MOST_NAMED)}. Such cells stay as they are, but the gaps were filled "
            "without them; to fill them too, set them to NaN, and if they are real, set the option outliers to false"
        )
