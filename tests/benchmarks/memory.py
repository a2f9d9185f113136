"""Memory over rounds of editing one cell and running again: python -m tests.benchmarks.memory

It reads /proc, so it runs on Linux only.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

from gui.app import make_application
from gui.controllers.runner import stop_all_jobs
from gui.window import MainWindow
from models import editing
from tests.benchmarks.window import ROWS, show
from tests.gui.driver import Driver
from tests.support import planted


def gigabytes(field):
    status = Path("/proc/self/status").read_text(encoding="ascii")
    return int(re.search(rf"{field}:\s*(\d+)", status)[1]) / 1e6


def measure(user, rounds):
    show(user, planted(ROWS, 5, outliers=1000))
    print("| Round | In use, GB | Peak so far, GB |\n|---|---|---|")
    for turn in range(1, rounds + 1):
        editing.set_cells(user.document, 2000 + turn, 0, [[str(turn / 7)]])
        user.run()
        if turn == 1 or turn % 5 == 0:
            print(f"| {turn} | {gigabytes('VmRSS'):.2f} | {gigabytes('VmHWM'):.2f} |", flush=True)


def main(rounds=30):
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["UNMASK_HOME"] = home
        _application = make_application()
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        measure(Driver(window), int(rounds))
        window.files.document = None
        window.close()
        stop_all_jobs()


if __name__ == "__main__":
    main(*sys.argv[1:])
