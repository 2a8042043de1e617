"""Warn of rows whose order Dask decides anew each time that it computes them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from .._errors import warn

# The tasks by which a frame moves rows between partitions. Their names outlive `to_dask_array`.
_SHUFFLE = re.compile(r"(disk|task|simple|p2p)shuffle|shuffle[-_](p2p|transfer|barrier)|hash-?join|broadcastjoin")
_CAUSE = "a sort or a shuffle (such as sort_values, set_index, merge or groupby), whose order of rows Dask does not fix"
_REMEDY = "call .persist() on the frame first, and take every column from the result"


def warn_if_unordered(partition: Any) -> None:
    if _shuffles(partition):
        warn(f"the rows come from {_CAUSE}, so the predictions may be in another order than the frame; {_REMEDY}")


def warn_if_unmatched(partition_of_each_argument: Sequence[Any]) -> None:
    if len(set(map(_shuffles, partition_of_each_argument))) > 1:
        warn(f"the arguments come separately from {_CAUSE}, so their rows may not match; {_REMEDY}")


def _shuffles(partition: Any) -> frozenset[str]:
    """A partition carries the graph of its whole collection."""
    names = {key[0] if isinstance(key, tuple) else key for key in partition.dask}
    return frozenset(name for name in names if isinstance(name, str) and _SHUFFLE.search(name))
