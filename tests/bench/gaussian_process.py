"""An exact Gaussian process: a product of Matérn-3/2 kernels, one for each column, plus noise.

Hyperparameters maximise the marginal likelihood, first of a random subset and then of local
blocks that together hold every row. The prediction is an exact solve on all rows.
"""

import numpy as np
from scipy import linalg, optimize

BLOCK_ROWS = 700
SUBSET_ROWS = 900


def _distances(a: np.ndarray, b: np.ndarray, labels: list[bool]) -> list[np.ndarray]:
    """Per column; two different labels are at distance one."""
    gaps = [np.abs(a[:, k, None] - b[:, k]) for k in range(len(labels))]
    return [np.sign(gap) if label else gap for gap, label in zip(gaps, labels, strict=True)]


def _correlation(scaled: list[np.ndarray]) -> np.ndarray:
    """The product of (1 + r) exp(-r); the cap keeps denormals, which are slow, out of the solve."""
    product = np.exp(-np.minimum(sum(scaled), 100.0))
    for r in scaled:
        product *= 1 + r
    return product


def _loss(log_parameters: np.ndarray, blocks: list[tuple[list[np.ndarray], np.ndarray]]) -> tuple[float, np.ndarray]:
    """Negative log marginal likelihood a row, and its gradient."""
    *rates, signal, noise = np.exp(log_parameters)
    loss, gradient = 0.0, np.zeros_like(log_parameters)
    for distances, y in blocks:
        scaled = [rate * distance for rate, distance in zip(rates, distances, strict=True)]
        kernel = signal * _correlation(scaled)
        factor = linalg.cholesky(kernel + noise * np.eye(len(y)), lower=True, check_finite=False)
        weights = linalg.cho_solve((factor, True), y, check_finite=False)
        loss += y @ weights / 2 + np.log(factor.diagonal()).sum()
        lower = linalg.lapack.dpotri(factor, lower=True)[0]
        slope = lower + np.tril(lower, -1).T - np.outer(weights, weights)
        gradient[-1] += noise * np.trace(slope) / 2
        slope *= kernel
        gradient[-2] += slope.sum() / 2
        gradient[:-2] -= [np.vdot(slope, r * r / (1 + r)) / 2 for r in scaled]
    rows = sum(len(y) for _, y in blocks)
    return loss / rows, gradient / rows


def _local_blocks(scaled: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    """Halve the rows along their widest column until the blocks are small."""
    if len(rows) <= BLOCK_ROWS:
        return [rows]
    order = rows[np.argsort(scaled[rows, scaled[rows].std(0).argmax()], kind="stable")]
    return [block for half in np.array_split(order, 2) for block in _local_blocks(scaled, half)]


def _fit_hyperparameters(x: np.ndarray, y: np.ndarray, labels: list[bool]) -> np.ndarray:
    def improve(start: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
        blocks = [(_distances(x[rows], x[rows], labels), y[rows]) for rows in groups]
        bounds = [(-5.0, 9.0)] * len(labels) + [(-5.0, 4.0), (-13.0, 1.0)]
        limits = {"maxfun": 25, "ftol": 1e-5}
        return optimize.minimize(_loss, start, (blocks,), "L-BFGS-B", jac=True, bounds=bounds, options=limits).x

    start = np.log([1.0 if label else 8.0 for label in labels] + [1.0, 0.05])
    rough = improve(start, [np.random.default_rng(0).permutation(len(y))[:SUBSET_ROWS]])
    return np.exp(improve(rough, _local_blocks(x * np.exp(rough[:-2]), np.arange(len(y)))))


def fit_predict(x: np.ndarray, y: np.ndarray, query: np.ndarray, labels: list[bool]) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of a new observation at each query; columns lie in [0, 1]."""
    offset, scale = y.mean(), y.std()
    y = (y - offset) / scale
    *rates, signal, noise = _fit_hyperparameters(x, y, labels)

    def covariance(points: np.ndarray) -> np.ndarray:
        out = np.empty((len(points), len(x)))
        for start in range(0, len(points), 8):
            distances = _distances(points[start : start + 8], x, labels)
            scaled = [rate * distance for rate, distance in zip(rates, distances, strict=True)]
            out[start : start + 8] = signal * _correlation(scaled)
        return out.T

    kernel = covariance(x)
    kernel[np.diag_indices(len(x))] += noise
    factor = linalg.cholesky(kernel, lower=True, overwrite_a=True, check_finite=False)
    cross = linalg.solve_triangular(factor, covariance(query), lower=True, check_finite=False)
    mean = linalg.solve_triangular(factor, y, lower=True, check_finite=False) @ cross
    variance = signal + noise - np.einsum("ij,ij->j", cross, cross)
    return offset + scale * mean, scale * np.sqrt(variance)
