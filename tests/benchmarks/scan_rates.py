"""The scan's false-alarm rates and power, with the product's own settings.

python -m tests.benchmarks.scan_rates [clean] [coarse] [planted] [slow]
"""

import itertools
import sys
import zlib

import numpy as np

from engine.errors import UndecidedError
from engine.methods.rules import detect
from engine.methods.scan import scan
from engine.numerics.problem import Problem
from engine.progress import Progress
from engine.specification.model import Model
from tests.support import prepared_of

SAMPLES = 2000
# Predictors, rows, coefficients.
CLEAN = [
    *(("normal", n, p) for n, p in [(10, 2), (10, 4), (20, 6), (25, 2), (50, 4), (100, 4)]),
    *(("skewed", n, p) for n, p in [(15, 3), (40, 4), (299, 4), (300, 4)]),
    *(("groups", n, p) for n, p in [(24, 5), (300, 8)]),
    *(("rare", n, p) for n, p in [(40, 6), (300, 6)]),
    *(("normal", n, 4) for n in (299, 300, 1000)),
]
SLOW = [
    ("normal", 30, 10),
    ("normal", 60, 10),
    ("normal", 100, 20),
    ("groups", 120, 30),
    ("normal", 299, 30),
    ("groups", 300, 30),
    ("normal", 300, 30),
    ("rare", 300, 30),
    ("normal", 10_000, 4),
]
# Rows, and the error's standard deviation in rounding steps.
COARSE = list(itertools.product((30, 100, 400), (0.3, 0.7, 1.5)))


def generator(*case):
    """Each case has its own random numbers, which follow from its name."""
    return np.random.default_rng(zlib.crc32(repr(case).encode()))


def design(kind, n, p, random):
    if kind in ("normal", "skewed"):
        x = random.normal(size=(n, p - 1))
        return Problem.from_arrays(np.exp(1.5 * x) if kind == "skewed" else x, x[:, 0])
    # A number and a category. Rare levels have one, two, three or four rows in turn.
    groups = np.arange(n) % (p - 1)
    if kind == "rare":
        rare = np.repeat(np.arange(1, p - 1), np.arange(p - 2) % 4 + 1)
        groups = np.concatenate([rare, np.zeros(n - len(rare), dtype=int)])
    x, y = random.normal(size=(2, n))
    data = {"x": x, "group": [f"g{group}" for group in groups], "y": y}
    return prepared_of(data, Model("y", ("x", "group"))).problem


def flags(problem, y):
    return detect(scan.METHOD, problem.with_response(y), scan.ScanOptions(), Progress()).flagged


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names):
    print()
    line(*names)
    print("|" + "---|" * len(names))


def clean(cases=CLEAN):
    header("Predictors", "Rows", "Coefficients", "False alarms")
    for kind, n, p in cases:
        random = generator(kind, n, p)
        problem = design(kind, n, p, random)
        rate = np.mean([len(flags(problem, random.normal(size=n))) > 0 for _ in range(SAMPLES)])
        line(kind, f"{n:,}", p, f"{rate:.2%}")


def coarse():
    header("Rows", "Error, in steps", "False alarms", "Undecided")
    for n, spread in COARSE:
        random = generator("coarse", n, spread)
        x = random.integers(0, 5, n).astype(float)
        problem, alarms, undecided = Problem.from_arrays(x, x), 0, 0
        for _ in range(SAMPLES):
            try:
                alarms += len(flags(problem, np.round(x + spread * random.normal(size=n)))) > 0
            except UndecidedError:
                undecided += 1
        rate = alarms / SAMPLES
        line(n, spread, f"{rate:.2%}", undecided)


def planted_case(n, p, share, shift, pattern, find):
    """Planted rows, those found, and all flags. Eight samples share each draw of the predictors."""
    random = generator(n, p, share, shift, pattern)
    count = max(1, int(share * n))
    found = raised = 0
    for _ in range(5):
        x = random.normal(size=(n, p - 1))
        if pattern == "cluster":
            x[:count] = 0.1 * random.normal(size=(count, p - 1))
            x[:count, 0] += 4
        problem = Problem.from_arrays(x, x[:, 0])
        for _ in range(8):
            y = random.normal(size=n)
            y[:count] += shift * (-1) ** (np.arange(count) * (pattern == "alternating"))
            flagged = find(problem, y)
            found += np.count_nonzero(flagged < count)
            raised += len(flagged)
    return 40 * count, found, raised


def planted(find=flags):
    header("Outliers", "Found, mean of cases", "Found, all rows", "Flags that are wrong")
    sizes, patterns = [(25, 2), (50, 4), (100, 4)], ("upwards", "alternating", "cluster")
    totals = []
    for pattern in patterns:
        cases = itertools.product(sizes, (0, 0.1, 0.2, 0.3), (5, 8))
        totals.append(
            [planted_case(*size, share, shift, pattern, find) for size, share, shift in cases]
        )
        _power_line(pattern, totals[-1])
    _power_line("all", np.concatenate(totals))


def _power_line(name, counts):
    placed, found, raised = np.transpose(counts)
    shares = (np.mean(found / placed), found.sum() / placed.sum(), 1 - found.sum() / raised.sum())
    line(name, *(f"{share:.1%}" for share in shares))


PARTS = {"clean": clean, "coarse": coarse, "planted": planted, "slow": lambda: clean(SLOW)}


def main(parts=("clean",)):
    for part in parts:
        PARTS[part]()


if __name__ == "__main__":
    main(sys.argv[1:] or ("clean",))
