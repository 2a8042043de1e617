"""Long calls cut into short ones, since Ctrl-C is not heard inside the library."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator

SLICE_SECONDS = 0.1

# Blocks of points grow while they stay quick.
_FIRST_BLOCK = 1 << 12
_LARGEST_BLOCK = 1 << 20
_LARGEST_GRID_BLOCK = 1 << 24


class _Pace:
    """The size of a long call's next block: short enough for Ctrl-C to be heard between blocks."""

    def __init__(self, largest: int) -> None:
        self.points = _FIRST_BLOCK
        self._largest = largest
        self._started = time.perf_counter()

    def block_done(self, points: int) -> None:
        now = time.perf_counter()
        seconds, self._started = now - self._started, now
        if seconds > 2 * SLICE_SECONDS:
            self.points = max(self.points // 2, _FIRST_BLOCK)
        elif seconds < SLICE_SECONDS / 2:
            growth = 4 if seconds < SLICE_SECONDS / 8 else 2
            self.points = min(max(self.points, points) * growth, self._largest)


def in_blocks(rows: int, run: Callable[[slice], None], points_per_row: int = 1) -> None:
    if rows * points_per_row <= _FIRST_BLOCK:
        run(slice(0, rows))
        return
    pace, start = _Pace(_LARGEST_BLOCK), 0
    while start < rows:
        stop = min(rows, start + max(1, pace.points // points_per_row))
        try:
            run(slice(start, stop))
        except ValueError:
            if start == 0:
                raise
            break
        pace.block_done((stop - start) * points_per_row)
        start = stop
    else:
        return
    # The library counts rows from the start of a call, so let it name the bad one in the whole.
    run(slice(0, stop))


def grid_blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Cut a row-major array into consecutive, contiguous boxes."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    pace, start, size = _Pace(_LARGEST_GRID_BLOCK), 0, math.prod(shape)
    while start < size:
        corner = [start // stride % length for stride, length in zip(strides, shape, strict=True)]
        cut = next(axis for axis, stride in enumerate(strides) if stride <= pace.points and start % stride == 0)
        count = min(pace.points // strides[cut], shape[cut] - corner[cut])
        extent = [*[1] * cut, count, *shape[cut + 1 :]]
        yield tuple(slice(low, low + length) for low, length in zip(corner, extent, strict=True))
        pace.block_done(count * strides[cut])
        start += count * strides[cut]
