"""What the program remembers between runs, and file dialogs that start in the last folder."""

from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from engine.home import home_folder
from engine.text import quoted
from gui.widgets.messages import ask

_MOST_RECENT = 8


def settings() -> QSettings:
    return QSettings(str(home_folder() / "settings.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    stored = settings().value("recent_files") or []
    # An INI file gives a list of one back as plain text.
    return [Path(name) for name in (stored if isinstance(stored, list) else [str(stored)])]


def remember_file(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_files()])
    settings().setValue("recent_files", [str(path) for path in paths][:_MOST_RECENT])


def last_folder(purpose: str) -> Path:
    """The folder last used for "open", "project" or "export"."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    for folder in (settings().value(f"folders/{key}") for key in (purpose, "open")):
        if folder and Path(str(folder)).is_dir():
            return Path(str(folder))
    return Path(documents) if documents and Path(documents).is_dir() else Path.home()


def choose_file_to_open(parent: QWidget, title: str, filters: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder("open")), filters)
    if not name:
        return None
    settings().setValue("folders/open", str(Path(name).parent))
    return Path(name)


def usual_suffix(path: Path) -> str:
    return {".tiff": ".tif"}.get(path.suffix.lower(), path.suffix.lower())


def choose_file_to_save(
    parent: QWidget, title: str, stem: str, formats: dict[str, str], purpose: str = "export"
) -> Path | None:
    """`formats` gives the name of each suffix, such as {".pdf": "PDF"}; the first is offered."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
    safe_stem = "".join("_" if c in '\\/:*?"<>|' or not c.isprintable() else c for c in stem)
    offered = last_folder(purpose) / f"{safe_stem[:100]}{next(iter(formats))}"
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(offered), ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    suffix = filters.get(chosen, offered.suffix)
    # Some dialogs leave the name alone when the user picks another format.
    if usual_suffix(path) not in formats:
        path = path.with_name(path.name + suffix)
    elif path.suffix == offered.suffix:
        path = path.with_suffix(suffix)
    if path != Path(name) and path.exists():
        question = f"{quoted(path.name)} already exists. Replace it?"
        if ask(parent, question, {"Replace": QMessageBox.ButtonRole.AcceptRole}) is None:
            return None
    settings().setValue(f"folders/{purpose}", str(path.parent))
    return path
