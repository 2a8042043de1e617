"""The tables with real gaps, and fits of them that several checks share."""

import argparse
import hashlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import report
from scores import score
from tables import Rows

import catte


def find_tables(data: Path) -> dict[str, Path]:
    found = {path.stem: path for path in sorted((data / "gaps").glob("*.parquet"))}
    if not found:
        raise SystemExit(f"{data / 'gaps'} holds no Parquet tables; give the folder of the benchmark data")
    return found


def read_table(path: Path, covariates: bool = False) -> tuple[Rows, Rows]:
    """The training rows and the test rows."""
    frame = pd.read_parquet(path)
    names = [name for name in frame if name not in ("time", "value", "test") and (covariates or name[:4] != "cov_")]
    rows, is_test = Rows(frame[names], frame["time"], frame["value"].to_numpy(float)), frame["test"].to_numpy() == 1
    return rows.where(~is_test), rows.where(is_test)


@dataclass
class GapFits:
    """`effort` is that of the checks that fit every table once more, or several times."""

    paths: dict[str, Path]
    effort: str
    seed: int
    store: Path | None
    _models: dict[str, catte.Model] = field(default_factory=dict)

    def fit(self, rows: Rows, effort: str = "normal", **arguments: Any) -> catte.Model:
        digest = hashlib.sha256(repr((effort, self.seed, sorted(arguments.items()), rows.t is None)).encode())
        digest.update(pd.util.hash_pandas_object(rows.X.assign(t=rows.t, y=rows.y)).to_numpy().tobytes())
        key = digest.hexdigest()
        file = self.store and self.store / f"{key}.catte"
        if key not in self._models and file and file.exists():
            self._models[key] = catte.load(file)
        elif key not in self._models:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", catte.CatteWarning)
                self._models[key] = catte.fit(
                    rows.X, rows.t, rows.y, effort=effort, seed=self.seed, progress=False, **arguments
                )
            if file:
                self._models[key].save(file)
        return self._models[key]

    def scores(self, train: Rows, test: Rows, effort: str = "normal", **arguments: Any) -> dict[str, float]:
        prediction = self.fit(train, effort, **arguments).predict_dist(test.X, test.t)
        return score(prediction.mean, test.y, prediction.quantile)

    def rmse(self, train: Rows, test: Rows, effort: str = "normal", **arguments: Any) -> float:
        return score(self.fit(train, effort, **arguments).predict(test.X, test.t), test.y)["rmse"]


def main(title: str, sections: Mapping[str, Any]) -> None:
    parser: argparse.ArgumentParser = report.parser_for(title, sections)
    parser.add_argument("--seed", type=int, default=0, help="of the fits")
    parser.add_argument("--effort", default="fast", help="of the checks that refit every table; default: fast")
    parser.add_argument(
        "--store", type=Path, help="a folder that keeps the models between runs; empty it after a change"
    )
    arguments = parser.parse_args()
    if arguments.store:
        arguments.store.mkdir(parents=True, exist_ok=True)
    fits = GapFits(find_tables(arguments.data), arguments.effort, arguments.seed, arguments.store)
    report.run(title, sections, arguments, fits)
