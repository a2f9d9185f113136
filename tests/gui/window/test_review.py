import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.project.state import Decision
from engine.specification.inputs import Shape
from gui.dialogs.terms import TermsDialog
from gui.export.figure_dialog import FigureDialog
from gui.help import show_help
from models.data_lines import FIRST_DATA_COLUMN, ROW_COLUMN, STATUS_COLUMN
from models.ordered_model import EMPHASIS_ROLE
from tests.gui.driver import CONTROL, LEFT, PLAIN
from tests.gui.window.test_first_use import write_csv


def type_keys(user, text):
    for key in text:
        QTest.keyClick(user.window.focusWidget(), key)
        user.settle()


@pytest.fixture
def wide(user, tmp_path):
    """Rows 10, 20 and 30 are wrong, the last by most."""
    rng = np.random.default_rng(3)
    x = rng.normal(50, 5, (12, 60)).round(2)
    y = (x[0] + rng.normal(size=60)).round(2)
    y[[9, 19, 29]] += [20, 30, 123400]
    columns = {"Vial": [f"V{i}" for i in range(101, 161)]}
    columns |= {f"reading {j}": values for j, values in enumerate(x)}
    user.open(write_csv(tmp_path / "wide.csv", {**columns, "yield": y.round(2), "Day": range(60)}))
    return user


def test_a_review_by_keys_leads_to_the_fit_of_the_chosen_rows(wide):
    space, gallery = wide.space, wide.space.results.overview.gallery
    assert wide.document.project.model.response == "yield"
    assert space.model_panel.columns.guess_note.isVisible()
    assert gallery.card.plot.x.label == "reading 0"
    space.model_panel.columns.search.setText("ing 1")
    wide.press("None")
    assert len(wide.document.project.model.predictors) == 9
    wide.document.set_shape(
        Shape.GIVEN, wide.document.project.model.with_columns("yield", ("reading 0",))
    )
    wide.settle()
    before = space.data.geometry(), space.banner.geometry(), gallery.geometry()
    wide.run()
    assert (space.data.geometry(), space.banner.geometry(), gallery.geometry()) == before
    assert space.banner.height() <= wide.window.height() / 5
    assert "outliers: V110, V120 and V130" in space.banner.headline.text()

    wide.press("Review")
    assert (wide.selected_in_table(), space.review.position.text()) == ([30], "1 of 3")
    type_keys(wide, "c51\rke")
    project = wide.document.project
    assert project.decisions[30].reason.startswith("yield corrected from 1234")
    assert (project.decisions[20], project.excluded) == (Decision(False), (10,))
    assert "Review finished: 1 excluded, 2 kept" in wide.texts(space.review)
    status = wide.table.model().index(29, STATUS_COLUMN)
    assert (status.data(), status.data(EMPHASIS_ROLE)) == ("Corrected", "")
    x, y = (np.delete(project.table.column(n).values, 9) for n in ("reading 0", "yield"))
    assert y[28] == 51
    assert space.results.finisher.final.fit.coefficients == pytest.approx(np.polyfit(x, y, 1)[::-1])
    for _ in range(3):
        wide.menu("&Undo")
    assert not wide.document.project.is_out_of_date
    assert not wide.document.project.decisions


def test_row_label_and_status_stay_in_view_and_no_number_is_cut(wide):
    table, frozen = wide.table, wide.table.frozen
    wide.document.decide([3], Decision(True))
    place = FIRST_DATA_COLUMN + 13
    wide.click_cell(29, place)
    cell = table.model().index(29, place)
    assert table.fontMetrics().horizontalAdvance(cell.data()) + 12 <= table.columnWidth(place)
    for _ in range(2):
        assert frozen.isVisible()
        edges = [frozen.columnViewportPosition(c) for c in frozen.columns]
        shown = [frozen.indexAt(QPoint(x + 3, table.visualRect(cell).center().y())) for x in edges]
        assert [index.column() for index in shown] == [ROW_COLUMN, FIRST_DATA_COLUMN, STATUS_COLUMN]
        assert {index.row() for index in shown} == {29}
        QTest.mouseClick(frozen.horizontalHeader().viewport(), LEFT, pos=QPoint(12, 8))
        wide.click_cell(29, place)
    assert wide.shown_rows()[:2] == [60, 59]
    QTest.mouseClick(frozen.viewport(), LEFT, pos=frozen.visualRect(cell.sibling(28, 0)).center())
    assert wide.space.selection.rows.tolist() == [32]


def test_deciding_in_the_table_moves_no_row(wood):
    wood.space.data.shown.setCurrentText("Flagged rows")
    wood.table.sortByColumn(STATUS_COLUMN, Qt.SortOrder.AscendingOrder)
    wood.click_cell(1, ROW_COLUMN)
    wood.cards()[0].canvas.zoom(0.5)
    zoomed = wood.cards()[0].canvas.panes[0].viewRange()
    for key, held in ((Qt.Key.Key_K, CONTROL), (Qt.Key.Key_Down, PLAIN), (Qt.Key.Key_D, CONTROL)):
        QTest.keyClick(wood.table, key, held)
        wood.settle()
    assert wood.document.project.decisions == {6: Decision(False), 8: Decision(True)}
    assert wood.shown_rows() == [4, 6, 8, 19]
    assert wood.space.banner.headline.isEnabled()
    assert np.allclose(wood.cards()[0].canvas.panes[0].viewRange(), zoomed)


def test_a_chosen_shape_is_shown_and_can_be_edited_or_given_up(user, tmp_path):
    x = np.repeat(np.geomspace(1, 1000, 7), 4)
    y = 3 * x * (1 + 0.06 * np.random.default_rng(0).normal(size=28))
    user.open(write_csv(tmp_path / "standards.csv", {"amount": x, "area": y}))
    user.run()
    shape, choice = user.space.model_panel.shape, user.document.project.analysis.choice
    assert choice.sentence in user.space.banner.body.text()
    assert shape.formula.isVisible()
    user.press("Figure\u2026")
    figure = user.window.findChild(FigureDialog)
    assert [axis.log.isChecked() for axis in figure.form.axes] == [True, True]
    user.press("Cancel", figure)
    user.press("Use my model as given")
    assert len(user.document.result.flagged) > 4
    user.menu("&Undo")
    assert user.document.project.analysis.choice is choice
    user.press("Edit\u2026")
    dialog = user.window.findChild(TermsDialog)
    assert dialog.model == choice.model
    dialog.scatter.kind.setCurrentText("Weight by 1/x\u00b2")
    user.press("OK", dialog)
    project = user.document.project
    assert (project.shape, project.model.weights.rule, project.model.scatter) == (
        "given",
        "1/x^2",
        None,
    )


def test_a_figure_is_saved_at_its_size_and_its_settings_are_kept(
    user, example, file_choice, tmp_path
):
    user.open(example("starsCYG"))
    user.run("ols")
    user.press("Figure\u2026")
    dialog = user.window.findChild(FigureDialog)
    form, (across, up) = dialog.form, dialog.form.axes
    up.title.setText("Light")
    form.band.setCurrentIndex(2)
    form.width_cm.setValue(8.5)
    form.dpi.setValue(600)
    across.low.setText("four")
    user.wait(lambda: "not a number" in dialog.notice.text(), seconds=5)
    assert not user.button("OK", dialog).isEnabled()
    across.low.setText("3,7")
    user.wait(lambda: "leaves out 4 points" in dialog.notice.text(), seconds=5)
    path = file_choice(tmp_path / "stars.tif")
    user.press("Save\u2026", dialog)
    picture = QImage(str(path))
    assert (picture.width(), picture.height()) == (2008, 2362)
    assert picture.dotsPerMeterX() * 0.0254 == pytest.approx(600, abs=0.1)
    user.press("OK", dialog)
    plot = user.cards()[0].plot
    assert (plot.y.label, plot.x.low, plot.layers[0].name) == ("Light", 3.7, "95% prediction band")
    user.menu("&Undo")
    assert user.cards()[0].plot.y.label == "log.light"


def test_a_help_search_without_a_match_says_so(user):
    window = show_help(user.window)
    QTest.keyClicks(window._search, "zebrafish\r")
    assert "does not mention \u201czebrafish\u201d" in user.texts(window)


def test_no_control_flashes_up_as_a_window_of_its_own(user, example):
    class Watch(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow():
                strays.append(type(watched).__name__)
            return False

    strays, watch = [], Watch()
    QApplication.instance().installEventFilter(watch)
    user.open(example("hills"))
    QApplication.instance().removeEventFilter(watch)
    assert strays == []
