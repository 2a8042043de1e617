"""GPBoost's Vecchia process, as its documents advise for large data."""

import multiprocessing
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gap_tables import read_table
from scores import rmse
from tables import Rows

CAP_SECONDS = 600
# The covariance is exponential, with a range for each axis. All else is GPBoost's default.
SETTINGS = {"gp_approx": "vecchia", "num_neighbors": 20, "cov_function": "matern_ard", "cov_fct_shape": 0.5}


class Run(NamedTuple):
    seconds: float
    error: float
    coverage: float


def _columns(rows: Rows) -> np.ndarray:
    return np.column_stack([rows.X.to_numpy(float), rows.t.to_numpy().astype(float)])


def _fit_and_predict(path: Path, threads: int) -> Run:
    import gpboost

    train, test = read_table(path)
    known = _columns(train)
    low, span = known.min(0), np.ptp(known, axis=0)
    inputs, asked = ((columns - low)[:, span > 0] / span[span > 0] for columns in (known, _columns(test)))
    trend, asked_trend = (np.column_stack([np.ones(len(columns)), columns]) for columns in (inputs, asked))
    start = time.perf_counter()
    model = gpboost.GPModel(gp_coords=inputs, num_parallel_threads=threads, **SETTINGS)
    model.fit(train.y, X=trend)
    found = model.predict(gp_coords_pred=asked, X_pred=asked_trend, predict_var=True, predict_response=True)
    covered = np.abs(found["mu"] - test.y) <= 1.96 * np.sqrt(found["var"])
    return Run(time.perf_counter() - start, rmse(found["mu"], test.y), float(covered.mean()))


def run(path: Path, threads: int) -> Run:
    """With a linear mean. A run that reaches the cap has no scores."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_fit_and_predict, (path, threads)).get(CAP_SECONDS)
        except multiprocessing.TimeoutError:
            return Run(CAP_SECONDS, np.nan, np.nan)
