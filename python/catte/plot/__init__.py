"""Figures of a model, in the user's own names and dates.

Each function draws on `ax`, or on a new figure, and returns the matplotlib axes.
"""

from ._figures import calibration, errors, factors, map, power, rank_learning, series, trajectories
from ._validation import validation
from ._variogram import variogram

__all__ = [
    "calibration",
    "errors",
    "factors",
    "map",
    "power",
    "rank_learning",
    "series",
    "trajectories",
    "validation",
    "variogram",
]
