"""Working out what divides the columns of a text file."""

import contextlib
import re
from collections import Counter

import numpy as np

from engine.arrays import Mask
from engine.errors import UnreadableFileError
from engine.progress import Progress
from engine.reading.layout.sheet import follows_gap
from engine.reading.layout.text_sheet import TextSheet, split_text
from engine.reading.settings import SINGLE
from engine.table.entries import Entry, classify
from engine.table.numbers import is_unit

_SAMPLE_BYTES = 2**17
_SAMPLE_CELLS = 1500
_RUN = 5
# These hardly occur inside entries, so a steady count of one settles the matter.
_TELLING = "\t;|"
MARKS = f"{_TELLING},"
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def declared_separator(data: bytes) -> tuple[str | None, int]:
    """The separator in Excel's `sep=` line, and where that line ends."""
    found = _DECLARED.match(data)
    return (found[1].decode(), found.end()) if found else (None, 0)


def sample_of(data: bytes) -> bytes:
    """The first lines, whole."""
    if len(data) <= _SAMPLE_BYTES:
        return data
    ends = [data.find(end, _SAMPLE_BYTES, 16 * _SAMPLE_BYTES) for end in (b"\n", b"\r")]
    return data[: min((end for end in ends if end > 0), default=_SAMPLE_BYTES)]


def guess_separator(data: bytes, quotes: bool) -> str:
    """The separator that leaves the most values whole, in rows of the steadiest length."""
    guess = _guess(sample_of(data), quotes)
    if len(data) < 4 * _SAMPLE_BYTES or guess in _TELLING:
        return guess
    # The first lines may all be settings.
    middle = data[len(data) // 2 : len(data) // 2 + _SAMPLE_BYTES // 8]
    lines = middle.splitlines(keepends=True)[1:-1]
    if len(lines) < 10 or (guess == "," and all(b"," in line for line in lines[:10])):
        return guess
    later = _guess(b"".join(lines), quotes)
    return later if later in _TELLING or (later == "," and b"," not in data[:2000]) else guess


def _guess(sample: bytes, quotes: bool) -> str:
    sheets = {}
    for mark in f"{MARKS} ":
        # A mark that would give too many columns is part of one long entry.
        with contextlib.suppress(UnreadableFileError):
            if mark.encode() in sample:
                sheets[mark] = split_text(sample, mark, Progress(), quotes=quotes)
    if (
        not sheets
        and (mark := max(f"{MARKS} ", key=lambda m: sample.count(m.encode()))) != " "
        and mark.encode() in sample
    ):
        return mark
    sheets = {mark: sheet for mark, sheet in sheets.items() if steadiness(sheet) > 0}
    marked = [mark for mark in sheets if mark != " "]
    if len(marked) == 1 and _is_plain_table(sheets[marked[0]]):
        return marked[0]
    if steady := [mark for mark in _TELLING if mark in sheets and steadiness(sheets[mark]) >= 0.8]:
        sheets = {mark: sheets[mark] for mark in (*steady, ",") if mark in sheets}
    else:
        sheets[SINGLE] = split_text(sample, SINGLE, Progress(), quotes=quotes)
    named = {mark for mark, sheet in sheets.items() if mark != SINGLE and has_names(sheet)}
    if "," in named:
        sheets.pop(" ", None)
    scores = {mark: _score(sheet) + 0.1 * (mark in named) for mark, sheet in sheets.items()}
    # Spaces also stand inside names and dates, and 100 250 is two numbers more often than one.
    for mark, handicap in ((" ", 0.05), (SINGLE, 0.06)):
        if mark in scores:
            scores[mark] -= handicap
    best = max(scores, key=lambda mark: scores[mark])
    if best == "," and SINGLE in sheets and _is_one_column(sheets[","], sheets[SINGLE]):
        return SINGLE
    if best == SINGLE and " " in sheets and _are_not_units(sheets[" "]):
        return " "
    return best


def _is_plain_table(sheet: TextSheet) -> bool:
    return bool((sheet.widths == sheet.widths[0]).all()) and has_names(sheet)


def _usual_width(sheet: TextSheet) -> int:
    return Counter(sheet.widths[sheet.widths > 1].tolist()).most_common(1)[0][0]


def steadiness(sheet: TextSheet) -> float:
    """The share of rows with the usual number of cells; 0 if few rows are divided at all."""
    divided = int((sheet.widths > 1).sum())
    if divided < max(1, len(sheet.lines) / 5):
        return 0.0
    # Undivided titles and notes count little, or a short table would never look steady.
    counted = divided + (len(sheet.lines) - divided) / 3
    return int(_is_even(sheet).sum()) / counted


def _is_even(sheet: TextSheet) -> Mask:
    """The rows of the usual length, and those in a run of one length, as in another table."""
    widths = sheet.widths
    is_even = widths == _usual_width(sheet)
    if sheet.separator != " " and len(widths) >= _RUN:
        runs = np.lib.stride_tricks.sliding_window_view(widths, _RUN)
        starts = (runs == runs[:, :1]).all(axis=1) & (runs[:, 0] > 1)
        is_even |= np.convolve(starts, np.ones(_RUN, dtype=int)) > 0
    return is_even


def _score(sheet: TextSheet) -> float:
    if not len(sheet.lines):
        return 0.0
    usual = 1 if sheet.separator == SINGLE else _usual_width(sheet)
    step = max(1, len(sheet.lines) // max(5, min(100, _SAMPLE_CELLS // usual)))
    is_even = sheet.widths == 1 if sheet.separator == SINGLE else _is_even(sheet)
    scores = []
    for row in range(0, len(sheet.lines), step):
        texts = sheet.row(row).values()
        words = sum(len(text) for text in texts if classify(text) is Entry.WORDS)
        length = sum(map(len, texts)) + len(texts)
        values = 1 - words / (length - 1) if length > 1 else 0
        width = sheet.widths[row]
        scores.append((0.3 + values) * (1 if is_even[row] else 0.8 if width > 1 else 0.3))
    return sum(scores) / len(scores)


def has_names(sheet: TextSheet) -> bool:
    """Whether the first row with values comes right under a row of words of its own length."""
    if steadiness(sheet) < 0.8:
        return False
    usual = np.flatnonzero(sheet.widths == _usual_width(sheet))[:5].tolist()
    for row in usual:
        if any(classify(text) is not Entry.WORDS for text in sheet.row(row).values()):
            if row - 1 not in usual or follows_gap(sheet, row):
                return False
            return not any(text[0].isdecimal() for text in sheet.row(row - 1).values())
    return False


def _are_not_units(by_space: TextSheet) -> bool:
    """Whether the words after the numbers, as in 9.4 north, are a second column."""
    rows = [list(by_space.row(row).values()) for row in range(min(len(by_space.lines), 200))]
    pairs = [row for row in rows if len(row) == 2]
    words = {word for number, word in pairs if classify(number) is Entry.NUMBER}
    if len(pairs) < 0.8 * len(rows) or any(classify(word) is not Entry.WORDS for word in words):
        return False
    strange = {word for word in words if not is_unit(word)}
    return bool(strange) and (len(words) > 1 or has_names(by_space))


def _is_one_column(by_comma: TextSheet, whole: TextSheet) -> bool:
    """Whether 1,5 is one number: it stands under a single name, or is spelled as only one is."""
    rows = [whole.row(row).get(0, "") for row in range(min(len(whole.lines), 200))]
    kinds = [classify(text) for text in rows]
    words = [row for row, kind in enumerate(kinds) if kind is Entry.WORDS]
    if len(words) > len(rows) / 2 or (by_comma.widths[words] > 1).any():
        return False
    named = bool(words) and words[0] == 0 and not follows_gap(by_comma, min(1, len(rows) - 1))
    return named or any(re.search(",0[0-9]", text) for text in rows)
