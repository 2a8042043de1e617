"""What the columns of each partition mean, and of all of them together."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._errors import held_warnings, warn
from .._inputs.rows import Table, has_no_columns, read_training
from .._inputs.schema import Schema
from ._partitions import inside

# What differs from one partition to the next in a warning about a marker.
_PARTICULARS = re.compile(r" in [\d,]+ rows?, and from .*")


class Parts(NamedTuple):
    """The arguments of a fit that say what the columns are."""

    labels: Any
    periodic: Any
    covariates: Any


class Description:
    """Of some consecutive partitions. It is no dataclass, since Dask takes those apart.

    Attributes:
        schema: None if they are all empty.
        lengths: How many rows each gives the core, which has one for each variable.
        unseen: The covariates that have no value in them, and so no kind.
        remarks: For each kind of warning, its first text, that text's partition, and how many partitions gave one.
    """

    def __init__(self, schema: Schema | None, lengths: list[int]) -> None:
        self.schema, self.lengths = schema, lengths
        self.unseen: set[int] = set()
        self.remarks: dict[str, tuple[str, int, int]] = {}

    def merge(self, other: Description) -> Description:
        merged = Description(self.schema or other.schema, self.lengths + other.lengths)
        if self.schema and other.schema:
            ours, theirs = self._like(self.schema, other.schema), other._like(other.schema, self.schema)
            merged.schema, merged.unseen = ours.merge(theirs), self.unseen & other.unseen
        else:
            merged.unseen = self.unseen | other.unseen
        merged.remarks = dict(self.remarks)
        for kind, (text, partition, count) in other.remarks.items():
            text, partition, earlier = merged.remarks.get(kind, (text, partition, 0))
            merged.remarks[kind] = (text, partition, earlier + count)
        return merged

    def _like(self, own: Schema, other: Schema) -> Schema:
        """The schema, with the other's codings for the covariates that it has not seen."""
        if other.blank or len(own.codings) != len(other.codings):
            return own
        codings = (other.codings[k] if k in self.unseen else coding for k, coding in enumerate(own.codings))
        return replace(own, codings=tuple(codings))

    def warn(self) -> None:
        """A worker's warnings would reach only its log."""
        for kind, (text, partition, count) in self.remarks.items():
            others = f" (and likewise in {count - 1:,} more)" * (count > 1)
            warn(text if kind == text else f"in partition {partition}{others}: {text}")


def describe(number: int, arguments: dict[str, Any], parts: Parts) -> Description:
    with inside(number), held_warnings() as messages:
        # The columns of an empty partition often have no type.
        X, y = arguments["X"], arguments["y"]
        first: Any = next(iter(y.values()), None) if isinstance(y, Mapping) else y
        if (has_no_columns(X) or len(Table(X)) == 0) and np.shape(first)[:1] == (0,):
            return Description(None, [0])
        rows = read_training(**arguments)
        schema = Schema.describe(rows, *parts)
    described, usable = Description(schema, [rows.y.size]), rows.usable(schema.covariates)
    described.unseen = {k for k in schema.covariates if rows.columns[k].missing[usable].all()}
    described.remarks = {_PARTICULARS.sub("", message): (message, number, 1) for message in messages}
    return described


def merge_descriptions(*descriptions: Description) -> Description:
    return functools.reduce(Description.merge, descriptions)
