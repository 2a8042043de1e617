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
from pathlib import Path
from statistics import median

import numpy as np
import report
from fits import Fits, Result, evaluate
from report import Check, at_least, at_most, matrix_rate, print_table, scaled, seconds_of

import catte
from catte import datasets

HERE = Path(__file__).resolve().parent
THREADS = 2
PHASES = ("ode-%", "decoder-%", "elbo-%", "optimiser-%")


@dataclass(frozen=True)
class Bench:
    fits: Fits
    sketch: Path | None
    rows: int

    def step(self, name: str, threads: int) -> dict[str, float]:
        return _go_benchmark("Step", self.fits.folder.resolve() / f"{name}.csv")[f"threads={threads}"]

    def ssf_fit(self, steps: int | None = None) -> Result:
        """The "fast" fit of ssf_0 whose time is the median of three."""
        table, options = self.fits.tables["ssf_0"], catte.Options(steps=steps)
        runs = [evaluate(table.train, table.test, effort="fast", threads=THREADS, options=options) for _ in range(3)]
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
    share = bench.step("argo_temp", THREADS)["GFLOP/s"] / matrix_rate(THREADS)
    yield at_least("step on argo_temp, of OpenBLAS's large-matrix rate", 100 * share, 35, "%")
    for name in ("ssf_0", "argo_temp"):
        gain = bench.step(name, 1)["ns/op"] / bench.step(name, THREADS)["ns/op"]
        yield at_least(f"two threads against one, a step on {name}", gain, 1.6, "×")


def pytorch(bench: Bench) -> Iterator[Check]:
    """A step on ssf_0 against the same network in PyTorch."""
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
    for rival, threads, *_, ratio in rows:
        for target in (5, 10) if threads == THREADS else (10,):
            yield at_least(f"step against {rival}, threads={threads}", ratio, target, "×")


def fast(bench: Bench) -> Iterator[Check]:
    """Time to a given error on ssf_0, with effort "fast"."""
    ladder = {}
    for steps in (20, 30, 45, 65, 90, 130, 180, 250, 350, 500):
        reached = ladder[str(steps)] = bench.ssf_fit(steps)
        if reached.scores["rmse"] <= 0.373:
            break
    default = ladder["default"] = bench.ssf_fit()
    rows = ((steps, r.scores["rmse"], r.seconds, scaled(r.seconds)) for steps, r in ladder.items())
    print_table(("steps", "RMSE", "seconds", "scaled"), rows)
    seconds = min((r.seconds for r in ladder.values() if r.scores["rmse"] <= 0.373), default=math.inf)
    yield at_most("SSF to RMSE 0.373, a whole fit, scaled", scaled(seconds), 0.5, " s")
    yield at_most('"fast" on SSF, scaled', scaled(default.seconds), 1, " s")
    yield at_most('"fast" on SSF, RMSE', default.scores["rmse"], 0.30)


def threads(bench: Bench) -> Iterator[Check]:
    """Whole fits of ssf_0 on one thread and on two."""
    rows = []
    for effort in ("fast", "normal"):
        one, two = (bench.fits.get("ssf_0", effort, threads=count).seconds for count in (1, THREADS))
        rows.append((effort, one, two, one / two))
    print_table(("effort", "one thread s", "two threads s", "ratio"), rows)
    yield at_least('two threads against one, a "normal" fit of SSF', rows[-1][-1], 1.6, "×")


def passes(bench: Bench) -> Iterator[Check]:
    """One pass over all rows with the paper's network."""
    seconds = {case: metrics["ns/op"] / 1e9 for case, metrics in _go_benchmark("PaperPass").items()}
    print_table(("case", "seconds", "scaled"), ((case, s, scaled(s)) for case, s in seconds.items()))
    largest = next(case for case in seconds if "largest" in case or "200x200x500" in case)
    yield at_most("200×200×500, 5% observed (the paper: 10.79 s on a GPU), scaled", scaled(seconds[largest]), 0.5, " s")


def scale(bench: Bench) -> Iterator[Check]:
    """Millions of off-grid rows of three modes, with effort "fast"."""
    runs = []

    def row(rows: int) -> Sequence[object]:
        field = datasets.low_rank_field(3, 3, rows, test_rows=20_000)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "arrays.npz")
            np.savez(path, **{name: getattr(field, name) for name in ("X", "t", "y", "X_test", "t_test", "y_test")})
            run = json.loads(_python(HERE / "peak_memory.py", path))
        runs.append(run | {"floor": math.hypot(1, run["rmse"] / field.noise_std)})
        memory = run["bytes"] / 1e6, run["bytes"] / rows
        return f"{rows:,}", run["seconds"], scaled(run["seconds"]), *memory, run["rank"], run["rmse"], runs[-1]["floor"]

    header = ("rows", "seconds", "scaled", "peak MB above the arrays", "bytes a row", "rank (true: 3)")
    print_table(
        (*header, "RMSE against the truth", "RMSE on noisy rows ÷ noise"), map(row, (bench.rows // 10, bench.rows))
    )
    small, large = runs
    yield at_most("time for ten times the rows", large["seconds"] / small["seconds"], 12, "×")
    yield at_most(f"{bench.rows:,} rows, scaled", scaled(large["seconds"]), 60, " s")
    yield at_most(f"{bench.rows:,} rows, bytes a row above the caller's arrays", large["bytes"] / bench.rows, 50)
    yield at_most(f"{bench.rows:,} rows, error ÷ the noise floor", large["floor"], 1.1)


def predict(bench: Bench) -> Iterator[Check]:
    """Prediction with the components of ssf_0, and with a local stage."""
    train = bench.fits.tables["ssf_0"].train
    X, t = train.X.to_numpy(), train.t.to_numpy()
    whole = catte.fit(X, t, train.y, effort="fast", progress=False, options=catte.Options(local=True))
    model = catte.fit(X, t, train.y, progress=False, options=catte.Options(local=False))
    rng, count = np.random.default_rng(0), 1_000_000
    points, times = rng.uniform(X.min(0), X.max(0), (count, X.shape[1])), rng.uniform(t.min(), t.max(), count)
    axes, calls = {"x0": 100, "x1": 100, "x2": 50, "time": 40}, 1000
    model.grid(**axes)  # the first grid imports xarray
    scattered = seconds_of(lambda: model.predict(points, times), 3) / count
    gridded = seconds_of(lambda: model.grid(**axes), 3) / math.prod(axes.values())
    single = seconds_of(lambda: model.predict(points[:1], times[:1]), calls)
    cases = {"scattered": scattered, "grid, mean and std": gridded, "one point a call": single}
    few = count // 10
    cases["scattered, with a local stage"] = seconds_of(lambda: whole.predict_dist(points[:few], times[:few]), 3) / few
    print_table(("points", "µs a point", "points a second"), ((case, 1e6 * s, 1 / s) for case, s in cases.items()))
    yield at_least("scattered points a second, scaled", 1 / scaled(scattered), 2e6)
    yield at_least("grid points a second, scaled", 1 / scaled(gridded), 5e7)
    yield at_most("one point from Python, scaled", 1e6 * scaled(single), 100, " µs")


def startup(bench: Bench) -> Iterator[Check]:
    """Import time."""
    compileall.compile_dir(Path(catte.__file__).parent, quiet=1)  # as installing does
    program = "import time, numpy; start = time.perf_counter(); import catte; print(time.perf_counter() - start)"
    seconds = median(float(_python("-c", program)) for _ in range(7))
    yield at_most("`import catte` over NumPy's, scaled", 1e3 * scaled(seconds), 50, " ms")


def normal(bench: Bench) -> Iterator[Check]:
    """Effort "normal" on every table."""
    results = ((name, bench.fits.get(name)) for name in bench.fits.tables)
    rows = ((name, r.scores["rmse"], r.seconds, scaled(r.seconds)) for name, r in results)
    print_table(("table", "RMSE", "seconds", "scaled"), rows)
    yield from bench.fits.normal_time_checks()


def best(bench: Bench) -> Iterator[Check]:
    """Effort "best" against "normal", on ssf_0 and on the table where "normal" is slowest."""
    slowest = max(bench.fits.tables, key=lambda name: bench.fits.get(name).seconds)
    yield from bench.fits.best_time_checks(sorted({"ssf_0", slowest}))


SECTIONS = {
    section.__name__: section
    for section in (kernels, step, pytorch, fast, threads, passes, predict, startup, scale, normal, best)
}


def main() -> None:
    parser = report.parser_for("Speed", SECTIONS)
    parser.add_argument("--sketch", type=Path, metavar="FILE", help="a PyTorch sketch of the method to time as well")
    parser.add_argument("--rows", type=int, default=10_000_000, help="the larger size of the scale section")
    arguments = parser.parse_args()
    report.run("Speed", SECTIONS, arguments, Bench(Fits(arguments.data), arguments.sketch, arguments.rows))


if __name__ == "__main__":
    main()
