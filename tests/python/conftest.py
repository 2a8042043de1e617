"""Small generated data and quick fits, shared by the tests."""

import functools
import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import catte

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def _fit(X, t, y, steps=40, settings=None, **arguments):
    options = catte.Options(**{"steps": steps, "width": 16, "max_rank": 4, **(settings or {})})
    return catte.fit(X, t, y, **{"effort": "fast", "threads": 1, "options": options, **arguments})


def _truth(X, t):
    return np.sin(2 * X[:, 0] + t) * (1 + X[:, 1])


@pytest.fixture(scope="session")
def tiny_fit():
    """catte.fit with a small network and few steps."""
    return _fit


@pytest.fixture(scope="session")
def good_fit():
    """catte.fit with enough steps to learn a smooth field."""
    return functools.partial(_fit, steps=150)


@pytest.fixture(scope="session")
def truth():
    return _truth


@pytest.fixture(scope="session")
def rows():
    """X, t and y of a smooth field with noise 0.05. Every value is exact in float32, and read-only."""
    random = np.random.default_rng(0)
    X, t = random.integers(0, 17, (300, 2)) / 16, random.integers(0, 17, 300) / 16
    y = np.round((_truth(X, t) + random.normal(0, 0.05, 300)) * 1024) / 1024
    for array in (X, t, y):
        array.flags.writeable = False
    return X, t, y


@pytest.fixture(scope="session")
def tiny_model(rows):
    return _fit(*rows)


@pytest.fixture(scope="session")
def good_model(rows, good_fit):
    return good_fit(*rows)


@pytest.fixture(scope="session")
def station_table(rows):
    """The same rows as a table of depth, station name, date and temperature."""
    import pandas as pd

    X, t, y = rows
    return pd.DataFrame(
        {
            "depth": 100 * X[:, 0],
            "station": np.array(["north", "<east>", "south"])[(X[:, 1] * 2.9).astype(int)],
            "day": np.datetime64("2024-03-01", "ns") + (t * 16).astype("m8[D]"),
            "temp": y,
        }
    )


@pytest.fixture(scope="session")
def station_model(station_table):
    return _fit(station_table[["depth", "station"]], station_table["day"], station_table["temp"])


@pytest.fixture(scope="session")
def run_python():
    """Run code in a fresh interpreter that finds this catte, and give what it printed."""

    def run(code, *arguments):
        folder = os.path.dirname(os.path.dirname(catte.__file__))
        command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": folder})
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run
