"""Pickle one of everything public, with the catte on the path: write.py FILE.

Each release leaves one such file here, which is never rewritten.
"""

import dataclasses
import pickle
import sys

import numpy as np
import pandas as pd

import catte


def raised(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except Exception as error:
        return error


def functions_in(lazy):
    """The catte functions that a lazy array's pickle names. The rest of it holds for one version of Dask only."""
    found = {}

    class Finder(pickle.Pickler):
        def reducer_override(self, item):
            if callable(item) and getattr(item, "__module__", "").startswith("catte."):
                found[item.__name__] = item
            return NotImplemented

    Finder(type("Sink", (), {"write": len})()).dump(lazy)
    return found


def main(path):
    options = catte.Options(steps=5, width=4, max_rank=2, state_dim=2, fourier_features=2)
    quick = {"rank": 1, "effort": "fast", "threads": 1, "options": options}
    row = np.arange(120)
    table = pd.DataFrame(
        {
            "depth": row % 7 / 2,
            "site": np.array(["north", "south"])[row % 2],
            "day": pd.Timestamp("2024-03-01", tz="Europe/Oslo") + pd.to_timedelta(row // 6, "D"),
        }
    )
    y = np.sin(row % 7 / 2 + row / 60)
    regressor = catte.CatteRegressor("day", **quick).fit(table, y)
    model = regressor.model_
    plain = catte.fit(row % 7 / 2, row // 6, y, **quick)
    field = catte.datasets.low_rank_field(rows=20)
    # Pickled before Dask is imported, which would add their tracebacks.
    errors = pickle.dumps(
        [
            raised(catte.from_bytes, b"not a model"),
            raised(model.predict, {"depth": [1.0], "site": ["north"]}, 3.0),
            catte.CatteWarning("look again"),
        ],
        protocol=4,
    )
    gaps = plain.grid(time=6, x0=5)["mean"].where(lambda field: (field.time > 0) | (field.x0 > 0))
    things = {
        # First, so that loading begins at a private module and not at `catte` itself.
        "axes": (*model.axes, model.time),
        "model": model,
        "plain model": plain,
        "options": options,
        "regressor": regressor,
        "distribution": model.predict_dist({"depth": [0.5, 2.0], "site": ["north", "south"]}, "2024-03-05T00:00Z"),
        "held out": model.held_out,
        "history": model.history,
        "field": dataclasses.replace(field, X_test=field.X_test[:3], t_test=field.t_test[:3], y_test=field.y_test[:3]),
        "errors": errors,
        "functions": [catte.fit, catte.fill, catte.load, catte.from_bytes, catte.build_info, catte.plot.series],
        "dask functions": [catte.dask.fit, catte.dask.predict],
        "lazy grid": functions_in(plain.grid(chunks=25)),
        "lazy fill": functions_in(catte.fill(gaps.chunk(3), **quick)),
    }
    with open(path, "wb") as file:
        pickle.dump(things, file, protocol=4)


if __name__ == "__main__":
    main(sys.argv[1])
