"""Numbers as people write them."""

import math
import re
import unicodedata
from enum import IntEnum
from typing import NamedTuple


class Form(IntEnum):
    """What a cell's spelling shows. The kernel `numerals` uses the same numbers."""

    BLANK = 0
    TEXT = 1
    WHOLE = 2  # No mark at all.
    POINT = 3  # Makes sense only if the decimal mark is a point: 1.5, 0.435, 1,234,567.
    COMMA = 4
    POINT_OR_GROUP = 5  # 1.234, which is given its decimal value until the column decides.
    COMMA_OR_GROUP = 6
    STORED = 7  # A workbook's own number, which has no spelling.


class Number(NamedTuple):
    value: float
    form: Form
    # A percent or currency sign, or a unit, beside the digits.
    unit: str = ""


_SIGNS = "$¢£¥€₹₩₽₺₪₫฿₱₦₴"
_CODES = "USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|INR|BRL|PLN|CZK|ZAR|kr\\.?|Fr\\.|Rs\\.?"
_CURRENCY = re.compile(f"[A-Z]{{0,2}}[{_SIGNS}]|(?:{_CODES})")
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<currency>{_CURRENCY.pattern}) *(?P<late_sign>[-+]?) ?)?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?:(?:[eE]|[dD](?=[-+])| ?[x×*] ?10\^)(?P<exponent>[-+]?[0-9]{1,4}))?"
    r"(?P<minus>-?)(?P<gap> ?)(?P<unit>(?:[^\W\d_]|[%‰°" + _SIGNS + r"])\S{0,11}(?: [CF])?)?"
)
# Accountants write $(5) and (5)% for negative amounts, and $ - for none.
_CURRENCY_OUTSIDE = re.compile(
    rf"^((?:{_CURRENCY.pattern})?) *\( *([^()]*?) *\)( ?(?:{_CURRENCY.pattern}|%)|)$"
)
_NO_AMOUNT = re.compile(
    rf"({_CURRENCY.pattern})\s*[-\u2013\u2014]|[-\u2013\u2014]\s*({_CURRENCY.pattern})"
)
# In threes, or the Indian way in twos and a last three.
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])(?:(?:[0-9]{3}\1)*|(?:[0-9]{2},)*)[0-9]{3}")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | {"\u2019": "'", "\u066b": ".", "\u066c": "'"}
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\ufeff")
    | {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0) for digit in range(10)}
)
_POWER = re.compile("(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
_RAISED = re.compile("[0-9][⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳]")
_UNIT_PARTS = re.compile(
    r"(?:[kMGdcmμunp]?(?:g|m|l|L|s|mol|M|Pa|Hz|V|A|W|Wh|J|N|K|B|bar|cal|Ω|S|Bq|Gy|eq|U)"
    r"|°\s?[CF]?|deg\s?[CF]?|%|‰|pp[mbt]|mmHg|psi|atm|rpm|bpm|dB|IU|ha|ft|in|lbs?|oz|mi|mph|cc|t"
    r"|h|hrs?|hours?|min|mins|minutes?|sec|secs|seconds?|d|days?|weeks?|months?|y|yrs?|years?"
    r"|[Vv]olts?|[Aa]mps?|Deg\s?[CF]|bar[ags]{1,2}|psi[ag]|sm3|stb|bbl|m?scf|m?AU|R[FL]U|NTU"
    r"|counts?|units?|cells|percent|miles|feet|met(?:re|er)s|grams|a\.u\.|1)(?:\^?-?[1-3])?"
)


def read_number(text: str) -> Number | None:
    """The number in an entry without outer spaces, or None. Always correctly rounded."""
    if not text.isascii():
        text = _POWER.sub(lambda power: "^" + power[0], text)
        # A footnote mark or a fraction would otherwise turn into more digits.
        if _RAISED.search(text):
            return None
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    # Spreadsheets keep an entry as text with ="12" or '12.
    if text.startswith(('="', "'")):
        text = text.strip("=\"'")
    if ")" in text:
        text = _CURRENCY_OUTSIDE.sub(r"(\1\2\3)", text)
    if currency := accounting_zero(text):
        return Number(0.0, Form.WHOLE, currency)
    bracketed = text.startswith("(") and text.endswith(")")
    found = _NUMBER.fullmatch(text[1:-1].strip() if bracketed else text)
    if not found or not (spelled := _plain_digits(found["digits"])):
        return None
    signs = found["sign"] + (found["late_sign"] or "") + found["minus"] + "-" * bracketed
    unit = found["unit"] or ""
    if len(signs) > 1 or (unit and not _may_follow(unit, found)):
        return None
    digits, form = spelled
    if found["exponent"] and form >= Form.POINT_OR_GROUP:
        form = Form(form - 2)
    value = float(f"{signs}{digits}e{found['exponent'] or 0}")
    unit = " ".join(filter(None, (found["currency"], unit)))
    return Number(value, form, unit) if math.isfinite(value) else None


def accounting_zero(text: str) -> str:
    """The currency of an entry such as "$ -"; empty for any other entry."""
    found = None if text[-1:].isdecimal() else _NO_AMOUNT.fullmatch(text)
    return (found[1] or found[2]) if found else ""


def is_currency(unit: str) -> bool:
    return bool(_CURRENCY.fullmatch(unit))


def is_unit(text: str) -> bool:
    """Whether this is a familiar unit of measurement, such as mg/L."""
    parts = re.split(r"\s*[/·*]\s*|\s+per\s+|\s+(?![CF]$)", unicodedata.normalize("NFKC", text))
    return all(_UNIT_PARTS.fullmatch(part.translate(_LOOKALIKES)) for part in parts) or (
        is_currency(text)
    )


def _may_follow(unit: str, found: re.Match[str]) -> bool:
    """12 apples and 12kg are amounts; 12b, 12A and 12-ab are names."""
    if unit[0] in "%‰°" or is_currency(unit):
        return True
    if found["minus"]:
        return False
    return bool(found["gap"]) or (is_unit(unit) and (len(unit) > 1 or unit in "gmshL"))


def _plain_digits(digits: str) -> tuple[str, Form] | None:
    if digits.isdecimal():
        return digits, Form.WHOLE
    for mark, form in ((".", Form.POINT), (",", Form.COMMA)):
        whole, found, fraction = digits.partition(mark)
        if not found or not (fraction.isdecimal() or not fraction):
            continue
        if whole.isdecimal() or not whole:
            return f"{whole}.{fraction}", Form(form + 2) if _GROUPED.fullmatch(digits) else form
        if _GROUPED.fullmatch(whole):
            return f"{re.sub('[^0-9]', '', whole)}.{fraction}", form
    if grouped := _GROUPED.fullmatch(digits):
        form = {",": Form.POINT, ".": Form.COMMA}.get(grouped[1], Form.WHOLE)
        return re.sub("[^0-9]", "", digits), form
    return None
