"""What the set-up and build scripts share: where things are, and how to speak."""

import runpy
import sys
from pathlib import Path

PACKAGING = Path(__file__).resolve().parent
ROOT = PACKAGING.parent
DIST = ROOT / "dist"
WORK = ROOT / "build" / "installers"
VERSION: str = runpy.run_path(str(ROOT / "engine" / "version.py"))["VERSION"]


def say(message: str) -> None:
    """Standard output is kept for the program, whose JSON may be piped."""
    print(message, file=sys.stderr, flush=True)
