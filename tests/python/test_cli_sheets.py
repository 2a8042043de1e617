"""A spreadsheet gives the rows of the clean table however it was typed, or a message that says why not."""

import datetime as dt
import io
import sys
import zipfile

import openpyxl
import pytest

from catte._files.sheet_source import SheetSource
from catte._files.source import Dialect

NAMES = ["station", "depth", "time", "temp"]
ROWS = [
    ("North Pier", 1.234, dt.datetime(2024, 5, 6, 0, 0), 11.69),
    ("Østhavn", 5.678, dt.datetime(2024, 5, 13, 2, 30), -0.25),
    ("Østhavn", 9.125, dt.datetime(2024, 6, 1, 12, 0), 1200),
]


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(content := io.BytesIO())
    return content.getvalue()


def read(content, **dialect):
    source = SheetSource("book", content, ["time", "temp"], Dialect(**dialect))
    time, value = source.find("time"), source.find("temp")
    roles = dict.fromkeys(source.companions([time, value]), "coordinate") | {time: "time", value: "number"}
    return list(source.read(roles).itertuples(index=False, name=None))


def retyped(column, spell, rows=(0, 1, 2)):
    return [NAMES, *([*r[:column], spell(r[column]), *r[column + 1 :]] if k in rows else r for k, r in enumerate(ROWS))]


TYPED = {
    "clean": {"data": [NAMES, *ROWS]},
    "title": {"data": [["Harbour survey"], ["by", "Kim"], [], NAMES, *ROWS]},
    "margin": {"data": [[], *([None, None, *row] for row in [NAMES, *ROWS])]},
    "empty rows": {"data": [NAMES, [], ROWS[0], [" "], *ROWS[1:], [], [None, ""]]},
    "units": {"data": [NAMES, [None, "m", None, "°C"], *ROWS]},
    "header": {"data": [[" Station", "DEPTH", "Time ", "Temp\n(°C)"], *ROWS]},
    "comment": {"data": [NAMES, ["#checked"], *ROWS]},
    "numbers as text": {"data": retyped(3, str)},
    "one decimal comma": {"data": retyped(3, lambda value: str(value).replace(".", ","), rows=[1])},
    "dates as text": {"data": retyped(2, lambda time: f"{time:%d.%m.%Y %H:%M}")},
    "one date as text": {"data": retyped(2, lambda time: f"{time:%d %b %Y %H:%M}", rows=[1])},
    "second sheet": {"notes": [["about", "this"], ["made", "up"]], "empty": [], "data": [NAMES, *ROWS]},
    "merged station": {"data": retyped(0, lambda _: None, rows=[2]), "merge": "A3:A4"},
}


@pytest.mark.parametrize("form", TYPED)
def test_each_form_gives_the_clean_rows(form):
    assert read(workbook(**TYPED[form])) == ROWS


def test_two_sheets_with_the_table_need_a_choice():
    content = workbook(May=[NAMES, *ROWS[:2]], June=[NAMES, ROWS[2]])
    with pytest.raises(ValueError, match="--sheet one of May, June"):
        read(content)
    with pytest.raises(ValueError, match="no sheet 'July'"):
        read(content, sheet="July")
    assert read(content, sheet="june") == ROWS[2:]


def test_a_bad_cell_is_named_by_its_sheet_and_row():
    content = workbook(notes=[], data=[["Title"], [], *retyped(3, lambda _: "cold", rows=[1])])
    with pytest.raises(ValueError, match="book, sheet 'data', row 5: temp is 'cold'"):
        read(content)


def test_what_is_not_a_workbook_is_refused():
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        file.writestr("table.csv", "time,temp\n1,2\n")
    for content in (archive.getvalue(), workbook(data=[NAMES, *ROWS])[:-200]):
        with pytest.raises(ValueError, match="unpack it, .* or save the table as CSV"):
            read(content)


def test_the_missing_reader_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r'pip install ".\[sheets\]"'):
        read(workbook(data=[NAMES, *ROWS]))
