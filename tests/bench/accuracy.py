"""Accuracy and interval checks of `catte.fit` with its defaults, printed as Markdown.

python tests/bench/accuracy.py DATA [--only SECTION,...] [--netcdf FILE]
"""

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Literal

import numpy as np
import report
from fits import Fits, Result, evaluate, timed_fit
from peers import DEFAULT_CACHE, PEERS, peer_scores, recorded_scores
from report import Check, at_least, at_most, below, print_table
from scipy.spatial import KDTree
from scores import LEVELS, rmse
from tables import PAPER_SETS

import catte
from catte import datasets

# RMSE, MAE and rank in Chen et al., "Functional Complexity-adaptive Temporal Tensor Decomposition" (2025).
PAPER = {"ssf": (0.373, 0.288, 7), "server": (0.078, 0.047, 7), "traffic": (0.284, 0.085, 5)}
# Its RMSE on traffic by the variance of the added noise.
PAPER_NOISY_TRAFFIC = {0.5: 0.305, 1.0: 0.406}
# Its RMSE on the synthetic field by the kind and variance of the noise.
PAPER_SYNTHETIC: dict[Literal["gaussian", "laplace", "poisson"], dict[float, float]] = {
    "gaussian": {0.05: 0.056, 0.10: 0.090, 0.15: 0.112},
    "laplace": {0.05: 0.065, 0.10: 0.094, 0.15: 0.117},
    "poisson": {0.05: 0.064, 0.10: 0.096, 0.15: 0.115},
}


@dataclass(frozen=True)
class Bench:
    fits: Fits
    cache: Path
    draws: int
    netcdf: Path | None

    def peer(self, name: str, peer: str, measure: str = "rmse") -> float:
        """The better of our run of a peer and the data folder's record of it."""
        ours = peer_scores(self.fits.tables[name], self.cache)[peer][measure]
        return min(ours, recorded_scores(self.fits.folder, name).get(peer, {}).get(measure, math.inf))

    def ratio(self, name: str, effort: str) -> float:
        return self.fits.get(name, effort).scores["rmse"] / min(self.peer(name, peer) for peer in PEERS)

    def print_detail(self, names: Sequence[str], effort: str = "normal") -> None:
        def row(name: str) -> Sequence[object]:
            peers = [self.peer(name, peer) for peer in PEERS]
            return name, *_summary([self.fits.get(name, effort)]), *peers, self.ratio(name, effort)

        print_table(("table", *_SUMMARY, *(f"{peer} RMSE" for peer in PEERS), "÷ best peer"), map(row, names))


_SUMMARY = ("RMSE", "MAE", "rank", "seconds")


def _mean(results: Sequence[Result], measure: str = "rmse") -> float:
    return fmean(result.scores[measure] for result in results)


def _summary(results: Sequence[Result]) -> Sequence[object]:
    ranks = ", ".join(str(result.model.rank) for result in results)
    return _mean(results), _mean(results, "mae"), ranks, f"{fmean(result.seconds for result in results):.1f}"


def first(bench: Bench) -> Iterator[Check]:
    """The first fold of each of the paper's data sets."""
    targets = {"ssf_0": 0.24, "server_0": 0.05, "traffic_0": 0.284}
    print_table(("table", *_SUMMARY), ((name, *_summary([bench.fits.get(name)])) for name in targets))
    for name, target in targets.items():
        yield at_most(f"{name} RMSE", bench.fits.get(name).scores["rmse"], target)
    kernel = str(catte.build_info()["kernel"])
    yield Check("kernel in use", kernel, "a vector kernel", kernel != "generic")


def tables(bench: Bench) -> Iterator[Check]:
    """Every table, without the peers."""

    def row(name: str) -> Sequence[object]:
        result = bench.fits.get(name)
        shares = [f"{result.scores[f'coverage{level}']:.1%}" for level in LEVELS]
        return name, *_summary([result]), "yes" if result.model.local else "no", *shares, result.scores["crps"]

    header = ("table", *_SUMMARY, "local stage", *(f"{level}%" for level in LEVELS), "CRPS")
    print_table(header, map(row, bench.fits.tables))
    yield from ()


def folds(bench: Bench) -> Iterator[Check]:
    """The paper's data sets, every fold."""
    bench.print_detail([name for data_set in PAPER_SETS for name in bench.fits.folds(data_set)])
    for data_set, target in {"ssf": 0.211, "server": 0.0291, "traffic": 0.199}.items():
        results = [bench.fits.get(name) for name in bench.fits.folds(data_set)]
        yield at_most(f"{data_set} RMSE, mean of {len(results)} folds", _mean(results), target)
        yield below(f"{data_set} MAE, against the paper's", _mean(results, "mae"), PAPER[data_set][1])


def _against_peers(bench: Bench, effort: str, typical: float, worst: float) -> Iterator[Check]:
    names = bench.fits.folds(None)
    bench.print_detail(names, effort)
    ratios = {name: bench.ratio(name, effort) for name in names}
    hardest = max(ratios, key=ratios.__getitem__)
    yield at_most(f'"{effort}" RMSE ÷ best peer, geometric mean', geometric_mean(ratios.values()), typical)
    yield at_most(f'"{effort}" RMSE ÷ best peer, worst ({hardest})', ratios[hardest], worst)


def others(bench: Bench) -> Iterator[Check]:
    """The other tables against the best peer."""
    yield from _against_peers(bench, "normal", 0.92, 1.00)


def best(bench: Bench) -> Iterator[Check]:
    """The other tables with effort "best"."""
    yield from _against_peers(bench, "best", 0.95, 1.05)
    yield from bench.fits.best_time_checks(bench.fits.folds(None))


def intervals(bench: Bench) -> Iterator[Check]:
    """Coverage of the intervals, and the CRPS."""
    coverages, ratios = [], []

    def row(name: str) -> Sequence[object]:
        scores, gp = bench.fits.get(name).scores, bench.peer(name, "gp", "crps")
        gp_coverage = peer_scores(bench.fits.tables[name], bench.cache)["gp"]["coverage95"]
        coverages.append(scores["coverage95"])
        ratios.append(scores["crps"] / gp)
        shares = [f"{scores[f'coverage{level}']:.1%}" for level in LEVELS]
        return name, *shares, f"{gp_coverage:.1%}", scores["crps"], gp, ratios[-1]

    header = ("table", *(f"{level}%" for level in LEVELS), "GP's 95%", "CRPS", "GP's CRPS", "ratio")
    print_table(header, map(row, bench.fits.tables))
    inside = sum(0.93 <= coverage <= 0.97 for coverage in coverages)
    figure = f"{min(coverages):.1%} to {max(coverages):.1%}; {inside} of {len(coverages)} inside"
    yield Check("95% intervals' coverage, every table", figure, "93% to 97%", inside == len(coverages))
    yield at_most("CRPS ÷ the GP's, geometric mean", geometric_mean(ratios), 1)
    yield from bench.fits.normal_time_checks()


def ranks(bench: Bench) -> Iterator[Check]:
    """At the paper's ranks."""
    results = {s: [bench.fits.get(name, rank=PAPER[s][2]) for name in bench.fits.folds(s)] for s in PAPER_SETS}
    print_table(("data set", *_SUMMARY), ((s, *_summary(results[s])) for s in PAPER_SETS))
    for s in PAPER_SETS:
        yield below(f"{s} RMSE at rank {PAPER[s][2]}, against the paper's", _mean(results[s]), PAPER[s][0])


def _fit_field(field: datasets.Field) -> tuple[catte.Model, float, float]:
    """The model, its RMSE against the truth, and the seconds it took."""
    model, seconds = timed_fit(field.X, field.t, field.y)
    return model, rmse(model.predict(field.X_test, field.t_test), field.y_test), seconds


def synthetic(bench: Bench) -> Iterator[Check]:
    """The paper's synthetic field."""
    checks, found = [], []

    def rows() -> Iterator[Sequence[object]]:
        for noise, targets in PAPER_SYNTHETIC.items():
            for variance, target in targets.items():
                draws = [datasets.paper_field(noise_variance=variance, noise=noise, seed=s) for s in range(bench.draws)]
                models, errors, seconds = zip(*map(_fit_field, draws), strict=True)
                found.extend(model.rank for model in models)
                name = f"synthetic RMSE, {noise} noise of variance {variance}, mean of {bench.draws}"
                checks.append(at_most(name, fmean(errors), target))
                listed = ", ".join(str(model.rank) for model in models)
                yield noise, variance, fmean(errors), target, listed, f"{fmean(seconds):.1f}"

    print_table(("noise", "variance", "RMSE against the truth", "the paper's", "ranks", "seconds"), rows())
    yield Check("synthetic rank is 1", f"{found.count(1)} of {len(found)}", "all", set(found) == {1})
    yield from checks


def noise(bench: Bench) -> Iterator[Check]:
    """Pure noise."""
    field = datasets.low_rank_field(0, noise_variance=1.0)
    model, _ = timed_fit(field.X, field.t, field.y)
    departure = rmse(model.predict(field.X_test, field.t_test), field.y.mean())
    yield at_most(f"pure noise (rank {model.rank}): RMS of prediction - mean, in noise std", departure, 0.02)


def noisy(bench: Bench) -> Iterator[Check]:
    """Traffic with noise added to the training rows."""
    checks = []

    def results(variance: float) -> list[Result]:
        done = []
        for seed, name in enumerate(bench.fits.folds("traffic")):
            table = bench.fits.tables[name]
            y = np.random.default_rng(seed).normal(table.train.y, math.sqrt(variance))
            done.append(evaluate(replace(table.train, y=y), table.test))
        return done

    def rows() -> Iterator[Sequence[object]]:
        for variance, paper_with in PAPER_NOISY_TRAFFIC.items():
            default = results(variance)
            checks.append(at_most(f"traffic RMSE with added noise of variance {variance}", _mean(default), paper_with))
            yield variance, *_summary(default), paper_with

    print_table(("variance", *_SUMMARY, "the paper's RMSE"), rows())
    yield from checks


def forecast(bench: Bench) -> Iterator[Check]:
    """SSF with its last 10% of times held out."""
    rows = bench.fits.tables[bench.fits.folds("ssf")[0]].rows
    times = np.unique(rows.t)
    late = rows.t.to_numpy() >= times[-round(len(times) / 10)]
    train, test = rows.where(~late), rows.where(late)
    result = evaluate(train, test)
    latest = train.X.assign(y=train.y).iloc[np.argsort(train.t.to_numpy())].groupby(list(train.X)).y.last()
    nearest = KDTree(latest.index.to_frame()).query(test.X)[1]
    persistence = rmse(latest.to_numpy()[nearest], test.y)
    print_table((*_SUMMARY, "RMSE of the last value seen at the nearest place"), [(*_summary([result]), persistence)])
    yield at_least("forecast: 95% intervals' coverage", 100 * result.scores["coverage95"], 85, "%")


def paper(bench: Bench) -> Iterator[Check]:
    """Options.paper() beside the paper's table."""

    def row(data_set: str) -> Sequence[object]:
        results = [bench.fits.get(name, options=catte.Options.paper()) for name in bench.fits.folds(data_set)]
        return data_set, *_summary(results), *PAPER[data_set]

    print_table(("data set", *_SUMMARY, "the paper's RMSE", "MAE", "rank"), map(row, PAPER_SETS))
    yield from ()


def netcdf(bench: Bench) -> Iterator[Check]:
    """Filling a NetCDF file with 60% of its observed cells hidden."""
    import xarray as xr

    assert bench.netcdf is not None
    whole = xr.load_dataset(bench.netcdf)
    name = max(whole.data_vars, key=lambda variable: whole[variable].size)
    truth = whole[name].to_numpy()
    hidden = np.isfinite(truth) & (np.random.default_rng(0).random(truth.shape) < 0.6)
    gappy = whole.assign({name: whole[name].copy(data=np.where(hidden, np.nan, truth))})
    filled = catte.fill(gappy[name], progress=False)
    yield at_most(f"catte.fill, RMSE of {hidden.sum()} hidden cells", rmse(filled.values[hidden], truth[hidden]), 0.25)
    with tempfile.TemporaryDirectory() as folder:
        source, target = f"{folder}/gappy.nc", f"{folder}/filled.nc"
        gappy.to_netcdf(source)
        subprocess.run([sys.executable, "-m", "catte", "fill", source, "--var", str(name), "-o", target], check=True)
        before, after = xr.load_dataset(source), xr.load_dataset(target)
    yield at_most("`catte fill` from the shell, RMSE", rmse(after[name].values[hidden], truth[hidden]), 0.25)
    kept = after.assign({name: after[name].copy(data=np.where(hidden, np.nan, after[name]))}).identical(before)
    yield Check("observed cells, attributes and other variables", "kept" if kept else "changed", "kept", kept)


SECTIONS = {
    section.__name__: section
    for section in (
        *(first, tables, folds, others, intervals, noise, forecast, ranks),
        *(noisy, synthetic, paper, best, netcdf),
    )
}


def main() -> None:
    parser = report.parser_for("Accuracy", SECTIONS)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE, help="folder for the peers' scores")
    parser.add_argument("--draws", type=int, default=5, help="draws of the synthetic field for each kind of noise")
    parser.add_argument("--netcdf", type=Path, metavar="FILE", help="a gridded field, for the netcdf section")
    arguments = parser.parse_args()
    if arguments.netcdf is None:
        arguments.skip.append("netcdf")
    bench = Bench(Fits(arguments.data), arguments.cache, arguments.draws, arguments.netcdf)
    report.run("Accuracy", SECTIONS, arguments, bench)


if __name__ == "__main__":
    main()
