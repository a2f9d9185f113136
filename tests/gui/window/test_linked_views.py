import itertools

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolTip

from engine.content.plots import Points, RowCurves, Rule
from engine.kinds.registry import get_kind
from engine.specification.model import LINEAR
from gui.drawing.style import PAPER
from gui.help import locate
from gui.plots.step_slider import StepSlider
from gui.plots.table_view import ResultTableView
from models.data_lines import FIRST_DATA_COLUMN, ROW_COLUMN, STATUS_COLUMN
from tests.gui.driver import CONTROL


def has_colour_near(card, pixel, colour, reach=9):
    image = card.canvas.viewport().grab().toImage()
    wanted = np.array(QColor(colour).getRgb())
    around = itertools.product(range(-reach, reach + 1), repeat=2)
    seen = np.array([image.pixelColor(pixel + QPoint(*step)).getRgb() for step in around])
    return bool((np.abs(seen - wanted).sum(axis=1) < 60).any())


def test_click_ctrl_click_and_box_select_rows_of_a_sorted_table(wood):
    wood.table.sortByColumn(FIRST_DATA_COLUMN, Qt.SortOrder.DescendingOrder)
    assert wood.shown_rows()[:2] == [12, 10]
    card = wood.card("Residuals by row")
    wood.click_at(card, wood.pixel_of_row(card, 6))
    wood.click_at(card, wood.pixel_of_row(card, 11), CONTROL)
    assert wood.selected_in_table() == [6, 11]
    wood.click_at(card, wood.pixel_of_row(card, 6), CONTROL)
    assert wood.selected_in_table() == [11]
    wood.drag(card, wood.pixel(card, 2, -0.1), wood.pixel(card, 20, -0.265))
    assert wood.selected_in_table() == [4, 6, 8, 19]
    assert "53.9" in wood.texts(wood.space.review)
    wood.click_at(card, wood.pixel(card, 13, -0.12))
    assert wood.selected_in_table() == []


def test_a_row_picked_in_the_table_is_ringed_in_the_plots(wood):
    wood.table.sortByColumn(ROW_COLUMN, Qt.SortOrder.DescendingOrder)
    for title in ("Residuals by row", "Normal plot"):
        card = wood.card(title)
        wood.space.selection.clear()
        assert not has_colour_near(card, wood.pixel_of_row(card, 19), PAPER.selected)
        wood.click_cell(1, ROW_COLUMN)
        assert has_colour_near(card, wood.pixel_of_row(card, 19), PAPER.selected)


def test_the_selection_survives_new_pages_runs_and_sorting(wood):
    wood.click_cell(5, ROW_COLUMN)
    wood.run("ols")
    wood.show_tab(wood.space.results.details)
    wood.space.results.details.findChild(ResultTableView).sortByColumn(
        1, Qt.SortOrder.AscendingOrder
    )
    wood.table.sortByColumn(FIRST_DATA_COLUMN, Qt.SortOrder.AscendingOrder)
    assert wood.space.selection.rows.tolist() == wood.selected_in_table() == [6]


def test_the_scatter_matrix_is_linked(wood):
    card = wood.card("Scatter-plot matrix")
    x, y = card.plot.values[18, :2]
    wood.click_at(card, wood.pixel(card, x, y))
    assert wood.selected_in_table() == [19]


def test_hovering_names_the_row(user, example):
    user.open(example("hills"))
    user.run()
    card = user.card("Residuals by row")
    QTest.mouseMove(card.canvas.viewport(), user.pixel_of_row(card, 18))
    user.wait(lambda: "Row 18: Knock Hill (outlier)" in QToolTip.text(), seconds=5)


def test_a_filter_keeps_row_numbers_and_gives_way_to_a_click(wood):
    wood.space.data.search.setText("x1 < 0.44")
    wood.wait(lambda: wood.shown_rows() == [4, 8, 19], seconds=5)
    card = wood.card("Residuals by row")
    wood.click_at(card, wood.pixel_of_row(card, 12))
    assert wood.selected_in_table() == [12]
    wood.space.data.shown.setCurrentText("Flagged rows")
    assert wood.shown_rows() == [4, 6, 8, 19]


def test_clicking_an_atla_level_selects_its_rows(wood):
    wood.run("atla")
    wood.show_tab(wood.space.results.details)
    card = wood.cards()[0]
    level = wood.document.result.details["levels"][3]
    wood.click_at(card, wood.pixel(card, 3, level["v"]))
    assert wood.selected_in_table() == [7, 11, 14]
    table = wood.space.results.details.findChild(ResultTableView)
    cell = table.visualRect(table.model().index(4, 0))
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())
    assert wood.selected_in_table() == [4, 6, 8, 19]


def test_dragging_the_dendrograms_cut_runs_again(wood):
    wood.run("cluster-ols")
    assert wood.document.result.flagged.tolist() == [4, 6, 7, 8, 11, 19]
    wood.show_tab(wood.space.results.details)
    card = wood.card("Dendrogram")
    cut = next(layer for layer in card.plot.layers if isinstance(layer, Rule))
    wood.drag(card, wood.pixel(card, 3, cut.at), wood.pixel(card, 3, 0.5))
    assert wood.document.result.options["k"] < 0.5
    assert len(wood.document.result.flagged) > 6


def test_the_slider_shows_the_rows_in_the_fit_and_lines_can_be_clicked(wood):
    wood.run("forward-search")
    wood.show_tab(wood.space.results.details)
    slider = wood.window.findChild(StepSlider).slider
    for _ in range(4):
        QTest.keyClick(slider, Qt.Key.Key_Left)
    model = wood.table.model()
    statuses = {line + 1: model.index(line, STATUS_COLUMN).data() for line in range(20)}
    assert [row for row, text in statuses.items() if text == "Outside"] == [4, 6, 8, 19]

    card = wood.card("Residuals along the search")
    lines = next(layer for layer in card.plot.layers if isinstance(layer, RowCurves))
    wood.click_at(card, wood.pixel(card, lines.x[2], lines.y[lines.rows == 19][0, 2]))
    assert wood.selected_in_table() == [19]
    wood.run("ols")
    assert not wood.space.selection.is_stepping


def test_comparing_methods_fills_a_linked_grid_and_the_sets(wood):
    wood.menu("&Compare methods")
    results = wood.document.project.analysis.results
    assert (len(results), results[0].method) == (8, "scan")
    tables = wood.space.results.compare.findChildren(ResultTableView)
    table = next(each for each in tables if each.model().grid.rows is not None)
    cell = table.visualRect(table.model().index(0, 0))
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())
    assert wood.selected_in_table() == [int(table.model().grid.rows[0])]

    wood.show_tab(wood.space.results.candidates)
    wood.press("Add the selected rows as a set")
    table = wood.space.results.candidates.findChild(ResultTableView)
    assert "My set 1" in table.model().grid.fields[0].values


@pytest.mark.parametrize("method", [method.id for method in get_kind(LINEAR).methods()])
def test_every_methods_plots_hold_a_huge_residual_and_have_help(user, example, method):
    path = example("telef")
    path.write_text(path.read_text().replace("52,0.47", "52,300"))
    user.open(path)
    user.run(method)
    for page in (user.space.results.overview, user.space.results.details):
        user.show_tab(page)
        assert user.cards()
        # The overview's other plots are the same for every method.
        others = (
            page.gallery.plots if page is user.space.results.overview and method == "scan" else ()
        )
        for card in itertools.chain(user.cards(), (user.card(plot.title) for plot in others)):
            card.grab()
            assert "#" in locate("README.md", card.plot.title)
            pane = card.canvas.panes[0]
            boxes = pane.rows_item.label_boxes
            assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
            (left, right), (low, high) = pane.viewRange()
            for layer in getattr(card.plot, "layers", ()):
                if isinstance(layer, Points):
                    x, y = pane.x_scale.position(layer.x), pane.y_scale.position(layer.y)
                    assert not ((x < left) | (x > right) | (y < low) | (y > high)).any()
