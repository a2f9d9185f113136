"""Dates, with or without a time of day, as people write them."""

import math
import re
import unicodedata
from datetime import date

# Spreadsheets count days from the end of 1899; tables count them from 1970.
SPREADSHEET_DAY_OF_1970 = 25_569
_DAY_OF_1970 = date(1970, 1, 1).toordinal()
# Two-digit years from here on are in the 1900s.
_CENTURY_PIVOT = 50

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
CLOCK = (
    r"(?P<hour>\d{1,6}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r" ?(?:z|utc|gmt)? ?(?:(?P<side>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
_TIME_OF_DATE = re.compile(f"(?:t|,? (?:at )?|(?<=\\d{{4}}):){CLOCK}{_ZONE}$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/.])(\d\d?)\2(\d\d?)|-(\d\d))")
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<month>[a-z]{3,10})\.?"
_YEAR, _FULL_YEAR = r"(?P<year>\d{4}|\d\d)", r"(?P<year>\d{4})"
_SPELLED = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_DAY}(?:\.? ?|[-/]| de | of ){_MONTH}(?:,? ?|[-/]| de ){_YEAR}",
        rf"{_MONTH}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
        rf"{_FULL_YEAR}[-/ ]{_MONTH}(?:[-/ ]{_DAY})?",
        rf"{_MONTH}(?:-|[/ ](?=\d{{4}})){_YEAR}",
        rf"(?P<month>\d\d)/{_FULL_YEAR}",
        rf"{_FULL_YEAR}[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
    )
)


def read_date(text: str, order: str) -> float:
    """Days since 1970, or NaN. `order` (dmy, mdy or ymd) applies where the spelling is open."""
    text = _WEEKDAY.sub("", plain(text))
    fraction = 0.0
    if ":" in text and (clock := _TIME_OF_DATE.search(text)):
        text, hours = text[: clock.start()], clock_hours(clock)
        if not hours <= 24:
            return math.nan
        if clock["side"]:
            offset = int(clock["zone_hour"]) + int(clock["zone_minute"] or 0) / 60
            hours -= offset if clock["side"] == "+" else -offset
        fraction = hours / 24
    if found := _YEAR_FIRST.fullmatch(text):
        return _days(found[1], int(found[3] or found[5]), int(found[4] or 1)) + fraction
    if found := _THREE_NUMBERS.fullmatch(text):
        parts = dict(zip(order, found.group(1, 3, 4), strict=True))
        return _days(parts["y"], int(parts["m"]), int(parts["d"])) + fraction
    for pattern in _SPELLED:
        if found := pattern.fullmatch(text):
            name, day = found["month"], found.groupdict().get("day") or 1
            month = int(name) if name.isdecimal() else _MONTHS.get(name, 0)
            return _days(found["year"], month, int(day)) + fraction
    return math.nan


def is_date(text: str) -> bool:
    return any(not math.isnan(read_date(text, order)) for order in ("dmy", "mdy"))


def date_of_number(number: float) -> float:
    """The date that a number stands for: 20240131, or a spreadsheet's count of days."""
    if 10_000_101 <= number <= 99_991_231 and number.is_integer():
        digits = str(int(number))
        return _days(digits[:4], int(digits[4:6]), int(digits[6:]))
    return number - SPREADSHEET_DAY_OF_1970 if 1 <= number < 2_958_000 else math.nan


def plain(text: str) -> str:
    """In lower case, with single spaces and no accents."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text.replace("\u2212", "-"))
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", apart))
    return " ".join(text.lower().split())


def clock_hours(clock: re.Match[str]) -> float:
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            return math.nan
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = float((clock["second"] or "0").replace(",", "."))
    return (hour * 3600 + int(clock["minute"]) * 60 + seconds) / 3600


def _days(year: str, month: int, day: int) -> float:
    full = int(year)
    if len(year) <= 2:
        full += 1900 if full >= _CENTURY_PIVOT else 2000
    try:
        days = date(full, month, day).toordinal()
    except ValueError:
        return math.nan
    # Databases use the first and last day of the calendar for "no date".
    return float(days - _DAY_OF_1970) if 1 < full < 9999 else math.nan
