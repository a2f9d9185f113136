"""Text whose columns are lined up with spaces, and may have gaps or names of several words."""

import itertools
import re
from collections import Counter

import numpy as np

from engine.progress import Progress
from engine.reading.text.separators import sample_of
from engine.table.cells import stoppable
from engine.table.entries import Entry, classify

Span = tuple[int, int]

_WORD = re.compile(r"\S+")
_WIDE_GAP = re.compile(r"\s{2,}")
_STUDIED_LINES = 500


def is_aligned(data: bytes) -> bool:
    """Whether positions divide this text better than single spaces do."""
    header, body = _table_lines(_lines(sample_of(data), Progress())[:_STUDIED_LINES])
    text = "\n".join([header, *body])
    if not body or "  " not in text or re.search(r'(?:^|\s)"', text):
        return False
    counts = {len(line.split()) for line in body}
    if counts == {len(header.split())}:
        return False
    if _wide_count(header, body):
        return len(counts) > 1 or bool(header)
    spans = _spans(body)
    if len(spans) < 2 or any(
        _are_numbers(cell) for line in body for cell in _by_position(line, spans)
    ):
        return False
    return len(counts) > 1 or len(header.split()) > len(spans)


def is_padded_with_tabs(data: bytes) -> bool:
    """Whether runs of tabs only line entries up, and do not stand for blank cells."""
    lines = [
        line for line in sample_of(data).splitlines()[:_STUDIED_LINES] if b"\t" in line.strip()
    ]
    rows = [line.split(b"\t") for line in lines]
    # A program that leaves cells blank still writes the same number of tabs on every line.
    return len({sum(map(bool, row)) for row in rows}) == 1 < len(set(map(len, rows)))


def with_tabs(data: bytes, progress: Progress) -> bytes:
    """The same lines, with a tab between columns."""
    if is_padded_with_tabs(data):
        return re.sub(rb"(?m)^\t+|(?<=\t)\t+", b"", data)
    lines = _lines(data, progress)
    header, body = _table_lines(lines[:_STUDIED_LINES])
    spans = _spans(body or lines)
    wide = _wide_count(header, body)
    divided = (_divide(line, spans, wide) for line in stoppable(lines, progress))
    return "\n".join("\t".join(cells) for cells in divided).encode()


def _lines(data: bytes, progress: Progress) -> list[str]:
    lines = stoppable(data.splitlines(), progress)
    return [line.decode(errors="replace").expandtabs() for line in lines]


def _count_values(line: str) -> int:
    return sum(classify(word) is not Entry.WORDS for word in line.split())


def _table_lines(lines: list[str]) -> tuple[str, list[str]]:
    """The longest run of lines that are rich in values, and the line above it."""
    lines = [line for line in lines if line.strip(" -=_")]
    counts = [_count_values(line) for line in lines]
    usual = Counter(filter(None, counts)).most_common(1)
    if not usual:
        return "", []
    runs = itertools.groupby(range(len(lines)), lambda at: counts[at] >= usual[0][0] / 2)
    longest = max((list(run) for is_rich, run in runs if is_rich), key=len)
    return (lines[longest[0] - 1] if longest[0] else ""), [lines[at] for at in longest]


def _wide_count(header: str, body: list[str]) -> int:
    """The number of columns if gaps of two spaces give the same on every line, or else 0."""
    rows = [_WIDE_GAP.split(line.strip()) for line in (header, *body) if line]
    counts = set(map(len, rows))
    if len(counts) != 1 or any(_are_numbers(cell.split()) for row in rows for cell in row):
        return 0
    return max(counts) if max(counts) > 1 else 0


def _spans(lines: list[str]) -> list[Span]:
    """The stretches between positions that are blank on every line."""
    used = np.zeros(max(map(len, lines), default=0) + 2, dtype=bool)
    for line in lines:
        for word in _WORD.finditer(line):
            used[word.start() + 1 : word.end() + 1] = True
    edges = np.flatnonzero(used[1:] != used[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _by_position(line: str, spans: list[Span]) -> list[list[str]]:
    cells: list[list[str]] = [[] for _ in spans]
    for word in _WORD.finditer(line):
        overlaps = [min(end, word.end()) - max(start, word.start()) for start, end in spans]
        cells[overlaps.index(max(overlaps))].append(word[0])
    return cells


def _are_numbers(words: list[str]) -> bool:
    """Whether one cell has been given several numbers. 1 234,5 is only one."""
    numbers = sum(classify(word) is Entry.NUMBER for word in words) if len(words) > 1 else 0
    return (
        numbers > 1
        and classify(" ".join(words)) is not Entry.DATE
        and not ("," in words[-1] and classify(" ".join(words)) is Entry.NUMBER)
    )


def _divide(line: str, spans: list[Span], wide: int) -> list[str]:
    parts = _WIDE_GAP.split(line.strip())
    if len(parts) == (wide or len(spans)) or not spans:
        return parts
    words = line.split()
    if not any(classify(word) is Entry.NUMBER for word in words):
        if len(words) == len(spans):
            return words
        if len(parts) == 1 and not line.startswith(" "):
            return parts
    if wide and wide != len(spans):
        return parts
    return [" ".join(cell) for cell in _by_position(line, spans)]
