"""The positions of the rows that a fit on shards set aside, which only the partitions can tell."""

from __future__ import annotations

import itertools
from typing import Any

from dask.delayed import delayed

from .. import _native
from .._errors import is_about_outliers, warn
from .._inputs.schema import Schema, TrainingArrays
from .._model import Model
from ._prepare import merged
from ._workers import ClusterError, Prepared, Workers


def with_outliers(model: Model, coordinator: _native.Trainer, workers: Workers, rows: Prepared) -> Model:
    """The model with its `outliers`. That takes a pass over the rows, but only if there are any."""
    if not any(map(is_about_outliers, model._info["warnings"] or ())):
        return model
    finder = delayed(_Finder(coordinator.layout(), rows.schema), traverse=False)
    starts = itertools.accumulate(rows.lengths, initial=0)
    found = [delayed(_Finder.find)(finder, *part) for part in zip(starts, rows.partitions, strict=False)]
    try:
        positions = workers.compute(merged(_joined, found))
    except (ClusterError, OSError) as error:
        warn(f"the model is whole, but its outliers are not listed, since the rows could not be read again: {error}")
        return model
    return Model._adopt(model._native.with_outliers(positions))


class _Finder:
    def __init__(self, layout: bytes, schema: Schema) -> None:
        self._layout, self._labels, self._periods = layout, schema.label_flags, schema.periods

    def find(self, start: int, arrays: tuple[Any, ...]) -> list[int]:
        with _native.Shard(self._layout) as shard:
            data = _native.Data(*TrainingArrays(*arrays), self._labels, self._periods)
            return [start + position for position in shard.outliers(data)]


def _joined(*positions: list[int]) -> list[int]:
    return list(itertools.chain(*positions))
