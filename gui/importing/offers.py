"""What else could be done with a reading, each with one click."""

from typing import NamedTuple

from engine.reading.settings import ALL, ImportSettings, join_pairs, split_pairs
from engine.reading.table_reading import Reading
from engine.table.spellings import spelling_groups
from engine.text import counted, quoted

_MOST_CODES, _MOST_BLOCKS = 6, 3
_LONGEST_NAME, _SHORT_NAME = 40, 20


class Offer(NamedTuple):
    text: str
    setting: str
    value: str


def block_choices(reading: Reading) -> dict[str, str]:
    """The values of the setting `block`, each with its description."""
    choices = {}
    for number, block in enumerate(reading.blocks, 1):
        title = (block.title or ", ".join(block.names))[:_LONGEST_NAME]
        size = f"{block.range}, {counted(block.rows, 'row')}"
        choices[str(number)] = f"{number}: {title} ({size})" if title else f"{number}: {size}"
    if len(alike := _alike(reading)) > 1:
        choices[",".join(alike)] = f"{len(alike)} tables with the same columns, stacked"
    return choices


def offers_for(reading: Reading, settings: ImportSettings) -> list[Offer]:
    offers = []
    if len(reading.blocks) <= _MOST_BLOCKS and sum(b.is_open for b in reading.blocks) == 1:
        offers += [
            Offer(
                f"Table {number}{': ' * bool(block.title)}{block.title[:_SHORT_NAME]}",
                "block",
                str(number),
            )
            for number, block in enumerate(reading.blocks, 1)
            if not block.is_open
        ]
    if len(alike := _alike(reading)) > sum(block.is_open for block in reading.blocks):
        text = f"Stack the {len(alike)} tables with these columns"
        offers.append(Offer(text, "block", ",".join(alike)))
    if reading.like_sheets and settings.sheet != ALL and ALL not in map(str.lower, reading.sheets):
        text = f"Stack the {len(reading.like_sheets)} sheets with these columns"
        offers.append(Offer(text, "sheet", ALL))
    if settings.spellings is None and any(map(spelling_groups, reading.table.columns)):
        offers.append(Offer("Merge the spellings", "spellings", "merge"))
    for code in reading.likely_codes[:_MOST_CODES]:
        pairs = [*split_pairs(settings.missing), (code.column, code.code)]
        text = f"Count {code.code} as missing in {quoted(code.column[:_LONGEST_NAME])}"
        offers.append(Offer(text, "missing", join_pairs(pairs) or ""))
    return offers


def _alike(reading: Reading) -> list[str]:
    return [str(number) for number, block in enumerate(reading.blocks, 1) if block.is_alike]
