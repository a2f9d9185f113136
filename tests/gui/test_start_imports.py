import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    ("module", "spared"),
    [("gui.app", {"scipy", "pyqtgraph", "pandas"}), ("gui.workspace", {"pyqtgraph", "pandas"})],
)
def test_no_screen_waits_for_a_slow_library_that_it_does_not_need(module, spared):
    script = f"import sys, {module}; print(*(name.partition('.')[0] for name in sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "gui" in loaded
    assert not spared & set(loaded)
