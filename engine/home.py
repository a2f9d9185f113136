"""Where the program keeps its settings, recovery files and log."""

import os
import sys
from pathlib import Path


def home_folder() -> Path:
    """UNMASK_HOME, or the platform's place for a user's application data. It may not exist yet."""
    if chosen := os.environ.get("UNMASK_HOME"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local") / "Unmask"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "Unmask"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "unmask"


def log_file() -> Path:
    return home_folder() / "unmask.log"
