"""The controls for a figure's settings."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from engine.content.figure import AxisSettings, FigureSettings, Interval
from engine.content.plots import Axis, Plot, PlotMatrix
from engine.content.styling import is_comparison
from engine.errors import DataError
from engine.text import quoted
from gui.widgets.basics import STRETCH, label, named, row

_BANDS = {
    Interval.NONE: "None",
    Interval.CONFIDENCE: "95% confidence (the line)",
    Interval.PREDICTION: "95% prediction (new rows)",
}
_MOST_PIXELS = 100_000_000


class AxisForm:
    def __init__(self, name: str, axis: Axis, settings: AxisSettings) -> None:
        self._name, self._axis = name, axis
        title = axis.label if settings.title is None else settings.title
        self.title = named(QLineEdit(title), f"{name} title")
        self.low, self.high = (
            named(
                QLineEdit("" if at is None else f"{at:.12g}", placeholderText="Auto"),
                f"{name} {end}",
            )
            for end, at in (("from", settings.low), ("to", settings.high))
        )
        self.log = named(QCheckBox("Log"), f"{name} on a log scale")
        self.log.setChecked(bool(axis.log) if settings.log is None else settings.log)

    def add_to(self, form: QFormLayout) -> None:
        form.addRow(label(self._name, "strong"))
        form.addRow("Title", self.title)
        if self._axis.ticks is None:
            form.addRow("From", row(self.low, label("to", wrap=False), self.high, self.log))

    def settings(self) -> AxisSettings:
        title, log = self.title.text().strip(), self.log.isChecked()
        low, high = self._end(self.low), self._end(self.high)
        if low is not None and high is not None and low >= high:
            raise DataError(f"{self._name}: the first limit must be below the second.")
        return AxisSettings(
            None if title == self._axis.label else title,
            low,
            high,
            None if log == self._axis.log else log,
        )

    def _end(self, field: QLineEdit) -> float | None:
        if not (text := field.text().strip()):
            return None
        try:
            value = float(text.replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e150:
            raise DataError(f"{self._name}: {quoted(text)} is not a number that can be drawn.")
        if self.log.isChecked() and value <= 0:
            raise DataError(f"{self._name}: the limits of a log axis must be above zero.")
        return value


class FigureForm(QWidget):
    changed = Signal()

    def __init__(
        self, plot: Plot | PlotMatrix, settings: FigureSettings, has_excluded: bool
    ) -> None:
        super().__init__()
        self._plot = plot
        title = plot.title if settings.title is None else settings.title
        self.title = named(QLineEdit(title, placeholderText="No title"), "Title")
        self.band = named(QComboBox(), "Band")
        self.band.addItems(list(_BANDS.values()))
        self.band.setCurrentText(_BANDS[settings.band])
        self.row_labels = _tick("Row labels", settings.row_labels)
        self.legend, self.grid = _tick("Legend", settings.legend), _tick("Grid", settings.grid)
        self.comparisons = _tick("Other fits, for comparison", settings.comparisons)
        self.excluded_rows = _tick("Excluded rows, as crosses", settings.excluded_rows)
        self.width_cm = _spin("Width", settings.width_cm, 2, 60, " cm")
        self.height_cm = _spin("Height", settings.height_cm, 2, 60, " cm")
        self.font_size = _spin("Font size", settings.font_size, 4, 36, " pt")
        self.dpi = named(QSpinBox(minimum=50, maximum=1200, singleStep=50), "Resolution")
        self.dpi.setSuffix(" dpi")
        self.dpi.setValue(settings.dpi)
        self.axes: list[AxisForm] = []
        if isinstance(plot, Plot):
            self.axes = [
                AxisForm("X axis", plot.x, settings.x),
                AxisForm("Y axis", plot.y, settings.y),
            ]
        self._lay_out(has_excluded)
        for field in self.findChildren(QLineEdit):
            field.textChanged.connect(self.changed)
        for box in self.findChildren(QCheckBox):
            box.toggled.connect(self.changed)
        self.band.currentIndexChanged.connect(self.changed)

    def settings(self) -> FigureSettings:
        """Raises DataError for an entry that cannot be used."""
        title = self.title.text().strip()
        x, y = [axis.settings() for axis in self.axes] or [AxisSettings(), AxisSettings()]
        inches = self.width_cm.value() * self.height_cm.value() / 2.54**2
        if inches * self.dpi.value() ** 2 > _MOST_PIXELS:
            raise DataError("That is over 100 million pixels. Lower the size or the resolution.")
        return FigureSettings(
            title=None if title == self._plot.title else title,
            x=x,
            y=y,
            band=list(_BANDS)[self.band.currentIndex()],
            row_labels=self.row_labels.isChecked(),
            legend=self.legend.isChecked(),
            comparisons=self.comparisons.isChecked(),
            grid=self.grid.isChecked(),
            excluded_rows=self.excluded_rows.isChecked(),
            width_cm=self.width_cm.value(),
            height_cm=self.height_cm.value(),
            font_size=self.font_size.value(),
            dpi=self.dpi.value(),
        )

    def _lay_out(self, has_excluded: bool) -> None:
        plot, form = self._plot, QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Title", self.title)
        for axis in self.axes:
            axis.add_to(form)
        form.addRow(label("Show", "strong"))
        if isinstance(plot, Plot):
            form.addRow("Band", self.band)
            if not plot.optional_bands:
                self.band.setItemText(0, "None to draw on this plot")
                self.band.setEnabled(False)
            form.addRow(row(self.row_labels, self.legend, self.grid, STRETCH, spacing=14))
            if any(map(is_comparison, plot.layers)):
                form.addRow(self.comparisons)
            if has_excluded:
                form.addRow(self.excluded_rows)
        else:
            form.addRow(self.legend)
        form.addRow(label("Size", "strong"))
        form.addRow("Width", self.width_cm)
        form.addRow("Height", self.height_cm)
        form.addRow("Font size", self.font_size)
        form.addRow("Resolution", self.dpi)


def _tick(text: str, on: bool) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(on)
    return box


def _spin(name: str, value: float, least: float, most: float, suffix: str) -> QDoubleSpinBox:
    spin = named(QDoubleSpinBox(minimum=least, maximum=most, decimals=1, singleStep=0.5), name)
    spin.setSuffix(suffix)
    spin.setValue(value)
    return spin
