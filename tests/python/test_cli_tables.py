"""Tables that are not one tidy row a reading: times in pieces, wide tables, several files, markers and units."""

import datetime as dt
import io
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import catte
from catte.__main__ import _parser, main
from catte._cli import columns

TINY = ["--effort", "fast", "--threads", "1", "--seasons", "none"]
TINY += [word for option in ("width=8", "max_rank=2", "steps=10", "local=false") for word in ("--option", option)]
TIMES = pd.date_range("2024-02-27", periods=40, freq="150min", unit="us")
WAVE = np.round(10 + np.sin(np.arange(40) / 4), 2)
STATIONS = ["Alder", "Birch", "Cedar", "Elm"]
WIDE = pd.DataFrame({"time": TIMES, **{name: WAVE + k for k, name in enumerate(STATIONS)}})
PLAIN = pd.DataFrame({"z": np.arange(40) % 7 * 500.0, "day": np.arange(40) // 4, "temp": WAVE})
FIT = ["--time", "day", "--value", "temp"]

pytestmark = pytest.mark.filterwarnings("error::catte.CatteWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Gives a command's standard output and error."""

    def command(*arguments, status=0):
        found = main([*arguments, *(["-o", "model", *TINY] if arguments[0] == "fit" else [])])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return command


def predicted(run, *arguments):
    return pd.read_csv(io.StringIO(run("predict", "model", *arguments).out))


def read(*arguments):
    """What `catte fit` would fit: the coordinates, the times, the values and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = columns.for_fit(_parser().parse_args(["fit", *arguments, "-o", "model"]))
        roles = {name: "label" if name in found.labels else "coordinate" for name in found.coordinates}
        frame = found.source.read(roles | {found.time: "time", found.values[0]: "number"})
    said = " ".join(str(warning.message) for warning in caught)
    return frame[found.coordinates], list(frame[found.time]), frame[found.values[0]].astype(float), said


def in_pieces(pieces, path="table", **form):
    parts = {name: TIMES.strftime(spelling) for name, spelling in pieces.items()}
    pd.DataFrame({**parts, "depth": np.arange(40) % 3, "temp": WAVE}).to_csv(path, index=False, **form)


PIECES = [
    {"YY": "%Y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M"},
    {"YY": "%y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M", "ss": "%S"},
    {"Day": "%d", "Month": "%b", "Year": "%Y", "Time (UTC)": "%H:%M"},
    {"year": "%Y", "doy": "%j", "hhmm": "%H%M"},
    {"year": "%Y", "day": "%j", "hour": "%H", "minute": "%M"},
    {"date": "%Y-%m-%d", "time": "%H:%M"},
    {"time": "%I:%M %p", "date": "%d/%m/%Y"},
    {"Datum": "%d.%m.%Y", "Uhrzeit": "%H:%M:%S"},
    {"date": "%Y%m%d", "time": "%H%M%S"},
    {"sample_date": "%d %b %Y", "hour": "%H", "min": "%M"},
    {"day": "%Y-%m-%d", "hour": "%H:%M"},
    {"Tag der Probe": "%d.%m.%Y", "um": "%H:%M"},
    {"date": "%d/%m/%Y", "heure": "%Hh%M"},
    {"d": "%d", "m": "%m", "y": "%Y", "h": "%H", "min": "%M"},
]


@pytest.mark.parametrize("pieces", PIECES, ids=lambda pieces: ",".join(pieces))
def test_a_time_in_pieces_is_joined_from_all_their_names_or_from_one(pieces):
    in_pieces(pieces)
    for wanted in (",".join(pieces), next(iter(pieces)), list(pieces)[-1]):
        X, times, _, said = read("table", "--time", wanted, "--value", "temp")
        assert (list(X), times) == (["depth"], list(TIMES))
        assert ("spread over several columns" in said) == ("," not in wanted)


@pytest.mark.parametrize("spellings", [["%Y", "%m", "%d", "%H", "%M"], ["%Y-%m-%d", "%H:%M"], ["%Y%m%d", "%H", "%M"]])
def test_pieces_with_other_names_are_taken_from_the_largest_down(spellings):
    pieces = dict(zip("abcde", spellings, strict=False))
    in_pieces(pieces)
    assert read("table", "--time", ",".join(pieces), "--value", "temp")[1] == list(TIMES)


def test_a_date_and_a_clock_between_spaces_are_one_cell_or_two_as_the_header_says():
    for header, time in (("date time depth temp", "date,time"), ("when depth temp", "when")):
        Path("table").write_text("\n".join([header, *(f"{t:%Y-%m-%d %I:%M %p} 1 9.5" for t in TIMES)]))
        assert read("table", "--time", time, "--value", "temp")[1] == list(TIMES)


def test_typed_pieces_zones_and_gaps():
    table = pd.DataFrame({"date": TIMES.date, "time": TIMES.time, "depth": 1.0, "temp": WAVE})
    table.to_parquet("parquet")
    table.to_excel("sheet.xlsx", index=False)
    table.assign(time=100 * TIMES.hour + TIMES.minute).to_parquet("numbers")
    for path in ("parquet", "sheet.xlsx", "numbers"):
        assert read(path, "--time", "date", "--value", "temp")[1] == list(TIMES)
    Path("table").write_text(
        "date,time,x,temp\n2024-03-31,01:00+01:00,1,5\n2024-03-31,,1,5\n2024-03-31,24:00+02:00,1,6"
    )
    first, gap, last = read("table", "--time", "date,time", "--value", "temp")[1]
    assert gap is pd.NaT and [first, last] == [pd.Timestamp(f"2024-03-31 {hour}:00Z") for hour in (0, 22)]


def test_columns_that_only_look_like_pieces_stay_coordinates():
    in_pieces({"date": "%Y-%m-%d", "hour": "%H"})
    for flags in (["--coords", "hour,depth"], ["--periodic", "hour=24"]):
        assert list(read("table", "--time", "date", "--value", "temp", *flags)[0]) == ["hour", "depth"]
    in_pieces({"date": "%Y-%m-%d %H:%M", "hour": "%H"})
    assert list(read("table", "--time", "date", "--value", "temp")[0]) == ["hour", "depth"]
    in_pieces({"date": "%Y-%m-%d", "time": "%w"})
    assert list(read("table", "--time", "time", "--value", "temp")[0]) == ["date", "depth"]


def test_pieces_that_make_no_date_are_not_joined():
    for first, second in (("year", "week"), ("day", "month")):
        Path("table").write_text(f"{first},{second},hour,temp\n24,6,0,5\n24,7,3,6\n")
        X, _, _, said = read("table", "--time", first, "--value", "temp")
        assert list(X) == [second, "hour"] and f"{first} and {second} do not make up a date" in said
        with pytest.raises(ValueError, match="do not make up a time"):
            read("table", "--time", f"{first},{second}", "--value", "temp")


@pytest.mark.parametrize(
    ("row", "message"),
    [("2023,2,29,0", "line 3: day is '29', which that month has not"), ("2023,2,1,25", "line 3: hour is '25'")],
)
def test_an_impossible_piece_is_named(row, message):
    Path("table").write_text(f"year,month,day,hour,x,temp\n2023,2,28,0,1,5\n{row},1,6\n")
    with pytest.raises(ValueError, match=message):
        read("table", "--time", "year,month,day,hour", "--value", "temp")


def test_a_time_in_pieces_gives_the_model_of_a_joined_one_and_predicts_on_both(run):
    in_pieces({"when": "%Y-%m-%dT%H:%M"}, "joined")
    run("fit", "joined", "--time", "when", "--value", "temp")
    expected = predicted(run, "joined")["mean"]
    in_pieces(PIECES[0], sep=" ")
    header, *rows = Path("table").read_text().splitlines()
    Path("table").write_text("\n".join(["#" + header, "#yr mo dy hr mn m degC", *rows]))
    run("fit", "table", "--time", "#YY", "--value", "temp")
    table = predicted(run, "table")
    assert list(table)[:8] == [*PIECES[0], "depth", "temp", "mean"] and table["mean"].equals(expected)
    assert predicted(run, "joined", "--time", "when")["mean"].equals(expected)
    assert "give --time" in run("predict", "model", "joined", status=1).err


@pytest.mark.parametrize(
    "names",
    [STATIONS, ["101", "102", "205", "7"], ["depth_0", "depth_5", "depth_10", "depth_20"], ["A", "East", "West"]],
)
def test_a_wide_table_is_made_long_from_all_its_series_or_from_one(names):
    wide = WIDE.iloc[:, : len(names) + 1].set_axis(["time", *names], axis=1)
    wide.iloc[3:6, 2] = np.nan
    wide.to_csv("table", index=False)
    for wanted in (",".join(names), names[0]):
        X, times, values, said = read("table", "--time", "time", "--value", wanted)
        assert X.to_dict("list") == {"series": names * 40} and times == list(TIMES.repeat(len(names)))
        np.testing.assert_array_equal(values, wide[names].to_numpy().ravel())
        assert ("is wide" in said) == ("," not in wanted)


def test_a_wide_table_keeps_its_real_coordinates_and_drops_the_series_not_asked_for():
    pd.concat([WIDE.assign(depth=1), WIDE.assign(depth=5)]).to_csv("table", index=False)
    X, _, _, said = read("table", "--time", "time", "--value", "Alder,Elm")
    assert list(X) == ["depth", "series"] and set(X["series"]) == {"Alder", "Elm"} and "2 more columns" in said


def test_tracks_and_other_measurements_are_not_made_long():
    pd.DataFrame({"time": TIMES, "lat": WAVE + 1, "lon": WAVE - 1, "temp": WAVE}).to_csv("table", index=False)
    X, _, _, said = read("table", "--time", "time", "--value", "temp")
    assert list(X) == ["lat", "lon"] and not said
    a, b = np.random.default_rng(0).random((2, 40))
    pd.DataFrame({"time": TIMES, "a": a, "b": b, "temp": a + b}).to_csv("table", index=False)
    assert list(read("table", "--time", "time", "--value", "temp")[0]) == ["a", "b"]
    pd.DataFrame({"time": TIMES, "wet": 80 * WAVE, "wind": WAVE / 50, "temp": WAVE}).to_csv("table", index=False)
    X, _, _, said = read("table", "--time", "time", "--value", "temp")
    assert list(X) == ["wet", "wind"] and "if the table is wide" in said


def test_a_wide_table_fits_and_predicts_like_its_long_form(run):
    WIDE.to_csv("wide", index=False)
    WIDE.melt("time", var_name="series").sort_values(["time", "series"]).to_csv("long", index=False)
    run("fit", "long", "--time", "time", "--value", "value")
    expected = predicted(run, "long")
    run("fit", "wide", "--time", "time", "--value", ",".join(STATIONS))
    assert catte.load("model").axes[0].labels == tuple(STATIONS)
    pd.testing.assert_frame_equal(predicted(run, "wide"), expected)


def test_a_column_for_each_time(run):
    Path("table").write_text("site,2020,2021,2022\na,1,2,3\nb,4,5,\nc,7,8,9\n")
    run("fit", "table", "--time", "year", "--value", "2020")
    table = predicted(run, "table")
    assert table.iloc[4, :3].to_dict() == {"site": "b", "year": 2021, "value": 5} and len(table) == 9


def test_several_files_give_the_model_of_one(run):
    PLAIN.rename(columns={"z": "z [m]"}).to_csv("whole", index=False)
    run("fit", "whole", *FIT)
    expected = Path("model").read_bytes()
    PLAIN[:10].rename(columns={"z": "z [m]"}).to_csv("a", index=False)
    PLAIN[10:20].assign(z=PLAIN["z"] / 1000).rename(columns={"z": "Z (km)"}).iloc[:, ::-1].to_parquet("b", index=False)
    PLAIN[20:].to_excel("c.xlsx", index=False)
    PLAIN[:0].to_csv("empty", index=False)
    run("fit", "a", "empty", "b", "c.xlsx", *FIT)
    assert Path("model").read_bytes() == expected


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("day,temp\n1,2\n", "b has no column 'z"),
        ("z,x,day,temp\n1,1,1,2\n", "b has the column 'x' and a has not"),
        ("z,day,temp\n1,2024-01-01,2\n", "day holds numbers in a, but dates without a time zone in b"),
        ("z [hPa],day,temp\n1,1,2\n", "is in 'hPa', but a has it in 'm'"),
        ("z,day,temp\n1,1,2\n1,2,warm\n", "b, line 3"),
    ],
)
def test_files_that_do_not_agree_are_named(other, message):
    Path("a").write_text("z [m],day,temp\n1,1,2\n")
    Path("b").write_text(other)
    with pytest.raises(ValueError, match=message):
        read("a", "b", *FIT)


@pytest.mark.parametrize("spelling", ["-999", "-999.00", "-999.000", "-9.99e2", "−999", "-999.", "-0999"])
@pytest.mark.parametrize("mark", ".,")
def test_a_marker_matches_however_it_is_spelled(spelling, mark):
    Path("table").write_text(f"z;day;temp\n1.5;1;{spelling}\n{spelling};2;-9.5\n".replace(".", mark))
    X, _, values, _ = read("table", *FIT, "--missing=-999.0")
    np.testing.assert_array_equal([X["z"].astype(float), values], [[1.5, np.nan], [np.nan, -9.5]])


def test_a_marker_is_not_found_under_the_wrong_decimal_mark():
    Path("table").write_text("z,day,temp\n1,1,-9.999\n1,2,0.25\n1,3,-9999\n")
    np.testing.assert_array_equal(read("table", *FIT, "--missing=-9999")[2], [-9.999, 0.25, np.nan])


def test_markers_in_typed_files():
    pd.DataFrame({"z": [-99, 2], "day": [1, 2], "temp": np.float32([5, -999.9])}).to_parquet("table")
    X, _, values, _ = read("table", *FIT, "--missing=-99,-999.9")
    np.testing.assert_array_equal([X["z"].astype(float), values], [[np.nan, 2], [5, np.nan]])


def test_marked_positions_are_warned_of_and_can_be_left_out_in_both_commands(run):
    PLAIN.assign(z=PLAIN["z"].mask(PLAIN.index < 3, -999)).to_csv("table", index=False, float_format="%.2f")
    assert "'z' is -999 in 3 rows" in run("fit", "table", *FIT).err
    run("fit", "table", *FIT, "--missing=-999")
    assert catte.load("model").rows == 37
    assert predicted(run, "table", "--missing=-999")["mean"].count() == 37


def test_positions_in_degrees_fit_and_predict_like_signed_numbers(run):
    lon = np.arange(40) % 9 / 2 - 2
    PLAIN.assign(z=lon).rename(columns={"z": "lon"}).to_csv("signed", index=False)
    spelled = [f"{int(abs(x))}°{abs(x) % 1 * 60:04.1f}'{'W' if x < 0 else 'E'}" for x in lon]
    PLAIN.assign(z=spelled).rename(columns={"z": "lon"}).to_csv("spelled", index=False)
    run("fit", "signed", *FIT)
    expected = predicted(run, "signed")
    run("fit", "spelled", *FIT)
    pd.testing.assert_frame_equal(predicted(run, "spelled"), expected)


def test_positions_between_spaces_and_a_bad_one():
    Path("table").write_text("lat lon day temp\n45.5 N 2° 30' W 1 5\n0.5 S 3° 15' E 2 6\n")
    assert read("table", *FIT)[0].to_dict("list") == {"lat": [45.5, -0.5], "lon": [-2.5, 3.25]}
    Path("table").write_text("lat,day,temp\n45.5N,1,5\n95.5N,1,5\n")
    with pytest.raises(ValueError, match="line 3: lat is '95.5N', which is not a latitude"):
        read("table", *FIT)
    Path("table").write_text("lon,day,temp\n2.5O,1,5\n")
    with pytest.raises(ValueError, match="line 2: lon is '2.5O', which is not a longitude"):
        read("table", *FIT)


@pytest.mark.parametrize(("cell", "kind"), [("<0.5", "a"), ("< 0,5", "a"), ("ND", "a"), (">200", "an upper")])
def test_a_detection_limit_is_called_one(run, cell, kind):
    Path("table").write_text(f"z;day;temp\n1;1;2\n2;2;{cell}\n")
    said = run("fit", "table", *FIT, status=1).err
    assert f"line 3: temp is '{cell}', which is {kind} detection limit" in said and "--missing" not in said


def with_unit(path, unit, factor, where):
    body = PLAIN.assign(z=PLAIN["z"] * factor).to_csv(index=False, header=False)
    header = {"name": f"z [{unit}],day,temp", "row": f"z,day,temp\n{unit},d,K", "comment": f"z,day,temp\n# {unit},d,K"}
    Path(path).write_text(f"{header[where]}\n{body}")


@pytest.mark.parametrize("fitted", ["name", "row"])
def test_a_query_in_another_unit_is_converted_or_refused(run, fitted):
    with_unit("table", "m", 1, fitted)
    run("fit", "table", *FIT)
    expected = predicted(run, "table")["mean"]
    for unit, factor, where in [("km", 1e-3, "name"), ("ft", 1 / 0.3048, "row"), ("cm", 100, "comment")]:
        with_unit("query", unit, factor, where)
        run("predict", "model", "query", "-o", "out")
        assert list(pd.read_csv("out"))[0] == f"z [{unit}]"
        for table in (pd.read_csv("out"), predicted(run, "out")):
            np.testing.assert_allclose(table["mean"], expected, rtol=1e-6)
    with_unit("query", "Metres", 1, "row")
    assert predicted(run, "query")["mean"].equals(expected)
    with_unit("query", "hPa", 1, "name")
    assert "is in 'hPa', but the model has it in 'm'" in run("predict", "model", "query", status=1).err


def test_units_of_the_time_and_the_value(run):
    PLAIN.rename(columns={"day": "day (d)", "temp": "temp (°C)"}).to_csv("table", index=False)
    PLAIN.assign(day=24 * PLAIN["day"]).rename(columns={"day": "day (h)", "temp": "temp (K)"}).to_csv("query")
    run("fit", "table", *FIT)
    table = predicted(run, "query")
    assert list(table)[:3] == ["z", "day (h)", "temp (K)"] and table["mean"].equals(predicted(run, "table")["mean"])


def test_dates_of_a_model_calendar_go_to_parquet_as_in_the_csv(run):
    days = ("time", np.arange(4), {"units": "days since 2000-02-28", "calendar": "360_day"})
    xr.Dataset({"temp": (("time", "z"), WAVE.reshape(4, 10))}, {"time": days, "z": np.arange(10.0)}).to_netcdf("in.nc")
    run("fit", "in.nc", "--time", "time", "--value", "temp")
    run("predict", "model", "in.nc", "-o", "out.parquet")
    times = list(pd.read_parquet("out.parquet")["time"])
    assert times == list(predicted(run, "in.nc")["time"]) and "2000-02-30 00:00:00" in times
    assert predicted(run, "out.parquet")["mean"].count() == 40


def test_a_carriage_return_stays_in_its_cell(run):
    PLAIN.assign(**{"no\rte": "a\r=1+1"}).to_parquet("table")
    run("fit", "table", *FIT, "--coords", "z")
    run("predict", "model", "table", "-o", "out")
    assert list(pd.read_csv("out")["no\rte"]) == ["a\r=1+1"] * 40


def test_control_characters_in_names_are_escaped(run, monkeypatch):
    PLAIN.rename(columns={"z": "z\x1b[2J", "temp": "temp\x07"}).to_csv("table", index=False)
    shown = [run("fit", "table", "--time", "day", "--value", "temp\x07").out, run("info", "model").out]
    shown.append(run("fit", "table", "--time", "day", "--value", "heat", status=1).err)
    model = catte.load("model")
    shown += [repr(model), model._repr_html_(), repr(model.axes)]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown.append(run("predict", "model", "table").out)
    gappy = xr.DataArray(np.where(WAVE > 10.9, np.nan, WAVE).reshape(4, 10), dims=("time", "x"), name="z\x1b[2J")
    gappy.to_zarr("in", consolidated=False)
    shown.append(run("fill", "in", "-o", "filled", *TINY).out)
    for text in shown:
        assert "z\\x1b[2J" in text and not {"\x1b", "\x07"} & set(text)


def test_output_to_an_open_file_is_appended(run):
    PLAIN.to_csv("table", index=False)
    run("fit", "table", *FIT)
    expected = run("predict", "model", "table").out
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        run("predict", "model", "table", "-o", "link")
        command = [sys.executable, "-m", "catte", "predict", "model", "table", "-o", "/dev/stdout"]
        package = str(Path(catte.__file__).parent.parent)
        subprocess.run(command, stdout=log, check=True, env={**os.environ, "PYTHONPATH": package})
    assert Path("log").read_text() == "earlier\n" + 2 * expected


def test_serial_dates_are_warned_of(run):
    PLAIN.assign(day=PLAIN["day"] + 45413).to_csv("table", index=False)
    assert "serial number for 2024-05-01" in run("fit", "table", *FIT).err


def test_units_of_netcdf_and_parquet_files_and_of_labels(run):
    def write(path, unit, factor):
        z = ("z", np.arange(10.0) * factor, {"units": unit})
        xr.Dataset({"temp": (("day", "z"), WAVE.reshape(4, 10))}, {"day": np.arange(4), "z": z}).to_netcdf(path)

    write("m.nc", "m", 1000)
    write("km.nc", "km", 1)
    run("fit", "m.nc", *FIT)
    expected = predicted(run, "m.nc")
    assert predicted(run, "km.nc")["mean"].equals(expected["mean"])
    table = expected[["day", "z"]].assign(z=expected["z"] * 100)
    table.attrs["units"] = {"z": "cm"}
    table.to_parquet("cm")
    assert predicted(run, "cm")["mean"].equals(expected["mean"])
    run("fit", "m.nc", *FIT, "--labels", "z")
    assert "is in 'km', but the model has it in 'm'" in run("predict", "model", "km.nc", status=1).err


def test_a_count_of_days_and_an_hour():
    Path("table").write_text("day,hour,z,temp\n40,6,1,5\n40,18,1,6\n")
    assert read("table", *FIT)[1] == [40.25, 40.75]


def test_a_year_and_a_month():
    Path("table").write_text("year,month,z,temp\n1999,12,1,5\n2000,1,1,6\n")
    assert read("table", "--time", "year", "--value", "temp")[1] == [dt.datetime(1999, 12, 1), dt.datetime(2000, 1, 1)]
