"""Fits of the benchmark tables, each done once and shared by every check that needs it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from report import Check, at_most, in_units, print_table
from scores import score
from tables import Rows, load_table, paper_set, table_names

import catte


@dataclass(frozen=True)
class Result:
    model: catte.Model
    seconds: float
    scores: dict[str, float]
    predict_seconds: float


def timed_fit(X: Any, t: Any, y: Any, **arguments: Any) -> tuple[catte.Model, float]:
    start = time.perf_counter()
    model = catte.fit(X, t, y, progress=False, **arguments)
    return model, time.perf_counter() - start


def evaluate(train: Rows, test: Rows, **arguments: Any) -> Result:
    model, seconds = timed_fit(train.X, train.t, train.y, **arguments)
    start = time.perf_counter()
    prediction = model.predict_dist(test.X, test.t)
    prediction.interval(0.95)
    predict_seconds = time.perf_counter() - start
    return Result(model, seconds, score(prediction.mean, test.y, prediction.quantile), predict_seconds)


class Fits:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.tables = {name: load_table(folder, name) for name in table_names(folder)}
        self._done: dict[tuple[str, str], Result] = {}

    def folds(self, data_set: str | None) -> list[str]:
        """The folds of one of the paper's data sets or, for None, the tables that are not the paper's."""
        names = [name for name in self.tables if paper_set(name) == data_set]
        if not names:
            raise FileNotFoundError(f"{self.folder} has no {data_set or 'other'} tables")
        return names

    def get(self, name: str, effort: str = "normal", **arguments: Any) -> Result:
        key = name, repr((effort, arguments))
        if key not in self._done:
            table = self.tables[name]
            self._done[key] = evaluate(table.train, table.test, effort=effort, **arguments)
        return self._done[key]

    def normal_time_checks(self) -> Iterator[Check]:
        costs = {name: in_units(self.get(name).seconds) for name in self.tables}
        slowest = max(costs, key=costs.__getitem__)
        yield at_most(f'"normal" on the slowest table ({slowest})', costs[slowest], 30, " units")

    def best_time_checks(self, names: list[str]) -> Iterator[Check]:
        pairs = {name: (self.get(name).seconds, self.get(name, "best").seconds) for name in names}
        rows = [(name, normal, best, best / normal) for name, (normal, best) in pairs.items()]
        print_table(("table", '"normal" s', '"best" s', "ratio"), rows)
        yield at_most('time of "best" ÷ "normal", largest', max(row[-1] for row in rows), 6, "×")
