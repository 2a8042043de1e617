"""Dense-layer products against OpenBLAS on one thread, printed as Markdown. It needs Go on the PATH.

python tests/bench/kernels.py [--rounds N]
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

ROOT = Path(__file__).resolve().parents[2]
TARGET = 0.8
CORE_TYPES = {"avx512": "SkylakeX", "avx2": "Haswell"}
PRODUCTS = {"MulBias": "x·W", "MulTanhGrad": "dy·Wᵀ", "TransMulAdd": "xᵀ·dy"}

Rates = dict[str, float]  # GFLOP/s by "kernel/ROWSxINPUTSxOUTPUTS"


def _aligned(rows: int, cols: int) -> np.ndarray:
    """A random matrix that starts on a cache line, as the kernels' operands do."""
    buffer = np.random.default_rng(0).random(rows * cols + 16, np.float32)
    return buffer[-buffer.ctypes.data % 64 // 4 :][: rows * cols].reshape(rows, cols)


def _openblas_rate(case: str) -> float:
    kernel, shape = case.split("/")
    rows, inputs, outputs = map(int, shape.split("x"))
    x, y = _aligned(rows, inputs), _aligned(rows, outputs)
    a, b = {
        "MulBias": (x, _aligned(inputs, outputs)),
        "MulTanhGrad": (y, _aligned(outputs, inputs)),
        "TransMulAdd": (x.T, y),
    }[kernel]
    flops = 2 * rows * inputs * outputs
    count = 50_000_000 // flops
    # A stack of one matrix many times over makes NumPy repeat the call in C, without Python's overhead.
    a, b, out = (
        np.lib.stride_tricks.as_strided(m, (count, *m.shape), (0, *m.strides))
        for m in (a, b, _aligned(a.shape[0], b.shape[1]))
    )
    return count * flops / timeit.timeit(lambda: np.matmul(a, b, out=out), number=4) * 4 / 1e9


def _openblas_rates(level: str, cases: list[str]) -> Rates:
    """Empty if NumPy has no OpenBLAS of this level. OpenBLAS picks its kernels on loading, hence the new process."""
    environment = os.environ | {"OPENBLAS_CORETYPE": CORE_TYPES[level], "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, __file__, "--openblas", *cases], env=environment))


def _print_openblas_rates(cases: list[str]) -> None:
    loaded = [pool.get("architecture") for pool in threadpool_info() if pool["internal_api"] == "openblas"]
    rates = {case: _openblas_rate(case) for case in cases} if loaded == [os.environ["OPENBLAS_CORETYPE"]] else {}
    print(json.dumps(rates))


def _kernel_rates(level: str, program: Path) -> Rates:
    """Empty if the processor lacks the level."""
    pattern = f"Dense/{level}/^({'|'.join(PRODUCTS)})$"
    command = (str(program), "-test.run=^$", f"-test.bench={pattern}", "-test.benchtime=2ms", "-test.cpu=1")
    output = subprocess.check_output(command, env=os.environ | {"CATTE_KERNEL": level}, text=True)
    lines = re.findall(rf"^BenchmarkDense/{level}/(\S+)\s.*\s(\S+) GFLOP/s", output, re.MULTILINE)
    return {case: float(rate) for case, rate in lines}


def _report(level: str, program: Path, rounds: int) -> Iterator[str]:
    cases = list(_kernel_rates(level, program))
    if not cases or not _openblas_rates(level, cases[:1]):
        yield f"{level}: not measured, as {'NumPy has no such OpenBLAS' if cases else 'the processor lacks it'}."
        return
    # The two take turns and each keeps its best, so that other load on the machine favours neither.
    turns = [(_kernel_rates(level, program), _openblas_rates(level, cases)) for _ in range(rounds)]
    ours, theirs = ({case: max(rates[case] for rates in side) for case in cases} for side in zip(*turns, strict=True))
    ratios = {case: ours[case] / theirs[case] for case in cases}
    yield f"{level} against OpenBLAS's {CORE_TYPES[level]} kernels, in GFLOP/s (catte / OpenBLAS):\n"
    yield "| rows × inputs × outputs | " + " | ".join(PRODUCTS.values()) + " |"
    yield "|---" * (1 + len(PRODUCTS)) + "|"
    for shape in dict.fromkeys(case.split("/")[1] for case in cases):
        row = (f"{kernel}/{shape}" for kernel in PRODUCTS)
        cells = (f"{ours[case]:.0f} / {theirs[case]:.0f} = {ratios[case]:.0%}" for case in row)
        yield f"| {shape.replace('x', ' × ')} | " + " | ".join(cells) + " |"
    least = min(ratios.values())
    verdict = "met" if least >= TARGET else "**short**"
    yield f"\nThe lowest is {least:.0%} of OpenBLAS; target ≥ {TARGET:.0%}: {verdict}."


def main() -> None:
    parser = argparse.ArgumentParser(description="Dense-layer products against OpenBLAS on one thread.")
    parser.add_argument("--rounds", type=int, default=7, help="timings of each product, of which the best counts")
    parser.add_argument("--openblas", nargs="+", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if arguments.openblas:
        _print_openblas_rates(arguments.openblas)
        return
    print("catte's times include the bias, the slope of tanh and the sum into the gradient; OpenBLAS's do not.")
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "kernel.test")
        subprocess.run(("go", "test", "-c", "-o", str(program), "./core/internal/numeric/kernel"), cwd=ROOT, check=True)
        for level in CORE_TYPES:
            print("\n" + "\n".join(_report(level, program, arguments.rounds)), flush=True)


if __name__ == "__main__":
    main()
