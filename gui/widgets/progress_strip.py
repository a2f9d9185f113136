"""What a runner is doing, how long is left, and Stop."""

import time

from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from gui.runner import Runner
from gui.widgets.basics import button, label, row

_STEPS = 1000


def time_left(elapsed: float, fraction: float) -> str:
    """Empty until there is enough to go on."""
    if elapsed < 0.6 or fraction < 0.02:
        return ""
    seconds = elapsed * (1 - fraction) / fraction
    if seconds < 90:
        return f"about {max(1, round(seconds))} s left"
    return f"about {round(seconds / 60)} min left"


class ProgressStrip(QWidget):
    """Visible only while the runner is busy."""

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._started = 0.0
        self.text = label(wrap=False)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(maximum=_STEPS, textVisible=False, accessibleName="Progress")
        self.bar.setFixedSize(200, 10)
        self.left = label(look="quiet", wrap=False)
        self.left.setMinimumWidth(self.fontMetrics().horizontalAdvance("about 00 min left"))
        self.stop_button = button("Stop", runner.stop, tip="Stop now, and keep what was found")
        layout = row(self.text, self.bar, self.left, self.stop_button, spacing=10)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        runner.busy_changed.connect(self._begin_or_end)
        runner.progressed.connect(self._show_progress)

    def _begin_or_end(self, busy: bool) -> None:
        self._started = time.monotonic()
        self.setVisible(busy)

    def _show_progress(self, fraction: float, text: str) -> None:
        self.text.setText(text.rstrip(".\u2026") + "\u2026" if text else "")
        self.bar.setValue(round(fraction * _STEPS))
        self.left.setText(time_left(time.monotonic() - self._started, fraction))
