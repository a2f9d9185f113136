"""Shows any sections of blocks. No method has a widget of its own."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from engine.content.blocks import Action, Block, Paragraph, ResultTable, Section, Stepper, Tone
from engine.content.plots import Plot, PlotMatrix, Points, RowCurves
from engine.project.marks import Marks
from gui.plots.card import PlotCard
from gui.plots.step_slider import StepSlider
from gui.plots.table_view import TableCard
from gui.theme import looks
from gui.widgets.basics import (
    STRETCH,
    button,
    clear_layout,
    column,
    label,
    literal,
    panel,
    row,
    scrolling,
    selectable,
)
from models.document import Document
from models.selection import Selection

_LOOKS = {Tone.PLAIN: "", Tone.LEAD: "strong", Tone.NOTE: "quiet", Tone.WARNING: "warning"}
_WIDE_HEIGHT, _HALF_HEIGHT, _MATRIX_HEIGHT = 300, 230, 480
_NARROWEST_PAIR = 560
_FEW_LINES = 8
_MANY_POINTS = 100_000


def _fits_half(plot: Plot) -> bool:
    names = {getattr(layer, "name", "") for layer in plot.layers} - {""}
    return (
        not plot.wide and len(names) <= 4 and not any(isinstance(x, RowCurves) for x in plot.layers)
    )


def _is_heavy(block: Block | str) -> bool:
    if isinstance(block, ResultTable):
        return len(block) > _MANY_POINTS
    layers = block.layers if isinstance(block, Plot) else ()
    return any(isinstance(layer, Points) and len(layer.x) > _MANY_POINTS for layer in layers)


class SectionView(QWidget):
    """Builds its widgets only once it is on screen. Without a selection it keeps one of its own."""

    action_chosen = Signal(object)

    def __init__(
        self,
        selection: Selection | None = None,
        margin: int = 8,
        spacing: int = 8,
        on_card: bool = False,
        document: Document | None = None,
    ) -> None:
        super().__init__()
        self._document = document
        self._choices = self._users_choices()
        self._selection = selection or Selection(self)
        self._sections: Sequence[Section] = ()
        self._marks, self._empty_text, self._built = Marks(), "", False
        self._paired = True
        # Headings and blocks that are still to be built.
        self._waiting: list[Block | str] = []
        self._next_turn = QTimer(self, singleShot=True, interval=30)
        self._next_turn.timeout.connect(self._build_more)
        self._slider: StepSlider | None = None
        # The slider stays in view while the plots scroll.
        self._pinned = column()
        self.slider_panel = panel(self._pinned)
        self._blocks = column(margin=margin, spacing=spacing)
        self._area = scrolling(panel(self._blocks), see_through=on_card)
        self.setLayout(column(self.slider_panel, self._area, spacing=0))
        looks.changed.connect(self._rebuild)
        if document is not None:
            document.changed.connect(self._follow_document)

    def show_sections(self, sections: Sequence[Section], marks: Marks | None = None) -> None:
        self._sections, self._marks, self._empty_text = sections, marks or Marks(), ""
        self._rebuild()

    def show_text(self, text: str) -> None:
        """A helpful line in place of content."""
        self._sections, self._empty_text = (), text
        self._rebuild()

    def scroll_to_top(self) -> None:
        self._area.verticalScrollBar().setValue(0)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._built:
            self._build()

    def resizeEvent(self, event: object) -> None:
        if self._built and self._paired != (self.width() >= _NARROWEST_PAIR):
            self._rebuild()

    def _users_choices(self) -> object:
        project = self._document.project if self._document else None
        return project and (project.figures, project.excluded, project.decisions.keys())

    def _follow_document(self) -> None:
        before, self._choices = self._choices, self._users_choices()
        blocks = (block for section in self._sections for block in section.blocks)
        if before != self._choices and any(isinstance(x, Plot | PlotMatrix) for x in blocks):
            self._rebuild()

    def _rebuild(self) -> None:
        self._built, self._waiting = False, []
        self._next_turn.stop()
        position = self._area.verticalScrollBar().value()
        if self._slider is not None:
            self._slider.reset()
            self._slider = None
        clear_layout(self._pinned)
        clear_layout(self._blocks)
        if self.isVisible():
            self._build()
            # The new content has its height only after the next round of events.
            QTimer.singleShot(0, self, partial(self._area.verticalScrollBar().setValue, position))

    def _build(self) -> None:
        self._built, self._paired = True, self.width() >= _NARROWEST_PAIR
        self._cards: list[PlotCard] = []
        if self._empty_text:
            text = label(self._empty_text, "quiet")
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
            text.setContentsMargins(24, 0, 24, 0)
            self._blocks.addWidget(text, stretch=1)
            return
        for section in self._sections:
            if len(self._sections) > 1 and section.title:
                self._waiting.append(section.title)
            self._waiting += section.blocks
        self._is_alone = len(self._waiting) == 1
        self._build_more()

    def _build_more(self) -> None:
        while self._waiting:
            block = self._waiting.pop(0)
            self._add(block, self._waiting)
            # The window gets a turn after each plot or table of very many rows.
            if _is_heavy(block):
                self._next_turn.start()
                return
        self._blocks.addStretch(1)

    def _add(self, block: Block | str, following: list[Block | str]) -> None:
        match block:
            case str():
                self._blocks.addWidget(label(block, "heading"))
            case Paragraph():
                self._blocks.addWidget(selectable(label(block.text, _LOOKS[block.tone])))
            case ResultTable() if self._is_alone and len(block) > _FEW_LINES:
                self._blocks.addWidget(TableCard(block, self._selection, fills=True), stretch=1000)
            case ResultTable():
                self._blocks.addWidget(TableCard(block, self._selection))
            case Action():
                self._add_actions(block, following)
            case Stepper():
                self._slider = StepSlider(block, self._selection)
                self._slider.moved.connect(self._mark_step)
                self._pinned.addWidget(self._slider)
            case PlotMatrix():
                self._blocks.addWidget(self._card(block, _MATRIX_HEIGHT))
            case Plot():
                self._add_plot(block, following)

    def _add_actions(self, first: Action, following: list[Block | str]) -> None:
        actions = [first]
        if self._paired and following and isinstance(second := following[0], Action):
            actions.append(second)
            following.pop(0)
        buttons = [button(literal(a.label), partial(self.action_chosen.emit, a)) for a in actions]
        self._blocks.addLayout(row(*buttons, STRETCH))

    def _add_plot(self, plot: Plot, following: list[Block | str]) -> None:
        partner = following[0] if following else None
        if self._paired and _fits_half(plot) and isinstance(partner, Plot) and _fits_half(partner):
            following.pop(0)
            pair = row(self._card(plot, _HALF_HEIGHT), self._card(partner, _HALF_HEIGHT), spacing=8)
            pair.setStretch(0, 1)
            pair.setStretch(1, 1)
            self._blocks.addLayout(pair)
        else:
            self._blocks.addWidget(self._card(plot, _WIDE_HEIGHT))

    def _card(self, plot: Plot | PlotMatrix, height: int) -> PlotCard:
        marks = (
            self._marks.with_decisions(self._document.project) if self._document else self._marks
        )
        card = PlotCard(plot, marks, self._selection, height, self._document)
        card.option_dragged.connect(self._set_option)
        self._cards.append(card)
        return card

    def _set_option(self, name: str, value: float) -> None:
        self.action_chosen.emit(Action("", options={name: value}))

    def _mark_step(self, step: int | None) -> None:
        for card in self._cards:
            if isinstance(card.plot, Plot) and card.plot.follows_steps:
                card.canvas.mark_step(step)
