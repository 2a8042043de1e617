"""Fits varied cases with an earlier commit and with this checkout, and compares their bits and their times.

python tests/bench/against_release.py COMMIT

Use it to show that a restructuring changed nothing. It fails if any prediction differs.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

CHECKOUT = Path(__file__).resolve().parents[2]
REPEATS = 4


def cases() -> Iterator[tuple[str, dict[str, Any]]]:
    from catte import Options, fit

    def rows(count: int, modes: int = 2) -> dict[str, Any]:
        rng = np.random.default_rng(count)
        X, t = rng.random((count, modes)), rng.random(count)
        y = np.sin(3 * X[:, 0] + 2 * t) * np.cos(4 * X[:, -1]) + X[:, 0] * t + 0.1 * rng.normal(size=count)
        return {"X": X, "t": t, "y": y}

    small, short = rows(1500), Options(steps=150)
    yield "fast", {**small, "effort": "fast"}
    yield "normal", {**small, "options": Options(steps=450)}
    yield "best", {**small, "effort": "best", "options": Options(steps=90, members=3)}
    yield "labels", {**small, "X": small["X"] // [1e-9, 0.125], "labels": [1], "options": short}
    yield "weights", {**small, "weights": 0.1 + small["t"], "options": short}
    yield "periods", {**small, "periodic": {0: 1.0}, "options": short}
    yield "the drive", {**small, "options": Options(steps=150, drive=True)}
    yield "the paper's network", {**small, "options": Options.paper(steps=60)}
    yield "a warm start", {**rows(2500), "warm_start": fit(**small, effort="fast", progress=False)}
    yield "a given rank", {**rows(1500, 4), "rank": 3, "options": Options(steps=90, holdout="sites")}
    yield "only noise", {**small, "y": np.random.default_rng(0).normal(size=1500), "options": short}
    yield "beyond the sample", {**rows(60_000), "options": Options(steps=90, holdout="latest")}
    yield "twelve rows", rows(12, 1)


def measure() -> dict[str, tuple[str, float]]:
    """Each case's digest and seconds, with whichever catte is on the path."""
    import catte

    results = {}
    for name, arguments in cases():
        start = time.perf_counter()
        model = catte.fit(**arguments, progress=False)
        seconds = time.perf_counter() - start
        digest = hashlib.sha256()
        for how in ({}, {"noise": False}, {"calibrated": False}):
            dist = model.predict_dist(arguments["X"], 1.2 * arguments["t"], **how)
            digest.update(dist.mean.tobytes() + dist.std.tobytes())
        results[name] = digest.hexdigest(), seconds
    return results


def measure_in(checkout: Path) -> dict[str, tuple[str, float]]:
    environment = {**os.environ, "PYTHONPATH": str(checkout / "python")}
    return dict(json.loads(subprocess.check_output([sys.executable, __file__, "--measure"], env=environment)))


def step_seconds(checkout: Path) -> float:
    command = ["go", "test", "./core", "-run", "^$", "-bench", "BenchmarkStep/threads=1"]
    words = subprocess.check_output(command, cwd=checkout, text=True).split()
    return float(words[words.index("ns/op") - 1]) / 1e9


def main(commit: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sides = Path(folder), CHECKOUT
        for side in sides:
            subprocess.run(["make", "--silent", "lib"], cwd=side, check=True)
        # The sides take turns to go first, since a machine's speed drifts.
        orders = [(-1) ** repeat for repeat in range(REPEATS)]
        runs = [[(measure_in(side), step_seconds(side)) for side in sides[::order]][::order] for order in orders]
    (before, _), (after, _) = runs[0]
    print(f"| case | bits | seconds at {commit} | seconds now |\n|---|---|---|---|")
    for name in before:
        then, now = (min(run[side][0][name][1] for run in runs) for side in (0, 1))
        print(f"| {name} | {'same' if before[name][0] == after[name][0] else 'DIFFER'} | {then:.2f} | {now:.2f} |")
    then, now = (min(run[side][1] for run in runs) for side in (0, 1))
    print(f"| one step | | {then:.5f} | {now:.5f} |")
    return int(any(before[name][0] != after[name][0] for name in before))


if __name__ == "__main__":
    if sys.argv[1:] == ["--measure"]:
        print(json.dumps(measure()))
    elif len(sys.argv) == 2:
        sys.exit(main(sys.argv[1]))
    else:
        sys.exit(__doc__)
