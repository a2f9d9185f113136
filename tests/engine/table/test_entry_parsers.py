import math

import pytest

from engine.table.dates import read_date
from engine.table.durations import read_time
from engine.table.numbers import read_number
from engine.table.table import Column, Kind


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("0,435", 0.435, ""),
        ("1,234.5", 1234.5, ""),
        ("1.234,5", 1234.5, ""),
        ("1,234,567", 1234567, ""),
        ("1.234.567", 1234567, ""),
        ("12,34,567.5", 1234567.5, ""),
        ("1\u202f234,5", 1234.5, ""),
        ("1\u2019234.5", 1234.5, ""),
        ("\u22121.5", -1.5, ""),
        ("\u20131.5", -1.5, ""),
        ("(1.5)", -1.5, ""),
        ("1.5-", -1.5, ""),
        ("12.", 12, ""),
        ("１２．５", 12.5, ""),
        ("1,5E-3", 0.0015, ""),
        ("1.5D+02", 150, ""),
        ("1.5×10⁻³", 0.0015, ""),
        ('="0012"', 12, ""),
        ("12,5 %", 12.5, "%"),
        ("-$1,200.50", -1200.5, "$"),
        ("($5)", -5, "$"),
        ("5 €", 5, "€"),
        ("CHF 7.5", 7.5, "CHF"),
        ("12kg", 12, "kg"),
        ("3.5 mg/L", 3.5, "mg/L"),
        ("21 °C", 21, "°C"),
    ],
)
def test_numbers_as_people_write_them(text, value, unit):
    number = read_number(text)
    assert (number.value, number.unit) == (value, unit)


@pytest.mark.parametrize(
    "text",
    [
        *("12..3", "1.2.3", "1,23,4", "0,435,000", "12 34", "<0.5", "1-2", "1/2", "12b", "--1"),
        *("(-1)", "1e999", "inf", "1_000", "12²", "1½", "3.5*", "about 3", "1.234,5.6", "1O"),
    ],
)
def test_near_misses_are_not_numbers(text):
    assert read_number(text) is None


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        *(
            (text, "2024-01-31")
            for text in (
                *("2024-01-31", "2024/1/31", "31.01.2024", "31/1/24", "31-Jan-24", "31JAN2024"),
                *("Jan 31, 2024", "Wednesday, 31st January 2024", "31. Jänner 2024"),
                *("31 de enero de 2024", "2024年1月31日"),
            )
        ),
        ("1 août 1999", "1999-08-01"),
        ("2024-03", "2024-03-01"),
        ("Mar-24", "2024-03-01"),
        ("1/2/68", "1968-02-01"),
        ("2024-01-31T14:05:09.25Z", "2024-01-31 14:05:09.250"),
        ("2024-01-31 01:00+02:00", "2024-01-30 23:00:00"),
        ("31/01/2024 12:30 AM", "2024-01-31 00:30:00"),
        ("31JAN2024:14:05:00", "2024-01-31 14:05:00"),
    ],
)
def test_dates_as_people_write_them(text, shown):
    assert Column("day", Kind.DATE, None).text_of(read_date(text, "dmy")) == shown


@pytest.mark.parametrize("text", ["31/02/2024", "2024-13-01", "1 Foo 2024", "2024-01-01 25:00"])
def test_impossible_dates(text):
    assert math.isnan(read_date(text, "dmy"))


@pytest.mark.parametrize(
    ("text", "hours"), [("9:30", 9.5), ("1:30 pm", 13.5), ("36:00:36", 36.01), ("-0:15", -0.25)]
)
def test_times(text, hours):
    assert read_time(text) == hours
