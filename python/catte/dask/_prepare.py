"""The two passes over the rows before a fit: what the columns mean, then the core's summary."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from dask.delayed import Delayed, delayed

from .. import _native
from .._inputs.codings import LabelCoding
from .._inputs.rows import Table, TrainingRows, read_training
from .._inputs.schema import Schema, TrainingArrays, describe_column, find_columns
from .._inputs.vectors import read_vector
from ._partitions import inside
from ._workers import Prepared, Workers

_MERGED_AT_ONCE = 8


def prepare(
    workers: Workers, partitions: Sequence[Delayed], labels: Any, periodic: Any, earlier: Schema | None
) -> Prepared:
    raw = workers.keep(partitions)
    describe = delayed(functools.partial(_describe, labels=labels, periodic=periodic))
    schema, lengths = workers.compute(_merged(_merge_descriptions, [describe(*part) for part in enumerate(raw)]))
    if schema is None:
        raise ValueError("every partition is empty; a fit needs rows")
    _warn_of_numbers_as_text(schema, labels)
    if earlier is not None:
        schema = schema.continuing(earlier)

    shared, filled = delayed(_Shared(schema), traverse=False), np.flatnonzero(lengths).tolist()
    encoded = workers.keep([delayed(_encode)(shared, number, raw[number]) for number in filled])
    summaries = [delayed(_summarize)(shared, *part) for part in zip(filled, encoded, strict=True)]
    summary = workers.compute(_merged(_merge_summaries, summaries))
    workers.release(raw)
    return Prepared(schema, summary, encoded, [lengths[number] for number in filled])


class _Shared:
    """Hides a schema from Dask, which takes dataclasses apart."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema


def _merged(merge: Callable[..., Any], parts: list[Delayed]) -> Delayed:
    while len(parts) > 1:
        starts = range(0, len(parts), _MERGED_AT_ONCE)
        parts = [delayed(merge)(*parts[start : start + _MERGED_AT_ONCE]) for start in starts]
    return parts[0]


def _read(arguments: dict[str, Any]) -> TrainingRows | None:
    """None for an empty partition, whose columns often have no type."""
    if len(Table(arguments["X"])) == 0 and np.shape(arguments["y"])[:1] == (0,):
        return None
    return read_training(**arguments)


def _describe(number: int, arguments: dict[str, Any], labels: Any, periodic: Any) -> tuple[Schema | None, list[int]]:
    with inside(number):
        rows = _read(arguments)
        return (None, [0]) if rows is None else (Schema.describe(rows, labels, periodic), [len(rows.y)])


def _merge_descriptions(*described: tuple[Schema | None, list[int]]) -> tuple[Schema | None, list[int]]:
    schemas = [schema for schema, _ in described if schema is not None]
    merged = functools.reduce(Schema.merge, schemas) if schemas else None
    return merged, [length for _, lengths in described for length in lengths]


def _warn_of_numbers_as_text(schema: Schema, labels: Any) -> None:
    """Repeat here the warning that a worker gives only to its log."""
    declared = find_columns(schema.columns, labels, "labels")
    for position, coding in enumerate(schema.codings):
        texts = [label for label in coding.ids if isinstance(label, str)] if isinstance(coding, LabelCoding) else []
        if texts and position not in declared:
            what = schema.title(position)
            describe_column(read_vector(np.array(texts, object), what), np.ones(len(texts), bool), what, False)


def _encode(shared: _Shared, number: int, arguments: dict[str, Any]) -> tuple[Any, ...]:
    # Dask can weigh a plain tuple, and so knows when to spill it.
    with inside(number):
        return tuple(shared.schema.encode_training(read_training(**arguments)))


def _summarize(shared: _Shared, number: int, arrays: tuple[Any, ...]) -> bytes:
    schema = shared.schema
    with inside(number), _native.Options() as options:
        try:
            data = _native.Data(*TrainingArrays(*arrays), schema.label_flags, schema.periods, schema.metadata())
            return _native.summarize(data, options)
        except ValueError as error:
            raise schema.explained(error) from None


def _merge_summaries(*summaries: bytes) -> bytes:
    return functools.reduce(_native.merge_summaries, summaries)
