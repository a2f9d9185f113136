import subprocess
import sys

from bundle_contents import UNUSED_MODULES
from engine.kinds.registry import get_kind
from engine.specification.model import LINEAR
from tests.support import ROOT

AS_IN_THE_BUNDLE = f"""
import sys, main

class LeftOut:
    def find_spec(name, *_):
        if name in {UNUSED_MODULES}:
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, LeftOut)
sys.exit(main.main(["self-test"]))
"""
WITH_FAULTS = """
import sys
from gui.self_test import expectations, run
from gui.widgets.messages import tell
from PySide6.QtCore import QTimer

expectations.FLAGS_OF["ols"] = [1]
run._checks = lambda tour, folder: {
    "workbook": tour._open_workbook,
    "wrong answer": lambda: tour._run("ols"),
    "message box": lambda: tell(tour._window, "Trouble"),
    "error in a slot": lambda: QTimer.singleShot(0, lambda: 1 / 0),
}
sys.exit(run.run_self_test())
"""


def run_python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=600)


def test_the_self_test_passes_with_only_the_bundled_modules_and_no_default_encoding():
    outcome = run_python("-X", "warn_default_encoding", "-c", AS_IN_THE_BUNDLE)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    for method in get_kind(LINEAR).methods():
        assert f"ok     run {method.id}\n" in outcome.stdout
    warnings = [line for line in outcome.stderr.splitlines() if "EncodingWarning" in line]
    assert [line for line in warnings if "site-packages" not in line] == []


def test_the_self_test_fails_on_each_kind_of_fault():
    outcome = run_python("-c", WITH_FAULTS)
    assert outcome.returncode == 1
    assert outcome.stdout.endswith("1 passed, 3 failed\n")
    for reason in ("Flagged rows: expected [1], found []", "Trouble", "ZeroDivisionError"):
        assert reason in outcome.stdout
