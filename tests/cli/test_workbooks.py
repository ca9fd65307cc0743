"""Workbooks that openpyxl writes."""

import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

ROWS = [["date", "cases"], [datetime.date(2020, 2, 29), 1.234], [datetime.date(2020, 3, 1), 987]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def job_for(episweep, book, keys=""):
    if book:
        book.save(episweep.folder / "cases.xlsx")
    observe = "[[observe]]\ncolumn = 'cases'\nvalue = 't'"
    return episweep.write(
        "job.toml", f"[data]\nfile = 'cases.xlsx'\ntime = 'date'\n{keys}\n{observe}"
    )


def series_in(episweep, book, keys=""):
    return episweep.json("check", job_for(episweep, book, keys))["data"]["series"][0]


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_the_sheet_with_the_columns_is_read_with_its_dates(episweep, epoch):
    book = workbook(Notes=[["Read me"]], Cases=[["A title"], [], *ROWS, ["Total", "=SUM(B4:B5)"]])
    book.epoch = epoch
    series = series_in(episweep, book)
    assert series["first"] == {"time": 0, "date": "2020-02-29", "value": 1.234}
    assert series["last"] == {"time": 1, "date": "2020-03-01", "value": 987}


def test_sheets_that_both_fit_need_a_choice(episweep):
    book = workbook(North=ROWS, South=[ROWS[0], [43890, 5]])
    assert 'sheet = "North"' in episweep.refusal("check", job_for(episweep, book))
    assert series_in(episweep, book, "sheet = 'south'")["first"]["date"] == "2020-02-29"
    assert "did you mean 'South'" in episweep.refusal(
        "check", job_for(episweep, book, "sheet = 'Soth'")
    )


def test_a_merged_label_stands_in_each_of_its_rows(episweep):
    book = workbook(Cases=[["town", "date", "cases"], ["a", 1, 1], [None, 2, 2], ["b", 1, 40]])
    book["Cases"].merge_cells("A2:A3")
    assert series_in(episweep, book, "where = { town = 'a' }")["sum"] == 3


@pytest.mark.parametrize(
    ("cell", "cause"), [("=1+1", "no saved value"), ("#DIV/0!", "not a number")]
)
def test_a_formula_without_a_number_is_not_a_missing_value(episweep, cell, cause):
    message = episweep.refusal(
        "check", job_for(episweep, workbook(Cases=[ROWS[0], [1, 1], [2, cell]]))
    )
    assert "cases.xlsx:3: sheet 'Cases': column 'cases'" in message
    assert cause in message


@pytest.mark.parametrize(
    ("piece", "count", "cause"),
    [
        (b" " * 2**20, 32, "past the limit of 16 MiB"),
        (b'<row><c r="XFD1"><v>1</v></c></row>', 1000, "past the limit of 16 MiB"),
        (b"<a>", 1000, "damaged"),
    ],
    ids=["zip bomb", "far cells", "deep nesting"],
)
def test_a_small_file_cannot_take_much_memory(episweep, piece, count, cause):
    workbook(Cases=ROWS).save(episweep.folder / "plain.xlsx")
    with (
        zipfile.ZipFile(episweep.folder / "plain.xlsx") as plain,
        zipfile.ZipFile(episweep.folder / "cases.xlsx", "w", zipfile.ZIP_DEFLATED) as large,
    ):
        for name in plain.namelist():
            large.writestr(
                name, plain.read(name).replace(b"<sheetData>", b"<sheetData>" + piece * count)
            )
    assert cause in episweep.refusal("check", job_for(episweep, None))
