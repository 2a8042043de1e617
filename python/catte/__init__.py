"""Fit a continuous field, with error bars, to scattered observations in space and time.

>>> model = catte.fit(X, t, y)
>>> low, high = model.predict_dist(X_new, t_new).interval(0.95)
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._errors import CatteWarning, ModelFileError
from ._filling.fill import fill
from ._fitting.fit import fit
from ._fitting.options import Options
from ._fitting.validate import cross_validate
from ._model import Model, from_bytes, load
from ._moved import keep_old_names as _keep_old_names
from ._native import VERSION, build_info

if TYPE_CHECKING:
    from . import dask as dask
    from . import datasets as datasets
    from . import plot as plot
    from ._fitting.regressor import CatteRegressor as CatteRegressor

__version__ = VERSION
_keep_old_names()

# The lazy names are left out, so that `from catte import *` needs no optional dependency.
__all__ = [
    "CatteWarning",
    "Model",
    "ModelFileError",
    "Options",
    "build_info",
    "cross_validate",
    "fill",
    "fit",
    "from_bytes",
    "load",
]

_LAZY_MODULES = ("dask", "datasets", "plot")


def __getattr__(name: str) -> Any:
    if name in _LAZY_MODULES:
        return importlib.import_module(f"{__name__}.{name}")
    if name == "CatteRegressor":
        return importlib.import_module(f"{__name__}._fitting.regressor").CatteRegressor
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    # help() fetches every name listed here, so only those whose dependencies are installed.
    from importlib.util import find_spec

    needs = {"dask": "distributed", "datasets": "numpy", "plot": "matplotlib", "CatteRegressor": "sklearn"}
    return sorted([*__all__, "__version__", *(name for name, module in needs.items() if find_spec(module))])
