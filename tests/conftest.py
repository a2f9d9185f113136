import os
import sys

import pytest

from engine.numerics.search.scan_limits import forget_simulations

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":
    # The offscreen platform does not ask Windows for its fonts.
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keeps settings, autosaves and logs away from the user's own."""
    monkeypatch.setenv("UNMASK_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def nothing_simulated_yet():
    """A test that stops the scan must find it at work, whatever ran before."""
    forget_simulations()
