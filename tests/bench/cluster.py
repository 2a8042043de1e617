"""catte.dask on worker processes on loopback; prints the Markdown of docs/dask.md's figures. Linux only.

python tests/bench/cluster.py [--rows 2e7] [--steps N]
"""

import argparse
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from report import _print_checks, _processor, at_least, at_most, print_table
from scores import rmse

import catte
from catte import _native

COLUMNS = ["x0", "x1", "x2"]
NOISE_STD = 0.1
FILE_ROWS = 500_000
SHORT_STEPS = 40
TINY_BATCH = 64
# A reply starts with three numbers of proof; the count of the batch's rows is next.
BATCH_ROWS_AT = 3
LARGE_ROWS, LARGE_WORKERS, LARGE_THREADS = 10**10, 64, 4
LINK_BYTES_PER_SECOND = 10e9 / 8


@dataclass(frozen=True)
class Run:
    """One fit. Its rows, times and bytes are those of the median step."""

    seconds: float
    error: float
    rank: int
    peak_bytes: int
    steps: int = 0
    batch_rows: float = 0
    step_seconds: float = 0
    client_seconds: float = 0  # of processor time
    request_bytes: float = 0
    reply_bytes: float = 0

    @property
    def rate(self) -> float:
        return self.batch_rows / self.step_seconds


def write_rows(folder: Path, rows: int) -> None:
    """Parquet files that each hold one slice of time, and test rows with the truth and with noise."""
    field, random = catte.datasets.low_rank_field(3, 3, 1, test_rows=100_000), np.random.default_rng(1)
    (folder / "rows").mkdir()
    files = max(4, -(-rows // FILE_ROWS))
    for number in range(files):
        count = rows * (number + 1) // files - rows * number // files
        X, t = random.random((count, 3)), (number + np.sort(random.random(count))) / files
        table = pd.DataFrame(X, columns=COLUMNS).assign(t=t, y=field.truth(X, t) + random.normal(0, NOISE_STD, count))
        table.to_parquet(folder / "rows" / f"{number:05}.parquet", index=False)
    np.savez(folder / "test.npz", X=field.X_test, t=field.t_test, truth=field.y_test)


def outcome(model: catte.Model, folder: Path, start: float) -> tuple[float, float, int, int]:
    seconds, test = time.perf_counter() - start, np.load(folder / "test.npz")
    status = Path("/proc/self/status").read_text().splitlines()
    peak = 1024 * next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return seconds, rmse(model.predict(test["X"], test["t"]), test["truth"]), model.rank, peak


def fit_locally(folder: Path, settings: dict[str, Any]) -> Run:
    start, table = time.perf_counter(), pd.read_parquet(folder / "rows")
    options = catte.Options(**settings, local=False)  # as on the cluster
    model = catte.fit(table[COLUMNS], table["t"], table["y"], effort="fast", progress=False, options=options)
    return Run(*outcome(model, folder, start))


def fit_on_cluster(folder: Path, settings: dict[str, Any], workers: int) -> Run:
    """The client's process holds the scheduler too, as after a plain `Client()`."""
    steps, apply = [], _native.Trainer.apply

    def apply_and_note(trainer: _native.Trainer, total: np.ndarray) -> None:
        request = len(trainer.request()) if len(steps) % 10 == 0 else np.nan
        apply(trainer, total)
        steps.append((time.perf_counter(), time.process_time(), total[BATCH_ROWS_AT], request, total.nbytes))

    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
        mock.patch.object(_native.Trainer, "apply", apply_and_note),
    ):
        start, frame, options = time.perf_counter(), dd.read_parquet(folder / "rows"), catte.Options(**settings)
        arguments = (frame[COLUMNS], frame["t"], frame["y"], client)
        whole = outcome(catte.dask.fit(*arguments, effort="fast", progress=False, options=options), folder, start)
    clock, processor, rows, requests, replies = np.transpose(steps)
    seconds = np.median(np.diff([clock, processor]), axis=1)
    typical = (np.median(rows), *seconds, np.nanmedian(requests), np.median(replies))
    return Run(*whole, len(steps), *map(float, typical))


def apart(function: Any, *arguments: Any) -> Any:
    """Call in a fresh process, whose peak memory is then the call's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def noisy(run: Run) -> float:
    """The RMSE on new observations, whose noise is independent of the model's error."""
    return float(np.hypot(run.error, NOISE_STD))


def print_fits(rows: int, local: Run, spread: Run) -> None:
    print(
        f"{rows:,} rows of a rank-3 field with 3 coordinates and noise {NOISE_STD}, in Parquet files sorted by time; "
        f'`effort="fast"`. catte {catte.__version__} with the {catte.build_info()["kernel"]} kernel, on '
        f"{multiprocessing.cpu_count()} cores of {_processor()}, which the workers, the client and its scheduler share."
    )
    print_table(
        ("fit", "seconds", "rank", "RMSE on new observations", "RMSE against the truth", "caller's peak memory"),
        (
            (name, f"{run.seconds:.0f}", run.rank, noisy(run), run.error, f"{run.peak_bytes / 1e6:.0f} MB")
            for name, run in (("`catte.fit`", local), ("`catte.dask.fit`, 2 one-thread workers", spread))
        ),
    )


def print_steps(runs: dict[int, Run], bare: dict[int, Run]) -> None:
    print(f"\nThe median step. Its fixed cost is the time of a step of {TINY_BATCH} rows.")
    print_table(
        ("workers", "rows", "ms", "fixed cost, ms", "rows a second", "sent to each worker", "returned by each"),
        (
            (
                workers,
                f"{run.batch_rows:,.0f}",
                f"{1e3 * run.step_seconds:.0f}",
                f"{1e3 * bare[workers].step_seconds:.0f}",
                f"{run.rate:,.0f}",
                f"{run.request_bytes / 1e3:.0f} kB",
                f"{run.reply_bytes / 1e3:.0f} kB",
            )
            for workers, run in runs.items()
        ),
    )


def print_estimate(one: Run, bare: dict[int, Run], steps: int) -> None:
    batch = min(LARGE_ROWS // 64, 1 << 24)  # the core's default
    per_row = (one.step_seconds - bare[1].step_seconds) / one.batch_rows
    # Eight workers queue for the cores here, so only the client's own time tells what one more costs.
    per_worker = max(0.0, bare[8].client_seconds - bare[1].client_seconds) / 7
    traffic = LARGE_WORKERS * (one.request_bytes + one.reply_bytes)
    parts = {
        f"gradients, at {1e6 * per_row:.2f} µs a row and thread": batch * per_row / (LARGE_WORKERS * LARGE_THREADS),
        f"the fixed cost, at {1e3 * per_worker:.1f} ms more for each worker": bare[1].step_seconds
        + (LARGE_WORKERS - 1) * per_worker,
        f"{traffic / 1e6:.0f} MB through the client's link": traffic / LINK_BYTES_PER_SECOND,
    }
    step = sum(parts.values())
    shard, partitions = (LARGE_ROWS / LARGE_WORKERS * size / 1e9 for size in (4 * (3 + 4), 8 * (3 + 2)))
    print(
        f"\n**An estimate, not a measurement,** for 1e10 such rows on {LARGE_WORKERS} workers of {LARGE_THREADS} "
        f"threads, with a 10 Gbit/s network and the default batch of {batch:,} rows. It assumes that a worker's "
        "threads scale perfectly, and extends the client's processor time with 1 and 8 workers in a straight line."
    )
    print_table(
        ("part of a step", "ms"), [(name, f"{1e3 * part:.0f}") for name, part in (*parts.items(), ("all", step))]
    )
    print(
        f"\nThe {steps:,} steps of the fit above would take about {steps * step / 60:.0f} minutes and pass "
        f"{steps * batch / LARGE_ROWS:.1f} times over the rows, after they have been read. Each worker would hold "
        f"{shard:.1f} GB of shard in memory, and {partitions:.1f} GB of partitions that Dask may spill to disk."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=lambda text: int(float(text)), default=20_000_000)
    parser.add_argument("--steps", type=int, help="of the two whole fits; automatic by default")
    arguments = parser.parse_args()
    whole, short = {"steps": arguments.steps}, {"steps": min(SHORT_STEPS, arguments.steps or SHORT_STEPS)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_rows(folder, arguments.rows)
        local, spread = apart(fit_locally, folder, whole), apart(fit_on_cluster, folder, whole, 2)
        print_fits(arguments.rows, local, spread)
        runs = {workers: apart(fit_on_cluster, folder, short, workers) for workers in (1, 2)}
        few = folder / "few"
        few.mkdir()
        write_rows(few, 20_000)
        bare = {count: apart(fit_on_cluster, few, short | {"batch_size": TINY_BATCH}, count) for count in (1, 2, 8)}
    print_steps(runs, bare)
    _print_checks(
        [
            at_most("RMSE on new observations ÷ the local fit's", noisy(spread) / noisy(local), 1.05),
            at_most("RMSE against the truth ÷ the local fit's", spread.error / local.error, 1.05),
            at_most("the client's peak memory", spread.peak_bytes / 1e6, 500, " MB"),
            at_least("rows a second, two workers ÷ one", runs[2].rate / runs[1].rate, 1.6),
        ]
    )
    print_estimate(runs[1], bare, spread.steps)


if __name__ == "__main__":
    main()
