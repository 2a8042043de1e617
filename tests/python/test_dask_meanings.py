"""catte.dask and CatteRegressor on maps, covariates, bounds, families and outliers."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from gridded import ROUGH
from loopback import start_cluster
from numpy.testing import assert_array_equal

import catte

# With so few steps a free rank would be 0, and a constant would pass every comparison.
RANKED = ROUGH | {"rank": 2}


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform([0, 40, 0], [9, 47, 2000], (300, 3)), columns=["e", "n", "height"])
    table["cover"] = random.choice(["wood", "field"], 300)
    return table.assign(temp=9 + np.sin(table["e"] / 3) - table["height"] / 500 + 2 * (table["cover"] == "wood"))


def fit_parts(table, columns=("e", "n"), **arguments):
    rows = dd.from_pandas(table, npartitions=3)
    return catte.dask.fit(rows[list(columns)], None, rows["temp"], **arguments, **RANKED)


def test_workers_keep_the_meanings_and_report_outliers_and_markers(table):
    spoiled = table.copy()
    spoiled.loc[[7, 140, 299], "temp"] = 850
    spoiled.loc[[3, 4], "temp"] = np.nan
    spoiled.loc[:99, ["height", "cover"]] = None
    spoiled.loc[[150, 250], "e"] = -99
    given = {"covariates": ["height", "cover"], "bounds": (1, 900), "geographic": ("e", "n")}
    with start_cluster(1) as client, pytest.warns(catte.CatteWarning) as caught:
        model = fit_parts(spoiled, table.columns[:4], client=client, **given)
        with pytest.raises(ValueError, match=r"in partition 0: y is 950 at row 9, past the bound 900"):
            higher = spoiled.assign(temp=spoiled["temp"].mask(spoiled.index == 9, 950))
            fit_parts(higher, table.columns[:4], client=client, warm_start=model)
    assert (model.time, model.covariates, model.bounds, model.geographic) == (
        None,
        ("height", "cover"),
        (1, 900),
        ("e", "n"),
    )
    assert model.rows == 298 and model.axes[3].labels == ("field", "wood")
    assert_array_equal(model.outliers, [7, 140, 299])
    assert "in partition 1 (and likewise in 1 more): X column 'e' is -99" in " ".join(str(w.message) for w in caught)
    lazy = catte.dask.predict(model, dd.from_pandas(spoiled, npartitions=3))
    assert_array_equal(lazy.compute(scheduler="sync"), model.predict(spoiled))
    with pytest.raises(ValueError, match="map with no time"):
        catte.dask.predict(model, dd.from_pandas(spoiled, npartitions=3), 5.0)


def test_a_covariate_of_labels_may_have_no_type_in_a_partition(table):
    parts = [table[:100].assign(cover=np.nan), table[100:200], table[200:].assign(cover=None)]
    rows = dd.from_map(lambda number: parts[number], range(3), meta=table[:0], enforce_metadata=False)
    model = catte.dask.fit(rows[["e", "cover"]], None, rows["temp"], covariates="cover", **RANKED)
    assert model.rows == 300 and model.axes[1].labels == ("field", "wood")


def test_the_family_decides_how_partitions_are_checked(table):
    with pytest.raises(ValueError, match=r"in partition \d: .* counts are whole numbers"):
        fit_parts(table, family="count")
    assert fit_parts(table.round(), family="count").family == "count"


def test_the_regressor_takes_maps_and_the_meanings(table):
    X, y = table[["height", "e", "n"]], table["temp"]
    given = {"covariates": [0], "bounds": (1, 20), "family": "positive", "geographic": (1, 2)}
    expected = catte.fit(X, None, y, **given, **RANKED)
    regressor = pickle.loads(pickle.dumps(catte.CatteRegressor(None, **given, **RANKED).fit(X, y)))
    assert_array_equal(regressor.predict(X), expected.predict(X))
    timed = catte.CatteRegressor(0, covariates=[1], geographic=(2, 3), **RANKED)
    timed.fit(X.assign(day=np.arange(300))[["day", *X]], y)
    assert (timed.model_.covariates, timed.model_.geographic) == (("height",), ("e", "n"))
    with pytest.raises(ValueError, match="time=None for a map"):
        catte.CatteRegressor(covariates=["n"], **RANKED).fit(X, y)


def test_a_regressor_from_before_the_meanings_has_their_defaults():
    old = catte.CatteRegressor()
    for name in ("covariates", "bounds", "family", "geographic"):
        delattr(old, name)
    assert pickle.loads(pickle.dumps(old)).get_params() == catte.CatteRegressor().get_params()
