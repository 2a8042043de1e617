"""Speed and memory checks, printed as Markdown. Run it on an idle machine, from a checkout with Go on the PATH.

python tests/bench/speed.py DATA [--only SECTION,...] [--sketch FILE]
"""

import compileall
import importlib.util
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean, median

import cluster
import gaps as real_gaps
import numpy as np
import pandas as pd
import report
import vecchia
from fits import Fits, Result, evaluate, timed_fit
from gap_tables import read_table
from report import Check, at_least, at_most, below, in_units, matrix_rate, print_table, seconds_of
from tables import Rows

import catte
from catte import datasets

HERE = Path(__file__).resolve().parent
THREADS = 2
EFFORTS = ("normal", "fast")
PHASES = ("ode-%", "decoder-%", "elbo-%", "optimiser-%")


@dataclass(frozen=True)
class Bench:
    fits: Fits
    gaps: real_gaps.Bench
    sketch: Path | None
    rows: int

    def step(self, name: str, threads: int) -> dict[str, float]:
        return _go_benchmark("Step", self.fits.folder.resolve() / f"{name}.csv")[f"threads={threads}"]

    def ssf_fit(self, steps: int | None, threads: int) -> Result:
        """The "fast" fit of ssf_0 whose time is the median of three."""
        table, options = self.fits.tables["ssf_0"], catte.Options(steps=steps)
        runs = [evaluate(table.train, table.test, effort="fast", threads=threads, options=options) for _ in range(3)]
        return sorted(runs, key=lambda result: result.seconds)[1]


def _python(*arguments: str | Path) -> str:
    return subprocess.check_output([sys.executable, *arguments], text=True)


@cache
def _go_benchmark(name: str, table: Path | None = None) -> dict[str, dict[str, float]]:
    """The metrics of each sub-benchmark, by unit."""
    command = ("go", "test", "./core", "-run", "^$", "-bench", f"^Benchmark{name}$", "-cpu", str(THREADS))
    environment = os.environ | {"CATTE_BENCH_TABLE": str(table or "")}
    output = subprocess.check_output(command, cwd=HERE.parents[1], env=environment, text=True)
    lines = re.findall(rf"^Benchmark{name}/(\S+)-{THREADS}\s+\d+\s+(.*)$", output, re.MULTILINE)
    if not lines:
        raise RuntimeError(f"go test gave no results for Benchmark{name}:\n{output}")
    return {case: {unit: float(n) for n, unit in re.findall(r"(\S+) (\S+)", metrics)} for case, metrics in lines}


def kernels(bench: Bench) -> Iterator[Check]:
    """Dense-layer kernels against OpenBLAS."""
    print("\n" + _python(HERE / "kernels.py").strip(), flush=True)
    yield from ()


def step(bench: Bench) -> Iterator[Check]:
    """A training step, by phase."""

    def row(name: str, threads: int) -> Sequence[object]:
        metrics = bench.step(name, threads)
        rate, share = metrics["GFLOP/s"], f"{metrics['GFLOP/s'] / matrix_rate(threads):.0%}"
        return name, threads, metrics["ns/op"] / 1e6, rate, share, *(f"{metrics[phase]:.0f}%" for phase in PHASES)

    header = ("table", "threads", "ms", "GFLOP/s", "of OpenBLAS", "ODE", "decoder", "ELBO", "optimiser")
    print_table(header, (row(name, threads) for name in ("ssf_0", "argo_temp") for threads in (1, THREADS)))
    for name in ("ssf_0", "argo_temp"):
        share = bench.step(name, THREADS)["GFLOP/s"] / matrix_rate(THREADS)
        yield at_least(f"step on {name}, of OpenBLAS's large-matrix rate", 100 * share, 35, "%")
        gain = bench.step(name, 1)["ns/op"] / bench.step(name, THREADS)["ns/op"]
        yield at_least(f"two threads against one, a step on {name}", gain, 1.6, "×")


def pytorch(bench: Bench) -> Iterator[Check]:
    """A step on ssf_0 against the same network in PyTorch, and a whole fit against the paper's recipe."""
    if importlib.util.find_spec("torch") is None:
        print("\nNot measured: PyTorch is not installed.")
        return
    import torch_step

    table = bench.fits.tables["ssf_0"]
    inputs = table.unit_inputs()[0][~table.is_test]
    rivals: dict[str, Callable[[np.ndarray, np.ndarray, int], float]] = {"torch_step.py": torch_step.own_step_seconds}
    if bench.sketch:
        rivals["the sketch"] = partial(torch_step.sketch_step_seconds, bench.sketch)
    rows = []
    for rival, measure in rivals.items():
        for threads in (1, THREADS):
            ours, theirs = bench.step("ssf_0", threads)["ns/op"] / 1e6, 1e3 * measure(inputs, table.train.y, threads)
            rows.append((rival, threads, theirs, ours, theirs / ours))
    print_table(("PyTorch code", "threads", "PyTorch ms", "catte ms", "ratio"), rows)
    theirs = torch_step.paper_recipe_seconds(inputs, table.train.y, THREADS)
    whole = {effort: bench.fits.get("ssf_0", effort, threads=THREADS).seconds for effort in EFFORTS}
    header = ("the paper's recipe in PyTorch, seconds", "effort", "catte's seconds", "ratio")
    print_table(header, ((theirs, effort, ours, theirs / ours) for effort, ours in whole.items()))
    for rival, threads, *_, ratio in rows:
        for target in (5, 10) if threads == THREADS else (10,):
            yield at_least(f"step against {rival}, threads={threads}", ratio, target, "×")


def ssf(bench: Bench) -> Iterator[Check]:
    """Whole fits of ssf_0, on two threads and on one."""
    fits = {f'"fast", steps={steps}': partial(bench.ssf_fit, steps) for steps in (10, 20, 45)}
    fits['"fast"'] = partial(bench.ssf_fit, None)
    two, one = ({name: fit(count) for name, fit in fits.items()} for count in (THREADS, 1))
    two['"normal"'], one['"normal"'] = (bench.fits.get("ssf_0", threads=count) for count in (THREADS, 1))
    gains = {name: one[name].seconds / two[name].seconds for name in two}
    rows = ((name, r.scores["rmse"], r.seconds, in_units(r.seconds), gains[name]) for name, r in two.items())
    print_table(("effort", "RMSE", "seconds", "units", "two threads against one"), rows)
    quickest = min((r.seconds for r in two.values() if r.scores["rmse"] <= 0.25), default=math.inf)
    yield at_most('SSF, "normal"', in_units(two['"normal"'].seconds), 4, " units")
    yield at_most('SSF, "fast" as it is', in_units(two['"fast"'].seconds), 0.3, " units")
    yield at_most('SSF, "fast" with the fewest steps that reach RMSE 0.25', in_units(quickest), 0.3, " units")
    yield at_least('two threads against one, "fast" on SSF', gains['"fast"'], 1.7, "×")
    yield at_least('two threads against one, "normal" on SSF', gains['"normal"'], 1.6, "×")
    yield at_most('"fast" on SSF, RMSE', two['"fast"'].scores["rmse"], 0.30)


def gaps(bench: Bench) -> Iterator[Check]:
    """Whole fits of the tables with real gaps."""

    def row(name: str) -> Iterator[object]:
        yield name
        for o in (bench.gaps.get(name, effort) for effort in EFFORTS):
            yield from (o.error, f"{o.coverage:.1%}", f"{o.seconds:.1f}", f"{in_units(o.seconds):.1f}")
        yield f"{max(bench.gaps.get(name, effort).megabytes for effort in EFFORTS):.0f}"

    costs = ("95% cover", "seconds", "units")
    print_table(("table", "error", *costs, '"fast"', *costs, "MB"), (list(row(name)) for name in bench.gaps.paths))
    for effort, target in zip(EFFORTS, (20, 3), strict=True):
        slowest = max(bench.gaps.get(name, effort).seconds for name in bench.gaps.paths)
        yield at_most(f'"{effort}" on the slowest table with gaps', in_units(slowest), target, " units")


def gpboost(bench: Bench) -> Iterator[Check]:
    """A fit and its test rows' intervals, against GPBoost's Vecchia process."""
    if importlib.util.find_spec("gpboost") is None:
        print("\nNot measured: GPBoost is not installed.")
        return
    print(f"\nGPBoost {version('gpboost')} has a linear mean, {vecchia.SETTINGS} and {vecchia.CAP_SECONDS} s at most.")
    ratios: dict[str, list[float]] = {effort: [] for effort in EFFORTS}
    errors = []

    def row(name: str) -> Iterator[object]:
        theirs = vecchia.run(bench.gaps.paths[name], THREADS)
        yield from (name, theirs.error, f"{theirs.coverage:.1%}", theirs.seconds)
        for effort in EFFORTS:
            ours = bench.gaps.get(name, effort)
            ratios[effort].append(theirs.seconds / (ours.seconds + ours.predict_seconds))
            yield from (ours.error, ours.seconds + ours.predict_seconds, ratios[effort][-1])
        if not math.isnan(theirs.error):
            errors.append(bench.gaps.get(name, "normal").error / theirs.error)

    costs = ("seconds", "times as quick")
    header = ("table", "GPBoost's RMSE", "95% cover", "seconds", '"normal"', *costs, '"fast"', *costs)
    print_table(header, (list(row(name)) for name in ("heaton_lst", "bnf_wind", "noaa_precip")))
    for effort, target in zip(EFFORTS, (20, 100), strict=True):
        yield at_least(f'"{effort}" against GPBoost, geometric mean', geometric_mean(ratios[effort]), target, "×")
    yield below("RMSE ÷ GPBoost's where that finished, geometric mean", geometric_mean(errors or [math.inf]), 1)


def passes(bench: Bench) -> Iterator[Check]:
    """One pass over all rows with the paper's network."""
    seconds = {case: metrics["ns/op"] / 1e9 for case, metrics in _go_benchmark("PaperPass").items()}
    print_table(("case", "seconds", "units"), ((case, s, in_units(s)) for case, s in seconds.items()))
    cost = in_units(seconds["200x200x500"])
    yield at_most("200×200×500, 5% observed (the paper: 10.79 s on a GPU)", cost, 0.5, " units")


def scale(bench: Bench) -> Iterator[Check]:
    """Millions of off-grid rows of three modes, with effort "fast" and a local stage."""
    runs = []

    def row(rows: int) -> Sequence[object]:
        field = datasets.low_rank_field(3, 3, rows, test_rows=20_000)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "arrays.npz")
            np.savez(path, **{name: getattr(field, name) for name in ("X", "t", "y", "X_test", "t_test", "y_test")})
            run = json.loads(_python(HERE / "peak_memory.py", path))
        runs.append(run | {"floor": math.hypot(1, run["rmse"] / field.noise_std)})
        cost, memory = in_units(run["seconds"]), (run["bytes"] / 1e6, run["bytes"] / rows)
        return f"{rows:,}", run["seconds"], cost, *memory, run["rank"], run["rmse"], runs[-1]["floor"]

    header = ("rows", "seconds", "units", "peak MB above the arrays", "bytes a row", "rank (true: 3)")
    print_table(
        (*header, "RMSE against the truth", "RMSE on noisy rows ÷ noise"), map(row, (bench.rows // 10, bench.rows))
    )
    small, large = runs
    yield at_most("time for ten times the rows", large["seconds"] / small["seconds"], 12, "×")
    yield at_most(f"{bench.rows:,} rows", in_units(large["seconds"]), 45, " units")
    yield at_most(f"{bench.rows:,} rows, memory above the caller's arrays", large["bytes"] / 1e9, 2, " GB")
    yield at_most(f"{bench.rows:,} rows, error ÷ the noise floor", large["floor"], 1.1)


def predict(bench: Bench) -> Iterator[Check]:
    """Means and deviations from "fast" models, with the local stage and without."""
    tables = {"ssf_0": bench.fits.tables["ssf_0"].train}
    tables |= {name: read_table(bench.gaps.paths[name])[0] for name in ("heaton_lst", "bnf_wind", "noaa_precip")}
    rates = []

    def row(name: str) -> Sequence[object]:
        train = tables[name]
        model, _ = timed_fit(train.X, train.t, train.y, effort="fast", options=catte.Options(local=True))
        rates.append([*_rates(model, train, 100_000), *_rates(model.without_local(), train, 2_000_000)])
        return name, *(f"{rate:,.0f}" for rate in rates[-1])

    print_table(("table", "scattered points a unit", "on a grid", "without: scattered", "on a grid"), map(row, tables))
    scattered, gridded, *_ = (geometric_mean(column) for column in zip(*rates, strict=True))
    yield at_least("scattered points a unit with the local stage, geometric mean", scattered, 1e5)
    yield at_least("grid points a unit with the local stage, geometric mean", gridded, 5e5)
    yield at_least("grid points a unit without it, on SSF", rates[0][-1], 5e7)
    train = tables["ssf_0"]
    plain, _ = timed_fit(train.X.to_numpy(), train.t, train.y, effort="fast", options=catte.Options(local=False))
    X, t = (np.tile(column.to_numpy().T, 100).T for column in (train.X, train.t))
    yield at_least(
        "means a unit without it, on SSF", len(t) / in_units(seconds_of(lambda: plain.predict(X, t), 3)), 2e6
    )
    single = seconds_of(lambda: plain.predict(X[:1], t[:1]), 1000)
    yield at_most("one point from Python", 1e6 * in_units(single), 100, " millionths of a unit")


def _rates(model: catte.Model, train: Rows, count: int) -> tuple[float, float]:
    """Points a unit: anywhere in the rows' box at their times, and on a grid over it at one time."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.uniform(train.X.min(), train.X.max(), (count, train.X.shape[1])), columns=train.X.columns)
    t, side = rng.choice(train.t.to_numpy(), count), round(count ** (1 / X.shape[1]))
    axes = dict.fromkeys(X, side) | {"time": t[:1]}
    model.grid(**dict.fromkeys(axes, 2) | {"time": t[:1]})  # the first query indexes the rows, and imports xarray
    scattered, gridded = seconds_of(lambda: model.predict_dist(X, t), 3), seconds_of(lambda: model.grid(**axes), 3)
    return count / in_units(scattered), side ** X.shape[1] / in_units(gridded)


def dask(bench: Bench) -> Iterator[Check]:
    """Twice the scale section's rows on two Dask workers."""
    yield from cluster.against_local(2 * bench.rows)


def startup(bench: Bench) -> Iterator[Check]:
    """Import time."""
    compileall.compile_dir(Path(catte.__file__).parent, quiet=1)  # as installing does
    program = "import time, numpy; start = time.perf_counter(); import catte; print(time.perf_counter() - start)"
    seconds = median(float(_python("-c", program)) for _ in range(7))
    yield at_most("`import catte` over NumPy's", in_units(seconds), 0.05, " units")


def normal(bench: Bench) -> Iterator[Check]:
    """Effort "normal" on every table whose rows are missing at random."""
    results = ((name, bench.fits.get(name)) for name in bench.fits.tables)
    rows = ((name, r.scores["rmse"], r.seconds, in_units(r.seconds)) for name, r in results)
    print_table(("table", "RMSE", "seconds", "units"), rows)
    yield from bench.fits.normal_time_checks()


def best(bench: Bench) -> Iterator[Check]:
    """Effort "best" against "normal", on ssf_0 and on the table where "normal" is slowest."""
    slowest = max(bench.fits.tables, key=lambda name: bench.fits.get(name).seconds)
    yield from bench.fits.best_time_checks(sorted({"ssf_0", slowest}))


SECTIONS = {
    section.__name__: section
    for section in (ssf, gaps, step, pytorch, predict, scale, dask, gpboost, kernels, passes, startup, normal, best)
}


def main() -> None:
    parser = report.parser_for("Speed", SECTIONS)
    parser.add_argument("--sketch", type=Path, metavar="FILE", help="a PyTorch sketch of the method to time as well")
    parser.add_argument("--rows", type=int, default=10_000_000, help="the larger size of the scale section")
    arguments = parser.parse_args()
    tables = Fits(arguments.data), real_gaps.Bench(real_gaps.known_first(arguments.data), seed=0)
    report.run("Speed", SECTIONS, arguments, Bench(*tables, arguments.sketch, arguments.rows))


if __name__ == "__main__":
    main()
