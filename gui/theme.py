"""The light and dark looks, and icons drawn to suit them."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from resources import FOLDER


@dataclass(frozen=True)
class Theme:
    dark: bool
    window: str
    surface: str
    stripe: str
    border: str
    outline: str
    text: str
    quiet: str
    accent: str
    on_accent: str
    selection: str
    flagged_fill: str
    offer_fill: str
    notice_fill: str
    notice_text: str
    error_text: str
    good_text: str


LIGHT = Theme(
    dark=False,
    window="#f3f5f7",
    surface="#ffffff",
    stripe="#f8fafb",
    border="#d3d9df",
    outline="#aab2bb",
    text="#1f2933",
    quiet="#5a6673",
    accent="#1767b8",
    on_accent="#ffffff",
    selection="#c9e0fa",
    flagged_fill="#fde6d8",
    offer_fill="#e2eefb",
    notice_fill="#fff5da",
    notice_text="#6e4d00",
    error_text="#ad3c00",
    good_text="#0b7558",
)
DARK = Theme(
    dark=True,
    window="#252a31",
    surface="#1b1f24",
    stripe="#20252b",
    border="#414952",
    outline="#5a646f",
    text="#e3e7ec",
    quiet="#a3adb8",
    accent="#6cb2f5",
    on_accent="#0d1b2a",
    selection="#2b5078",
    flagged_fill="#4a2c1a",
    offer_fill="#22364b",
    notice_fill="#3d3415",
    notice_text="#f2d27f",
    error_text="#ff9d66",
    good_text="#56d4ae",
)

_STYLE_SHEET = """
QLabel[look="quiet"] {{ color: {quiet}; }}
QLabel[look="error"] {{ color: {error_text}; }}
QLabel[look="warning"], QFrame[look="warning"] {{
    background: {notice_fill}; color: {notice_text}; border-radius: 4px;
}}
QLabel[look="badge"] {{
    background: {notice_fill}; color: {notice_text}; border-radius: 4px; padding: 0 1px;
}}
QLabel[look="warning"] {{ padding: 5px 7px; }}
QListWidget::item {{ padding: 1px 2px; }}
QListWidget::item:selected {{ background: {selection}; color: {text}; }}
QFrame[look="popup"] {{ background: {surface}; border: 1px solid {outline}; }}
QFrame[look="warning"] QLabel {{ color: {notice_text}; }}
QFrame[look="offer"] {{ background: {offer_fill}; border-radius: 4px; }}
QFrame[look="card"] {{ background: {surface}; border: 1px solid {border}; border-radius: 6px; }}
QPushButton[look="primary"] {{
    background: {accent}; color: {on_accent}; border: 2px solid {accent}; border-radius: 5px;
    padding: 3px 14px; font-weight: 600;
}}
QPushButton[look="primary"]:focus, QPushButton[look="primary"]:hover {{ border-color: {text}; }}
QPushButton[look="primary"]:disabled {{
    background: {border}; border-color: {border}; color: {quiet};
}}
QPushButton[look="link"] {{
    color: {accent}; border: 1px solid transparent; border-radius: 3px; padding: 1px 2px;
    text-align: left;
}}
QPushButton[look="link"]:hover {{ text-decoration: underline; }}
QPushButton[look="link"]:focus {{ border-color: {accent}; }}
QFrame[look="card"]:focus {{ border-color: {accent}; }}
QPushButton[look="card"] {{
    background: {surface}; border: 1px solid {border}; border-radius: 6px; text-align: left;
}}
QPushButton[look="card"]:hover, QPushButton[look="card"]:focus {{ border-color: {accent}; }}
QToolBar {{ border: 0; border-bottom: 1px solid {border}; spacing: 2px; padding: 1px 6px; }}
QToolTip {{ background: {surface}; color: {text}; border: 1px solid {border}; padding: 3px; }}
QLineEdit, QListWidget {{ border: 1px solid {outline}; border-radius: 3px; }}
QLineEdit {{ padding: 2px 3px; }}
QLineEdit:focus, QListWidget:focus {{ border-color: {accent}; }}
QComboBox QLineEdit, QSpinBox QLineEdit {{ border: 0; padding: 0; }}
QCheckBox::indicator, QRadioButton::indicator, QListView::indicator {{
    width: 12px; height: 12px; border: 1px solid {quiet}; border-radius: 3px; background: {surface};
}}
QRadioButton::indicator {{ border-radius: 7px; }}
QCheckBox::indicator:checked, QRadioButton::indicator:checked, QListView::indicator:checked {{
    background: {accent}; border-color: {accent}; image: url("{tick}");
}}
QCheckBox::indicator:disabled {{ border-color: {border}; }}
QCheckBox::indicator:checked:disabled {{ background: {outline}; }}
QToolButton[look="fold"] {{ border: 1px solid transparent; border-radius: 3px; icon-size: 9px; }}
QToolButton[look="fold"]:focus {{ border-color: {accent}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QTableView[look="linked"], QTableView[look="linked"] QTableView {{
    selection-background-color: transparent;
}}
QHeaderView {{ background: {surface}; }}
QHeaderView::section {{
    background: {window}; color: {text}; border: 0; border-bottom: 1px solid {border};
    border-right: 1px solid {surface}; padding: 3px 5px 3px 6px;
}}
QSplitter::handle {{ background: transparent; }}
QListWidget[look="strip"] {{ border: 0; background: transparent; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{
    color: {quiet}; background: transparent; border: 0; border-bottom: 2px solid {border};
    padding: 4px 11px;
}}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:selected:focus {{ background: {offer_fill}; }}
QScrollBar {{ background: transparent; border: 0; }}
QScrollBar:vertical {{ width: 10px; }}
QScrollBar:horizontal {{ height: 10px; }}
QScrollBar::handle {{ background: {outline}; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 28px; }}
QScrollBar::handle:horizontal {{ min-width: 28px; }}
QScrollBar::handle:hover {{ background: {quiet}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
"""


class _Looks(QObject):
    changed = Signal()
    theme = LIGHT


looks = _Looks()


def apply_theme(choice: str) -> None:
    """`choice` is "light", "dark" or "system"."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    looks.theme = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    # Qt restyles the widgets several times faster from no style sheet than from another.
    app.setStyleSheet("")
    app.setStyle("Fusion")
    app.setPalette(_palette(looks.theme))
    tick = FOLDER / "icons" / f"tick-{'dark' if looks.theme.dark else 'light'}.svg"
    app.setStyleSheet(_STYLE_SHEET.format(**vars(looks.theme), tick=tick.as_posix()))
    looks.changed.emit()


def icon(name: str, colour: str = "") -> QIcon:
    """A line icon from resources/icons, by default in the theme's text colour."""
    return _tinted_icon(name, colour or looks.theme.text)


@cache
def _tinted_icon(name: str, colour: str) -> QIcon:
    drawing = (FOLDER / "icons" / f"{name}.svg").read_bytes()
    renderer = QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))
    tinted = QIcon()
    for size in (16, 18, 32, 36, 64, 128):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter, QRectF(0, 0, size, size))
        tinted.addPixmap(pixmap)
    return tinted


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window))
    for colour, roles in (
        (theme.window, [role.Window, role.Button]),
        (theme.surface, [role.Base, role.ToolTipBase]),
        (theme.stripe, [role.AlternateBase]),
        (theme.text, [role.WindowText, role.Text, role.ButtonText, role.ToolTipText]),
        (theme.quiet, [role.PlaceholderText]),
        (theme.accent, [role.Highlight, role.Link, role.LinkVisited, role.Accent]),
        (theme.on_accent, [role.HighlightedText]),
        (theme.border, [role.Mid]),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(theme.quiet)
    faded.setAlpha(150)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
