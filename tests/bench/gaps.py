"""Error, coverage, time and memory of `catte.fit` on tables with real gaps, printed as Markdown.

python tests/bench/gaps.py DATA [--only SECTION,...] [--seed N]

DATA/gaps holds Parquet files with coordinates, any `cov_*` columns, `time`, `value` and `test`.
"""

import multiprocessing
import resource
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

import report
from fits import evaluate
from gap_tables import find_tables, read_table
from report import Check, at_most, below, print_table


class Known(NamedTuple):
    """Figures on a table's own split; docs/benchmarks.md gives their sources."""

    measure: str
    first_release: float
    target: float
    other: str


KNOWN = {
    "heaton_lst": Known("rmse", 2.89, 1.64, "1.53 SPDE; 1.64 NNGP; 1.68 LatticeKrig; 1.86 Gapfill"),
    "modis_madrid": Known("mae", 1.03, 0.84, "0.84 SSGP-toolbox; 1.19 gapfill"),
    "bnf_wind": Known("rmse", 2.54, 1.90, "2.87 GPBoost"),
    "bnf_air": Known("rmse", 7.35, 6.15, ""),
    "bnf_coprecip": Known("rmse", 1.79, 1.68, ""),
    "bnf_chickenpox": Known("rmse", 20.3, 20.5, "20.55 BayesNF; 22.1 GPBoost"),
    "hangzhou_rm30": Known("rmse", 32.7, 24.9, "24.95 LRTC-TNN"),
    "hangzhou_nm30": Known("rmse", 63.2, 55, "47.38 LATC"),
    "hangzhou_bm30": Known("rmse", 62.3, 28, "28.64 LATC"),
    "noaa_precip": Known("rmse", 0.252, 0.231, "0.231 GPBoost"),
    "colorado_tmax": Known("rmse", 2.86, 2.79, "2.79 GPBoost"),
}
THREADS = 2


class Outcome(NamedTuple):
    error: float
    coverage: float
    seconds: float
    megabytes: float
    predict_seconds: float


def measure(path: Path, effort: str, seed: int) -> Outcome:
    result = evaluate(*read_table(path), effort=effort, seed=seed, threads=THREADS)
    error = result.scores[KNOWN[path.stem].measure if path.stem in KNOWN else "rmse"]
    return Outcome(error, result.scores["coverage95"], result.seconds, _peak_megabytes(), result.predict_seconds)


def _peak_megabytes() -> float:
    """Of the whole process, as Linux counts it."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


@dataclass
class Bench:
    paths: dict[str, Path]
    seed: int
    _done: dict[tuple[str, str], Outcome] = field(default_factory=dict)

    def get(self, name: str, effort: str) -> Outcome:
        """Each fit has a process of its own, so that its peak memory is its own."""
        if (name, effort) not in self._done:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                self._done[name, effort] = pool.apply(measure, (self.paths[name], effort, self.seed))
        return self._done[name, effort]

    def cost_checks(self, effort: str, seconds: float) -> Iterator[Check]:
        outcomes = [self.get(name, effort) for name in self.paths]
        yield below(f'"{effort}", seconds of the slowest fit', max(o.seconds for o in outcomes), seconds)
        yield below(f'"{effort}", MB of the largest process', max(o.megabytes for o in outcomes), 1000)


def normal(bench: Bench) -> Iterator[Check]:
    """The defaults, beside the first release and other methods."""

    def row(name: str) -> Sequence[object]:
        o, known = bench.get(name, "normal"), KNOWN.get(name)
        beside = (known.measure.upper(), known.first_release, known.other) if known else ("RMSE", "", "")
        return name, beside[0], o.error, f"{o.coverage:.1%}", f"{o.seconds:.0f}", f"{o.megabytes:.0f}", *beside[1:]

    header = ("table", "measure", "error", "95% intervals cover", "seconds", "MB", "first release", "others")
    print_table(header, map(row, bench.paths))
    for name in (name for name in bench.paths if name in KNOWN):
        yield at_most(name, bench.get(name, "normal").error, KNOWN[name].target)
    covered = [bench.get(name, "normal").coverage for name in bench.paths]
    yield Check("coverage, mean", f"{fmean(covered):.1%}", "93% to 97%", 0.93 <= fmean(covered) <= 0.97)
    figure = f"{min(covered):.1%} to {max(covered):.1%}"
    yield Check("coverage, every table", figure, "90% to 98.5%", min(covered) >= 0.9 and max(covered) <= 0.985)
    yield from bench.cost_checks("normal", 60)


def fast(bench: Bench) -> Iterator[Check]:
    """The effort "fast", beside the default."""
    ratios = {name: bench.get(name, "fast").error / bench.get(name, "normal").error for name in bench.paths}

    def row(name: str) -> Sequence[object]:
        o = bench.get(name, "fast")
        return name, o.error, ratios[name], f"{o.coverage:.1%}", f"{o.seconds:.1f}"

    print_table(("table", "error", '÷ "normal"', "95% intervals cover", "seconds"), map(row, bench.paths))
    yield at_most('"fast" ÷ "normal", geometric mean', geometric_mean(ratios.values()), 1.10)
    yield at_most('"fast" ÷ "normal", worst', max(ratios.values()), 1.25)
    yield from bench.cost_checks("fast", 10)


SECTIONS = {section.__name__: section for section in (normal, fast)}


def known_first(data: Path) -> dict[str, Path]:
    found = find_tables(data)
    return {name: found[name] for name in (*KNOWN, *found) if name in found}


def main() -> None:
    parser = report.parser_for("Real gaps", SECTIONS)
    parser.add_argument("--seed", type=int, default=0, help="of the fits")
    arguments = parser.parse_args()
    report.run("Real gaps", SECTIONS, arguments, Bench(known_first(arguments.data), arguments.seed))


if __name__ == "__main__":
    main()
