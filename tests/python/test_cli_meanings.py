"""The commands on maps, covariates, bounds, families and outliers; validate; and fill --std."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from gridded import ROUGH, flags, gappy_cube
from numpy.testing import assert_allclose, assert_array_equal

import catte
from catte.__main__ import main

# With so few steps a free rank would be 0, and a constant would pass every comparison.
RANKED = ROUGH | {"rank": 2}

QUICK = [*flags(3), "--rank=2"]


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform([0, 40, 0], [9, 47, 2000], (150, 3)).round(2), columns=["e", "n", "height"])
    return table.assign(temp=(np.sin(table["e"] / 3) - table["height"] / 500).round(3))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, table):
    """Runs a command in a folder with map.csv; gives standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    table.to_csv("map.csv", index=False)

    def command(line, status=0):
        found = main([*shlex.split(line), *([] if line.startswith("predict") else QUICK)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return command


def test_a_map_is_fitted_and_asked_as_in_python(run, table):
    run("fit map.csv --value temp --covariates HEIGHT --bounds -5,2 --geographic e,n -o m")
    X = table[["e", "n", "height"]]
    model = catte.fit(X, None, table["temp"], covariates="height", bounds=(-5, 2), geographic=("e", "n"), **RANKED)
    assert catte.load("m").to_bytes() == model.to_bytes()
    X.assign(w=np.linspace(0.1, 3, len(X))).to_csv("query.csv", index=False)
    answer = pd.read_csv(io.StringIO(run("predict m query.csv --weights w").out))
    assert list(answer) == ["e", "n", "height", "w", "mean", "std", "low", "high"]
    assert_allclose(answer["std"], model.predict_dist(X, weights=answer["w"]).std)
    assert "leave --time out" in run("predict m query.csv --time e", 1).err
    assert "one of the model's columns" in run("predict m query.csv --weights e", 1).err
    X.assign(height=X["height"].mask(X.index == 4)).to_csv("query.csv", index=False)
    assert "'height' is missing at query.csv, line 6" in run("predict m query.csv", 1).err


@pytest.mark.parametrize(
    ("given", "bounds", "family"),
    [
        ("--bounds none", None, "normal"),
        ("--bounds ,99", (None, 99), "normal"),
        ("--bounds=-1e3,", (-1000, None), "normal"),
        ("--bounds auto --family positive", (0, None), "positive"),
    ],
)
def test_bounds_and_families(run, table, given, bounds, family):
    table.assign(temp=table["temp"] + 9).to_csv("map.csv", index=False)
    run(f"fit map.csv --value temp {given} -o m")
    assert (catte.load("m").bounds, catte.load("m").family) == (bounds, family)


@pytest.mark.parametrize("given", ["--bounds 5", "--bounds 3,1", "--bounds nan,", "--geographic e", "--family gamma"])
def test_bad_flags(run, given):
    assert given.split()[0] in run(f"fit map.csv --value temp {given} -o m", 2).err


@pytest.mark.parametrize("column", [{"day": np.arange(150) % 9}, {"when": pd.date_range("2024", periods=150)}])
def test_a_time_is_not_taken_for_a_coordinate_of_a_map(run, table, column):
    (name,) = column
    table.assign(**column).to_csv("map.csv", index=False)
    assert f"looks like a time; give --time {name}" in run("fit map.csv --value temp -o m", 1).err
    run(f"fit map.csv --value temp --coords e,{name} -o m")
    assert catte.load("m").columns == ("e", name)
    table.assign(**{name: column[name][0]}).to_csv("map.csv", index=False)
    run("fit map.csv --value temp -o m")
    assert catte.load("m").columns == ("e", "n", "height")


def test_a_covariate_is_not_taken_for_a_series_of_a_wide_table(run):
    wave = np.sin(np.arange(60) / 5)
    pd.DataFrame({"day": np.arange(60), "seen": wave, "modelled": wave + 0.1}).to_csv("pair.csv", index=False)
    run("fit pair.csv --time day --value seen --covariates modelled -o m")
    assert catte.load("m").columns == catte.load("m").covariates == ("modelled",)


def test_outliers_and_bad_values_are_named_by_their_lines(run, table):
    spiked = table.assign(temp=table["temp"].mask(table.index.isin([7, 90]), 850))
    with open("spiked.csv", "w") as file:
        file.write("# a title\n" + spiked.to_csv(index=False))
    assert "spiked.csv, line 10, line 93" in run("fit spiked.csv --value temp -o m").err
    assert "850 at spiked.csv, line 10, past" in run("fit spiked.csv --value temp --bounds ,5 -o m", 1).err
    array = gappy_cube()
    array[5, 1, 4] = 850
    array.to_netcdf("cube.nc")
    assert "cell {'time': 5, 'lat': 1, 'lon': 4}" in run("fit cube.nc --time time --value temp -o m").err
    assert "looks like a time" in run("fit cube.nc --value temp -o m", 1).err


def test_parquet_units_reach_stacked_files(run, table):
    for name, unit, size in (("m.parquet", "m", 1), ("km.parquet", "km", 1000)):
        part = table.assign(height=table["height"] / size)
        part.attrs["units"] = {"height": unit}
        part.to_parquet(name)
    run("fit km.parquet m.parquet --value temp -o m")
    assert catte.load("m").axes[2].high == pytest.approx(table["height"].max() / 1000)


def test_validate_is_cross_validate(run, table, tmp_path):
    printed = run("validate map.csv --value temp --covariates height --folds 2 --holdout rows -o out.csv --plot f.svg")
    report = catte.cross_validate(table.iloc[:, :3], None, table["temp"], 2, "rows", covariates="height", **RANKED)
    assert printed.out.strip() == report.summary()
    rows = pd.read_csv("out.csv")
    assert list(rows) == [*table, "mean", "std", "low", "high", "distance", "fold"]
    assert_allclose(rows[["temp", "mean", "fold"]].T, [table["temp"], report.mean, report.fold])
    assert "nearest row" in (tmp_path / "f.svg").read_text()
    for bad, words in (("--plot f.doc", "no known format"), ("-o map.csv", "also an input"), ("-o a --plot a", "both")):
        assert words in run(f"validate map.csv --value temp {bad}", 1).err


@pytest.mark.parametrize("name", ["cube.nc", "cube.zarr"])
@pytest.mark.filterwarnings("ignore")
def test_fill_writes_a_spread_and_a_history_that_repeats_it(run, name):
    array = gappy_cube().assign_attrs(units="K")
    dataset = xr.Dataset({"temp": array, "height": array[0].drop_vars("time").fillna(9).drop_attrs()})
    dataset.to_netcdf(name) if name.endswith("nc") else dataset.to_zarr(name)
    run(f"fill {name} --std --mark --covariates height --bounds -5, --family normal --geographic none -o out{name}")
    out = xr.load_dataset(f"out{name}")
    given = {"covariates": dataset["height"], "bounds": (-5, None), "geographic": False}
    filled, std = catte.fill(array, return_std=True, **given, **RANKED)
    assert_allclose(out["temp"], filled)
    assert_allclose(out["temp_std"], std)
    assert (out["temp_std"].units, out["temp"].ancillary_variables) == ("K", "temp_filled temp_std")
    command = out.history.partition(": catte ")[2].partition(" (catte")[0]
    assert {"--std", "--covariates=height", "--bounds=-5.0,", "--family=normal", "--geographic=none"} < {
        *command.split()
    }
    run(f"{command} -o again{name}")
    assert_array_equal(xr.load_dataset(f"again{name}")["temp"], out["temp"])
    assert "already has temp_std" in run(f"fill out{name} --var temp --std -o more{name}", 1).err


def test_an_image_takes_a_band_as_a_covariate_and_gets_its_spread_beside_it(run):
    rasterio = pytest.importorskip("rasterio")
    random = np.random.default_rng(0)
    height, gaps = random.random((10, 12), np.float32), random.random((10, 12)) < 0.2
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.5, 0, 3, 0, -0.5, 50), "width": 12, "height": 10}
    with rasterio.open("in.tif", "w", driver="GTiff", count=2, dtype="float32", nodata=-9, **place) as file:
        file.write(np.array([np.where(gaps, -9, 5 * height), height]))
    assert run("fill in.tif --covariates 2 --std -o out.tif").out.count("filled") == 1
    with rasterio.open("out_std.tif") as file:
        assert file.transform == place["transform"]
        assert_array_equal(file.read() > 0, [gaps])
    assert "also a covariate" in run("fill in.tif --var 2 --covariates 2 -o out.tif", 1).err
