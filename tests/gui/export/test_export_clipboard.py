import random
import subprocess
import sys

import numpy as np
import pypdf
import pytest
from lxml import etree, html
from PySide6.QtGui import QColor, QGuiApplication, QImage
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.content.blocks import Field, ResultTable, row_field
from engine.content.plots import (
    Axis,
    Band,
    Bars,
    Curve,
    Plot,
    PlotMatrix,
    Points,
    RowCurves,
    Rule,
)
from engine.project.marks import Marks
from gui.drawing.style import PAPER
from gui.export import clipboard
from gui.export.images.formats import as_image, titled_plot
from gui.export.text import formula_safe, printable, sentence
from tests.support import ROOT

ROWS, X = np.arange(1, 21), np.arange(20.0)
MARKS = Marks(np.array([20]), label=lambda row: f"<b>{row}")
PLOT = Plot("A <plot>", Axis("x & co"), Axis("y"), (Points(X, np.append(X[:19], 500), ROWS),))
MATRIX = PlotMatrix("Pairs", ("a", "b"), np.column_stack([X, X**2]), ROWS)


@pytest.fixture(autouse=True)
def board(qapp):
    yield QGuiApplication.clipboard()
    QGuiApplication.clipboard().clear()


def pixels_of(image, colour):
    values = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
    return np.argwhere(values == QColor(colour).rgb())


def plot_of(*layers, inverted=False):
    return Plot("Plot", Axis("x"), Axis("y", inverted=inverted), layers)


def test_a_copied_plot_is_on_white_with_the_flagged_row_at_the_top_right(board):
    clipboard.copy_plot(PLOT, MARKS)
    image = board.image()
    assert image.pixelColor(0, 0) == QColor("white")
    down, across = pixels_of(image, PAPER.flagged).max(axis=0)
    assert down < 0.3 * image.height() and across > 0.85 * image.width()


@pytest.mark.parametrize("plot", [PLOT, MATRIX])
def test_a_plot_is_saved_as_png_svg_and_pdf(plot, tmp_path):
    for suffix in clipboard.PLOT_FORMATS:
        clipboard.write_plot(plot, MARKS, tmp_path / f"plot{suffix}")
    assert round(QImage(str(tmp_path / "plot.png")).dotsPerMeterX() * 0.0254) == 300
    texts = [t.text for t in etree.parse(tmp_path / "plot.svg").iterfind(".//{*}text")]
    assert plot.title in texts and ("<b>20" in texts) == (plot is PLOT)
    (page,) = pypdf.PdfReader(tmp_path / "plot.pdf").pages
    assert "Outlier" in page.extract_text() and not page.images


def test_a_plot_that_cannot_be_saved_gets_a_message(qtbot, tmp_path, monkeypatch):
    qtbot.addWidget(parent := QWidget())
    monkeypatch.setattr(clipboard, "choose_file_to_save", lambda *_: tmp_path / "gone" / "a.png")
    clipboard.save_plot(parent, PLOT, MARKS)
    qtbot.waitUntil(lambda: parent.findChild(QMessageBox) is not None, timeout=60_000)
    assert "folder does not exist" in parent.findChild(QMessageBox).text()


@pytest.mark.parametrize(
    ("layer", "colour"),
    [
        (Curve(X, np.where(X == 5, np.nan, X)), PAPER.main),
        (Curve(np.arange(1e5), np.sin(np.arange(1e5))), PAPER.main),
        (Band(X, X - 1, X + 1), PAPER.band),
        (Bars(np.arange(4.0), np.array([1.0, 0, 3])), PAPER.band),
        (Rule(2.0, vertical=True), PAPER.flagged),
        (RowCurves(X, np.outer(ROWS, X), ROWS), PAPER.flagged),
        (Points(X, np.full(20, np.inf)), PAPER.data),
        (Points(np.zeros(1), np.full(1, 1e300)), PAPER.data),
        (Points(*np.random.default_rng(0).normal(size=(2, 50_000))), PAPER.data),
    ],
)
def test_every_kind_of_layer_is_drawn(layer, colour):
    image = as_image(titled_plot(plot_of(layer), MARKS))
    below_the_legend = pixels_of(image, colour)[:, 0] > 0.15 * image.height()
    assert below_the_legend.sum() > 100


def test_a_spike_in_a_long_curve_survives_simplifying():
    y = np.zeros(100_000)
    y[54_321] = 1
    image = as_image(titled_plot(plot_of(Curve(np.arange(1e5), y)), Marks()))
    assert np.ptp(pixels_of(image, PAPER.main)[:, 0]) > 0.5 * image.height()


def test_an_inverted_axis_puts_the_largest_value_at_the_bottom():
    image = as_image(titled_plot(plot_of(*PLOT.layers, inverted=True), MARKS))
    assert pixels_of(image, PAPER.flagged)[:, 0].max() > 0.75 * image.height()


def test_a_copied_table_is_a_table_with_unrounded_numbers_and_harmless_text(board):
    fields = (
        row_field(np.array([4, 6, 8])),
        Field("=name", ("<b>a\tb", "=1+1", '"=2+2"')),
        Field("Gap", np.array([-1 / 3, np.nan, 2.0])),
    )
    clipboard.copy_table(ResultTable("Grid", fields), np.array([1, 0, 2]))
    assert board.text().splitlines() == [
        "Row\t'=name\tGap",
        "6\t'=1+1\t",
        "4\t<b>a b\t-0.333333333333333",
        '8\t"""=2+2"""\t2',
    ]
    cells = html.fromstring(board.mimeData().html()).xpath("//td")
    assert [cell.text for cell in cells[3:6]] == ["4", "<b>a b", "-0.3333"]
    assert cells[1].text == "=1+1" and "@" in cells[1].get("style")


def test_a_large_table_is_copied_by_a_worker(qtbot, board):
    board.setText("before")
    clipboard.copy_table(ResultTable("Grid", (row_field(np.arange(1, 20_001)),)))
    assert board.text() == ""
    qtbot.waitUntil(lambda: board.text().endswith("\n20000\n"), timeout=60_000)


def test_the_program_ends_cleanly_with_a_table_on_the_clipboard():
    program = (
        "from PySide6.QtWidgets import QApplication; app = QApplication([])\n"
        "from gui.export.clipboard import Field, ResultTable, copy_table\n"
        "copy_table(ResultTable('Grid', (Field('Name', ('a',)),)))"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "\r=1", "-inf"])
def test_formula_like_text_is_neutralised(text):
    assert formula_safe(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-5", "-0.25", "-1e-05", "+3", "-1,5", "a=b", "", "10-12"])
def test_numbers_and_plain_text_are_left_alone(text):
    assert formula_safe(text) == text


def test_any_printable_text_can_be_held_in_xml():
    rng = random.Random(0)
    codes = [*range(0x100), *range(0x2020, 0x2070), 0xD800, 0xDFFF, 0xFFFE, 0xFFFF, 0x1F600]
    element = etree.Element("text")
    for _ in range(200):
        element.text = text = printable("".join(map(chr, rng.choices(codes, k=30))))
        assert etree.fromstring(etree.tostring(element)).text == text


def test_right_to_left_names_keep_their_order_in_a_formula():
    assert sentence("y ~ גיל + משקל") == "y\u200e ~ גיל\u200e + משקל"
    assert sentence("y ~ a + b") == "y ~ a + b"
