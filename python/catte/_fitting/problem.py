"""The arguments of a fit in memory, as the core's rows and options."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from .. import _native
from .._inputs.rows import read_training
from .._inputs.schema import Schema
from .._xarray.rows import is_data_array
from .labelled import read_labelled
from .options import Settings
from .reading import Reading
from .seasons import Seasons


class Observations(NamedTuple):
    """The arguments that say what was observed, and what the columns are."""

    X: Any
    t: Any
    y: Any
    weights: Any
    labels: Any
    periodic: Mapping[Any, Any] | None
    covariates: Any


@contextmanager
def problem(
    given: Observations, settings: Settings, seasons: Seasons, reading: Reading
) -> Iterator[tuple[_native.Data, _native.Options, Schema]]:
    """The rows and options for the core. Its errors come out in the user's terms."""
    X, t, y, weights, labels, periodic, covariates = given
    declared: dict[str, str] = {}
    if y is None and is_data_array(X):
        X, t, y, weights, labels, covariates, declared = read_labelled(
            X, t, weights, labels, periodic, covariates, settings.earlier_schema, reading
        )
    rows = read_training(X, t, y, weights)
    schema = Schema.describe(rows, labels, periodic, settings.covariates(covariates))
    if settings.earlier_schema is not None:
        schema = schema.continuing(settings.earlier_schema)
    data = _native.Data(*schema.encode_training(rows), schema.label_flags, schema.periods, schema.metadata())
    del rows, X, t, y, weights  # converted columns would otherwise live as long as the fit
    more = seasons.options(schema.time, settings.earlier_seasons) | reading.options(schema) | declared
    try:
        with settings.to_native(**more) as options:
            yield data, options, schema
    except ValueError as error:
        raise schema.explained(error) from None
