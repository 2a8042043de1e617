"""Model.grid, at once and in Dask chunks."""

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from catte import _native


def assert_is_the_prediction(grid, model, **how):
    points = grid.to_dataframe().reset_index()
    expected = model.predict_dist(points, points["time"], **how)
    assert_allclose(points["mean"], expected.mean, atol=1e-5)
    assert_allclose(points["std"], expected.std, rtol=1e-4)


@pytest.mark.parametrize("how", [{}, {"noise": False}, {"calibrated": False}])
def test_a_grid_is_the_prediction_at_its_points(tiny_model, how):
    grid = tiny_model.grid(x1=[2.0, 0.3, 0.3001, -1], x0=5, time=np.array([0.9, 0.1, 1.4]), **how)
    assert (grid["mean"].dims, grid["std"].shape) == (("time", "x0", "x1"), (3, 5, 4))
    assert_array_equal(grid["x0"], np.linspace(0, 1, 5))
    assert_array_equal(grid["x1"], [2.0, 0.3, 0.3001, -1])
    assert_is_the_prediction(grid, tiny_model, **how)


def test_axes_left_out_cover_the_training_data(station_model):
    grid = station_model.grid()
    assert dict(grid.sizes) == {"time": 50, "depth": 50, "station": 3}
    assert_array_equal(grid["time"][[0, -1]], np.array(["2024-03-01", "2024-03-17"], "M8[D]"))
    assert_is_the_prediction(grid, station_model)


def test_one_value_drops_its_dimension(station_model):
    grid = station_model.grid({"depth": 20.0}, station="north", day=["2024-03-02", "2024-03-09"])
    assert grid["mean"].dims == ("time",) and grid["station"] == "north"
    assert_is_the_prediction(grid, station_model)
    assert station_model.grid(time="2024-03-02")["mean"].dims == ("depth", "station")


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2024-03-20", periods=17, freq="24h", tz="Europe/Paris"),
        pd.to_timedelta(np.arange(17), "h"),
        np.array([cftime.Datetime360Day(2024, 2, 14 + day) for day in range(17)]),
        1_709_251_200 * 10**9 + np.arange(17),
    ],
    ids=["zoned", "durations", "360 days", "nanoseconds"],
)
def test_the_time_axis_comes_back_in_its_own_kind(rows, tiny_fit, times):
    X, t, y = rows
    model = tiny_fit(X, times[(t * 16).astype(int)], y)
    for axis in (17, times):
        grid = model.grid(x0=2, x1=2, time=axis)
        assert list(grid.indexes["time"]) == list(times)
        assert_is_the_prediction(grid, model)


def test_a_grid_can_be_written_as_netcdf(station_model, tmp_path):
    grid = station_model.grid(depth=4, time=7)
    grid.to_netcdf(tmp_path / "grid.nc")
    # pandas 2 takes equal times in different units for unequal.
    in_nanoseconds = grid.assign_coords(time=grid["time"].astype("M8[ns]"))
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "grid.nc"), in_nanoseconds)


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo"])
def test_a_zoned_grid_is_saved_in_utc_and_keeps_its_zone(rows, tiny_fit, tmp_path, zone):
    X, t, y = rows
    times = pd.date_range("2024-03-20", periods=17, freq="6h", tz=zone)
    model = tiny_fit(X, times[(t * 16).astype(int)], y)
    grid = model.grid(x0=2, x1=2, time=17)
    assert_allclose(model.predict(np.zeros((17, 2)), grid["time"]), grid["mean"][:, 0, 0], atol=1e-5)
    pytest.importorskip("xarray", "2025.12", reason="an earlier xarray cannot save zoned times")
    for part, expected in ((grid, times), (grid["mean"].sel(time=slice(times[3], None)), times[3:])):
        part.to_netcdf(tmp_path / "grid.nc")
        assert list(xr.load_dataset(tmp_path / "grid.nc").indexes["time"]) == list(expected.tz_convert(None))
    model.grid(x0=2, x1=2, time=times[0]).to_netcdf(tmp_path / "one.nc")


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"height": 3}, "no axis 'height'"),
        ({"depth": 0}, r"count of points.*depth=\[0\]"),
        ({"depth": [[1, 2], [3, 4]]}, r"depth has shape \(2, 2\)"),
        ({"depth": [1, np.inf]}, "depth"),
        ({"time": [1.0]}, "time holds numbers"),
        ({"chunks": {"height": 3}}, "chunks: the model has no axis 'height'"),
    ],
)
def test_bad_axes_are_named(station_model, axes, message):
    with pytest.raises(ValueError, match=message):
        station_model.grid(**axes)


@pytest.mark.parametrize("chunks", [3, "auto", {"time": 2, "station": 1}, (4, -1, 2)])
def test_a_chunked_grid_has_the_same_bits(station_model, chunks):
    lazy = station_model.grid(depth=7, time=5, noise=False, chunks=chunks)
    assert lazy["mean"].chunks
    xr.testing.assert_identical(lazy.compute(), station_model.grid(depth=7, time=5, noise=False))


def test_a_chunked_grid_computes_only_what_is_used(tiny_model, monkeypatch):
    grid, sizes = _native.Model.grid, []

    def counted(model, axes, t, **how):
        sizes.append(len(t) * len(axes[0]) * len(axes[1]))
        return grid(model, axes, t, **how)

    monkeypatch.setattr(_native.Model, "grid", counted)
    lazy = tiny_model.grid(x0=2000, x1=2000, time=250, local=False, chunks={"time": 5, "x0": 500, "x1": 500})
    assert lazy["mean"].size == 10**9 and not sizes
    assert float(lazy["mean"][-1, 0, -1]) == pytest.approx(tiny_model.predict([0, 1], 1, local=False)[0], abs=1e-5)
    assert sizes == [5 * 500 * 500]
