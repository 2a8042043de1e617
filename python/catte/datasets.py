"""Generated fields whose truth is known, for trying catte and for testing it."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Field", "low_rank_field", "paper_field"]

_Array = NDArray[np.float64]
_Noise = Literal["gaussian", "laplace", "poisson"]
_BLOCK_ROWS = 16384


@dataclass(frozen=True, eq=False)
class Field:
    """Noisy rows `X, t, y` of a known field, and its noiseless values `y_test` at `X_test, t_test`.

    Coordinates and times lie in [0, 1].
    """

    X: _Array = field(repr=False)
    t: _Array = field(repr=False)
    y: _Array = field(repr=False)
    X_test: _Array = field(repr=False)
    t_test: _Array = field(repr=False)
    y_test: _Array = field(repr=False)
    rank: int
    noise_std: float
    _formula: Callable[[_Array, _Array], _Array] = field(repr=False)

    def truth(self, X: ArrayLike, t: ArrayLike) -> _Array:
        """The noiseless field at any rows; one point or one time is broadcast."""
        points, times = np.asarray(X, float), np.asarray(t, float).reshape(-1)
        modes = self.X.shape[1]
        points = points.reshape(-1, 1) if modes == 1 and points.ndim < 2 else np.atleast_2d(points)
        if points.shape[1:] != (modes,):
            raise ValueError(f"X has shape {points.shape}; give {modes} columns")
        if len(points) != len(times) and 1 not in (len(points), len(times)):
            raise ValueError(f"X has {len(points)} rows and t has {len(times)}; make them equal")
        points, columns = np.broadcast_arrays(points, times[:, None])
        return self._formula(points, columns[:, 0])


def paper_field(*, noise_variance: float = 0.05, noise: _Noise = "gaussian", seed: int = 0) -> Field:
    """The rank-one field of the CATTE paper: -cos³(2πt + 2.5πx₀) · sin(3πt + 3.5πx₁).

    Of the 25 × 25 × 50 crossings of random coordinates and times, a fifth are observed and the rest
    are the test rows. Every kind of `noise` has mean zero and the given variance; "poisson" is a
    count of mean `noise_variance`, less that mean.
    """
    rng = np.random.default_rng(seed)
    axes = np.meshgrid(rng.random(25), rng.random(25), rng.random(50), indexing="ij")
    points = rng.permutation(np.stack(axes, -1).reshape(-1, 3))
    return _observe(_paper_formula, 1, points, len(points) // 5, noise, noise_variance, rng)


def low_rank_field(
    rank: int = 3,
    modes: int = 2,
    rows: int = 8000,
    *,
    grid: int | None = None,
    times: int | None = None,
    noise_variance: float = 0.01,
    noise: _Noise = "gaussian",
    test_rows: int = 2000,
    seed: int = 0,
) -> Field:
    """A smooth field of exactly `rank` components, observed at `rows` random points.

    At every time a mode's factors are orthonormal, so no component can stand in for another. The
    components' standard deviations fall from 1 to 0.6; rank 0 is pure noise. Every row has its own
    coordinates and time, unless `grid` gives a number of even values for each mode, or `times` one
    for time; points may then repeat. `noise` is as in `paper_field`.
    """
    for name, count, least in (
        ("rank", rank, 0),
        ("modes", modes, 1),
        ("rows", rows, 1),
        ("test_rows", test_rows, 0),
        ("grid", grid, rank + 2),
        ("times", times, 1),
    ):
        if count is not None and operator.index(count) < least:
            raise ValueError(f"{name} is {count}; give at least {least}")
    if modes == 1 and rank > 1:
        raise ValueError("a field of one mode has rank at most 1; give more modes or a lower rank")
    rng = np.random.default_rng(seed)
    formula = partial(
        _rotating_cosines,
        half_waves=np.array([rng.permutation(rank + 1) + 1 for _ in range(modes)]),
        phases=rng.uniform(0, 2 * math.pi, (modes, rank)),
        speeds=rng.uniform(2, 4, (modes, rank)) * rng.choice([-1, 1], (modes, rank)),
    )
    points = rng.random((rows + test_rows, modes + 1))
    for column, count in zip(points.T, [grid] * modes + [times], strict=True):
        if count is not None:
            column[:] = (np.floor(column * count) + 0.5) / count
    return _observe(formula, rank, points, rows, noise, noise_variance, rng)


def _paper_formula(X: _Array, t: _Array) -> _Array:
    first = -(np.cos(math.pi * (2 * t + 2.5 * X[:, 0])) ** 3)
    return first * np.sin(math.pi * (3 * t + 3.5 * X[:, 1]))


def _rotating_cosines(X: _Array, t: _Array, half_waves: _Array, phases: _Array, speeds: _Array) -> _Array:
    modes, rank = phases.shape
    values = np.empty(len(t))
    for start in range(0, len(t), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        components = np.outer(np.linspace(1, 0.6, rank), np.ones(len(t[block])))
        for k in range(modes):
            components *= _mode_factors(X[block, k], t[block], half_waves[k], phases[k], speeds[k])
        values[block] = components.sum(0)
    return values


def _mode_factors(x: _Array, t: _Array, half_waves: _Array, phases: _Array, speeds: _Array) -> _Array:
    """One mode's factors, (rank, n). They mix rank + 1 orthonormal cosines by rotations that turn with time."""
    rest, *waves = math.sqrt(2) * np.cos(math.pi * np.outer(half_waves, x))
    factors = np.empty((len(waves), len(x)))
    for r, wave in enumerate(waves):
        angle = phases[r] + speeds[r] * t
        cos, sin = np.cos(angle), np.sin(angle)
        factors[r], rest = cos * rest + sin * wave, cos * wave - sin * rest
    return factors


def _observe(
    formula: Callable[[_Array, _Array], _Array],
    rank: int,
    points: _Array,
    rows: int,
    noise: _Noise,
    variance: float,
    rng: np.random.Generator,
) -> Field:
    """The first `rows` points are observed with noise; the rest are the test rows."""
    if not 0 <= variance < math.inf:
        raise ValueError(f"noise_variance is {variance}; give a finite number, 0 or more")
    if noise == "gaussian":
        errors = rng.normal(0, math.sqrt(variance), rows)
    elif noise == "laplace":
        errors = rng.laplace(0, math.sqrt(variance / 2), rows)
    elif noise == "poisson":
        errors = rng.poisson(variance, rows).astype(np.float64) - variance
    else:
        raise ValueError(f'noise is {noise!r}; give "gaussian", "laplace" or "poisson"')
    X, t = points[:, :-1].copy(), points[:, -1].copy()
    y = formula(X, t)
    y[:rows] += errors
    std = math.sqrt(variance)
    return Field(X[:rows], t[:rows], y[:rows], X[rows:], t[rows:], y[rows:], rank, std, formula)
