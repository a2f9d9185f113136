"""Numbers, names and lists as they appear in sentences and tables."""

import math
from collections.abc import Iterable, Sequence

EQUATION_DIGITS = 6
MISSING = "\u2013"


def format_number(value: float, digits: int = 4) -> str:
    """A statistic to a few significant digits, never cutting digits before the decimal point."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def shared_decimals(values: Iterable[float], most: int = 6) -> int | None:
    """The fewest decimals that show all these values in full; None if that is more than `most`."""
    needed = 0
    for value in filter(math.isfinite, values):
        while round(value, needed) != value or abs(value) >= 1e15:
            if (needed := needed + 1) > most:
                return None
    return needed


def format_exact(value: float, decimals: int | None = None) -> str:
    """One of the user's own values, padded to line up with its column where that loses nothing."""
    if decimals is not None and round(value, decimals) == value and abs(value) < 1e15:
        return f"{value + 0.0:.{decimals}f}"
    return f"{value + 0.0:.12g}"


def format_p(value: float) -> str:
    """A p-value for a table cell."""
    if math.isnan(value):
        return MISSING
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_phrase(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def quoted(name: object) -> str:
    return f"\u201c{name}\u201d"


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def join_words(words: Iterable[str], conjunction: str = "and") -> str:
    *rest, last = list(words) or [""]
    return f"{', '.join(rest)} {conjunction} {last}" if rest else last


def join_some(words: Sequence[str], most: int, total: int = 0) -> str:
    """The first few, and how many more there are. `total` counts any that are not given."""
    more = (total or len(words)) - len(words[:most])
    return join_words([*words[:most], *[f"{more:,} more"] * bool(more)])


def list_numbers(rows: Iterable[int], most: int = 12) -> str:
    """Row numbers as "1 to 10, 14 and 21", cut short after `most` items."""
    ordered = sorted(int(row) for row in rows)
    words: list[str] = []
    position = 0
    while position < len(ordered) and len(words) < most:
        run = _run_length(ordered, position)
        if run < 4:
            run = 1
        first, last = ordered[position], ordered[position + run - 1]
        words.append(f"{first} to {last}" if run > 1 else str(first))
        position += run
    if position < len(ordered):
        words.append(f"{len(ordered) - position:,} more")
    return join_words(words)


def name_rows(rows: Iterable[int], most: int = 12) -> str:
    """Row numbers as "row 7" or "rows 7 and 18"."""
    listed = list(rows)
    return f"{'row' if len(listed) == 1 else 'rows'} {list_numbers(listed, most)}"


def group_name(by: str | None, key: str) -> str:
    """Such as "Run 3" or "spray C". A word or a code like S1 says enough by itself."""
    return key if len(key) > 1 and any(map(str.isalpha, key)) else f"{by} {key}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def shortened(text: str, most: int) -> str:
    """The middle gives way, since long names often differ only at their ends."""
    if len(text) <= most:
        return text
    tail = most // 4
    return f"{text[: most - tail - 1]}\u2026{text[-tail:]}"


def _run_length(ordered: Sequence[int], start: int) -> int:
    end = start + 1
    while end < len(ordered) and ordered[end] == ordered[end - 1] + 1:
        end += 1
    return end - start
