"""The box in which a formula is typed, which underlines a mistake."""

from PySide6.QtGui import QColor, QInputMethodEvent, QTextCharFormat
from PySide6.QtWidgets import QApplication, QLineEdit

from engine.kinds.curve.forms.parser import MAX_LENGTH, FormulaError
from gui.theme import looks


class FormulaBox(QLineEdit):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Formula")
        self.setPlaceholderText("a * exp(-b * x) + c")
        self.setMaxLength(MAX_LENGTH + 1)
        self.mistake: tuple[int, int] | None = None

    def point_at(self, error: FormulaError | None) -> None:
        """A line edit formats part of its text only at the request of an input method."""
        self.mistake = (min(error.start, len(self.text()) - 1), error.end) if error else None
        if self.hasSelectedText():
            return  # The request would replace the selection.
        attributes = []
        if self.mistake and self.text():
            look = QTextCharFormat()
            look.setForeground(QColor(looks.theme.error_text))
            look.setBackground(QColor(looks.theme.flagged_fill))
            look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            start, end = self.mistake
            kind = QInputMethodEvent.AttributeType.TextFormat
            attributes.append(
                QInputMethodEvent.Attribute(kind, start - self.cursorPosition(), end - start, look)
            )
        QApplication.sendEvent(self, QInputMethodEvent("", attributes))
