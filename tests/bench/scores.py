"""Scores of predictions against test values, the same for catte and its peers."""

from collections.abc import Callable

import numpy as np

LEVELS = (50, 80, 95)


def rmse(predicted: np.ndarray, actual: np.ndarray) -> float:
    return float(np.sqrt(np.mean((predicted - actual) ** 2)))


def score(
    mean: np.ndarray, actual: np.ndarray, quantile: Callable[[float], np.ndarray] | None = None
) -> dict[str, float]:
    """RMSE and MAE and, given the predictive quantiles, the CRPS and the intervals' coverage."""
    scores = {"rmse": rmse(mean, actual), "mae": float(np.mean(np.abs(mean - actual)))}
    if quantile is None:
        return scores
    for level in LEVELS:
        low, high = quantile(0.5 - level / 200), quantile(0.5 + level / 200)
        scores[f"coverage{level}"] = float(np.mean((low <= actual) & (actual <= high)))
    # The CRPS is twice the pinball loss integrated over all levels; this is the midpoint rule.
    misses = ((q, actual - quantile(q)) for q in (np.arange(400) + 0.5) / 400)
    scores["crps"] = 2 * float(np.mean([np.mean(miss * (q - (miss < 0))) for q, miss in misses]))
    return scores
