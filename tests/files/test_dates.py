"""Dates, and days that may be written as dates."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from input_files import refusal

from naadsm_des import Table
from naadsm_des.files.table_file import read_table


def column(*cells):
    return Table("t.csv", {"on": cells})


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-02-01", "2024/3/14"),
        ("2024-02-01T09:30:00Z", "2024-03-14 23:59"),
        ("2024-02-01 00:00:00+01", "2024-03-14 09:30:00.123456-05:00"),
        ("2024-02-01 09:30:00 CET", "2024-03-14 00:00:00.0000000 +01:00"),
        ("20240201", "14.03.2024"),
        ("20240201T093000Z", "20240314093000"),
        ("01/02/2024", "14/03/2024"),
        ("2/1/2024 9:30 PM", "3/14/2024"),
        ("2/1/24 0:00", "3/14/24"),
        ("01/02/24", "14/03/24"),
        ("01.02.24", "14.03.24"),
        ("1-Feb-2024", "March 14th, 2024"),
        ("1-Feb-24", "14-MAR-24 09.30.00.000000 AM"),
        ("01FEB2024:00:00:00", "14mar2024 09:30:00"),
        ("01FEB24", "Mar 14 2024 12:00AM"),
        ("Thursday, February 1, 2024", "Thu Mar 14 00:00:00 UTC 2024"),
        ("1 de febrero de 2024", "14. März 2024"),
        ("2024年2月1日", "2024-Mar-14"),
    ],
)
def test_dates(cells):
    table = column(*cells, "", "NA")
    assert table.dates("on").tolist() == [datetime.date(2024, 2, 1), datetime.date(2024, 3, 14), None, None]
    np.testing.assert_array_equal(table.days("on", "2024-02-01"), [1, 43, np.nan, np.nan])


def test_dates_with_types(tmp_path):
    book = openpyxl.Workbook()
    for row in (["on", "n"], [datetime.datetime(2024, 2, 1, 9), 1]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for source in (tmp_path / "a.xlsx", pd.DataFrame({"on": pd.to_datetime(["2024-02-01"])})):
        assert read_table(source).dates("on").tolist() == [datetime.date(2024, 2, 1)]


def test_doubtful_dates_are_refused():
    message = refusal(column("03/03/2024", "01/02/2024").dates, "on")
    assert "line 3: on '01/02/2024' could have the day or the month first. Set `date_order" in message
    assert "not in the order of the other rows" in refusal(column("14/03/2024", "03/14/2024").dates, "on")
    assert "could have the year first" in refusal(column("24-03-14").dates, "on")
    assert "could have the year first" in refusal(column("24/03/14").days, "on", "2024-03-01")
    for cell in ("2023-02-29", "45418", "soon", "14/03/124", "1 jui 2024"):
        assert f"'{cell}' is not a date" in refusal(column(cell).dates, "on")


def test_a_short_year_is_near_the_start():
    assert column("25-Oct-67", "1-Jan-68").days("on", datetime.date(1967, 10, 25)).tolist() == [1, 69]


def test_the_cells_say_whether_they_are_days_or_dates():
    assert column("4", "20.0").days("on", "2024-03-01").tolist() == column("4", "20").days("on").tolist() == [4, 20]
    assert "give `start_date`" in refusal(column("20240314").days, "on")
    assert "line 4: on '7' is not a date" in refusal(column("2024-03-01", "2024-03-02", "7").days, "on", "2024-03-01")
    assert "line 2: on '1.5' is not a whole number" in refusal(column("1.5").days, "on")


def test_a_spreadsheets_serial_numbers_are_read_aloud():
    table = column("45352", "45365.75")
    assert table.days("on", "2024-03-01").tolist() == [1, 14]
    assert "45352 is 2024-03-01" in table.warnings[0]
