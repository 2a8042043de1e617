"""The two passes over the rows before a fit: what the columns mean, then the core's summary."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from dask.delayed import Delayed, delayed

from .. import _native
from .._fitting.options import Settings
from .._fitting.reading import Reading
from .._inputs.rows import read_training
from .._inputs.schema import Schema, TrainingArrays
from ._describe import Parts, describe, merge_descriptions
from ._partitions import inside
from ._workers import Prepared, Workers

_MERGED_AT_ONCE = 8


def prepare(
    workers: Workers, partitions: Sequence[Delayed], parts: Parts, settings: Settings, reading: Reading
) -> Prepared:
    raw = workers.keep(partitions)
    descriptions = [delayed(functools.partial(describe, parts=parts))(*part) for part in enumerate(raw)]
    described = workers.compute(merged(merge_descriptions, descriptions))
    schema, lengths = described.schema, described.lengths
    if schema is None:
        raise ValueError("every partition is empty; a fit needs rows")
    described.warn()
    if settings.earlier_schema is not None:
        schema = schema.continuing(settings.earlier_schema)

    shared = delayed(_Shared(schema, settings, reading.options(schema)), traverse=False)
    filled = np.flatnonzero(lengths).tolist()
    encoded = workers.keep([delayed(_encode)(shared, number, raw[number]) for number in filled])
    summaries = [delayed(_summarize)(shared, *part) for part in zip(filled, encoded, strict=True)]
    summary = workers.compute(merged(_merge_summaries, summaries))
    workers.release(raw)
    return Prepared(schema, summary, encoded, [lengths[number] for number in filled])


class _Shared:
    """Hides a schema from Dask, which takes dataclasses apart. The rest decides how rows are checked."""

    def __init__(self, schema: Schema, settings: Settings, options: dict[str, str]) -> None:
        self.schema, self.settings, self.options = schema, settings, options


def merged(merge: Callable[..., Any], parts: list[Delayed]) -> Delayed:
    while len(parts) > 1:
        starts = range(0, len(parts), _MERGED_AT_ONCE)
        parts = [delayed(merge)(*parts[start : start + _MERGED_AT_ONCE]) for start in starts]
    return parts[0]


def _encode(shared: _Shared, number: int, arguments: dict[str, Any]) -> tuple[Any, ...]:
    # Dask can weigh a plain tuple, and so knows when to spill it.
    with inside(number):
        return tuple(shared.schema.encode_training(read_training(**arguments)))


def _summarize(shared: _Shared, number: int, arrays: tuple[Any, ...]) -> bytes:
    schema = shared.schema
    with inside(number), shared.settings.to_native(**shared.options) as options:
        try:
            data = _native.Data(*TrainingArrays(*arrays), schema.label_flags, schema.periods, schema.metadata())
            return _native.summarize(data, options)
        except ValueError as error:
            raise schema.explained(error) from None


def _merge_summaries(*summaries: bytes) -> bytes:
    return functools.reduce(_native.merge_summaries, summaries)
