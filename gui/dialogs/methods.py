"""The methods, grouped by purpose, each with a sentence on when to use it."""

import unicodedata
from collections.abc import Collection

from PySide6.QtWidgets import (
    QAbstractButton,
    QButtonGroup,
    QCheckBox,
    QDialog,
    QLineEdit,
    QRadioButton,
    QWidget,
)

from engine.kinds.registry import get_kind
from engine.methods.method import Evidence, Purpose
from engine.specification.model import LINEAR
from gui.help import show_help
from gui.widgets.basics import (
    STRETCH,
    Fold,
    button,
    column,
    label,
    literal,
    ok_and_cancel,
    panel,
    row,
    scrolling,
)

_EVIDENCE = {Evidence.TEST: "test", Evidence.SCREEN: "screening"}


class MethodDialog(QDialog):
    """Chooses one method, or with `several` any number, of those that suit the `kind` of model."""

    def __init__(
        self,
        parent: QWidget,
        chosen: Collection[str],
        several: bool = False,
        kind: str | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Methods to compare" if several else "Choose a method")
        self.choices: dict[str, QAbstractButton] = {}
        self._groups: list[tuple[Fold, list[tuple[QWidget, str]]]] = []
        group = QButtonGroup(self, exclusive=not several)
        groups = column(margin=10, spacing=10)
        for purpose in Purpose:
            methods = [
                method for method in get_kind(kind or LINEAR).methods() if method.purpose is purpose
            ]
            if not methods:
                continue
            entries = column(spacing=8)
            shown: list[tuple[QWidget, str]] = []
            entries.setContentsMargins(16, 0, 0, 0)
            for method in methods:
                choice = (QCheckBox if several else QRadioButton)(literal(method.name))
                choice.setAccessibleDescription(method.when)
                choice.setChecked(method.id in chosen)
                group.addButton(choice)
                self.choices[method.id] = choice
                when = label(method.when, "quiet")
                when.setIndent(22)
                evidence = label(_EVIDENCE[method.evidence], "quiet", wrap=False)
                entry = panel(column(row(choice, STRETCH, evidence), when, spacing=0))
                entries.addWidget(entry)
                shown.append((entry, _searchable(f"{method.id} {method.name} {method.when}")))
            fold = Fold(f"{purpose} ({len(methods)})", panel(entries))
            fold.toggle.setFont(label(look="strong").font())
            first = purpose in (Purpose.RECOMMENDED, Purpose.HIDDEN_GROUPS)
            fold.toggle.setChecked(first or any(method.id in chosen for method in methods))
            groups.addWidget(fold)
            self._groups.append((fold, shown))
        self._no_match = label("No method for this model has those words.", "quiet")
        self._no_match.hide()
        groups.addWidget(self._no_match)
        groups.addStretch()
        self.search = QLineEdit(placeholderText="Find a method by name", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a method by name")
        self.search.textChanged.connect(self._filter)
        buttons = ok_and_cancel(self)
        advice = button("Help me choose", lambda: show_help(self, "choosing-a-method.md"), "link")
        key = "A test seldom flags an ordinary row. A screening method often does."
        area = panel(column(scrolling(panel(groups), see_through=True), margin=1), "card")
        self.setLayout(
            column(
                label(key), self.search, area, row(advice, STRETCH, buttons), margin=12, spacing=10
            )
        )
        self.resize(640, 600)

    @property
    def chosen(self) -> list[str]:
        return [method_id for method_id, choice in self.choices.items() if choice.isChecked()]

    def _filter(self, text: str) -> None:
        words = _searchable(text).split()
        for fold, entries in self._groups:
            matches = [all(word in about for word in words) for _, about in entries]
            for (entry, _), is_match in zip(entries, matches, strict=True):
                entry.setVisible(is_match)
            fold.setVisible(any(matches))
            if words and any(matches):
                fold.toggle.setChecked(True)
        self._no_match.setVisible(all(fold.isHidden() for fold, _ in self._groups))


def _searchable(text: str) -> str:
    """Without case or accents, so that "pena" finds Peña."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
