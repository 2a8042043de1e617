"""A DataArray as the arguments of a fit, with what its attributes declare as the core's options."""

from __future__ import annotations

from typing import Any

from .._inputs.schema import Schema
from .._xarray.rows import ArrayRows, rows_of
from .reading import Reading


def read_labelled(
    array: Any,
    time: Any,
    weights: Any,
    labels: Any,
    periodic: Any,
    covariates: Any,
    earlier: Schema | None,
    reading: Reading,
) -> ArrayRows:
    """`earlier` is the schema of a warm start, whose covariates, bounds and family stay what they were."""
    if earlier is not None and isinstance(covariates, (tuple, list)) and not covariates:
        covariates = [earlier.columns[position] for position in earlier.covariates]
    spelled = reading.of_values["bounds"]
    bounds = tuple(map(float, spelled.split(","))) if "," in spelled else {"auto": "auto", "none": None}[spelled]
    rows = rows_of(array, time, weights, labels, periodic, covariates, bounds, reading.of_values.get("family"))
    options = Reading(rows.declared.get("bounds"), rows.declared.get("family"), False).of_values
    return rows._replace(declared={} if earlier else {name: options[name] for name in rows.declared})
