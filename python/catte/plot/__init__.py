"""Figures of a model or a filled table, in the user's own names and dates.

Each function draws on `ax`, or on a new figure, and returns the matplotlib axes.
"""

from ._figures import calibration, errors, factors, map, power, rank_learning, series, trajectories
from ._filled import filled
from ._validation import validation
from ._variogram import variogram

__all__ = [
    "calibration",
    "errors",
    "factors",
    "filled",
    "map",
    "power",
    "rank_learning",
    "series",
    "trajectories",
    "validation",
    "variogram",
]
