"""catte fill writes a table back in the form that it came in, with the numbers of the clean file."""

import gzip
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from python_calamine import CalamineWorkbook

import catte
from catte.__main__ import main

# With the rank left open, so few steps give a constant, which would hide a number in the wrong row.
SETTINGS = {"steps": 10, "width": 8, "local": False}
ROUGH = {"effort": "fast", "rank": 2, "threads": 1, "options": catte.Options(**SETTINGS)}
FLAGS = ["--effort=fast", "--rank=2", "--threads=1", *(f"--option={name}={value}" for name, value in SETTINGS.items())]
DECIMALS = {"Søby": 2, "flow": 0}


@pytest.fixture(scope="module")
def gappy():
    wave = np.sin(np.arange(40) / 4)
    columns = {"time": pd.date_range("2024-05-13 06:00", periods=40, freq="D"), "note": ["dry", "wet"] * 20}
    table = pd.DataFrame(columns | {"Søby": 12 * wave, "flow": 500 + 450 * wave}).round(DECIMALS)
    table.loc[[0, 7, 8], "Søby"] = table.loc[[8, 20, 39], "flow"] = np.nan
    return table


@pytest.fixture(scope="module")
def result(gappy):
    return catte.fill(gappy, return_std=True, **ROUGH)


@pytest.fixture(scope="module")
def filled(gappy):
    table = catte.fill(gappy, **ROUGH).round(DECIMALS)
    assert table["Søby"][gappy["Søby"].isna()].nunique() > 1
    return table


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        found = main(["fill", *line.split(), *FLAGS])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return command


def text(table, row="{},{},{},{}\n", gap="", mark=".", date="%Y-%m-%d %H:%M", above="", under="", below=""):
    def number(value, decimals):
        return gap if np.isnan(value) else f"{value:.{decimals}f}".replace(".", mark)

    rows = (row.format(f"{t:{date}}", note, number(a, 2), number(b, 0)) for t, note, a, b in table.to_numpy())
    return above + row.format(*table) + under + "".join(rows) + below


FORMS = {
    "plain": lambda t: text(t).encode(),
    "european": lambda t: text(t, "{};{};{};{}\r\n", mark=",", date="%d.%m.%Y %H:%M").encode("cp1252"),
    "quoted": lambda t: text(t, '"{}","{}","{}","{}"\r', mark=",").encode("utf-8-sig"),
    "utf-16": lambda t: ("\ufeff" + text(t, "{}\t{}\t{}\t{}\n", "NA")).encode("utf-16-be"),
    "preamble": lambda t: text(t, above="Survey,2024,,\n# a note\n\n", under=",,m,l/s\n", below="Total,,1,\n").encode(),
    "padded": lambda t: text(t, "| {:16} | {:4} | {:>7} | {:<5} |\n", under="|---|---|---|---|\n").encode(),
    "aligned": lambda t: text(t, "{:16}  {:4}  {:>7}  {:>5}\n", "-").encode(),
    "spaces": lambda t: text(t, "{} {} {} {}\n", "NaN", above="# ").encode(),
    "commented units": lambda t: text(
        t, "{} {} {} {}\n", "MM", date="%Y-%m-%dT%H:%M", above="#", under="#d - m l/s\n"
    ).encode(),
    "short rows": lambda t: re.sub(",+\n", "\n", text(t)).rstrip().encode(),
    "long notes": lambda t: text(t).replace("wet", '"wet,\n""very"""').encode(),
    "index": lambda t: text(t).removeprefix("time").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_is_what_its_author_would_have_written_with_no_gaps(run, gappy, filled, form):
    Path("in.csv").write_bytes(FORMS[form](gappy))
    assert "flow: filled 3 of 40 cells; 0 stay empty" in run("in.csv -o out.csv").out
    assert Path("out.csv").read_bytes() == FORMS[form](filled)


def test_observed_cells_keep_their_spelling_and_markers_are_gaps(run, gappy, filled):
    def respelled(table):
        return text(table, gap="-999.0").replace(",2.97,", ",+2.970,").replace(",611\n", ",6.11e2\n").encode()

    assert b"+2.970,6.11e2" in respelled(gappy)
    Path("in.gz").write_bytes(gzip.compress(respelled(gappy)))
    run("in.gz --missing=-999 -o out.csv.gz")
    assert gzip.decompress(Path("out.csv.gz").read_bytes()) == respelled(filled)


def test_std_and_mark_are_columns_at_the_right(run, gappy, result):
    Path("in.csv").write_text(text(gappy, "{};{};{};{}\n", mark=",", under=";;m;l/s\n"), "utf-8")
    run("in.csv --std --mark -o out.csv")
    head = ["time;note;Søby;flow;Søby_filled;Søby_std;flow_filled;flow_std", ";;m;l/s;;m;;l/s"]
    assert Path("out.csv").read_text("utf-8").splitlines()[:2] == head
    out = pd.read_csv("out.csv", sep=";", decimal=",", skiprows=[1])
    assert_array_equal(out["flow_filled"], gappy["flow"].isna())
    assert_allclose(out["Søby_std"], result[1]["Søby"], atol=1e-3)
    assert "already has Søby_std" in run("out.csv --std -o more.csv", 1).err


def test_var_and_max_gap_leave_the_other_gaps_as_they_were(run, gappy):
    Path("in.csv").write_text(text(gappy, gap="NA"), "utf-8")
    assert "passed through: note, flow" in run("in.csv --var søby -o out.csv").out
    assert Path("out.csv").read_text("utf-8").count(",NA\n") == 3 and pd.read_csv("out.csv")["Søby"].notna().all()
    assert "filled 0 of 40 cells; 3 stay" in run("in.csv --var Søby,flow --max-gap 1h -o out.csv").out
    assert Path("out.csv").read_bytes() == Path("in.csv").read_bytes()


def test_parquet_keeps_its_schema(run, gappy):
    table = gappy.astype({"Søby": "float32", "flow": "Int32", "note": "category"}).set_index("time").rename_axis(None)
    table.to_parquet("in.parquet", compression="gzip")
    run("in.parquet -o out.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet"), catte.fill(table, **ROUGH), check_exact=True)
    assert pq.read_schema("out.parquet").equals(pq.read_schema("in.parquet"), check_metadata=True)
    assert pq.read_metadata("out.parquet").row_group(0).column(0).compression == "GZIP"
    run("in.parquet --mark --std -o out.parquet")
    out = pd.read_parquet("out.parquet")
    assert out["flow_filled"].equals(table["flow"].isna()) and out["flow_filled"].equals(out["flow_std"] > 0)


def test_a_workbook_keeps_its_other_sheets_its_styles_and_its_formulas(run, gappy, filled):
    with pd.ExcelWriter("in.xlsx") as writer:
        gappy.to_excel(writer, sheet_name="R&D", index=False, startrow=2, startcol=1)
        sheet = writer.sheets["R&D"]
        sheet["A1"], sheet["E43"], sheet["D5"].number_format = "Survey", '=""', "0.00"
        del sheet["D4"]
        writer.book.create_sheet("notes")["A1"] = "=1+1"
    assert "hold a formula, the first in row 43" in run("in.xlsx --mark -o out.xlsx").err
    out = pd.read_excel("out.xlsx", "R&D", skiprows=2, usecols="B:G", engine="openpyxl")
    assert_array_equal(out[list(DECIMALS)][:39], filled[list(DECIMALS)][:39])
    assert_array_equal(out["Søby_filled"], gappy["Søby"].isna())
    sheet = openpyxl.load_workbook("out.xlsx")["R&D"]
    assert (sheet["A1"].value, sheet["E43"].value, sheet["D4"].number_format) == ("Survey", '=""', "0.00")
    with zipfile.ZipFile("in.xlsx") as before, zipfile.ZipFile("out.xlsx") as after:
        changed = [name for name in before.namelist() if before.read(name) != after.read(name)]
        assert before.namelist() == after.namelist() and set(changed) <= {"xl/worksheets/sheet1.xml", "xl/workbook.xml"}


def ods(table):
    """As LibreOffice writes it, with equal neighbours as one element, and empty cells out to the sheet's edge."""
    blank = '<table:table-cell table:number-columns-repeated="{}"/>'

    def cell(value):
        if isinstance(value, float):
            kind = f'office:value-type="float" office:value="{value}"'
            return blank.format(1) if np.isnan(value) else f"<table:table-cell {kind}/>"
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    rows = ("".join(map(cell, row)) + blank.format(1020) for row in [list(table), *table.to_numpy()])
    rows = (re.sub(f"({blank.format(1)})+{blank.format(1020)}", blank.format(1022), row) for row in rows)
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="data">'
            f'<table:table-row table:number-rows-repeated="2">{blank.format(1024)}</table:table-row>{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def test_an_open_document_sheet(run, gappy, filled):
    Path("in.ods").write_bytes(ods(gappy))
    run("in.ods --mark -o out.ods")
    names, *rows = CalamineWorkbook.from_path("out.ods").get_sheet_by_name("data").to_python()
    out = pd.DataFrame(rows, columns=names)
    assert_array_equal(out[["note", *DECIMALS]], filled[["note", *DECIMALS]])
    assert_array_equal(out["flow_filled"], gappy["flow"].isna())


@pytest.mark.parametrize("name", ["in.nc", "in.zarr"])
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_several_gridded_variables_are_filled_together(run, gappy, name):
    dataset = gappy.set_index("time")[list(DECIMALS)].set_axis(["a", "b"], axis=1).to_xarray()
    dataset["c"] = -dataset["a"]
    dataset.to_netcdf(name) if name == "in.nc" else dataset.to_zarr(name)
    assert run(f"{name} --var a,b --mark --bounds b=0,1000 -o out{name}").out.count("filled 3 of 40") == 2
    out = xr.load_dataset(f"out{name}")
    xr.testing.assert_equal(
        out[list(dataset)], catte.fill(dataset, variables=["a", "b"], bounds={"b": (0, 1000)}, **ROUGH)
    )
    assert out["b_filled"].sum() == 3 and out.history.count("--bounds=b=0.0,1000.0") == 1
    assert "--decimal is for tables" in run(f"{name} --var a --decimal , -o more{name}", 1).err


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (lambda t: t.replace(",2.97,", ",broken,"), "", "line 3: Søby is 'broken'.*--missing"),
        (lambda t: t.replace(",2.97,", ",<0.5,"), "", "line 3: Søby is '<0.5'"),
        (lambda t: t, "--bounds flow=0,800", "^catte: flow .*line 5"),
        (lambda t: t, "--var rain", "no column 'rain'"),
        (lambda t: t, "-o out.xlsx", "is text.*does not end in .xlsx"),
        (lambda t: t, "-o in.csv", "also an input"),
        (lambda t: t.partition("\n")[0], "", "header but no rows"),
        (lambda t: re.sub(r"(?m)^[^,]*,", "", t), "", "clearly the time; give --time"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, gappy, tmp_path, change, flags, message):
    Path("in.csv").write_text(change(text(gappy)), "utf-8")
    assert re.search(message, run(f"in.csv -o out.csv {flags}", 1).err)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]
