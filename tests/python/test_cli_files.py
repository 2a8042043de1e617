"""The command line's reader: a table gives the same rows however it was saved, or a message that says why not."""

import datetime as dt
import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import catte
from catte._files.formats import open_source
from catte._files.output import replacing, write_table
from catte._files.source import Dialect

NAMES = ["station", "depth", "time", "temp"]
ROWS = [
    ("North Pier", 2.5, dt.datetime(2024, 5, 6, 0, 0), 11.69),
    ("Østhavn", 0.5, dt.datetime(2024, 5, 7, 2, 30), -0.25),
    ("Île Verte", 10.0, dt.datetime(2024, 5, 13, 16, 0), 1200.5),
    ("Østhavn", 5.0, dt.datetime(2024, 6, 1, 12, 0), 9.0),
]


def text(separator=",", decimal=".", dates="%Y-%m-%d %H:%M:%S", header=NAMES, under=(), quote=""):
    def cell(value):
        if isinstance(value, float):
            return str(value).replace(".", decimal)
        return quote + value + quote if isinstance(value, str) else value.strftime(dates)

    return "\n".join([separator.join(header), *under, *(separator.join(map(cell, row)) for row in ROWS)]) + "\n"


@pytest.fixture
def read(tmp_path):
    def rows(content, **dialect):
        path = tmp_path / "table"
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = open_source(str(path), ["time", "temp"], Dialect(**dialect))
        time, value = source.find("time"), source.find("temp")
        roles = dict.fromkeys(source.companions([time, value]), "coordinate") | {time: "time", value: "number"}
        return list(source.read(roles).itertuples(index=False, name=None))

    return rows


SAVED = {
    "clean": text(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzip": gzip.compress(text().encode()),
    "semicolons": text(";"),
    "tabs": text("\t"),
    "bars": text("|"),
    "spaces": text(" ", quote='"'),
    "aligned": text("    "),
    "padding": text(" , "),
    "decimal commas": text(";", ","),
    "thousands": text(";", ",").replace("1200", "1.200"),
    "minus sign": text().replace("-0.25", "−0.25"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "no last newline": text().rstrip(),
    "title": "Harbour survey, May\n\n" + text(),
    "comments": '# time and temp, by a 5" probe\n# second line\n' + text(),
    "commented header": "# " + text(),
    "units": text(under=[",m,local,degree_C"]),
    "empty rows": text(under=["", ",,,"]) + ",,,\n\n",
    "header case": text(header=[" Station", "DEPTH ", " Time ", "TEMP"]),
    "header units": text(header=["station", "depth (m)", "time [UTC]", "temp (°C)"]),
    "repeated header": text(under=[",".join(NAMES)]),
    "trailing separator": text().replace("\n", ",\n"),
    "decomposed accents": text().replace("Î", "I\u0302"),
    **{
        spelling: text(";", dates=spelling)
        for spelling in (
            "%Y-%m-%dT%H:%M",
            "%Y/%m/%d %H:%M",
            "%d.%m.%Y %H:%M",
            "%d/%m/%y %H:%M",
            "%m/%d/%Y %I:%M %p",
            "%d-%b-%Y %H:%M",
            "%B %d, %Y %H:%M",
            "%Y%m%d%H%M",
        )
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_each_form_gives_the_clean_rows(read, form):
    assert read(SAVED[form]) == ROWS


def test_windows_1252_is_read_with_a_warning(read):
    with pytest.warns(catte.CatteWarning, match="Windows-1252"):
        assert read(text().encode("cp1252")) == ROWS


def test_another_code_page_needs_its_name(read):
    content = "station,time,temp\nМурманск,1,2\n".encode("cp1251")
    with pytest.raises(ValueError, match="--encoding"):
        read(content)
    assert read(content, encoding="cp1251") == [("Мурманск", 1, 2)]


@pytest.mark.parametrize("mark", ["NA", "NaN", "MM", "-", "", "#N/A"])
@pytest.mark.parametrize("row", [0, 3])
def test_missing_values(read, mark, row):
    values = [found[3] for found in read(text().replace(f",{ROWS[row][3]}\n", f",{mark}\n"))]
    np.testing.assert_array_equal(values, [np.nan if k == row else each[3] for k, each in enumerate(ROWS)])


def test_the_marks_of_a_missing_value_can_be_replaced(read):
    (label, _, value), _ = read("country,time,temp\nNA,1,-999\nSE,2,0.5\n", missing=["-999"])
    assert label == "NA" and np.isnan(value)


def test_day_and_month_are_not_guessed(read):
    content = "x,time,temp\n1,01/02/2024,5\n2,03/02/2024,6\n"
    with pytest.raises(ValueError, match=r"line 2.*01/02/2024.*--date-order dmy"):
        read(content)
    assert read(content, date_order="dmy")[0][1] == dt.datetime(2024, 2, 1)
    assert read(content, date_order="mdy")[0][1] == dt.datetime(2024, 1, 2)


def test_thousands_and_decimals_are_not_guessed(read):
    content = "x;time;temp\n1;1;1,234\n2;2;5,678\n"
    with pytest.raises(ValueError, match=r"line 2.*--decimal"):
        read(content)
    assert read(content, decimal=",")[0][2] == 1.234
    assert read(content, decimal=".")[0][2] == 1234


def test_offsets_give_instants(read):
    rows = read("x,time,temp\n1,2024-03-31T01:00+01:00,5\n2,2024-03-31T03:00+02:00,6\n")
    assert [row[1] for row in rows] == [dt.datetime(2024, 3, 31, hour, tzinfo=dt.timezone.utc) for hour in (0, 1)]


def test_unix_nanoseconds_stay_exact(read):
    assert read("x,time,temp\n1,1700000000000000001,5\n")[0][1] == 1700000000000000001


def test_a_total_is_left_out_with_a_warning(read):
    with pytest.warns(catte.CatteWarning, match="line 6"):
        assert read(text() + "Total,,,1220.94\n") == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no table"),
        (text().replace("temp", "heat"), "no column 'temp'; its columns are station, depth, time, heat"),
        (text().replace("depth", "temp"), "2 columns named 'temp'"),
        (text().replace("-0.25", "cold"), "line 3: temp is 'cold', which is not a number"),
        (text().replace("-0.25", "inf"), "line 3.*infinite"),
        (text().replace("-0.25", "-0,25"), "line 3 has 5 cells"),
        (text().replace("0.5,2", "deep,2"), "line 3: depth.*--labels"),
        (text().replace("05-07", "02-30"), "line 3: time.*not a date"),
        (text().replace("02:30:00", "02:30:00Z"), "line 3.*time zone"),
        (text().replace("Île", '"Île'), "line 4 opens a quote"),
        (b"PK\3\4workbook", "save the table as CSV"),
        (gzip.compress(text().encode())[:-9], "damaged gzip"),
        (b"PAR1 and no more", "not a readable Parquet"),
        (b"\x89HDF and no more", "not a readable NetCDF"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_bad_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_parquet(read, tmp_path):
    pd.DataFrame(ROWS, columns=NAMES).set_index("time").to_parquet(tmp_path / "table")
    assert read(None) == ROWS


def test_netcdf_list_of_observations(read, tmp_path):
    xr.Dataset.from_dataframe(pd.DataFrame(ROWS, columns=NAMES)).drop_vars("index").to_netcdf(tmp_path / "table")
    assert read(None) == ROWS


def test_netcdf_grid_gives_a_row_for_each_cell(read, tmp_path):
    variables = {"temp": (("time", "lat"), [[1.0, 2.0], [3.0, 4.0]]), "area": ("lat", [7.0, 8.0])}
    xr.Dataset(variables, {"time": [0, 1], "lat": [60.0, 50.0]}).to_netcdf(tmp_path / "table")
    assert sorted(read(None)) == [(50, 0, 2), (50, 1, 4), (60, 0, 1), (60, 1, 3)]


def test_labels_like_formulas_stay_text_and_come_back(read, tmp_path):
    labels = ["=A1", "+north", "-south", "@home", "'=quoted"]
    write_table(pd.DataFrame({"site": labels, "time": range(5), "temp": -1.5}), str(tmp_path / "table"))
    assert (tmp_path / "table").read_text().splitlines()[1:] == [f"'{text},{k},-1.5" for k, text in enumerate(labels)]
    assert [row[0] for row in read(None)] == labels


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), replacing(str(path)) as draft, open(draft, "w") as file:
        file.write("half")
        raise OSError("disk full")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
