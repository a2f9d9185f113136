"""Time and memory of the scan, each case in a process of its own.

python -m tests.benchmarks.scan_speed
"""

import json
import subprocess
import sys
import time

import numpy as np

from engine.kinds.run import run_method
from engine.methods.registry import get_method
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import Model
from tests.support import planted, prepared_of

# Data, rows and coefficients.
CASES = [
    ("normal", 100, 4),
    ("normal", 299, 4),
    ("normal", 250, 30),
    ("normal", 1000, 150),
    ("groups", 120, 40),
    ("groups", 290, 48),
    ("clean", 1_000_000, 10),
    ("normal", 100_000, 10),
    ("normal", 1_000_000, 10),
]


def simulated_data(kind, n, p):
    """A fifth of the rows are outliers, unless the data is clean or has many coefficients."""
    if kind == "groups":
        data = {"group": [f"g{row % (p - 1)}" for row in range(n)], **planted(n, 2, 3)}
        return prepared_of(data, Model("y", ("x1", "group")))
    return prepared_of(planted(n, p, 0 if kind == "clean" else n // 5 if p <= 10 else 3))


def peak_megabytes():
    """NaN on Windows, which has no `resource`."""
    if sys.platform == "win32":
        return np.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(kind, n, p):
    """With the plots and tables. Memory is that of the whole process."""
    get_method("scan")
    prepared = simulated_data(kind, int(n), int(p))
    wall, processor = time.perf_counter(), time.process_time()
    result = run_method(prepared, "scan", {}, Progress())
    assert result.status is Status.DONE, result.message
    print(
        json.dumps([time.perf_counter() - wall, time.process_time() - processor, peak_megabytes()])
    )


def main():
    print("| Data | Rows | Coefficients | Seconds | Processor seconds | MB |")
    print("|---|---|---|---|---|---|")
    found = {}
    for case in CASES:
        kind, n, p = case
        command = [sys.executable, "-m", __spec__.name, "--one", *map(str, case)]
        wall, processor, peak = found[case] = json.loads(subprocess.check_output(command))
        figures = f"{wall:.2f} | {processor:.2f} | {peak:.0f}"
        print(f"| {kind} | {n:,} | {p} | {figures} |", flush=True)
    small, large = (found["normal", n, 10] for n in (100_000, 1_000_000))
    times, _, memory = np.divide(large, small)
    print(
        f"\nTen times the rows take the scan {times:.1f} times the time and "
        f"{memory:.1f} times the memory."
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(*sys.argv[2:])
    else:
        main()
