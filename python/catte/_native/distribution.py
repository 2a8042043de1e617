"""Quantiles and densities of predictions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats, address, vector
from .blocks import in_blocks
from .library import call


def quantile(mean: Floats, std: Floats, dof: float, q: float) -> Floats:
    """Each row's quantile of the Student-t with this mean and standard deviation."""
    return _student_t("quantile", mean, std, dof, lambda _: q)


def logpdf(mean: Floats, std: Floats, dof: float, y: Floats) -> Floats:
    """Each row's log density at ``y``, which has one value a row."""
    values = vector("y", y, len(mean))
    return _student_t("logpdf", mean, std, dof, lambda block: address(values[block]))


def _student_t(function: str, mean: Floats, std: Floats, dof: float, at: Callable[[slice], object]) -> Floats:
    means = vector("mean", mean)
    stds, out = vector("std", std, len(means)), np.empty(len(means))

    def run(block: slice) -> None:
        part = means[block]
        call(function, address(part), address(stds[block]), len(part), dof, at(block), address(out[block]))

    in_blocks(len(means), run)
    return out
