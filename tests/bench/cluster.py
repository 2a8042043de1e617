"""catte.dask on worker processes on loopback; prints the Markdown of docs/dask.md's figures. Linux only.

python tests/bench/cluster.py [--rows 2e7] [--steps N]
"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any
from unittest import mock

import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from peak_memory import status_bytes
from report import Check, _print_checks, at_most, print_table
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
STEP_ROWS = 400_000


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
    growth_bytes: float = 0  # of the client's process, from the first steps to the middle ones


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
    peak = status_bytes("VmHWM")
    return seconds, rmse(model.predict(test["X"], test["t"]), test["truth"]), model.rank, peak


def fit_locally(folder: Path, settings: dict[str, Any]) -> Run:
    start, table = time.perf_counter(), pd.read_parquet(folder / "rows")
    options = catte.Options(**settings)
    model = catte.fit(table[COLUMNS], table["t"], table["y"], effort="fast", progress=False, options=options)
    return Run(*outcome(model, folder, start))


def fit_on_cluster(folder: Path, settings: dict[str, Any], workers: int) -> Run:
    """The client's process holds the scheduler too, as after a plain `Client()`."""
    steps, resident, apply = [], [], _native.Trainer.apply

    def apply_and_note(trainer: _native.Trainer, total: np.ndarray) -> None:
        request = len(trainer.request()) if len(steps) % 10 == 0 else np.nan
        apply(trainer, total)
        steps.append((time.perf_counter(), time.process_time(), total[BATCH_ROWS_AT], request, total.nbytes))
        resident.append(status_bytes("VmRSS") if len(steps) % 10 == 1 else resident[-1])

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
    return Run(*whole, len(steps), *map(float, typical), resident[len(steps) // 2] - resident[len(steps) // 50])


def apart(function: Any, *arguments: Any) -> Any:
    """Call in a fresh process, whose peak memory is then the call's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def noisy(run: Run) -> float:
    """The RMSE on new observations, whose noise is independent of the model's error."""
    return float(np.hypot(run.error, NOISE_STD))


def against_local(rows: int, steps: int | None = None) -> Iterator[Check]:
    with tempfile.TemporaryDirectory() as name:
        write_rows(Path(name), rows)
        settings = {"steps": steps, "local": True}  # a generated field would not earn one
        local, spread = apart(fit_locally, Path(name), settings), apart(fit_on_cluster, Path(name), settings, 2)
    print(
        f"\n{rows:,} rows of a rank-3 field with 3 coordinates and noise {NOISE_STD}, in Parquet files sorted by time; "
        '`effort="fast"`, with a local stage. The workers, the client and its scheduler share the cores.'
    )
    print_table(
        ("fit", "seconds", "rank", "RMSE on new observations", "RMSE against the truth", "caller's peak memory"),
        (
            (name, f"{run.seconds:.0f}", run.rank, noisy(run), run.error, f"{run.peak_bytes / 1e6:.0f} MB")
            for name, run in (("`catte.fit`", local), ("`catte.dask.fit`, 2 one-thread workers", spread))
        ),
    )
    print(f"\nIt took {spread.steps:,} steps, of {spread.batch_rows:,.0f} rows and {1e3 * spread.step_seconds:.0f} ms.")
    yield at_most("time on two workers ÷ locally", spread.seconds / local.seconds, 1.5)
    yield at_most("growth of the client and scheduler over the steps", spread.growth_bytes / 1e6, 20, " MB")
    yield at_most("RMSE on new observations ÷ the local fit's", noisy(spread) / noisy(local), 1.05)


def print_steps(runs: dict[tuple[int, int], Run]) -> None:
    print_table(
        ("workers", "rows a step", "ms", "the client's processor, ms", "sent to each worker", "returned by each"),
        (
            (
                workers,
                f"{run.batch_rows:,.0f}",
                f"{1e3 * run.step_seconds:.1f}",
                f"{1e3 * run.client_seconds:.1f}",
                f"{run.request_bytes / 1e3:.0f} kB",
                f"{run.reply_bytes / 1e3:.0f} kB",
            )
            for (workers, _), run in runs.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=lambda text: int(float(text)), default=20_000_000)
    parser.add_argument("--steps", type=int, help="of the two whole fits; automatic by default")
    arguments = parser.parse_args()
    _print_checks(list(against_local(arguments.rows, arguments.steps)))
    with tempfile.TemporaryDirectory() as name:
        write_rows(Path(name), STEP_ROWS)
        short = {"steps": SHORT_STEPS, "local": False}
        cases = product((1, 2, 8), (TINY_BATCH, STEP_ROWS // 4))
        print_steps(
            {case: apart(fit_on_cluster, Path(name), short | {"batch_size": case[1]}, case[0]) for case in cases}
        )


if __name__ == "__main__":
    main()
