"""Quantiles, probabilities and densities of predictions."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import header
from .arrays import Floats, address, vector
from .blocks import in_blocks
from .library import call


class Law(NamedTuple):
    """What turns each mean and standard deviation into a distribution."""

    dof: float
    shape: int = header.STUDENT
    zeros: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def of(cls, law: header.Law) -> Law:
        return cls(law.dof, law.shape, law.zeros, law.low, law.high)

    def quantile(self, mean: Floats, std: Floats, q: float) -> Floats:
        return self._each("law_quantile", mean, std, lambda _: q)

    def at(self, function: str, mean: Floats, std: Floats, y: Floats) -> Floats:
        """Each row's "cdf" or "logpdf" at ``y``, which has one value a row."""
        values = vector("y", y, len(mean))
        return self._each(f"law_{function}", mean, std, lambda block: address(values[block]))

    def _each(self, function: str, mean: Floats, std: Floats, at: Callable[[slice], object]) -> Floats:
        means, law = vector("mean", mean), header.Law(self.shape, self.dof, self.zeros, self.low, self.high)
        stds, out = vector("std", std, len(means)), np.empty(len(means))

        def run(block: slice) -> None:
            part = means[block]
            call(function, law, address(part), address(stds[block]), len(part), at(block), address(out[block]))

        in_blocks(len(means), run)
        return out
