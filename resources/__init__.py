"""Files that ship with the program: icons, examples and help pages. Private."""

from pathlib import Path

FOLDER = Path(__file__).parent
