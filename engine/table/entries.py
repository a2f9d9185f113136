"""What a single entry is: a value, a way of saying "missing", or words."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from engine.table.dates import is_date
from engine.table.durations import is_time
from engine.table.numbers import accounting_zero, is_unit, read_number

ERROR_CELL = "#N/A"
_ERRORS = (
    "#n/a #div/0! #name? #value! #null! #ref! #num! #spill! #calc! #error! #getting_data #na "
    "#nv #wert! #zahl! #bezug! #valeur! #nom? #nombre! #n/d #¡valor! #¡div/0! #valore! "
    "err:502 err:503 err:504 err:511 err:522"
)
# Missing in any column.
MISSING_ANYWHERE = frozenset(["", "na", "n/a", "nan", "null", "<na>", ".", "\\n", *_ERRORS.split()])
# Among words these can be real answers: a treatment of "none", a test result of "-".
MISSING_AMONG_VALUES = MISSING_ANYWHERE | frozenset(
    [
        *("none", "nil", "missing", "unknown", "blank", "(blank)", "(null)", "empty", "nat"),
        *("n.a.", "n.a", "n. a.", "n\\a", "k.a.", "-nan", "no data", "not available"),
        *("not applicable", "not measured", "not recorded"),
        *("-", "--", "---", "\u2013", "\u2014", "\u2212", "?", "??", "*", "..", "...", "\u2026"),
    ]
)
_LIMIT = re.compile(
    r"[<>≤≥~≈]=? ?(?:[-+.,0-9]|lo[dq]|[dr]l).*|n\.?[dq]\.?|n/d|bdl|b?lo[dq]|tntc|trace"
    r"|not detected|[-+]?(?:inf|infinity|∞)",
    re.IGNORECASE,
)
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00\x1a\u200b\ufeff]")
_LONGEST_VALUE = 60


class Entry(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    TIME = auto()
    # Stands where a number would, but is none: <0.5, n.d., Inf.
    LIMIT = auto()
    WORDS = auto()


VALUES = (Entry.NUMBER, Entry.DATE, Entry.TIME)


def tidy(text: str) -> str:
    """The entry without outer spaces and invisible characters, and with accents in one form."""
    if not text.isprintable():
        text = _INVISIBLE.sub("", text).replace("\r\n", "\n")
    return (text if text.isascii() else unicodedata.normalize("NFC", text)).strip()


@lru_cache(maxsize=2**15)
def classify(text: str) -> Entry:
    if _PLAIN_NUMBER.fullmatch(text):
        return Entry.NUMBER
    if len(text) > _LONGEST_VALUE:
        return Entry.WORDS
    if text.lower() in MISSING_AMONG_VALUES:
        return Entry.MISSING
    if _LIMIT.fullmatch(text):
        return Entry.LIMIT
    if not any(map(str.isdecimal, text)):
        return Entry.NUMBER if accounting_zero(text) else Entry.WORDS
    number = read_number(text)
    if number and (not number.unit or is_unit(number.unit)):
        return Entry.NUMBER
    if is_time(text):
        return Entry.TIME
    if is_date(text):
        return Entry.DATE
    # With an unfamiliar unit, 12.5 widgets is an amount, but 12 Downing is an address.
    return Entry.NUMBER if number and number.unit.islower() else Entry.WORDS
