"""What a report is made of. All text is plain text, never markup."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from engine.content.blocks import Paragraph, ResultTable
from engine.content.plots import Plot, PlotMatrix
from engine.project.marks import Marks
from engine.project.sources import Protected
from engine.report.exported_rows import ExportedRows
from engine.report.original_layout import LaidOutSheet
from engine.report.shell import Command


class Paper(StrEnum):
    A4 = "A4"
    LETTER = "Letter"


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class Facts:
    """Names, each with its value."""

    pairs: tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class Listing:
    """A numbered table. The workbook holds `grid`; pages hold `printed`, which may be shorter."""

    number: int
    grid: ResultTable
    printed: ResultTable

    @property
    def name(self) -> str:
        return f"Table {self.number}"

    @property
    def heading(self) -> str:
        return f"{self.name}. {self.grid.title}"


@dataclass(frozen=True, eq=False)
class Figure:
    """A numbered plot, with the rows to mark in it."""

    number: int
    plot: Plot | PlotMatrix
    marks: Marks
    # The plot of the first page, which takes the room that the text leaves.
    is_key: bool = False

    @property
    def name(self) -> str:
        return f"Figure {self.number}"

    @property
    def heading(self) -> str:
        return f"{self.name}. {self.plot.title}"


Item: TypeAlias = Subheading | Paragraph | Facts | Command | Listing | Figure


@dataclass(frozen=True, eq=False)
class Chapter:
    title: str
    items: tuple[Item, ...]
    # For a workbook's tab, where the title is too long.
    short_title: str = ""


@dataclass(frozen=True, eq=False)
class Report:
    """The first chapter is the summary."""

    title: str
    author: str
    # Author, date and data, under the title.
    byline: str
    paper: Paper
    # "Out of date", "Partial" and the like, for the foot of every page; empty if all is well.
    stamp: str
    chapters: tuple[Chapter, ...]
    # Every row of the data with its results. A study has none.
    rows: ExportedRows | None = None
    # The user's own files, which no export may replace.
    sources: Protected = field(default_factory=Protected)
    # Stacked data as the file had it, for a workbook.
    layout: tuple[LaidOutSheet, ...] = ()
