"""The sheet of paper, and the room that figures take on it. All lengths are points."""

from dataclasses import dataclass

from engine.content.plots import Plot
from engine.report.document import Chapter, Figure, Item, Paper, Report
from engine.text import shortened
from gui.export.images.formats import Drawing, plot_drawing
from gui.export.images.plot_painter import natural_height
from gui.export.text import printable

MARGIN = 56.0
GUTTER = 18.0
FACT_NAME_WIDTH = 125.0
_SIZES = {Paper.A4: (595.0, 842.0), Paper.LETTER: (612.0, 792.0)}


@dataclass(frozen=True)
class FigureRow:
    """One figure across the page, or two side by side."""

    figures: tuple[Figure, ...]

    def width_each(self, text_width: float) -> float:
        return (text_width + GUTTER) / len(self.figures) - GUTTER

    def natural_height(self, text_width: float) -> float:
        width = self.width_each(text_width)
        return max(natural_height(f.plot, f.marks, width) for f in self.figures)

    def drawings(self, text_width: float, height: float | None = None) -> list[Drawing]:
        width, height = self.width_each(text_width), height or self.natural_height(text_width)
        return [plot_drawing(f.plot, f.marks, width, height) for f in self.figures]


def paper_size(paper: Paper) -> tuple[float, float]:
    return _SIZES[paper]


def text_width(paper: Paper) -> float:
    return _SIZES[paper][0] - 2 * MARGIN


def running_title(report: Report) -> str:
    """For the foot of every page, so that a loose page still says what it is."""
    title = shortened(printable(report.title), 60)
    return f"{report.stamp.upper()} \u00b7 {title}" if report.stamp else title


def arranged(chapter: Chapter) -> list[Item | FigureRow]:
    """The chapter's items, with its figures in rows."""
    items: list[Item | FigureRow] = []
    waiting: Figure | None = None
    for item in chapter.items:
        if not isinstance(item, Figure):
            items.append(item)
            waiting = None
        elif waiting is None or _is_wide(item):
            items.append(FigureRow((item,)))
            waiting = None if _is_wide(item) else item
        else:
            items[-1], waiting = FigureRow((waiting, item)), None
    return items


def _is_wide(figure: Figure) -> bool:
    return figure.is_key or not isinstance(figure.plot, Plot) or figure.plot.wide
