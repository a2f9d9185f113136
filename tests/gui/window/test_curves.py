import pytest
from PySide6.QtTest import QTest

from engine.kinds.curve.settings import CurveChoice
from gui.curves.dialog import CurveDialog


@pytest.fixture
def assay(user, example):
    user.open(example("dose_response"))
    return user


def open_picker(user):
    user.press("Fit a curve\u2026")
    return user.window.findChild(CurveDialog)


def test_a_curve_is_picked_fixed_and_run(assay):
    dialog = open_picker(assay)
    assay.click(dialog.tiles["logistic4"])
    QTest.keyClicks(dialog.parameters.fixes["Top"], "100")
    assay.wait(lambda: not dialog.is_fitting)
    assert float(dialog.parameters.fitted["EC50"].text()) == pytest.approx(42, rel=0.1)
    assay.press("OK", dialog)
    assay.run()
    result = assay.document.result
    assert (result.flagged.tolist(), result.coefficients["Top"]) == ([19, 20], 100)


def test_a_mistake_in_a_formula_is_underlined_until_it_is_mended(assay):
    dialog = open_picker(assay)
    assay.click(dialog.tiles["formula"])
    QTest.keyClicks(dialog.formula, "a + b / (1 + x / c")
    assert dialog.formula.mistake == (8, 9)
    assert dialog.mistake.text() == "This bracket is never closed."
    assert not assay.button("OK", dialog).isEnabled()
    QTest.keyClicks(dialog.formula, ")")
    QTest.keyClicks(dialog.parameters.starts["c"], "ten")
    assert "needs a number" in dialog.mistake.text()
    dialog.parameters.starts["c"].setText("10")
    assay.press("OK", dialog)
    assert assay.document.project.model.kind_settings == CurveChoice(
        "", "a + b / (1 + x / c)", {"c": 10}
    )


def test_the_offer_of_a_curve_takes_one_click(assay):
    assay.run()
    assay.press("Fit this curve")
    assert assay.document.project.model.kind_settings == CurveChoice("logistic4")
    assert assay.document.result.flagged.tolist() == [19, 20]
