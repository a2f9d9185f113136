"""The menu bar and tool bar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu

from engine.table.table import Kind
from gui.about import show_about, show_log
from gui.help import show_help
from gui.settings import recent_files, settings
from gui.theme import apply_theme, icon, looks
from gui.widgets.basics import literal
from gui.widgets.tab_order import with_holders
from gui.widgets.text_box import take_in_typing

if TYPE_CHECKING:
    from gui.controllers.files import FileController
    from gui.workspace import Workspace

_KEY = QKeySequence.StandardKey
_TOOL_GROUPS = (("open", "save"), ("undo", "redo"), ("compare", "lab", "report"), ("help",))


def _choose_curve(*arguments: Any) -> None:
    # Curves bring SciPy and pyqtgraph, which the start page must not wait for.
    from gui.curves.links import choose_curve

    choose_curve(*arguments)


def _has_result(workspace: Workspace) -> bool:
    return workspace.document.result is not None


def _has_report(workspace: Workspace) -> bool:
    return _has_result(workspace) or bool(workspace.document.project.groups)


def _is_in_group(workspace: Workspace) -> bool:
    project = workspace.document.project
    return project.current in project.groups


def _is_stacked(workspace: Workspace) -> bool:
    return workspace.document.project.table.stacking is not None


def _has_selection(workspace: Workspace) -> bool:
    return bool(len(workspace.selection.rows))


def _has_source(workspace: Workspace) -> bool:
    return bool(workspace.document.project.table.source.path)


class Menus(QObject):
    def __init__(
        self, window: QMainWindow, files: FileController, open_window: Callable[[], None]
    ) -> None:
        super().__init__(window)
        self._window, self._files, self._open_window = window, files, open_window
        self._workspace: Workspace | None = None
        self._conditions: dict[QAction, Callable[[Workspace], object]] = {}
        # The entries that the tool bar repeats, by the name of their icon.
        self._tool_actions: dict[str, QAction] = {}
        # The entries that have nothing to do with the data, and so let the user type on.
        self._harmless: list[QAction] = []
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_analysis(bar.addMenu("&Analysis"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_help(bar.addMenu("&Help"))
        self._tools = window.addToolBar("Tools")
        self._tools.setMovable(False)
        self._tools.setIconSize(QSize(18, 18))
        self._tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for group in _TOOL_GROUPS:
            self._tools.addActions([self._tool_actions[name] for name in group])
            if group is not _TOOL_GROUPS[-1]:
                self._tools.addSeparator()
        looks.changed.connect(self._draw_icons)
        self._draw_icons()

    def follow(self, workspace: Workspace | None) -> None:
        self._workspace = workspace
        self.refresh()

    def refresh(self) -> None:
        workspace = self._workspace
        self._tools.setVisible(workspace is not None)
        for action, condition in self._conditions.items():
            action.setEnabled(workspace is not None and bool(condition(workspace)))
        undo, redo = ("", "")
        if workspace is not None:
            undo, redo = workspace.document.undo_label, workspace.document.redo_label
        self._tool_actions["undo"].setText(f"&Undo {undo}".strip())
        self._tool_actions["redo"].setText(f"&Redo {redo}".strip())

    def _add(
        self, menu: QMenu, text: str, act: Callable[[], object], key: _KEY | str = ""
    ) -> QAction:
        action = menu.addAction(text)
        action.triggered.connect(lambda: self._command(action, act))
        action.setShortcuts(
            [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
        )
        return action

    def _command(self, action: QAction, act: Callable[[], object]) -> None:
        if action in self._harmless or take_in_typing(self._window):
            act()

    def _add_for_data(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[Workspace], object],
        key: _KEY | str = "",
        when: Callable[[Workspace], object] = lambda _: True,
    ) -> QAction:
        """An entry that needs an open table."""
        action = self._add(menu, text, lambda: self._workspace and act(self._workspace), key)
        self._conditions[action] = when
        return action

    def _as_tool(self, icon_name: str, text: str, action: QAction) -> None:
        action.setIconText(text)
        self._tool_actions[icon_name] = action

    def _fill_file(self, menu: QMenu) -> None:
        files, add = self._files, partial(self._add_for_data, menu)
        self._add(menu, "&New table", files.new_table, _KEY.New)
        self._add(menu, "New table from &clipboard", files.paste_as_table, "Ctrl+Shift+V")
        self._add(menu, "New &window", self._open_window, "Ctrl+Shift+N")
        self._as_tool(
            "open", "Open", self._add(menu, "&Open\u2026", files.choose_and_open, _KEY.Open)
        )
        recent = menu.addMenu("Open rece&nt")
        recent.aboutToShow.connect(partial(self._fill_recent, recent))
        add("Same analysis on anot&her file\u2026", lambda _: files.open_like())
        add("Re&load from disk", lambda _: files.reload(), when=_has_source)
        add("&Import settings\u2026", lambda _: files.reload(preview=True), when=_has_source)
        menu.addSeparator()
        self._as_tool("save", "Save", add("&Save project", lambda _: files.save(), _KEY.Save))
        add("Save project &as\u2026", lambda _: files.save(choose=True), "Ctrl+Shift+S")
        menu.addSeparator()
        self._as_tool(
            "report",
            "Report",
            add("Export &report\u2026", lambda w: w.export_report(), "Ctrl+E", _has_report),
        )
        add("&Figure for a paper\u2026", lambda w: w.edit_figure(), "Ctrl+Shift+E")
        add("Export &data with results\u2026", lambda w: w.export_data(False), when=_has_report)
        add("Export &kept rows\u2026", lambda w: w.export_data(True), when=_has_report)
        menu.addSeparator()
        add("Clos&e", lambda _: files.close(), "Ctrl+W")
        self._add(menu, "&Quit", QApplication.closeAllWindows, "Ctrl+Q")

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(literal(str(path)), partial(self._files.open_path, path))
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)

    def _fill_edit(self, menu: QMenu) -> None:
        add = partial(self._add_for_data, menu)
        self._as_tool(
            "undo",
            "Undo",
            add("&Undo", lambda w: w.document.undo(), _KEY.Undo, lambda w: w.document.undo_label),
        )
        self._as_tool(
            "redo",
            "Redo",
            add("&Redo", lambda w: w.document.redo(), _KEY.Redo, lambda w: w.document.redo_label),
        )
        menu.addSeparator()
        add("&Copy", self._copy, _KEY.Copy)
        self._add(menu, "&Paste", self._paste, _KEY.Paste)
        add("&Filter rows", lambda w: w.data.search.setFocus(), _KEY.Find)
        menu.addSeparator()
        add("Re&view flagged rows", lambda w: w.start_review(), "Ctrl+G", _has_report)
        add("Select f&lagged rows", lambda w: w.select_flagged(), "Ctrl+L", _has_result)
        add("Select &none", lambda w: w.selection.clear(), "Ctrl+Shift+A", _has_selection)
        add("E&xclude selected rows", lambda w: w.review.decide(True), "Ctrl+D", _has_selection)
        add("&Keep selected rows", lambda w: w.review.decide(False), "Ctrl+K", _has_selection)
        add("Re&store selected rows", lambda w: w.review.restore(), when=_has_selection)
        menu.addSeparator()
        add("Rena&me column\u2026", lambda w: w.data.table.rename_column())
        kinds = menu.addMenu("Column &type")
        for kind in Kind:
            self._add_for_data(kinds, kind.capitalize(), partial(self._change_kind, kind))
        add("Add ro&ws", lambda w: w.data.table.add_rows())
        add("&Add column", lambda w: w.data.table.add_column())
        add("Stack c&olumns\u2026", lambda w: w.stack_columns(), when=lambda w: not _is_stacked(w))
        add("Unstack columns", lambda w: w.unstack_columns(), when=_is_stacked)

    def _fill_analysis(self, menu: QMenu) -> None:
        add = partial(self._add_for_data, menu)
        add("&Find outliers", lambda w: w.model_panel.request_run(), "Ctrl+R")
        self._as_tool(
            "compare",
            "Compare methods",
            add("&Compare methods", lambda w: w.compare_methods(), "Ctrl+M"),
        )
        self._harmless.append(add("&Stop", lambda w: w.progress.stop(), "Esc"))
        menu.addSeparator()
        add("Fit a cur&ve\u2026", lambda w: _choose_curve(w, w.document))
        add("&What could I detect in my data?", lambda w: w.show_power())
        self._as_tool("lab", "Simulation lab", add("Simulation &lab\u2026", lambda w: w.show_lab()))

    def _fill_view(self, menu: QMenu) -> None:
        add = partial(self._add_for_data, menu)
        add("&Next page of results", lambda w: w.results.turn_page(1), "Ctrl+PgDown")
        add("&Previous page of results", lambda w: w.results.turn_page(-1), "Ctrl+PgUp")
        add("All &groups", lambda w: w.group_bar.show_all(), "Alt+Up", _is_in_group)
        menu.addSeparator()
        themes = QActionGroup(self)
        for choice, text in (
            ("system", "Follow the &system"),
            ("light", "&Light"),
            ("dark", "&Dark"),
        ):
            action = themes.addAction(self._add(menu, text, partial(self._set_theme, choice)))
            self._harmless.append(action)
            action.setCheckable(True)
            action.setChecked(settings().value("theme", "system") == choice)

    def _fill_help(self, menu: QMenu) -> None:
        window = self._window
        self._as_tool("help", "Help", self._add(menu, "&Help on this", self._help_here, "F1"))
        self._add(menu, "&Manual", partial(show_help, window))
        self._add(menu, "Five-minute &tutorial", partial(show_help, window, "tutorial.md"))
        menu.addSeparator()
        self._add(menu, "Show &log", partial(show_log, window))
        self._add(menu, "&About Unmask", partial(show_about, window))
        self._harmless += menu.actions()

    def _draw_icons(self) -> None:
        for name, action in self._tool_actions.items():
            action.setIcon(icon(name))

    def _set_theme(self, choice: str) -> None:
        settings().setValue("theme", choice)
        apply_theme(choice)

    def _change_kind(self, kind: Kind, workspace: Workspace) -> None:
        workspace.data.table.change_kind(kind)

    def _copy(self, workspace: Workspace) -> None:
        able = (
            widget for widget in with_holders(self._window.focusWidget()) if hasattr(widget, "copy")
        )
        next(able, workspace.data.table).copy()

    def _paste(self) -> None:
        workspace = self._workspace
        if workspace is None:
            self._files.paste_as_table()
        elif workspace.data.table.hasFocus():
            workspace.data.table.paste()
        else:
            workspace.note("Click the cell of the table where the pasted cells should start.")

    def _help_here(self) -> None:
        workspace = self._workspace
        if workspace is None:
            show_help(self._window)
            return
        from engine.methods.registry import get_method

        def nearest(name: str) -> str:
            holders = with_holders(self._window.focusWidget())
            return next((w.property(name) for w in holders if w.property(name)), "")

        page = nearest("help_page") or get_method(workspace.document.project.method).help
        show_help(self._window, page, nearest("help_heading"))
