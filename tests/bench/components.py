"""Ranks, factors and slopes of generated fields, whose truth is known. It needs no data.

python tests/bench/components.py [--only SECTION,...] [--seed N]
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import report
from fits import timed_fit
from report import Check, at_least, at_most, print_table
from scipy.optimize import linear_sum_assignment
from scores import rmse

import catte
from catte import datasets

DRAWS = 3
POINTS = (np.arange(100) + 0.5) / 100


@dataclass
class Bench:
    seed: int
    rows: int
    _fits: dict[tuple[Any, ...], tuple[catte.Model, float]] = field(default_factory=dict)

    def generate(self, modes: int, rank: int, draw: int, **how: Any) -> datasets.Field:
        """Every other field lies on a grid."""
        grid, times = (None, None) if (modes + rank + draw) % 2 else (20, 40)
        seed = 1000 * (self.seed + draw) + 10 * modes + rank
        return datasets.low_rank_field(rank, modes, grid=grid, times=times, seed=seed, **how)

    def fit(self, modes: int, rank: int, draw: int, effort: str = "normal", seed: int = 0) -> tuple[catte.Model, float]:
        if (key := (modes, rank, draw, effort, seed)) not in self._fits:
            known = self.generate(modes, rank, draw)
            self._fits[key] = timed_fit(known.X, known.t, known.y, effort=effort, seed=seed)
        return self._fits[key]


def _ranks(bench: Bench, effort: str) -> tuple[np.ndarray, np.ndarray]:
    """How far each fit's rank is from the truth, and its noise_std as a share of the truth."""
    misses, noises = [], []

    def row(modes: int, rank: int) -> Sequence[object]:
        fields = [bench.generate(modes, rank, draw) for draw in range(DRAWS)]
        models, seconds = zip(*(bench.fit(modes, rank, draw, effort) for draw in range(DRAWS)), strict=True)
        misses.extend(abs(model.rank - rank) for model in models)
        noises.extend(model.noise_std / known.noise_std for model, known in zip(models, fields, strict=True))
        errors = [rmse(m.predict(f.X_test, f.t_test), f.y_test) for m, f in zip(models, fields, strict=True)]
        found, noise = ", ".join(str(model.rank) for model in models), ", ".join(f"{n:.2f}" for n in noises[-DRAWS:])
        return modes, rank, found, noise, np.mean(errors), np.mean(seconds)

    header = ("modes", "true rank", "ranks", "noise_std ÷ true", "RMSE against the truth", "seconds")
    print_table(header, (row(modes, rank) for modes, rank in product((2, 3), range(1, 6))))
    return np.array(misses), np.array(noises)


def ranks(bench: Bench) -> Iterator[Check]:
    """Fields of rank 1 to 5."""
    misses, noises = _ranks(bench, "normal")
    yield at_least("fields with the exact rank", np.sum(misses == 0), 28, f" of {len(misses)}")
    yield at_most("error of the rank, largest", misses.max(), 1)
    yield at_most("error of noise_std, largest", 100 * np.abs(noises - 1).max(), 10, "%")


def fast(bench: Bench) -> Iterator[Check]:
    """The same with effort "fast"."""
    misses, _ = _ranks(bench, "fast")
    yield at_least('fields within 1 of the rank, "fast"', np.sum(misses <= 1), 24, f" of {len(misses)}")


def large(bench: Bench) -> Iterator[Check]:
    """Millions of rows of rank 3, with effort "fast"."""
    known = datasets.low_rank_field(3, 3, bench.rows, seed=bench.seed)
    model, seconds = timed_fit(known.X, known.t, known.y, effort="fast")
    error = rmse(model.predict(known.X_test, known.t_test), known.y_test)
    print_table(
        ("rows", "rank", "RMSE against the truth", "seconds"), [(f"{bench.rows:,}", model.rank, error, seconds)]
    )
    yield at_most(f"error of the rank on {bench.rows:,} rows", abs(model.rank - known.rank), 1)


def _true_factors(known: datasets.Field, mode: int) -> np.ndarray:
    x, t = np.meshgrid(POINTS, POINTS, indexing="ij")
    drawn = {name: values[mode] for name, values in known._formula.keywords.items()}
    return datasets._mode_factors(x.ravel(), t.ravel(), **drawn).T


def _fitted_factors(model: catte.Model, mode: int) -> np.ndarray:
    return model.factors(mode, POINTS, POINTS, normalized=True).reshape(-1, model.rank)


def congruence(first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> float:
    """The least, over matched components, of the product over modes of their factors' cosines in place and time."""
    unit = [[factors / np.linalg.norm(factors, axis=0) for factors in modes] for modes in (first, second)]
    cosines = np.prod([a.T @ b for a, b in zip(*unit, strict=True)], axis=0)
    return float(cosines[linear_sum_assignment(cosines, maximize=True)].min())


def factors(bench: Bench) -> Iterator[Check]:
    """The normalized factors of two seeds, with three modes."""
    found = []

    def row(rank: int) -> Sequence[object]:
        truth = [_true_factors(bench.generate(3, rank, 0), mode) for mode in range(3)]
        one, two = ([_fitted_factors(bench.fit(3, rank, 0, seed=s)[0], mode) for mode in range(3)] for s in (0, 1))
        found.extend((congruence(one, two), congruence(one, truth), congruence(two, truth)))
        return rank, *found[-3:]

    print_table(("rank", "seed 0 with 1", "seed 0 with the truth", "seed 1 with the truth"), map(row, (3, 4)))
    yield at_least("congruence, least", min(found), 0.95)


def slopes(bench: Bench) -> Iterator[Check]:
    """The derivative of fields without noise."""
    errors, step = [], 1e-5

    def row(modes: int, rank: int) -> Sequence[object]:
        known = datasets.low_rank_field(rank, modes, noise_variance=0, seed=bench.seed)
        model, _ = timed_fit(known.X, known.t, known.y)
        points = np.column_stack([known.X_test, known.t_test])
        for wrt, move in zip([*range(modes), "time"], step * np.eye(modes + 1), strict=True):
            ahead, behind = (known.truth(at[:, :-1], at[:, -1]) for at in (points + move, points - move))
            slope = (ahead - behind) / (2 * step)
            errors.append(rmse(model.derivative(known.X_test, known.t_test, wrt), slope) / rmse(slope, 0))
        return modes, rank, ", ".join(f"{error:.1%}" for error in errors[-modes - 1 : -1]), f"{errors[-1]:.1%}"

    print_table(("modes", "rank", "error along the coordinates", "along the time"), (row(2, 3), row(3, 2)))
    yield at_most("error of the derivative, largest", 100 * max(errors), 5, "%")


def warm(bench: Bench) -> Iterator[Check]:
    """A warm start on new rows, after the field has gained a component."""
    grown, shares = [], []

    def row(modes: int, rank: int) -> Sequence[object]:
        earlier, _ = bench.fit(modes, rank, 0)
        gained = bench.generate(modes, 1, 100 + rank + 1)
        y = gained.y + bench.generate(modes, rank, 0).truth(gained.X, gained.t)
        (model, seconds), (fresh, whole) = (timed_fit(gained.X, gained.t, y, warm_start=m) for m in (earlier, None))
        grown.append(model.rank == rank + 1)
        shares.append(seconds / whole)
        return modes, earlier.rank, model.rank, model.noise_std, seconds, fresh.rank, fresh.noise_std, whole

    header = ("modes", "earlier rank", "rank", "noise_std", "seconds", "afresh: rank", "noise_std", "seconds")
    print_table(header, (row(2, 2), row(3, 3)))
    yield at_least("warm starts with the new rank", sum(grown), len(grown))
    yield at_most("time of a warm start ÷ a fresh fit's, largest", max(shares), 0.5)


SECTIONS = {section.__name__: section for section in (fast, ranks, factors, warm, slopes, large)}


def main() -> None:
    parser = report.parser_for("Components", SECTIONS, data=False)
    parser.add_argument("--seed", type=int, default=100, help="of the fields")
    parser.add_argument("--rows", type=int, default=10_000_000, help="of the large section")
    arguments = parser.parse_args()
    report.run("Components", SECTIONS, arguments, Bench(arguments.seed, arguments.rows))


if __name__ == "__main__":
    main()
