"""The benchmark tables: CSV files with coordinates, then `time`, `value` and `test`."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

PAPER_SETS = ("ssf", "server", "traffic")


@dataclass(frozen=True)
class Rows:
    """Rows as `pandas.read_csv` gives them, with dates parsed."""

    X: pd.DataFrame
    t: pd.Series | None
    y: np.ndarray

    def where(self, keep: np.ndarray) -> "Rows":
        return Rows(self.X[keep], None if self.t is None else self.t[keep], self.y[keep])


@dataclass(frozen=True)
class Table:
    name: str
    digest: str
    rows: Rows
    is_test: np.ndarray

    @property
    def train(self) -> Rows:
        return self.rows.where(~self.is_test)

    @property
    def test(self) -> Rows:
        return self.rows.where(self.is_test)

    def unit_inputs(self) -> tuple[np.ndarray, list[bool]]:
        """Every column scaled to [0, 1], time last, and which of them are labels."""
        columns, labels = [], []
        for column in [*(self.rows.X[name] for name in self.rows.X), self.rows.t]:
            if pd.api.types.is_datetime64_any_dtype(column):
                column = column.astype("int64")
            labels.append(not pd.api.types.is_numeric_dtype(column))
            columns.append(pd.factorize(column)[0] if labels[-1] else column)
        inputs = np.column_stack(columns).astype(float)
        return (inputs - inputs.min(0)) / np.maximum(np.ptp(inputs, axis=0), 1e-300), labels


def load_table(folder: Path, name: str) -> Table:
    path = folder / f"{name}.csv"
    frame = pd.read_csv(path)
    time = frame.pop("time")
    if not pd.api.types.is_numeric_dtype(time):
        time = pd.to_datetime(time)
    value, is_test = frame.pop("value").to_numpy(float), frame.pop("test").to_numpy() == 1
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    return Table(name, digest, Rows(frame, time, value), is_test)


def table_names(folder: Path) -> list[str]:
    names = sorted(path.stem for path in folder.glob("*.csv") if path.stem != "peers")
    if not names:
        raise SystemExit(f"{folder} holds no CSV tables; give the folder of the benchmark data")
    return names


def paper_set(name: str) -> str | None:
    """The paper's data set of which this table is a fold, if any."""
    stem = name.rpartition("_")[0]
    return stem if stem in PAPER_SETS else None
