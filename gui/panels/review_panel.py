"""Going through the flagged rows: what there is to say about each, and the user's decision."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame

from engine.content.blocks import Block, Paragraph, Section, Tone
from engine.project.review import can_be_reviewed, corrected_rows, undecided_rows
from engine.project.state import Decision
from engine.result import Pattern
from engine.text import counted, join_words, name_rows, sentence_case
from gui.controllers.runner import Runner, error_text
from gui.panels.correction import Correction
from gui.plots.section_view import SectionView
from gui.theme import icon, looks
from gui.widgets.basics import button, column, icon_button, label, named, panel, row
from gui.widgets.clamped_label import ClampedLabel
from gui.widgets.text_box import TextBox, after_typing
from models.document import Document
from models.review_queue import next_undecided, place_of, review_order
from models.selection import Selection

_HOW_TO_SELECT = "Click a point or a row to read about it. Drag a box for several."
_KEYS = "Then press K to keep a row, E to exclude it, or C to correct a value."
_NOT_TO_EXCLUDE = {
    Pattern.LONG_TAIL: "These are the extreme end of a long tail. Exclude only a row that you "
    "know to be wrong.",
    Pattern.SECOND_GROUP: "These rows form a group of their own. Find out what sets them apart "
    "before you exclude any.",
    Pattern.MISFIT: "The model does not suit these data. Change it before you exclude any row.",
}


class ReviewPanel(QFrame):
    final_fit_wanted = Signal()
    group_wanted = Signal(str)

    def __init__(self, document: Document, selection: Selection) -> None:
        super().__init__()
        self._document, self._selection = document, selection
        self._runner = Runner(self)
        # What the Reason box and the Correct line were filled for.
        self._rows, self._table = selection.rows, document.project.table
        self.setProperty("look", "card")
        self.setProperty("help_page", "window.md")
        self.setProperty("help_heading", "Reviewing flagged rows")
        self.setAccessibleName("Review of the flagged rows")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.position, self.progress = label(look="strong", wrap=False), ClampedLabel(1, "quiet")
        self.previous_button = icon_button(icon("previous"), "Previous flagged row (Left)")
        self.next_button = icon_button(icon("next"), "Next flagged row (Right)")
        self.previous_button.clicked.connect(lambda: self.step(-1))
        self.next_button.clicked.connect(lambda: self.step(1))
        self.exclude_all_button = button("", self.exclude_undecided, "link")
        self.final_button = button("See the final fit", self.final_fit_wanted.emit, "link")
        self.group_button = button("Review the next group", self._open_next_group, "link")
        self.story = SectionView(margin=0, spacing=3, on_card=True)
        self.reason = named(TextBox(self._store_reason), "Reason")
        self.reason.setPlaceholderText("Reason (optional)")
        self.reason.left.connect(self.reason.take_in)
        self.reason.returnPressed.connect(self.reason.take_in)
        self.reason.returnPressed.connect(self.setFocus)
        self.keep_button = button(
            "Keep", lambda: self._decide_and_go_on(False), tip="Use it in the final fit (K)"
        )
        self.exclude_button = button(
            "Exclude", lambda: self._decide_and_go_on(True), tip="Leave it out of the final fit (E)"
        )
        self.correct_button = button("Correct", self.correct, tip="Type the right value (C)")
        self.restore_button = button("Restore", self.restore, "link", "Take your decision back")
        self.correction = Correction(document)
        self.correction.finished.connect(self._end_correction)
        self._lay_out()
        for signal in (selection.changed, document.changed, document.explained):
            signal.connect(self._refresh)
        looks.changed.connect(self._draw_icons)
        self._refresh()

    def start(self) -> None:
        """At the worst row that is still undecided."""
        after_typing(self, self._start)

    def step(self, direction: int) -> None:
        order, place = review_order(self._document), self._place()
        if place is None:
            self._start()
        else:
            self._go_to(int(order[(place + direction) % len(order)]))

    def decide(self, exclude: bool) -> None:
        """On the selected rows, which stay selected."""
        if len(self._selection.rows) and self.reason.take_in():
            decision = Decision(exclude, self.reason.text().strip())
            self._document.decide(self._selection.rows.tolist(), decision)

    def restore(self) -> None:
        if decided := self._decisions():
            self._document.decide(decided, None)

    def correct(self) -> None:
        if len(self._selection.rows) == 1 and self._document.project.model is not None:
            self._controls.hide()
            self.correction.begin(int(self._selection.rows[0]))

    def exclude_undecided(self) -> None:
        rows = undecided_rows(self._document.project)
        self.reason.take_in()
        self._document.decide(rows.tolist(), Decision(True, self.reason.text().strip()))
        # With the rows selected, a reason can be given for all of them.
        self._selection.select(rows, self)
        self.reason.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        acts = {
            Qt.Key.Key_K: lambda: self._decide_and_go_on(False),
            Qt.Key.Key_E: lambda: self._decide_and_go_on(True),
            Qt.Key.Key_C: self.correct,
            Qt.Key.Key_R: self.reason.setFocus,
            **dict.fromkeys((Qt.Key.Key_Left, Qt.Key.Key_Up), lambda: self.step(-1)),
            **dict.fromkeys((Qt.Key.Key_Right, Qt.Key.Key_Down), lambda: self.step(1)),
        }
        commands = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        act = acts.get(Qt.Key(event.key()))
        if act is None or event.modifiers() & commands or self.correction.isVisible():
            event.ignore()
        # A key that is held down may page through rows, but must not decide on them.
        elif not (event.isAutoRepeat() and event.text()):
            act()

    def _start(self) -> None:
        if len(order := review_order(self._document)):
            self._go_to(next_undecided(self._document, None) or int(order[0]))

    def _lay_out(self) -> None:
        steps = (self.previous_button, self.position, self.next_button)
        links = (self.restore_button, self.exclude_all_button, self.final_button, self.group_button)
        top = row(*steps, self.progress, *links, spacing=4)
        top.setStretchFactor(self.progress, 1)
        self._top = panel(top)
        buttons = (self.keep_button, self.exclude_button, self.correct_button)
        self._controls = panel(row(self.reason, *buttons))
        layout = column(self._top, self.story, self._controls, self.correction, spacing=3)
        layout.setContentsMargins(8, 4, 8, 7)
        layout.setStretchFactor(self.story, 1)
        self.setLayout(layout)
        self.setMinimumHeight(self.fontMetrics().height() * 8)

    def _draw_icons(self) -> None:
        self.previous_button.setIcon(icon("previous"))
        self.next_button.setIcon(icon("next"))

    def _place(self) -> int | None:
        return place_of(review_order(self._document), self._selection.rows)

    def _go_to(self, row: int | None) -> None:
        self.setFocus()
        self._selection.select(np.array([row] if row else [], dtype=np.intp), self)

    def _decide_and_go_on(self, exclude: bool) -> None:
        # Or a button that is disabled would pass the focus, and the next key, to the reason.
        self.setFocus()
        self.decide(exclude)
        self._go_on()

    def _go_on(self) -> None:
        if (place := self._place()) is not None:
            self._go_to(next_undecided(self._document, place))

    def _end_correction(self, changed: bool) -> None:
        self.correction.hide()
        self._controls.show()
        self.setFocus()
        if changed:
            self._go_on()

    def _decisions(self) -> dict[int, Decision]:
        every = self._document.project.decisions
        rows = np.fromiter(every, dtype=np.intp)
        return {row: every[row] for row in rows[self._selection.holds(rows)].tolist()}

    def _store_reason(self, text: str) -> None:
        self._document.give_reason(self._rows.tolist(), text.strip())

    def _follow_rows(self) -> None:
        """What was typed goes to the rows that it was meant for."""
        rows, table = self._selection.rows, self._document.project.table
        has_moved = rows is not self._rows and not np.array_equal(rows, self._rows)
        if has_moved:
            self.reason.take_in()
        is_stale = has_moved or table is not self._table
        self._rows, self._table = rows, table
        if is_stale and not self.correction.value.is_pending:
            if self.correction.value.hasFocus():
                self.setFocus()
            self.correction.hide()

    def _refresh(self) -> None:
        self._follow_rows()
        rows, decisions = self._selection.rows, self._decisions()
        project = self._document.project
        drafted = np.fromiter(project.draft_reasons, dtype=np.intp)
        with_reason = [*decisions, *drafted[self._selection.holds(drafted)].tolist()]
        reasons = set(map(project.reason_for, with_reason))
        self.reason.show_stored(reasons.pop() if len(reasons) == 1 else "")
        excluded = sum(decision.exclude for decision in decisions.values())
        self._controls.setVisible(bool(len(rows)) and self.correction.isHidden())
        self.exclude_button.setEnabled(excluded < len(rows))
        self.keep_button.setEnabled(len(decisions) - excluded < len(rows))
        self.correct_button.setEnabled(len(rows) == 1)
        self.restore_button.setVisible(bool(decisions))
        self._show_position(bool(decisions))
        self._runner.cancel()
        if len(rows):
            self._show_story(decisions)
        else:
            self._show(self._invitation())

    def _show_position(self, is_decided: bool) -> None:
        project, result = self._document.project, self._document.result
        order, place = review_order(self._document), self._place()
        done = int(np.isin(order, np.fromiter(project.decisions, dtype=np.intp)).sum())
        self._top.setVisible(bool(len(order)) or is_decided)
        for widget in (self.previous_button, self.position, self.next_button):
            widget.setVisible(bool(len(order)))
        where = "" if place is None else f"{place + 1:,} of {len(order):,}"
        self.position.setText(
            where or (f"{len(order) - done:,} to review" if done < len(order) else "Done")
        )
        self.progress.setText(f"{done:,} decided" if done else "")
        waiting = len(undecided_rows(project)) if can_be_reviewed(project) and len(order) else 0
        is_sound = result is not None and result.pattern is Pattern.OUTLIERS
        self.exclude_all_button.setVisible(is_sound and waiting > 0 and not is_decided)
        self.exclude_all_button.setText(
            f"Exclude {counted(waiting, 'more flagged row')}" if done else "Exclude all flagged"
        )
        is_finished = done > 0 and not waiting and not len(self._selection.rows)
        has_next = is_finished and self._next_group() is not None
        self.final_button.setVisible(done > 0 and not waiting and not has_next)
        self.group_button.setVisible(has_next)

    def _next_group(self) -> str | None:
        project = self._document.project
        waiting = (
            key for key in project.groups if len(undecided_rows(replace(project, current=key)))
        )
        return next(waiting, None)

    def _open_next_group(self) -> None:
        if (key := self._next_group()) is not None:
            self.group_wanted.emit(key)

    def _invitation(self) -> list[Block]:
        project, result = self._document.project, self._document.result
        order = review_order(self._document)
        if result is None or result.flagged is None or not len(order):
            is_clear = (
                result is not None
                and result.flagged is not None
                and not len(result.flagged) + len(result.possible)
            )
            opening = [Paragraph("There is no row to review.", Tone.LEAD)] * is_clear
            return [*opening, Paragraph(_HOW_TO_SELECT, Tone.NOTE)]
        if not can_be_reviewed(project):
            text = "The flags are out of date. Run again before you review them."
            return [Paragraph(text), Paragraph(_HOW_TO_SELECT, Tone.NOTE)]
        if next_undecided(self._document, None) is None:
            excluded = sum(project.decisions[row].exclude for row in order.tolist())
            text = f"Review finished: {excluded:,} excluded, {len(order) - excluded:,} kept."
            return [Paragraph(text, Tone.LEAD), Paragraph("Undo takes a decision back.", Tone.NOTE)]
        counts = ((len(result.flagged), "flagged row"), (len(result.possible), "possible outlier"))
        what = join_words(counted(*each) for each in counts if each[0])
        task = f"go through the {what}, worst first" if len(order) > 1 else "look at the row"
        return [
            Paragraph(f"Press Review to {task}. {_KEYS}"),
            Paragraph(_NOT_TO_EXCLUDE.get(result.pattern, _HOW_TO_SELECT), Tone.NOTE),
        ]

    def _show_story(self, decisions: dict[int, Decision]) -> None:
        from engine.explain.story import describe_selection

        rows, project = self._selection.rows, self._document.project
        explanation, analysis = self._document.explanation, project.analysis
        if explanation is None or analysis is None:
            title = Paragraph(sentence_case(name_rows(rows[:5000], most=6)), Tone.LEAD)
            self._show([title, Paragraph("Press Find outliers to learn more.", Tone.NOTE)])
            return
        remark = "" if can_be_reviewed(project) else "From the out-of-date result."
        if len(rows) == 1 and rows[0] in corrected_rows(project):
            remark = "You corrected this row. What follows describes it as it was."
        elif (
            len(rows) == 1 and decisions and not remark and rows[0] not in analysis.inputs.excluded
        ):
            remark = f"You {'excluded' if decisions[rows[0]].exclude else 'kept'} it."
        remarks = [Paragraph(remark, Tone.NOTE)] * bool(remark)
        self._runner.start(
            lambda _progress: describe_selection(explanation, analysis.shown_first, rows),
            lambda blocks: self._show([*blocks[:1], *remarks, *blocks[1:]]),
            lambda error: self.story.show_text(error_text(error)),
        )

    def _show(self, blocks: Sequence[Block]) -> None:
        self.story.scroll_to_top()
        self.story.show_sections([Section("", tuple(blocks))])
