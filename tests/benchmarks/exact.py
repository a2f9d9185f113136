"""ATLA's exact search and its reach: python -m tests.benchmarks.exact [--reach]

--reach adds how long the verdict takes at the edge of what can be proven.
"""

import os
import sys
import time

import numpy as np

from engine.kinds.run import run_method
from engine.methods.atla.atla import METHOD
from engine.methods.rules import detect
from engine.numerics.problem import Problem
from engine.progress import Progress
from tests.support import planted, prepared_of


def rounded_line(n):
    """Tied x, tied slopes, collinear triples and duplicate rows, all at once."""
    rng = np.random.default_rng(0)
    x = rng.integers(0, 20, n)
    return {"x": x, "y": 3 * x + np.round(8 * rng.normal(size=n))}


BUDGET = 600
CASES = [
    *[(name, name, "all") for name in ("wood", "telef", "stackloss", "hills")],
    ("hbk", "hbk", "verdict"),
    ("(100, 4) clean", planted(100, 4), "verdict"),
    ("(100, 4), a fifth outliers", planted(100, 4, 20), "verdict"),
    ("hbk", "hbk", "all"),
    ("(1000, 2) clean", planted(1000, 2), "all"),
    ("(1000, 2), a fifth outliers", planted(1000, 2, 200), "all"),
    ("(1000, 2) whole numbers", rounded_line(1000), "all"),
]
REACH = [
    (150, 6),
    (300, 6),
    (1000, 5),
    (5000, 4),
    (5000, 6),
    (100, 8),
    (60, 10),
    (100, 10),
    (50, 14),
]


def seconds_to_prove(data, prove):
    prepared, started = prepared_of(data), time.process_time()
    settings = {"prove": prove, "budget": BUDGET}
    result = run_method(prepared, "atla", settings, Progress(), with_sections=False)
    levels = result.details["levels"]
    proven = result.proven and (prove == "verdict" or all(level["proven"] for level in levels))
    return f"{time.process_time() - started:.2g}" if proven else f"not proven in {BUDGET} s"


def small_samples():
    rng, options = np.random.default_rng(0), METHOD.options()
    x = rng.uniform(0, 15, (1000, 15))
    problems = [Problem.from_arrays(line, 1 + line + rng.normal(size=15)) for line in x]
    started = time.process_time()
    for problem in problems:
        detect(METHOD, problem, options, Progress())
    return f"{time.process_time() - started:.2g}"


def main():
    def line(*cells):
        print("|", " | ".join(cells), "|", flush=True)

    os.environ["UNMASK_THREADS"] = "1"
    seconds_to_prove("wood", "all")  # Imports are not the search's time.
    line("ATLA on (rows, coefficients)", "Proves", "Processor seconds")
    line(*["---"] * 3)
    for name, data, prove in CASES:
        line(
            name, "every level" if prove == "all" else "the verdict", seconds_to_prove(data, prove)
        )
    line("1000 samples of (15, 2)", "every level", small_samples())
    if "--reach" in sys.argv:
        print("\n| The verdict at (rows, coefficients) | Clean | A fifth outliers |\n|---|---|---|")
        for n, p in REACH:
            times = (seconds_to_prove(planted(n, p, k), "verdict") for k in (0, n // 5))
            line(f"({n}, {p})", *times)


if __name__ == "__main__":
    main()
