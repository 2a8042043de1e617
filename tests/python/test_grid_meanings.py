"""Grids and figures of maps, covariates and directions, and the figure of a validation."""

import dataclasses

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gridded import ROUGH, settings
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import catte

# With so few steps a free rank would be 0, and a constant would pass every comparison.
RANKED = ROUGH | {"rank": 2}

matplotlib.use("Agg")
LON, LAT = np.linspace(1, 8, 4), np.linspace(41, 46, 3)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(0)
    columns = ["lon", "lat", "height", "noise", "day"]
    table = pd.DataFrame(random.uniform([0, 40, 0, 0, 0], [9, 47, 2000, 1, 20], (300, 5)), columns=columns)
    wind = (4 * (table["day"] - 10) + random.normal(0, 5, 300)) % 360
    return table.assign(temp=np.sin(table["lon"] / 3) - table["height"] / 500, wind=wind)


@pytest.fixture(scope="module")
def map_model(table):
    X = table[["lon", "lat", "height", "noise"]].copy()
    X.attrs["units"] = {"height": "m"}
    return catte.fit(X, None, table["temp"], covariates=["height", "noise"], **settings(30))


@pytest.fixture(scope="module")
def wind_model(table):
    return catte.fit(table[["lon", "lat"]], table["day"], table["wind"], family="direction", **settings(80))


@pytest.fixture(scope="module")
def heights():
    return xr.DataArray(np.arange(12.0).reshape(3, 4) * 150, {"lat": LAT, "lon": LON})


def assert_is_predicted(model, grid):
    rows = grid.stack(row=list(grid["mean"].dims))
    X = {name: rows[name].broadcast_like(rows["mean"]).values for name in ("lon", "lat", "height")}
    expected = model.predict_dist(X | {"noise": 0.5})
    assert_allclose([rows["mean"], rows["std"]], [expected.mean, expected.std], rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("chunks", [None, 2, {"lon": 3}])
def test_a_covariate_is_a_value_an_axis_or_a_layer(map_model, heights, chunks):
    for given, dims in ((500, ()), ([0.0, 900.0], ("height",)), (heights, ()), (heights[0].drop_vars("lat"), ())):
        grid = map_model.grid(lon=LON, lat=LAT, height=given, chunks=chunks)
        assert grid["mean"].dims == ("lon", "lat", *dims) and set(grid.coords) == {"lon", "lat", "height"}
        assert bool(grid.chunks) == bool(chunks)
        assert_is_predicted(map_model, grid)


def test_a_layer_gives_its_points_its_unit_and_its_gaps(map_model, heights):
    whole = map_model.grid(height=heights)["mean"]
    assert_array_equal(whole["lon"], LON)
    assert_array_equal(map_model.grid(height=heights, lon=LON[::-2], lat=LAT[1])["mean"], whole[::-2, 1])
    assert_allclose(map_model.grid(height=(heights / 1000).assign_attrs(units="km"))["mean"], whole, rtol=1e-5)
    assert_array_equal(map_model.grid(height=heights.where(heights > 0))["mean"], whole.where(heights > 0))
    assert map_model.grid(height=heights, chunks=(3, 2)).chunks == {"lon": (3, 1), "lat": (2, 1)}


def test_grids_that_cannot_be_made(map_model, heights):
    for given, words in (
        ({}, "uses the covariate 'height'"),
        ({"height": 5.0, "time": 3}, "map with no time"),
        ({"height": heights.rename(lon="x")}, "dimension 'x', which is no axis"),
        ({"height": heights, "lon": LON + 0.1}, "not given at every lon"),
        ({"height": heights.drop_vars("lon")}, "4 values along lon, and the grid has 50"),
    ):
        with pytest.raises(ValueError, match=words):
            map_model.grid(**given)


def test_a_layer_may_run_along_the_time(table):
    model = catte.fit(table[["lon", "height"]], table["day"], table["temp"], covariates="height", **RANKED)
    grid = model.grid(lon=4.0, height=xr.DataArray([0.0, 1500.0], {"day": [2.0, 3.0]}))
    assert_allclose(grid["mean"], model.predict({"lon": 4.0, "height": [0, 1500]}, [2, 3]))
    ax = catte.plot.series(model, {"lon": table["lon"][0], "height": 5.0}, table)
    assert ax.lines[1].get_ydata().tolist() == [table["temp"][0]]


def test_figures_of_a_map_with_covariates(map_model, table, heights):
    left, _ = catte.plot.map(map_model, at={"lon": LON, "lat": LAT, "height": 500})
    expected = map_model.grid(lon=LON, lat=LAT, height=500)["mean"].T
    assert_allclose(left.collections[0].get_array().reshape(3, 4), expected, atol=1e-4)
    assert left.get_title() == "height = 500"
    assert len(catte.plot.factors(map_model, "height").lines) == map_model.rank > 0
    assert catte.plot.calibration(map_model, table, None, table["temp"]).lines[1].get_ydata()[-1] > 80
    for draw, words in (
        (lambda: catte.plot.series(map_model, table.iloc[0]), "use catte.plot.map"),
        (lambda: catte.plot.trajectories(map_model, "lon"), "use catte.plot.factors"),
        (lambda: catte.plot.map(map_model, at={"height": 5}, t=3), "map with no time"),
        (lambda: catte.plot.factors(map_model, "lon", t=3), "map with no time"),
        (lambda: catte.plot.map(map_model), "no value for 'height'"),
        (lambda: catte.plot.map(map_model, at={"height": heights}), "model.grid"),
    ):
        with pytest.raises(ValueError, match=words):
            draw()


def test_figures_of_a_direction_have_no_seam(wind_model, table):
    ax = catte.plot.series(wind_model, {"lon": 4, "lat": 44}, table, within=0.2)
    path, seen = (line.get_ydata() for line in ax.lines[:2])
    assert np.ptp(path) < 120 and np.ptp([*path, *seen]) < 140 and ax.yaxis.get_major_formatter()(370) == "10"
    turning = catte.fit(table[["lon"]], table["day"], 25 * table["day"] % 360, family="direction", **settings(80))
    ax = catte.plot.series(turning, 4)
    copies = [line.get_ydata() for line in ax.lines if len(line.get_ydata()) > 2]
    assert len(copies) > 1 and np.abs(np.diff(copies)).max() < 20 and ax.get_ylim() == (0, 360)
    assert catte.plot.map(wind_model, "time", "lat", {"lon": 4})[0].collections[0].get_clim() == (0, 360)
    north = table[abs(table["day"] - 10) < 1]
    assert catte.plot.calibration(wind_model, north, north["day"], north["wind"]).lines[1].get_ydata()[-1] > 85
    assert len(catte.plot.trajectories(wind_model, "lon").lines) == 6


def test_the_figure_of_a_validation(table):
    report = catte.cross_validate(table[["lon", "lat"]], table["day"], table["temp"], folds=2, **RANKED)
    left, right = catte.plot.validation(report)
    assert left.lines[0].get_xydata().tolist() == [[band.distance, band.rmse] for band in report.by_distance]
    assert [line.get_ydata()[0] for line in left.lines[2:]] == [b.rmse for b in report.baselines.values()]
    assert_allclose(right.lines[0].get_ydata(), [100 * band.coverage for band in report.by_distance])
    with pytest.raises(TypeError, match="cross_validate"):
        catte.plot.validation(table)

    near = report.by_distance[0]._replace(rmse=0.15)
    far = {"mean": report.baselines["mean"]._replace(rmse=1.6)}
    left, _ = catte.plot.validation(dataclasses.replace(report, rmse=0.3, by_distance=(near,), baselines=far))
    left.figure.canvas.draw()
    assert left.get_yscale() == "log" and not any(label.get_text() for label in left.get_yticklabels(minor=True))
