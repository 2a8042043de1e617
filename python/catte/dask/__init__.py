"""Fit and predict on Dask arrays and frames, whose rows stay on the workers."""

from .._errors import import_extra

import_extra("dask", "dask")
import_extra("distributed", "dask")

from ._fit import fit  # noqa: E402
from ._predict import predict  # noqa: E402

__all__ = ["fit", "predict"]
