"""The outcome of reading a file."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.errors import DataError
from engine.table.remarks import Question
from engine.table.table import Table


@dataclass(frozen=True)
class LikelyCode:
    """A number that looks like a code for "missing". It is kept unless the user says so."""

    column: str
    code: str
    count: int


@dataclass(frozen=True)
class OfferedBlock:
    """One of several tables in a file or sheet. The setting `block` counts them from 1."""

    title: str
    range: str
    rows: int
    names: tuple[str, ...]
    is_open: bool
    # It can be stacked with the one that is open, or is that one.
    is_alike: bool


@dataclass(frozen=True, eq=False)
class SourceCells:
    """The file or sheet as it is, for the user to point at."""

    lines: int
    columns: int
    # The filled cells of a line, which counts from 1, by column.
    line: Callable[[int], dict[int, str]]


class LayoutError(DataError):
    """The file's cells were read, but no table was found in them with these settings."""

    def __init__(self, message: str, cells: SourceCells) -> None:
        super().__init__(message)
        self.cells = cells


@dataclass(frozen=True, eq=False)
class Reading:
    table: Table
    questions: tuple[Question, ...] = ()
    # False for a clean file.
    needs_preview: bool = False
    # A workbook's sheets that hold anything.
    sheets: tuple[str, ...] = ()
    likely_codes: tuple[LikelyCode, ...] = ()
    # Empty unless there are several.
    blocks: tuple[OfferedBlock, ...] = ()
    # The sheets that are known to have the open one's columns, if there are several.
    like_sheets: tuple[str, ...] = ()
    # None for a file that has no grid of cells.
    cells: SourceCells | None = None
