"""Users' text made safe for each kind of output, without changing what it says."""

import re

_LEFT_TO_RIGHT_MARK = "\u200e"
# XML cannot hold control characters, and no font draws them. Each has a picture in Unicode.
_VISIBLE: dict[int, str | None] = {code: chr(0x2400 + code) for code in range(0x20)}
_VISIBLE |= {0x7F: "\u2421"}
_VISIBLE |= dict.fromkeys([*range(0x80, 0xA0), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF], "\ufffd")
_VISIBLE |= dict.fromkeys(map(ord, "\t\n\r\x85\u2028\u2029"), " ")
# An override of direction that a name leaves open would reverse the rest of the sentence.
_VISIBLE |= dict.fromkeys([*range(0x202A, 0x202F), *range(0x2066, 0x206A)])

_RIGHT_TO_LEFT = re.compile(
    r"({0}+(?:[ _/-]+{0}+)*)".format("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
)
_BETWEEN_NAMES = re.compile("(?= [~+\u00d7=\u00b7] |[,:;] |\u201d)")
_HALF_CHARACTERS = re.compile(r"[\ud800-\udfff]")
_FORMULA_START = re.compile(r"[\t\r\n]|[\s\x00-\x1f]*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?%?")


def printable(text: str) -> str:
    """One line of text, with control characters shown as their pictures."""
    return text.translate(_VISIBLE)


def printable_lines(text: str) -> list[str]:
    return [printable(line) for line in text.split("\n")]


def sentence(text: str) -> str:
    """Printable text in which right-to-left names keep their places among the other words."""
    text = printable(text)
    return _BETWEEN_NAMES.sub(_LEFT_TO_RIGHT_MARK, text) if _RIGHT_TO_LEFT.search(text) else text


def by_direction(text: str) -> list[tuple[str, bool]]:
    """The text in stretches, each with whether it reads from right to left."""
    return [(part, i % 2 == 1) for i, part in enumerate(_RIGHT_TO_LEFT.split(text)) if part]


def formula_safe(text: str) -> str:
    """Text that a spreadsheet will not run. Negative numbers are left alone."""
    return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER.fullmatch(text) else text


def encodable(text: str) -> str:
    """A file name that is not valid Unicode reaches Python with halves of characters in it."""
    return text if text.isascii() else _HALF_CHARACTERS.sub("\ufffd", text)
