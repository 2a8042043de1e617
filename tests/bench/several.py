"""Station networks and tables of several variables, through catte.fill and fits of several variables, as Markdown.

python tests/bench/several.py DATA [--only SECTION,...] [--seeds 0,1,2] [--tables A,B] [--effort E] [--store DIR]

DATA is the folder that kinds.py reads. Memory is measured on Linux only.
"""

import json
import multiprocessing
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple
from unittest import mock

import kinds
import numpy as np
import pandas as pd
import report
from peak_memory import status_bytes
from report import Check, at_most, below, print_table
from scores import rmse, score

import catte

# The table, the variable ("" for all that are tested), the measure, and the most that it may be.
TARGETS = (
    ("net_croatia_temp", "", "rmse", 0.73),
    ("net_french_rivers", "", "rmse", 1.10),
    ("net_beijing_pm25", "", "rmse", 23.0),
    ("multi_beijing", "PM2.5", "rmse", 10.0),
    ("multi_beijing", "NO2", "rmse", 11.1),
    ("multi_beijing", "O3", "rmse", 9.0),
    ("multi_tharandt_flux", "", "rmse", 3.8),
    ("multi_med_wind", "", "rmse", 1.05),
    ("multi_jura_cd", "", "mae", 0.45),
    ("hangzhou_nm30", "", "rmse", 63.5),
)
TABLES = tuple(dict.fromkeys(name for name, *_ in TARGETS))
PADDED = ("net_beijing_pm25", "multi_tharandt_flux", "multi_jura_cd")
UNRELATED = 10
SERIES, TIMES = 200, 10_000


class Sheet(NamedTuple):
    """A table as people keep it. `truth` has the tested cells of the series, which are gaps in `seen`."""

    seen: pd.DataFrame
    truth: pd.DataFrame
    time: str | None
    coords: list[str]


def read_sheet(path: Path) -> Sheet:
    """A column for each variable, or for each station that has only a name. Located stations keep their rows."""
    long = pd.read_parquet(path)
    across = next((name for name in ("variable", "station") if name in long), None)
    long = long if across else long.assign(variable="value")
    across = across or "variable"
    timed = long["time"].nunique() > 1
    coords = [name for name in long if name not in ("time", "value", "test", across)]

    def wide(values: pd.Series) -> pd.DataFrame:
        # Readings that share a place and a time each keep a row.
        keys = [*["time"] * timed, *coords]
        rows = long.assign(value=values.astype(float), repeat=long.groupby([*keys, across]).cumcount())
        return rows.pivot(index=[*keys, "repeat"], columns=across, values="value").droplevel("repeat")

    seen, truth = (wide(long["value"].where(long["test"] == tested)) for tested in (0, 1))
    return Sheet(seen.reset_index(), truth.reset_index(drop=True), "time" if timed else None, coords)


def with_unrelated(sheet: Sheet, seed: int) -> Sheet:
    """More variables, of many sizes and memories, that know nothing of the others."""
    rng, count = np.random.default_rng(seed), len(sheet.seen)
    more = {}
    for number, memory in enumerate(np.geomspace(1, 100, UNRELATED)):
        course = pd.Series(rng.standard_normal(count)).ewm(span=memory).mean()
        more[f"unrelated {number}"] = (10.0 ** rng.integers(-2, 4) * course).where(rng.random(count) > 0.05)
    return sheet._replace(seen=sheet.seen.assign(**more))


def quietly_filled(table: pd.DataFrame, **arguments: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", catte.CatteWarning)
        return catte.fill(table, progress=False, **arguments)


def measure(sheet: Sheet, effort: str, seed: int) -> dict[str, dict[str, float]]:
    """The scores of all the tested cells, under "", and of each series'."""
    predict_dist, predictions = catte.Model.predict_dist, defaultdict(list)

    def noted(model: catte.Model, *points: Any, variable: str = "value", **arguments: Any) -> Any:
        """A fill gives no quantiles, so they are taken from the predictions that it makes."""
        prediction = predict_dist(model, *points, variable=variable if model.variables else None, **arguments)
        predictions[variable].append(prediction)
        return prediction

    start, given = time.process_time(), {"time": sheet.time, "coords": sheet.coords, "unobserved": True}
    with mock.patch.object(catte.Model, "predict_dist", noted):
        filled, _ = quietly_filled(sheet.seen, return_std=True, effort=effort, seed=seed, **given)
    seconds, cells = time.process_time() - start, {}
    for name, truth in sheet.truth.dropna(axis=1, how="all").items():
        tested = truth.notna()
        low, high = np.hstack([part.interval(0.95) for part in predictions[name]])[:, tested[sheet.seen[name].isna()]]
        actual = truth[tested].to_numpy()
        cells[str(name)] = np.array([filled[name][tested], actual, (low <= actual) & (actual <= high)])
    cells[""] = np.hstack(list(cells.values()))
    return {
        name: score(mean, actual) | {"coverage": float(inside.mean()), "seconds": seconds}
        for name, (mean, actual, inside) in cells.items()
    }


@dataclass
class Bench:
    """`plain` fits the tables of other kinds, as kinds.py does."""

    paths: dict[str, Path]
    plain: kinds.Bench
    effort: str
    _done: dict[str, Any] = field(default_factory=dict)

    def scores(self, name: str, padded: bool = False) -> list[dict[str, dict[str, float]]]:
        return [self._get(name, padded, seed) for seed in self.plain.seeds]

    def _get(self, name: str, padded: bool, seed: int) -> Any:
        key = f"several-{name}{'-padded' * padded}-{self.effort}-{seed}"
        file = self.plain.store and self.plain.store / f"{key}.json"
        if key not in self._done and file and file.exists():
            self._done[key] = json.loads(file.read_text())
        elif key not in self._done:
            sheet = read_sheet(self.paths[name])
            self._done[key] = measure(with_unrelated(sheet, seed) if padded else sheet, self.effort, seed)
            if file:
                file.write_text(json.dumps(self._done[key]))
        return self._done[key]

    def error(self, name: str, variable: str = "", kind: str = "rmse", padded: bool = False) -> float:
        return geometric_mean(scores[variable][kind] for scores in self.scores(name, padded))


def tables(bench: Bench) -> Iterator[Check]:
    """Real tables through catte.fill; a list has a figure for each seed, and a check takes their mean."""
    targets = [target for target in TARGETS if target[0] in bench.paths]

    def row(name: str, variable: str, kind: str, _: float) -> Sequence[object]:
        found = [scores[variable] for scores in bench.scores(name)]
        forms = ((kind, ".4g"), ("coverage", ".1%"), ("seconds", ".1f"))
        return name, variable, kind, *(kinds.listed((own[key] for own in found), form) for key, form in forms)

    header = ("table", "variable", "measure", "error", "95% intervals cover", "CPU seconds")
    print_table(header, (row(*target) for target in targets))
    for name, variable, kind, most in targets:
        check = below if name == "hangzhou_nm30" else at_most
        yield check(f"{name} {variable}".strip(), bench.error(name, variable, kind), most)
    for name in (name for name in TABLES if name in bench.paths):
        found = bench.scores(name)
        # The stations of a network measure one variable.
        for variable in filter(None, found[0]) if name.startswith("multi_") else [""]:
            covered = fmean(scores[variable]["coverage"] for scores in found)
            yield Check(f"coverage, {name} {variable}".strip(), f"{covered:.1%}", "90% to 98%", 0.9 <= covered <= 0.98)


def peers(bench: Bench) -> Iterator[Check]:
    """Every scored table beside its best peer; networks and variables go through catte.fill."""
    names = [name for name, path in bench.paths.items() if path.parent.name == "kinds" and name in bench.plain.peers]
    ratios = {}

    def row(name: str) -> Sequence[object]:
        error = bench.error(name) if name in TABLES else bench.plain.error(name, bench.effort)
        ratios[name] = error / bench.plain.peers[name]
        return name, error, f"{ratios[name]:.3f}"

    print_table(("table", "RMSE", "÷ best peer"), map(row, names))
    yield from kinds.ratio_checks("÷ best peer", ratios, 0.93, 1.03)


def unrelated(bench: Bench) -> Iterator[Check]:
    """Ten unrelated variables added to a table."""
    rises = {}

    def row(name: str) -> Sequence[object]:
        alone, padded = bench.error(name), bench.error(name, padded=True)
        rises[name] = 100 * (padded / alone - 1)
        return name, alone, padded

    print_table(("table", "RMSE", "with ten more"), (row(name) for name in PADDED if name in bench.paths))
    yield from (below(f"{name}, rise of the error in %", rise, 2) for name, rise in rises.items())


def network(series: int, times: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Hourly series that share five weathers and a day, with noise of 0.3; and the same with a tenth lost in runs."""
    rng = np.random.default_rng([series, times])
    weathers = pd.DataFrame(rng.standard_normal((times, 5))).ewm(span=24).mean()
    courses = np.column_stack([weathers / weathers.std(), np.sin(2 * np.pi * np.arange(times) / 24)])
    values = courses @ rng.standard_normal((6, series)) + 0.3 * rng.standard_normal((times, series))
    whole = pd.DataFrame(values, pd.date_range("2024-01-01", periods=times, freq="h")).add_prefix("s")
    return whole, whole.mask(np.repeat(rng.random((-(-times // 50), series)) < 0.1, 50, axis=0)[:times])


def fill_network(series: int, times: int) -> tuple[float, float, int, float]:
    """Wall and CPU seconds, the peak memory of the whole process, and the error."""
    whole, gappy = network(series, times)
    wall, cpu = time.perf_counter(), time.process_time()
    filled = quietly_filled(gappy, effort="fast", threads=2)
    wall, cpu, lost = time.perf_counter() - wall, time.process_time() - cpu, gappy.isna().to_numpy()
    return wall, cpu, status_bytes("VmHWM"), rmse(filled.to_numpy()[lost], whole.to_numpy()[lost])


def scale(bench: Bench) -> Iterator[Check]:
    """Tables of up to 200 series by 10,000 times, filled with "fast" on two threads, each in a process of its own."""
    found = {}

    def row(size: tuple[int, int]) -> Sequence[object]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            wall, cpu, peak, error = found[size] = pool.apply(fill_network, size)
        return *size, f"{wall:.1f}", f"{cpu:.1f}", f"{peak / 1e9:.2f}", error

    smaller = {"series": (SERIES // 4, TIMES), "times": (SERIES, TIMES // 4)}
    header = ("series", "times", "seconds", "CPU seconds", "peak GB", "RMSE; the noise is 0.3")
    print_table(header, map(row, [*smaller.values(), (SERIES, TIMES)]))
    wall, cpu, peak, _ = found[SERIES, TIMES]
    yield below("seconds", wall, 60)
    yield at_most("memory", peak / 1e9, 2, " GB")
    for name, size in smaller.items():
        yield at_most(f"CPU time with four times the {name}", cpu / found[size][1], 4, "×")


SECTIONS = {section.__name__: section for section in (tables, peers, unrelated, scale)}


def main() -> None:
    title = "Networks and several variables"
    parser = report.parser_for(title, SECTIONS)
    kinds.add_flags(parser)
    parser.add_argument("--effort", choices=kinds.EFFORTS, default="normal", help="default: normal")
    arguments = parser.parse_args()
    paths, best = kinds.find_scored(arguments.data)
    paths |= {"multi_beijing": arguments.data / "kinds" / "multi_beijing.parquet"}
    plain = kinds.bench_of(parser, arguments, paths, best)
    report.run(title, SECTIONS, arguments, Bench(plain.paths, plain, arguments.effort))


if __name__ == "__main__":
    main()
