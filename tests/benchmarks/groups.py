"""200 groups of 30 rows, each with predictors of its own: the time taken, and how soon Stop acts.

python -m tests.benchmarks.groups
"""

import threading
import time

import numpy as np

from engine.analysis.analyse import analyse
from engine.progress import Progress
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model
from tests.support import make_table, planted

GROUPS, ROWS = 200, 30


def main():
    table = make_table({"g": np.repeat(np.arange(GROUPS), ROWS), **planted(GROUPS * ROWS, 2)})
    print("| Shape | Seconds | Processor seconds | Groups flagged | Seconds after Stop |")
    print("|---|---|---|---|---|")
    for shape in Shape:
        whole = Inputs(table, Model("y", ("x1",), by="g"), shape=shape)
        started, processor = time.perf_counter(), time.process_time()
        groups = analyse(whole, {"scan": {}}, Progress())
        groups.explained(Progress())
        times = f"{time.perf_counter() - started:.1f} | {time.process_time() - processor:.1f}"
        flagged = sum(len(each.result.flagged) > 0 for each in groups.parts.values())
        progress, started = Progress(), time.perf_counter()
        threading.Timer(1, progress.stop).start()
        analyse(whole, {"scan": {}}, progress)
        print(f"| {shape} | {times} | {flagged} | {time.perf_counter() - started - 1:.2f} |")


if __name__ == "__main__":
    main()
