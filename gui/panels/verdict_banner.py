"""The answer in plain words, at a height that never changes."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel

from engine.result import Pattern
from engine.text import counted
from gui.controllers.analysis import AnalysisController
from gui.controllers.final_fit import FinalFitController
from gui.panels.verdict import Verdict, verdict_of
from gui.theme import icon, looks
from gui.widgets.basics import STRETCH, button, column, label, literal, panel, row, selectable
from gui.widgets.clamped_label import ClampedLabel, line_height
from gui.widgets.notice import Notice
from gui.widgets.popup import show_popup
from models.document import Document

_BODY_LINES, _WARNING_LINES = 4, 2
# A longer link would leave the warning itself no room.
_LONGEST_LINK = 42


class VerdictBanner(QFrame):
    review_wanted = Signal()
    report_wanted = Signal()
    power_wanted = Signal()

    def __init__(
        self, document: Document, analyst: AnalysisController, finisher: FinalFitController
    ) -> None:
        super().__init__()
        self._document, self._analyst, self._finisher = document, analyst, finisher
        self.setProperty("look", "card")
        self.setProperty("help_page", "reading-results.md")
        self._icon = QLabel()
        self.headline, self.body = ClampedLabel(1, "verdict"), ClampedLabel(_BODY_LINES)
        self.warning = Notice("warning", _WARNING_LINES)
        self.review_button = button(
            "Review", self.review_wanted.emit, "primary", "Go through the flagged rows (Ctrl+G)"
        )
        self.report_button = button("Report\u2026", self.report_wanted.emit, tip="Save a report")
        self.power_button = button(
            "What could I have found?",
            self.power_wanted.emit,
            "link",
            "How large an outlier would have to be to show in data like yours",
        )
        self.notes_button = button("", self._unfold, "link", "The verdict in full")
        policy = self.notes_button.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.notes_button.setSizePolicy(policy)
        for text in (self.headline, self.body, self.warning.label):
            text.resized.connect(self._offer_more)
        buttons = (self.power_button, self.review_button, self.report_button)
        top = row(self.headline, *buttons, spacing=8)
        top.setStretch(0, 1)
        top.addStrut(self.review_button.sizeHint().height())
        middle = row(self.body, column(self.notes_button, STRETCH), spacing=8)
        middle.setStretch(0, 1)
        middle.setAlignment(self.body, Qt.AlignmentFlag.AlignTop)
        words = column(top, middle, self.warning, spacing=1)
        words.setStretch(1, 1)
        layout = row(column(self._icon, STRETCH), words, spacing=10)
        layout.setContentsMargins(10, 6, 8, 6)
        self.setLayout(layout)
        lines = _BODY_LINES * line_height(self)
        self.setFixedHeight(self.review_button.sizeHint().height() + lines + 25)
        for signal in (
            document.changed,
            document.explained,
            analyst.changed,
            finisher.changed,
            looks.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        final = self._finisher.final
        verdict = verdict_of(self._document, self._analyst, final.unknowns_summary if final else "")
        self.verdict = verdict
        self._icon.setPixmap(icon(verdict.icon, verdict.colour).pixmap(QSize(28, 28)))
        self.headline.setText(verdict.headline)
        self.body.setText("\n".join(verdict.sentences))
        self.body.set_lines(_BODY_LINES - _WARNING_LINES * bool(verdict.warnings))
        for text in (self.headline, self.body):
            text.setEnabled(not verdict.is_faded)
        if verdict.warnings:
            first = verdict.warnings[0]
            links = [each for each in first.links.items() if len(each[0]) <= _LONGEST_LINK]
            self.warning.say(first.text, dict(links[:1]))
        else:
            self.warning.say("")
        more = len(verdict.warnings[1:]) + len(verdict.asides)
        self.notes_button.setText(f"{counted(more, 'note') if more else 'More'} \u203a")
        self._show_buttons(verdict)

    def _show_buttons(self, verdict: Verdict) -> None:
        result = self._document.result if self._analyst.refusal is None else None
        project = self._document.project
        groups = project.groups if project.shows_groups and not self._analyst.refusal else {}
        self._offer_more()
        self.report_button.setVisible(result is not None or bool(groups))
        marked = None
        if result is not None and result.flagged is not None and not verdict.is_faded:
            marked = len(result.flagged) + len(result.possible)
            look = "primary" if result.pattern is Pattern.OUTLIERS else ""
            self.review_button.setProperty("look", look)
            self.review_button.style().polish(self.review_button)
        flags = (each.result.flagged for each in groups.values())
        in_groups = not verdict.is_faded and any(rows is not None and len(rows) for rows in flags)
        self.review_button.setVisible(bool(marked) or in_groups)
        self.power_button.setVisible(marked == 0)

    def _offer_more(self) -> None:
        warnings = self.verdict.warnings
        texts = (self.headline, self.body, self.warning.label)
        has_more = bool(warnings[1:] or self.verdict.asides) or any(
            len(note.links) > 1 or max(map(len, note.links), default=0) > _LONGEST_LINK
            for note in warnings
        )
        self.notes_button.setVisible(has_more or any(text.is_cut for text in texts))

    def _unfold(self) -> None:
        def follow(act: Callable[[], object]) -> None:
            popup.close()
            act()

        words = column(selectable(label(self.verdict.headline, "heading")))
        for sentence in (*self.verdict.sentences, *self.verdict.asides):
            words.addWidget(selectable(label(sentence)))
        for note in self.verdict.warnings:
            lines = column(selectable(label(note.text)), margin=7, spacing=1)
            for name, act in note.links.items():
                lines.addLayout(row(button(literal(name), partial(follow, act), "link"), STRETCH))
            words.addWidget(panel(lines, "warning"))
        popup = show_popup(self, words)
