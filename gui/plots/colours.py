"""The colours of plots on the screen."""

from gui.drawing.style import NIGHT, PAPER, PlotColours
from gui.theme import looks


def screen_colours() -> PlotColours:
    return NIGHT if looks.theme.dark else PAPER
