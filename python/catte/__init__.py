"""Fit a continuous field, with error bars, to scattered observations in space and time."""

from ._errors import CatteWarning, ModelFileError

__all__ = ["CatteWarning", "ModelFileError"]
