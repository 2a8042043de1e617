"""One worker's share of the rows, and how the shares are dealt."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from .. import _native
from .._inputs.vectors import Floats


class ShareLost(RuntimeError):
    """A worker no longer has its rows."""


class Piece(NamedTuple):
    """Some consecutive rows of a partition."""

    partition: int
    start: int
    stop: int


class Share:
    """A shard as the result of a task, so that Dask frees it with the fit, or with a client that dies."""

    def __init__(self, layout: bytes | None = None, pieces: int = 0, size: int = 0) -> None:
        self._shard = None if layout is None else _native.Shard(layout)
        self._pieces, self._size = pieces, size
        self._added: set[Piece] = set()

    def __sizeof__(self) -> int:
        return self._size

    def __reduce__(self) -> tuple[type[Share], tuple[()]]:
        # A shard cannot leave its process: one that is spilled or moved comes back lost.
        return Share, ()

    def add(self, piece: Piece, arrays: tuple[Any, ...], labels: Sequence[bool], periods: Sequence[float]) -> None:
        if self._shard is None:
            raise ShareLost("a worker ran out of memory for its rows")
        x, t, y, weights = (None if array is None else array[piece.start : piece.stop] for array in arrays)
        self._shard.add(_native.Data(x, t, y, weights, labels, periods))  # type: ignore[arg-type]
        self._added.add(piece)

    def gradient(self, request: bytes, threads: int) -> Floats:
        if self._shard is None or len(self._added) != self._pieces:
            raise ShareLost("a worker ran out of memory for its rows, or was restarted")
        return self._shard.gradient(request, threads)


def deal(
    lengths: Sequence[int], holders: Sequence[Collection[str]], threads: Mapping[str, int]
) -> dict[str, list[Piece]]:
    """Give each worker rows in proportion to its threads, since a step waits for the slowest.

    A worker takes first from the partitions that it holds.
    """
    total, all_threads = sum(lengths), sum(threads.values())
    room = {worker: -(-total * count // all_threads) for worker, count in threads.items()}
    dealt: dict[str, list[Piece]] = {}
    starts = [0] * len(lengths)
    for takers in (holders, [list(room)] * len(lengths)):
        for partition, length in enumerate(lengths):
            for worker in takers[partition]:
                start = starts[partition]
                if count := min(length - start, room.get(worker, 0)):
                    dealt.setdefault(worker, []).append(Piece(partition, start, start + count))
                    room[worker] -= count
                    starts[partition] += count
    return dealt
