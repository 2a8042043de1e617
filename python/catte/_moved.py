"""Modules that have moved, under the names by which older pickles ask for them.

`catte._model` and `catte._native` kept their names, and export what pickles take from them.
"""

import importlib
import sys

_NEW_NAMES = {
    "catte._axes": "catte._model.axes",
    "catte._codings": "catte._inputs.codings",
    "catte._distribution": "catte._model.distribution",
    "catte._fill": "catte._filling.fill",
    "catte._fit": "catte._fitting.fit",
    "catte._grid": "catte._model.grid",
    "catte._instants": "catte._inputs.instants",
}


def keep_old_names() -> None:
    """Importing an old name imports `catte` first, and then finds the name in `sys.modules`."""
    for old, new in _NEW_NAMES.items():
        sys.modules[old] = importlib.import_module(new)
