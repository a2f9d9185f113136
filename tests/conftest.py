import os

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keeps settings, autosaves and logs away from the user's own."""
    monkeypatch.setenv("UNMASK_HOME", str(tmp_path_factory.mktemp("home")))
