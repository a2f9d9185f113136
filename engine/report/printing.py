"""Turning the window's blocks into numbered tables and figures of a size fit to print."""

import hashlib
import itertools
import pickle
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.arrays import Rows, no_indices
from engine.content.blocks import Block, Paragraph, ResultTable, Section, Tone
from engine.content.plots import Plot, PlotMatrix
from engine.content.styling import as_set
from engine.project.marks import Marks
from engine.project.state import Project
from engine.report.document import Figure, Item, Listing, Subheading
from engine.result import Result
from engine.specification.inputs import Inputs
from engine.table.limits import MAX_COEFFICIENTS
from engine.text import join_words

_MOST_LINES = 60
_MOST_CELLS = 900
_FEWEST_LINES = 10
# A table that has to be cut anyway is cut to what a reader will look at.
_LINES_WHEN_CUT = 25


class Numbering:
    """Numbers tables and figures in the order they are asked for."""

    def __init__(
        self,
        inputs: Inputs | None = None,
        most_lines: int | None = None,
        project: Project | None = None,
    ) -> None:
        """With `project`, figures follow its settings and show its decisions."""
        self._project = project
        self._inputs, self._most_lines = inputs, most_lines
        self._tables = itertools.count(1)
        self._figures = itertools.count(1)
        self._printed: dict[bytes, str] = {}

    def listing(
        self, grid: ResultTable, most: int | None = None, result: Result | None = None
    ) -> Listing:
        most = most or self._most_lines or _lines_to_print(grid)
        return Listing(next(self._tables), grid, _abridged(grid, most, _flagged(result)))

    def figure(
        self, plot: Plot | PlotMatrix, result: Result | None, is_key: bool = False
    ) -> Figure:
        marks = Marks.of(result, self._inputs) if result and self._inputs else Marks()
        if (project := self._project) is not None:
            marks = marks.with_decisions(project)
            plot = as_set(plot, project.figures, marks.excluded)
        return Figure(next(self._figures), plot, marks, is_key)

    def items(self, blocks: Iterable[Block], result: Result | None = None) -> list[Item]:
        """Buttons and sliders have no place on paper, and nothing is printed twice."""
        items: list[Item] = []
        repeats = []
        for block in blocks:
            if isinstance(block, Paragraph) and (text := block.text):
                # In a report, only the verdict on page one is set large.
                items.append(Paragraph(text, Tone.PLAIN if block.tone is Tone.LEAD else block.tone))
            elif isinstance(block, Plot | PlotMatrix) or (
                isinstance(block, ResultTable) and len(block)
            ):
                if (key := _fingerprint(block, result)) in self._printed:
                    repeats.append(f"{self._printed[key]} ({block.title})")
                    continue
                item = (
                    self.listing(block, result=result)
                    if isinstance(block, ResultTable)
                    else self.figure(block, result)
                )
                self._printed[key] = item.name
                items.append(item)
        if repeats:
            items.append(Paragraph(f"The same as earlier: {join_words(repeats)}.", Tone.NOTE))
        return items

    def sections(self, sections: tuple[Section, ...], result: Result | None = None) -> list[Item]:
        items: list[Item] = []
        for section in sections:
            if content := self.items(section.blocks, result):
                items += [Subheading(section.title), *content] if len(sections) > 1 else content
        return items


def _abridged(grid: ResultTable, most: int, flagged: Rows) -> ResultTable:
    """The lines most worth showing, in their own order, with a note that others are left out."""
    if len(grid) <= most:
        return grid
    which = "first"
    order = np.arange(len(grid))
    if grid.priority is not None:
        which, order = "most notable", grid.priority
    elif grid.rows is not None and (is_flagged := np.isin(grid.rows, flagged)).any():
        which, order = "flagged or first", np.argsort(~is_flagged, kind="stable")
    lines = np.sort(order[:most])
    note = (
        f"Only the {len(lines):,} {which} lines of {len(grid):,} are shown. "
        "The report as an Excel workbook has them all."
    )
    return replace(grid.only(lines), note=f"{note} {grid.note}".strip())


def _lines_to_print(grid: ResultTable) -> int:
    # With one line per coefficient, say, nothing tells which lines matter most.
    if grid.priority is None and grid.rows is None and len(grid) <= MAX_COEFFICIENTS:
        return MAX_COEFFICIENTS
    fitting = min(_MOST_LINES, max(_FEWEST_LINES, _MOST_CELLS // len(grid.fields)))
    return fitting if len(grid) <= fitting else min(fitting, _LINES_WHEN_CUT)


def _fingerprint(block: ResultTable | Plot | PlotMatrix, result: Result | None) -> bytes:
    """Equal for blocks that would look the same, as when related methods share a plot."""
    marks_rows = isinstance(block, PlotMatrix) or (
        isinstance(block, Plot)
        and any(getattr(layer, "rows", None) is not None for layer in block.layers)
    )
    marks = (result.flagged, result.possible) if marks_rows and result else None
    content = (
        [(f.name, f.values) for f in block.fields] if isinstance(block, ResultTable) else block
    )
    return hashlib.sha256(pickle.dumps((block.title, content, marks))).digest()


def _flagged(result: Result | None) -> Rows:
    return no_indices() if result is None or result.flagged is None else result.flagged
