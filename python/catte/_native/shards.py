"""The workers' side of a fit on many machines."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .arrays import Floats, address
from .library import Handle, call, call_for_bytes, call_for_count
from .training import Data, Options

if TYPE_CHECKING:
    from numpy.typing import NDArray


def summarize(data: Data, options: Options) -> bytes:
    return call_for_bytes("summarize", data._struct, options._handle)


def merge_summaries(first: bytes, second: bytes) -> bytes:
    return call_for_bytes("merge_summaries", first, len(first), second, len(second))


def thin(data: Data, summary: bytes, options: Options) -> NDArray[np.int64]:
    """The positions of the rows that a coordinator needs for a local stage."""
    return np.frombuffer(call_for_bytes("thin", data._struct, summary, len(summary), options._handle), np.int64)


class Shard(Handle):
    """The rows that one worker holds of a fit on many machines."""

    def __init__(self, layout: bytes) -> None:
        super().__init__("shard_new", layout, len(layout))

    def add(self, data: Data) -> None:
        call("shard_add", self._handle, data._struct)

    def outliers(self, data: Data) -> list[int]:
        """The positions of the rows that `add` sets aside."""
        return list(np.frombuffer(call_for_bytes("shard_outliers", self._handle, data._struct), np.int64).tolist())

    def rows(self) -> int:
        return call_for_count("shard_rows", self._handle)

    def gradient(self, request: bytes, threads: int = 0) -> Floats:
        out = np.empty(call_for_count("gradient_length", request, len(request)))
        call("shard_gradient", self._handle, request, len(request), address(out), len(out), threads)
        return out
