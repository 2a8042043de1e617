"""Ask a model at cells whose covariates may be missing, without one such cell failing all the others."""

from __future__ import annotations

from typing import Any

import numpy as np

from .axes import Axis


def is_known(axis: Axis, encoded: Any) -> Any:
    """Which entries are numbers, or labels that training saw."""
    return ~np.isnan(encoded) if axis.labels is None else np.isin(encoded, axis._ids())


def can_answer(axis: Axis, encoded: Any) -> Any:
    """At which entries of any axis the model has an answer."""
    return is_known(axis, encoded) | (axis._is_unused or axis._had_gaps)


def as_asked(axis: Axis, encoded: Any) -> Any:
    """A column as the core takes it, in the cells that it can answer."""
    if not (axis._is_unused or axis._had_gaps):
        return encoded
    return np.where(is_known(axis, encoded), encoded, np.nan if axis._had_gaps else axis._any_offset())
