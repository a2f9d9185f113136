"""Type that measures the same on paper, on a screen and in an image. All lengths are points."""

import os
import sys
import threading
from dataclasses import dataclass, replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QPainter,
    QTextLayout,
    QTextOption,
)
from PySide6.QtWidgets import QApplication

from engine.content.blocks import Tone
from engine.errors import DataError

INK, QUIET, ACCENT, RULE = "#1f2933", "#55616e", "#17486b", "#c5ccd3"
WARNING_INK, WARNING_FILL, CODE_FILL = "#9a4a00", "#fdf3e3", "#f2f4f6"
# None is narrower than Arial, so a table measured in any of them also fits in Word.
SANS = ("Arial", "Helvetica", "Liberation Sans", "Noto Sans", "DejaVu Sans")
MONO = ("Consolas", "Menlo", "Liberation Mono", "DejaVu Sans Mono", "Courier New")
# A desktop's own theme would still try to reach the screen.
_OFFSCREEN = ["-platform", "offscreen", "-platformtheme", "none"]
# Fonts come in whole pixels, so type is set this much larger and drawn scaled down.
_ZOOM = 10
# Qt's font objects belong to the thread that made them.
_per_thread = threading.local()
_own_application: list[QApplication] = []


@dataclass(frozen=True)
class Face:
    size: float
    bold: bool = False
    colour: str = INK
    mono: bool = False

    @property
    def leading(self) -> float:
        return self.size * 1.32

    def in_bold(self) -> "Face":
        return replace(self, bold=True)

    def width(self, text: str) -> float:
        return _font(self)[1].horizontalAdvance(text) / _ZOOM

    def elided(self, text: str, width: float) -> str:
        return _font(self)[1].elidedText(text, Qt.TextElideMode.ElideMiddle, width * _ZOOM)


TITLE = Face(19, bold=True)
HEADING = Face(13, bold=True, colour=ACCENT)
SUBHEADING = Face(10.5, bold=True, colour=ACCENT)
BODY = Face(9.5)
CAPTION = Face(9, bold=True)
SMALL = Face(8.5, colour=QUIET)
CELL = Face(8.5)
CODE = Face(8.5, mono=True)
TONES = {Tone.PLAIN: BODY, Tone.LEAD: Face(13, bold=True), Tone.NOTE: SMALL, Tone.WARNING: BODY}


class Text:
    """Plain text broken into lines. `align` runs from 0 for left to 1 for right."""

    def __init__(self, text: str, face: Face, width: float = 1e5, align: float = 0.0) -> None:
        self.face, self._room, self._align = face, width, align
        self._layout = QTextLayout(text, _font(face)[0])
        option = QTextOption(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignAbsolute)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        option.setTextDirection(Qt.LayoutDirection.LeftToRight)
        option.setUseDesignMetrics(True)
        self._layout.setTextOption(option)
        self._layout.setCacheEnabled(True)
        self._layout.beginLayout()
        while (line := self._layout.createLine()).isValid():
            line.setLineWidth(width * _ZOOM)
        self._layout.endLayout()
        self.lines = self._layout.lineCount()
        self.height = self.lines * face.leading

    def draw(self, painter: QPainter, x: float, y: float, lines: range | None = None) -> None:
        """Draw these lines, or all, with the top left corner of the first at (x, y)."""
        lines = range(self.lines) if lines is None else lines
        painter.save()
        painter.translate(x, y)
        painter.scale(1 / _ZOOM, 1 / _ZOOM)
        painter.setPen(QColor(self.face.colour))
        for place, number in enumerate(range(lines.start, min(lines.stop, self.lines))):
            line = self._layout.lineAt(number)
            left = self._align * (self._room * _ZOOM - line.naturalTextWidth())
            # A fixed baseline, so that a fallback font's taller letters do not shift the line.
            baseline = (place * self.face.leading + self.face.size) * _ZOOM
            line.draw(painter, QPointF(left, baseline - line.ascent()))
        painter.restore()


def draw_label(
    painter: QPainter, text: str, face: Face, x: float, y: float, align: float = 0.0
) -> None:
    """One line whose middle is at height y, and which starts, centres or ends at x."""
    Text(text, face).draw(painter, x - align * face.width(text), y - face.leading / 2)


def require_fonts() -> None:
    """Start Qt if this is the command line, and refuse to write pages of empty boxes."""
    if QApplication.instance() is None:
        # Windows and macOS need no screen, and only their own platforms know their fonts.
        headless = [] if sys.platform in ("win32", "darwin") else _OFFSCREEN
        os.environ.setdefault("QT_MAC_DISABLE_FOREGROUND_APPLICATION_TRANSFORM", "1")
        _own_application.append(QApplication(["unmask", *headless]))
    if not QFontDatabase.families():
        raise DataError(
            "This computer has no fonts, so the report cannot be drawn. Install one (on Debian "
            "or Ubuntu, the package fonts-dejavu-core), or save the rows as .csv."
        )


def _font(face: Face) -> tuple[QFont, QFontMetricsF]:
    fonts: dict[Face, tuple[QFont, QFontMetricsF]] = vars(_per_thread).setdefault("fonts", {})
    if face not in fonts:
        installed = set(QFontDatabase.families())
        families = [name for name in (MONO if face.mono else SANS) if name in installed]
        font = QFont(families[:1] or ["monospace" if face.mono else "sans-serif"])
        font.setPixelSize(round(face.size * _ZOOM))
        font.setBold(face.bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
        # With ligatures, a search of the PDF for "flagged" would find nothing.
        font.setFeature(QFont.Tag("liga"), 0)
        fonts[face] = font, QFontMetricsF(font)
    return fonts[face]
