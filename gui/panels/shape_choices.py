"""Whether the model's shape is chosen from the data, what it is, and editing it."""

from PySide6.QtWidgets import QWidget

from engine.specification.inputs import Shape
from engine.specification.model import Model
from engine.text import counted, sentence_case
from gui.controllers.analysis import AnalysisController
from gui.curves.links import CurveLinks
from gui.widgets.basics import STRETCH, button, column, heading, label, panel, row
from gui.widgets.clamped_label import ClampedLabel
from gui.widgets.messages import open_dialog
from gui.widgets.options_form import compact_combo
from models.document import Document

_MODES = {Shape.AUTO: "Choose from the data", Shape.GIVEN: "As I set it"}
_TIP = (
    "Real data are often skewed, bend, or scatter more at one end. Allowing for that keeps "
    "ordinary rows from being flagged."
)


def _departures(model: Model) -> list[str]:
    """Only what differs from a plain straight line, which a long formula would bury."""
    parts = [
        model.shown(name)
        for name in (model.response, *model.predictors)
        if name in model.transforms
    ]
    parts += [model.term_name(term) for term in model.terms if len(term) > 1]
    lines = [", ".join(parts)] * bool(parts)
    phrases = [model.right_side] if model.kind_settings else []
    phrases += [f"{counted(count, 'bend')} in {name}" for name, count in model.bends.items()]
    phrases += [f"{name} as categories" for name in model.categorical]
    phrases += [each.phrase for each in (model.weights, model.scatter) if each]
    phrases += ["long tails"] * model.long_tails + ["through zero"] * (not model.intercept)
    return [
        *lines,
        *(text if text.startswith(model.predictors) else sentence_case(text) for text in phrases),
    ]


class ShapeChoices(QWidget):
    def __init__(self, document: Document, analyst: AnalysisController) -> None:
        super().__init__()
        self._document = document
        self.setProperty("help_page", "shape.md")
        self.mode = compact_combo("Shape")
        self.mode.addItems(list(_MODES.values()))
        self.mode.activated.connect(lambda place: document.set_shape(list(_MODES)[place]))
        self.edit_button = button(
            "Edit\u2026", self._edit, "link", "Logarithms, bends, weights and interactions"
        )
        self.edit_button.setAccessibleName("Edit the shape")
        self._origin, self.formula = label(look="quiet"), ClampedLabel(5, shrinks=True)
        self.given_button = button("Use my model as given", analyst.run_as_given, "link")
        self._card = panel(
            column(self._origin, self.formula, self.given_button, margin=6, spacing=1), "card"
        )
        self.curve_links = CurveLinks(document, self)
        top = row(heading("Shape", _TIP, self.mode), STRETCH, self.edit_button)
        self.setLayout(column(top, self.mode, self._card, self.curve_links, spacing=3))
        QWidget.setTabOrder(self.given_button, self.curve_links.curve_button)
        QWidget.setTabOrder(self.curve_links.curve_button, self.curve_links.read_off)
        document.changed.connect(self._refresh)
        self._refresh()

    def _chosen(self) -> Model | None:
        """The shape that was chosen for the present model, where it is a different one."""
        project = self._document.project
        analysis = project.analysis
        if analysis is None or analysis.choice is None or project.shape is not Shape.AUTO:
            return None
        is_current = analysis.inputs.model == project.model != analysis.choice.model
        return analysis.choice.model if is_current else None

    def _refresh(self) -> None:
        project, chosen = self._document.project, self._chosen()
        model = chosen or project.model
        self.setEnabled(model is not None)
        self.mode.setCurrentIndex(list(_MODES).index(project.shape))
        self.given_button.setVisible(chosen is not None)
        self._origin.setText("Chosen from the data:" if chosen else "Set by you:")
        own = _departures(project.model) if chosen and project.model else []
        lines = [line for line in _departures(model) if line not in own] if model else []
        self.formula.setText("\n".join(lines))
        self._card.setVisible(bool(lines) or chosen is not None)

    def _edit(self) -> None:
        from gui.dialogs.terms import TermsDialog

        project, chosen = self._document.project, self._chosen()
        if (model := chosen or project.model) is None:
            return
        # A chosen shape that is edited becomes the user's own, and is then used as it stands.
        shape = Shape.GIVEN if chosen else project.shape
        dialog = TermsDialog(self, project.table, model, automatic=shape is Shape.AUTO)

        def store() -> None:
            if dialog.model != model:
                self._document.set_shape(shape, dialog.model)

        dialog.accepted.connect(store)
        open_dialog(dialog)
