"""Reports on 100,000 rows: time, size, and the longest wait of the main thread meanwhile."""

import tempfile
import threading
import time
from pathlib import Path

from engine.progress import Progress
from engine.report.build import ReportOptions, project_report
from gui.export.typesetting import require_fonts
from gui.export.write import write_report
from tests.report_support import analysed
from tests.support import planted

ROWS, COEFFICIENTS, OUTLIERS = 100_000, 10, 5000


def export(project, explanation, path):
    """Seconds, seconds of processor time, and the longest that this thread was kept waiting."""
    worker = threading.Thread(
        target=lambda: write_report(
            project_report(project, explanation, ReportOptions()), path, Progress()
        )
    )
    started, processor, longest = time.perf_counter(), time.process_time(), 0.0
    worker.start()
    while worker.is_alive():
        asleep = time.perf_counter()
        time.sleep(0.01)
        longest = max(longest, time.perf_counter() - asleep - 0.01)
    return time.perf_counter() - started, time.process_time() - processor, longest


def main():
    require_fonts()
    project, explanation = analysed(planted(ROWS, COEFFICIENTS, OUTLIERS), ("scan",))
    flagged = len(explanation.result.flagged)
    print(f"{ROWS:,} rows, {COEFFICIENTS} coefficients, {flagged:,} rows flagged by the scan.\n")
    print("| Format | Seconds | Processor seconds | MB | Longest pause (s) |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".pdf", ".html", ".docx", ".csv", ".xlsx"):
            path = Path(folder) / f"report{suffix}"
            seconds, processor, pause = export(project, explanation, path)
            figures = f"{seconds:.1f} | {processor:.1f} | {path.stat().st_size / 1e6:.1f}"
            print(f"| {suffix} | {figures} | {pause:.2f} |")


if __name__ == "__main__":
    main()
