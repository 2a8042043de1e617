"""The rows that the client keeps for the local stage."""

from __future__ import annotations

from typing import Any

import numpy as np
from dask.delayed import delayed

from .. import _native
from .._fitting.options import Settings
from .._inputs.schema import TrainingArrays
from ._prepare import merged
from ._workers import Prepared, Workers


def thinned(workers: Workers, rows: Prepared, settings: Settings, options: dict[str, str]) -> _native.Data:
    thinner = delayed(_Thinner(rows, settings, options), traverse=False)
    parts = [delayed(_Thinner.thin)(thinner, partition) for partition in rows.partitions]
    arrays = TrainingArrays(*workers.compute(merged(_joined, parts)))
    return _native.Data(*arrays, rows.schema.label_flags, rows.schema.periods)


class _Thinner:
    def __init__(self, rows: Prepared, settings: Settings, options: dict[str, str]) -> None:
        self._summary, self._labels, self._periods = rows.summary, rows.schema.label_flags, rows.schema.periods
        self._settings, self._options = settings, options

    def thin(self, arrays: tuple[Any, ...]) -> tuple[Any, ...]:
        with self._settings.to_native(**self._options) as options:
            data = _native.Data(*TrainingArrays(*arrays), self._labels, self._periods)
            positions = _native.thin(data, self._summary, options)
        return tuple(None if array is None else array[positions] for array in arrays)


def _joined(*parts: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(None if column[0] is None else np.concatenate(column) for column in zip(*parts, strict=True))
