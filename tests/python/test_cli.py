"""The commands, from their arguments to their files and exit status."""

import io
import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import catte
from catte.__main__ import main

SMALL = ["--effort", "fast", "--threads", "1", "--option", "width=16", "--option", "max_rank=4"]
TINY = [*SMALL, "--option", "steps=40"]
FIT = ["--time", "day", "--value", "temp", *TINY]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, station_table, station_model):
    """Runs a command in a folder with table.csv and its model; gives standard output, or the line of an error."""
    monkeypatch.chdir(tmp_path)
    station_table.to_csv("table.csv", index=False)
    station_model.save("model")

    def command(*arguments, status=0):
        found = main(arguments)
        out, err = capsys.readouterr()
        assert found == status, err
        if status:
            assert err.startswith("catte: ") and err.count("\n") == 1 and not out
        return err if status else out

    return command


def test_fit_gives_the_model_of_the_python_call(run, station_model):
    assert run("fit", "table.csv", *FIT, "-o", "new").strip() == station_model.summary().strip()
    assert catte.load("new").to_bytes() == station_model.to_bytes()


@pytest.mark.parametrize("form", ["european", "parquet", "stdin"])
def test_other_forms_give_the_same_predictions(run, station_table, tmp_path, monkeypatch, form):
    if form == "parquet":
        station_table.to_parquet(form)
    elif form == "european":
        body = station_table.rename(columns=str.title).to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
        (tmp_path / form).write_text("Messreihe März;;;\n;;;\n" + body, "cp1252", newline="\r\n")
    else:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "table.csv").read_bytes())))
    run("fit", "-" if form == "stdin" else form, *FIT, "-o", "new")
    # The model keeps the file's own spelling of each name.
    assert catte.load("new").columns == (("Depth", "Station") if form == "european" else ("depth", "station"))
    outputs = [run("predict", model, "table.csv").splitlines() for model in ("new", "model")]
    assert outputs[0][1:] == outputs[1][1:] and len(outputs[0]) == 301


def test_fit_flags_reach_the_model(run, station_table):
    station_table.assign(probe=np.arange(300) % 3 + 7, trust=np.arange(300) % 2).to_csv("more.csv", index=False)
    flags = ["--coords", "probe,depth", "--labels", "probe", "--periodic", "depth=360", "--weights", "trust"]
    run("fit", "more.csv", *FIT, *flags, "--rank", "2", "-o", "new")
    model = catte.load("new")
    assert (model.columns, model.rank, model.rows) == (("probe", "depth"), 2, 150)
    assert model.axes[0].labels == (7, 8, 9) and model.axes[1].period == 360
    assert pd.read_csv(io.StringIO(run("predict", "new", "more.csv")))["mean"].notna().all()


def test_predict_adds_four_columns(run, station_table, station_model):
    table = pd.read_csv(io.StringIO(run("predict", "model", "table.csv")), float_precision="round_trip")
    expected = station_model.predict_dist(station_table, station_table["day"])
    assert list(table) == [*station_table, "mean", "std", "low", "high"]
    pd.testing.assert_frame_equal(table[list(station_table)], pd.read_csv("table.csv"))
    np.testing.assert_array_equal(table.iloc[:, 4:].T, [expected.mean, expected.std, *expected.interval()])


def test_predict_level_field_and_parquet(run, station_table, station_model):
    run("predict", "model", "table.csv", "--level", "0.5", "--field", "-o", "out.parquet")
    expected = station_model.predict_dist(station_table, station_table["day"], noise=False).interval(0.5)
    np.testing.assert_array_equal(pd.read_parquet("out.parquet")[["low", "high"]].T, expected)


def test_predict_keeps_every_row_and_column(run, tmp_path):
    rows = ["007,2024-03-02,north,5,x", "008,2024-03-02,north,NA,y", "009,2024-03-03,south,7,z"]
    (tmp_path / "query.csv").write_text("\n".join(["id,day,station,depth,mean", *rows]))
    table = pd.read_csv(io.StringIO(run("predict", "model", "query.csv")), dtype={"id": str})
    assert list(table["id"]) == ["007", "008", "009"] and list(table["input_mean"]) == ["x", "y", "z"]
    assert list(table["mean"].isna()) == [False, True, False]


def test_predict_on_no_rows(run, tmp_path):
    (tmp_path / "query.csv").write_text("depth,station,day\n")
    assert run("predict", "model", "query.csv") == "depth,station,day,mean,std,low,high\n"


def test_info(run, station_model):
    assert run("info", "model").strip() == station_model.summary().strip()


def test_demo_prints_error_rank_and_time(run):
    lines = run("demo", *TINY).splitlines()
    assert [line.split()[0] for line in lines[1:]] == ["error", "noise", "rank", "time"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "required"),
        (["fit", "table.csv", "-o", "new"], 2, "--value"),
        (["fit", "table.csv", *FIT, "--rank", "0", "-o", "new"], 2, "--rank"),
        (["fit", "table.csv", *FIT, "--option", "depth=3", "-o", "new"], 2, "there is no 'depth'"),
        (["fit", "table.csv", *FIT, "--option", "steps=many", "-o", "new"], 2, "integer"),
        (["predict", "model", "table.csv", "--level", "95"], 2, "between 0 and 1"),
        (["fit", "absent.csv", *FIT, "-o", "new"], 1, "absent.csv"),
        (["fit", "table.csv", *FIT, "--coords", "height", "-o", "new"], 1, "no column 'height'"),
        (["fit", "table.csv", *FIT, "--coords", "day", "-o", "new"], 1, "named twice"),
        (["fit", "table.csv", *FIT, "-o", "table.csv"], 1, "also an input"),
        (["fit", "table.csv", *FIT, "-o", "absent/new"], 1, "no folder absent"),
        (["fill", "table.csv", "--var", "salt", "-o", "new"], 1, "no column 'salt'"),
        (["info", "table.csv"], 1, "model"),
    ],
)
def test_failures_are_one_line_and_write_nothing(run, tmp_path, arguments, status, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run(*arguments, status=status)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_unknown_label_is_named(run, station_table):
    station_table.assign(station="west").to_csv("query.csv", index=False)
    assert "'west'" in run("predict", "model", "query.csv", status=1)


def test_as_a_module():
    done = subprocess.run([sys.executable, "-m", "catte", "--version"], capture_output=True, text=True, check=True)
    assert done.stdout == f"catte {catte.__version__}\n"


def write_gappy(path, calendar="standard", encoding=None, format="NETCDF4"):
    """A field with gaps and one cell of land; gives the whole field."""
    time, lat, lon = np.arange(10.0), np.linspace(60, 50, 6), np.linspace(0, 14, 8)
    whole = 280 + np.sin(time[:, None, None] / 5 + lon / 8) * (lat[:, None] - 45) / 5
    values = np.where(np.random.default_rng(0).random(whole.shape) < 0.3, np.nan, whole)
    values[:, 0, 0] = np.nan
    xr.Dataset(
        {"sst": (("t", "lat", "lon"), values, {"units": "K"}), "area": ("lat", np.cos(lat), {"note": "kept"})},
        {"t": ("t", time, {"units": "days since 2000-02-25", "calendar": calendar}), "lat": lat, "lon": lon},
        {"title": "a generated sea"},
    ).to_netcdf(path, format=format, encoding={"sst": encoding or {}})
    return whole


PACKED = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 280.0, "_FillValue": -32768}


@pytest.mark.parametrize("file", [{}, {"calendar": "360_day", "encoding": PACKED, "format": "NETCDF3_CLASSIC"}])
def test_fill_changes_only_the_gaps(run, file):
    whole = write_gappy("in.nc", **file)
    run("fill", "in.nc", "--var", "sst", *SMALL, "--option", "steps=150", "-o", "out.nc")
    before, after = xr.load_dataset("in.nc"), xr.load_dataset("out.nc")
    assert "catte fill in.nc" in after.attrs.pop("history")
    assert after.assign(sst=after["sst"].copy(data=after["sst"].where(before["sst"].notnull()))).identical(before)
    assert after["sst"][:, 0, 0].isnull().all() and after["sst"].isnull().sum() == 10
    misses = (after["sst"].values - whole)[before["sst"].isnull()]
    assert np.sqrt(np.nanmean(misses**2)) < 0.25 * whole.std()
    with netCDF4.Dataset("in.nc") as source, netCDF4.Dataset("out.nc") as target:
        assert (target.data_model, target["sst"].dtype) == (source.data_model, source["sst"].dtype)


def test_fill_unobserved_stays_in_the_valid_range(run):
    write_gappy("in.nc", encoding=PACKED)
    with netCDF4.Dataset("in.nc", "r+") as file:
        file["sst"].valid_range = np.int16([-500, 1500])
    run("fill", "in.nc", "--var", "sst", "--unobserved", *TINY, "-o", "out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert np.ma.count_masked(file["sst"][...]) == 0


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_fit_and_predict_on_netcdf(run, calendar):
    whole = write_gappy("in.nc", calendar)
    run("fit", "in.nc", "--time", "t", "--value", "sst", *TINY, "-o", "new")
    assert catte.load("new").columns == ("lat", "lon")
    run("predict", "new", "in.nc", "-o", "out.csv")
    table, again = pd.read_csv("out.csv"), pd.read_csv(io.StringIO(run("predict", "new", "out.csv")))
    assert table["mean"].count() == whole.size
    np.testing.assert_allclose(again["mean"], table["mean"])
