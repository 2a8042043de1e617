"""The defaults beside simple peers on tables of every kind, and on fields whose truth is known, printed as Markdown.

python tests/bench/kinds.py DATA [--only SECTION,...] [--seeds 0,1,2] [--tables A,B] [--effort E,F] [--store DIR]

DATA/kinds and DATA/gaps hold Parquet files as gaps.py describes them; DATA/kinds/peers.csv has the peers' errors.
"""

import argparse
import json
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import report
from gap_tables import read_table
from gaps import KNOWN, known_first
from report import Check, at_most, print_table
from scores import rmse, score
from tables import Rows

import catte

EFFORTS = ("normal", "fast")


class Outcome(NamedTuple):
    error: float
    coverage: float
    cpu_seconds: float


def fit(rows: Rows, effort: str, seed: int, **arguments: Any) -> catte.Model:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", catte.CatteWarning)
        return catte.fit(rows.X, rows.t, rows.y, effort=effort, seed=seed, progress=False, **arguments)


def measure(train: Rows, test: Rows, effort: str, seed: int, error: str = "rmse", **arguments: Any) -> Outcome:
    start = time.process_time()
    model = fit(train, effort, seed, **arguments)
    seconds = time.process_time() - start
    prediction = model.predict_dist(test.X, test.t)
    low, high = prediction.interval(0.95)
    covered = float(np.mean((low <= test.y) & (test.y <= high)))
    return Outcome(score(prediction.mean, test.y)[error], covered, seconds)


def measure_table(path: Path, effort: str, seed: int) -> Outcome:
    """The tables with real gaps are fitted without their covariates, as their published figures are."""
    train, test = read_table(path, covariates=path.parent.name == "kinds")
    if train.t.nunique() == 1 and path.parent.name == "kinds":
        train, test = (Rows(rows.X, None, rows.y) for rows in (train, test))
    covariates = [name for name in train.X if name.startswith("cov_")]
    error = KNOWN[path.stem].measure if path.stem in KNOWN else "rmse"
    return measure(train, test, effort, seed, error, covariates=covariates)


@dataclass
class Bench:
    paths: dict[str, Path]
    peers: dict[str, float]
    efforts: list[str]
    seeds: list[int]
    store: Path | None
    _done: dict[str, Outcome] = field(default_factory=dict)

    def get(self, name: str, effort: str, seed: int) -> Outcome:
        key = f"{name}-{effort}-{seed}"
        file = self.store and self.store / f"{key}.json"
        if key not in self._done and file and file.exists():
            self._done[key] = Outcome(**json.loads(file.read_text()))
        elif key not in self._done:
            self._done[key] = measure_table(self.paths[name], effort, seed)
            if file:
                file.write_text(json.dumps(self._done[key]._asdict()))
        return self._done[key]

    def over_seeds(self, name: str, effort: str) -> list[Outcome]:
        return [self.get(name, effort, seed) for seed in self.seeds]

    def error(self, name: str, effort: str) -> float:
        return geometric_mean(outcome.error for outcome in self.over_seeds(name, effort))

    def seed_spread(self, name: str, effort: str) -> float:
        errors = [outcome.error for outcome in self.over_seeds(name, effort)]
        return max(errors) / min(errors)


def listed(figures: Iterable[float], form: str) -> str:
    return ", ".join(format(figure, form) for figure in figures)


def ratio_checks(title: str, ratios: Mapping[str, float], mean: float, worst: float | None) -> Iterator[Check]:
    if ratios:
        yield at_most(f"{title}, geometric mean of {len(ratios)}", geometric_mean(ratios.values()), mean)
    if ratios and worst:
        name = max(ratios, key=ratios.__getitem__)
        yield at_most(f"{title}, worst ({name})", ratios[name], worst)


def _coverage_checks(bench: Bench, effort: str) -> Iterator[Check]:
    covered = {name: fmean(o.coverage for o in bench.over_seeds(name, effort)) for name in bench.paths}
    mean, least = fmean(covered.values()), min(covered, key=covered.__getitem__)
    yield Check(f'"{effort}", coverage, mean of {len(covered)}', f"{mean:.1%}", "93% to 97%", 0.93 <= mean <= 0.97)
    yield Check(f'"{effort}", coverage, least ({least})', f"{covered[least]:.1%}", "≥ 89%", covered[least] >= 0.89)


def tables(bench: Bench) -> Iterator[Check]:
    """Real tables, beside the best peer; a list has a figure for each seed, and a check takes their mean."""

    def row(name: str, effort: str) -> Sequence[object]:
        errors, coverages, seconds = zip(*bench.over_seeds(name, effort), strict=True)
        ratios = listed((error / bench.peers[name] for error in errors), ".3f") if name in bench.peers else ""
        return name, effort, listed(errors, ".4g"), ratios, listed(coverages, ".1%"), listed(seconds, ".1f")

    header = ("table", "effort", "error", "÷ best peer", "95% intervals cover", "CPU seconds")
    print_table(header, (row(name, effort) for name, effort in product(bench.paths, bench.efforts)))

    kinds = [name for name, path in bench.paths.items() if path.parent.name == "kinds"]
    if "normal" in bench.efforts:
        ratios = {name: bench.error(name, "normal") / bench.peers[name] for name in kinds}
        maps = {name: ratio for name, ratio in ratios.items() if name.startswith("map_")}
        yield from ratio_checks("maps ÷ best peer", maps, 0.99, 1.03)
        yield from ratio_checks("kinds ÷ best peer", ratios, 0.98, 1.12)
    for effort in bench.efforts if len(bench.seeds) > 1 else ():
        spreads = {name: bench.seed_spread(name, effort) for name in kinds}
        targets = (1.04, 1.12) if effort == "normal" else (1.06, None)
        yield from ratio_checks(f'"{effort}", worst seed ÷ best', spreads, *targets)
    if set(bench.efforts) == set(EFFORTS):
        gains = {name: bench.error(name, "normal") / bench.error(name, "fast") for name in bench.paths}
        yield from ratio_checks('"normal" ÷ "fast"', gains, 0.98, 1.03)
    for effort in bench.efforts:
        yield from _coverage_checks(bench, effort)
    if "normal" in bench.efforts and "heaton_lst" in bench.paths:
        yield at_most("heaton_lst", bench.error("heaton_lst", "normal"), 1.60)


# A Matérn-3/2 process of sill 1 on a square. The ranges lie along its own axes, the longer at ANGLE degrees from x.
SIDE, RANGES, ANGLE, NUGGET = 100.0, (24.0, 8.0), 30.0, 0.1
MAP_TEST_ROWS = 600


def _in_ranges(points: np.ndarray) -> np.ndarray:
    cos, sin = np.cos(np.radians(ANGLE)), np.sin(np.radians(ANGLE))
    return points @ np.array([[cos, -sin], [sin, cos]]) / RANGES


def matern_map(rows: int, seed: int, draw: int = 0) -> tuple[Rows, Rows, float]:
    """Training rows, test rows, and the error on them of kriging with the true covariance."""
    rng = np.random.default_rng([rows, seed, draw])
    points = rng.uniform(0, SIDE, (rows + MAP_TEST_ROWS, 2))
    scaled = _in_ranges(points)
    r = np.sqrt(3) * np.linalg.norm(scaled[:, None] - scaled, axis=2)
    covariance = (1 + r) * np.exp(-r) + NUGGET * np.eye(len(points))
    values = np.linalg.cholesky(covariance) @ rng.standard_normal(len(points))
    kriged = covariance[rows:, :rows] @ np.linalg.solve(covariance[:rows, :rows], values[:rows])
    X = pd.DataFrame(points, columns=["x", "y"])
    return Rows(X[:rows], None, values[:rows]), Rows(X[rows:], None, values[rows:]), rmse(kriged, values[rows:])


def _recovery_checks(bench: Bench, effort: str) -> Iterator[Check]:
    """The term of the largest sill stands for the process. A column's range is the range in that column's direction."""
    truth = dict(zip("xy", 1 / np.linalg.norm(_in_ranges(np.eye(2)), axis=1), strict=True))
    found = [getattr(fit(matern_map(1000, seed)[0], effort, seed), "covariance", None) for seed in bench.seeds]
    if any(covariance is None or not covariance.terms for covariance in found):
        yield Check(f'"{effort}", 1,000 rows', "no covariance", "a covariance", False)
        return
    terms = [max(covariance.terms, key=lambda term: term.sill) for covariance in found]
    rows = [("truth", NUGGET, 1.0, *truth.values(), 1.5, ANGLE, RANGES[0] / RANGES[1])]
    for seed, covariance, term in zip(bench.seeds, found, terms, strict=True):
        ranges = (term.ranges[name] for name in truth)
        rows.append((f"seed {seed}", covariance.nugget, term.sill, *ranges, term.smoothness, term.angle, term.ratio))
    print_table((f'"{effort}"', "nugget", "sill", "range in x", "range in y", "smoothness", "angle", "ratio"), rows)

    title = f'"{effort}", 1,000 rows, worst miss of the'
    yield at_most(f"{title} nugget", 100 * max(abs(c.nugget / NUGGET - 1) for c in found), 30, "%")
    misses = (abs(term.ranges[name] / truth[name] - 1) for term, name in product(terms, truth))
    yield at_most(f"{title} ranges", 100 * max(misses), 30, "%")
    # An axis is the same axis half a turn on, and a term without an angle misses by all it can.
    turns = (90 if term.angle is None else abs((term.angle - ANGLE + 90) % 180 - 90) for term in terms)
    yield at_most(f"{title} angle", max(turns), 10, "°")


def matern(bench: Bench) -> Iterator[Check]:
    """Matérn maps with a rotated anisotropy, beside kriging with the true covariance."""
    checks = []

    def row(effort: str, rows: int, draws: int, target: float) -> Sequence[object]:
        ratios, outcomes = [], []
        for seed, draw in product(bench.seeds, range(draws)):
            train, test, least = matern_map(rows, seed, draw)
            outcomes.append(measure(train, test, effort, seed))
            ratios.append(outcomes[-1].error / least)
        checks.append(at_most(f'"{effort}", {rows} rows ÷ the true process', geometric_mean(ratios), target))
        covered, seconds = fmean(o.coverage for o in outcomes), fmean(o.cpu_seconds for o in outcomes)
        return effort, rows, len(ratios), geometric_mean(ratios), max(ratios), f"{covered:.1%}", f"{seconds:.1f}"

    header = ("effort", "rows", "maps", "÷ the true process", "worst", "95% intervals cover", "CPU seconds")
    print_table(header, (row(effort, *size) for effort in bench.efforts for size in ((60, 4, 1.15), (400, 2, 1.04))))
    yield from checks
    for effort in bench.efforts:
        yield from _recovery_checks(bench, effort)


def opposite_variables(seed: int) -> tuple[Rows, Rows]:
    """A and B = −A at 30 sites and 120 times, each with noise of 0.1. The test rows are 30 times of A at every site."""
    rng = np.random.default_rng(seed)
    sites, times = rng.uniform(0, 1, (30, 2)), np.arange(120.0)
    smoothing = np.exp(-0.5 * ((times[:, None] - times) / 2) ** 2)
    courses = smoothing @ rng.standard_normal((len(times), 3))
    shapes = np.column_stack([np.ones(len(sites)), np.sin(3 * sites[:, 0]), np.cos(3 * sites[:, 1])])
    a = shapes @ courses.T
    a = (a - a.mean()) / a.std()
    variable, site, step = np.indices((2, *a.shape)).reshape(3, -1)
    X = pd.DataFrame({"x": sites[site, 0], "y": sites[site, 1], "variable": np.array(["A", "B"])[variable]})
    rows = Rows(X, pd.Series(times[step]), np.stack([a, -a]).ravel() + 0.1 * rng.standard_normal(len(X)))
    hole = (variable == 0) & (step >= 45) & (step < 75)
    return rows.where(~hole), rows.where(hole)


def opposite(bench: Bench) -> Iterator[Check]:
    """A hole in A, beside a whole B ≈ −A."""
    errors: dict[str, Sequence[float]] = {}

    def row(effort: str) -> Sequence[object]:
        outcomes = (measure(*opposite_variables(seed), effort, seed) for seed in bench.seeds)
        errors[effort], coverages, seconds = zip(*outcomes, strict=True)
        return effort, listed(errors[effort], ".3f"), listed(coverages, ".1%"), listed(seconds, ".1f")

    print_table(("effort", "RMSE", "95% intervals cover", "CPU seconds"), map(row, bench.efforts))
    for effort, found in errors.items():
        yield at_most(f'"{effort}", RMSE in the hole, worst seed', max(found), 0.17)


SECTIONS = {section.__name__: section for section in (tables, matern, opposite)}


def find_scored(data: Path) -> tuple[dict[str, Path], dict[str, float]]:
    """The tables, and the least error of a peer: a simple one, or for real gaps the best published."""
    listing = data / "kinds" / "peers.csv"
    if not listing.exists():
        raise SystemExit(f"there is no {listing}; give the folder of the benchmark data")
    peers = pd.read_csv(listing).groupby("table")["rmse"].min().to_dict()
    maps_first = sorted(peers, key=lambda name: not name.startswith("map_"))
    paths = {name: data / "kinds" / f"{name}.parquet" for name in maps_first} | known_first(data)
    return paths, peers | {name: float(known.other.split()[0]) for name, known in KNOWN.items() if known.other}


def _chosen(parser: argparse.ArgumentParser, text: str | None, choices: Iterable[str]) -> list[str]:
    names = text.split(",") if text else list(choices)
    if unknown := set(names) - set(choices):
        parser.error(f"no {', '.join(sorted(unknown))}; choose from {', '.join(choices)}")
    return names


def seed_list(text: str) -> list[int]:
    return [int(seed) for seed in text.split(",")]


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=seed_list, default=[0, 1, 2], metavar="A,B", help="default: 0,1,2")
    parser.add_argument("--tables", metavar="A,B", help="these tables; default: all that are scored")
    parser.add_argument(
        "--store", type=Path, help="a folder that keeps the tables' figures between runs; empty it after a change"
    )


def bench_of(
    parser: argparse.ArgumentParser, arguments: argparse.Namespace, paths: dict[str, Path], peers: dict[str, float]
) -> Bench:
    paths = {name: paths[name] for name in _chosen(parser, arguments.tables, paths)}
    if arguments.store:
        arguments.store.mkdir(parents=True, exist_ok=True)
    return Bench(paths, peers, _chosen(parser, arguments.effort, EFFORTS), arguments.seeds, arguments.store)


def main() -> None:
    title = "Tables of every kind"
    parser = report.parser_for(title, SECTIONS)
    add_flags(parser)
    parser.add_argument("--effort", metavar="A,B", help="default: normal,fast")
    arguments = parser.parse_args()
    report.run(title, SECTIONS, arguments, bench_of(parser, arguments, *find_scored(arguments.data)))


if __name__ == "__main__":
    main()
