"""Markdown output of the benchmarks: sections chosen by flag, each with its checks."""

import argparse
import platform
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

import catte

UNIT_GFLOP = 200.0

Context = TypeVar("Context")


@dataclass(frozen=True)
class Check:
    name: str
    figure: str
    target: str
    met: bool


def at_most(name: str, figure: float, target: float, unit: str = "") -> Check:
    return Check(name, f"{figure:.4g}{unit}", f"≤ {target:g}{unit}", figure <= target)


def at_least(name: str, figure: float, target: float, unit: str = "") -> Check:
    return Check(name, f"{figure:.4g}{unit}", f"≥ {target:g}{unit}", figure >= target)


def below(name: str, figure: float, target: float) -> Check:
    return Check(name, f"{figure:.4g}", f"< {target:g}", figure < target)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        cells = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)


def seconds_of(call: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


@cache
def matrix_rate(threads: int = 2) -> float:
    """GFLOP/s of NumPy's float32 product of large matrices, at its best of several tries."""
    size = 2048
    a = np.random.default_rng(0).random((size, size), np.float32)
    b, out = a.copy(), a.copy()
    with threadpool_limits(threads):
        return 2 * size**3 / min(seconds_of(lambda: np.matmul(a, b, out=out)) for _ in range(6)) / 1e9


def in_units(seconds: float) -> float:
    """A unit is the time that OpenBLAS takes for UNIT_GFLOP of products on two cores, in this run."""
    return seconds * matrix_rate() / UNIT_GFLOP


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())


def _print_checks(checks: Sequence[Check]) -> None:
    if checks:
        rows = ((c.name, c.figure, c.target, "met" if c.met else "**short**") for c in checks)
        print_table(("check", "figure", "target", ""), rows)


def parser_for(title: str, sections: Mapping[str, object], data: bool = True) -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<10} {section.__doc__}" for name, section in sections.items())
    parser = argparse.ArgumentParser(
        description=title, epilog="sections:\n" + listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )

    def names(text: str) -> list[str]:
        if unknown := set(text.split(",")) - set(sections):
            parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(sections)}")
        return text.split(",")

    if data:
        parser.add_argument("data", type=Path, help="folder of benchmark tables")
    parser.add_argument("--only", type=names, default=list(sections), metavar="A,B", help="these sections, in order")
    parser.add_argument("--skip", type=names, default=[], metavar="A,B", help="all but these sections")
    return parser


def run(
    title: str,
    sections: Mapping[str, Callable[[Context], Iterator[Check]]],
    arguments: argparse.Namespace,
    context: Context,
) -> None:
    """Print the chosen sections, then all their checks. A section that fails does not stop the rest."""
    info = catte.build_info()
    print(
        f"# {title}\n\ncatte {info['version']} with the {info['kernel']} kernel, on {_processor()}. NumPy multiplies "
        f"float32 matrices at {matrix_rate():.0f} GFLOP/s on two threads, so a unit is {1 / in_units(1):.2f} s.",
        flush=True,
    )
    checks: list[Check] = []
    failed = False
    for name in (name for name in arguments.only if name not in arguments.skip):
        print(f"\n## {str(sections[name].__doc__).rstrip('.')}", flush=True)
        try:
            found = list(sections[name](context))
        except Exception as error:
            traceback.print_exc()
            found, failed = [Check(f"section {name}", f"failed: {type(error).__name__}", "runs", False)], True
        _print_checks(found)
        checks += found
    if checks:
        print(f"\n## All checks: {sum(check.met for check in checks)} of {len(checks)} met")
    _print_checks(checks)
    sys.exit(int(failed))
