"""Reliability, growth and false alarms of the robust fits.

python -m tests.benchmarks.robust_fits [seeds] [growth] [clean]
"""

import sys
import time
import tracemalloc

import numpy as np

from engine.errors import MethodError
from engine.methods.redescending.fit import FUNCTIONS
from engine.methods.registry import get_method
from engine.methods.rules import detect
from engine.numerics.problem import Problem
from engine.numerics.search.lts import lts_search
from engine.numerics.search.mcd import mcd
from engine.options import make_options
from engine.progress import Progress
from tests.support import planted, prepared_of

METHODS = ("mm", "lts", "lms", "rwlts", "rwlms", "huber", *FUNCTIONS)
METHODS += ("s", "tau", "quantile", "theil-sen", "pena-yohai")
# One of each kind of search; the other methods differ from these only in their weights.
SEARCHES = ("lts", "lms", "rwlms", "mm", "huber", "psi1", "MCD")
HBK_BEST = 2.9473024


def print_table(headings, lines):
    print("| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")
    for line in lines:
        print("| " + " | ".join(line) + " |", flush=True)
    print()


def seconds_of(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def peak_of(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def search(name, problem, progress, **settings):
    if name == "MCD":
        return mcd(problem.design.x[:, 1:], progress)
    method = get_method(name)
    return detect(method, problem, make_options(method.options, settings), progress)


def afresh(problem):
    """The same data, with no searches remembered."""
    return problem.with_response(problem.y)


def seeds():
    hbk = prepared_of("hbk").problem
    found = [lts_search(hbk, Progress(), seed=seed).objective for seed in range(200)]
    hits = np.isclose(found, HBK_BEST, rtol=1e-7).sum()
    print(f"LTS reaches the best known fit of hbk from {hits} of 200 seeds.\n")


def growth():
    problems = [prepared_of(planted(n, 10, n // 5)).problem for n in (100_000, 1_000_000)]

    def line(name):
        works = [lambda p=p: search(name, afresh(p), Progress()) for p in problems]
        small, large = (min(seconds_of(work) for _ in range(2)) for work in works)
        least, most = map(peak_of, works)
        return name, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}", f"{most / least:.1f}"

    headings = ("10 coefficients", "100,000 rows, s", "1,000,000 rows, s")
    ratios = ("Time ratio", "Memory ratio")
    print_table((*headings, *ratios), map(line, SEARCHES))


def clean(samples=2000):
    cases = [(method, {}) for method in METHODS]
    cases += [(method, {"preset": "paper"}) for method in list(FUNCTIONS)[:4]]
    columns = []
    for n, p, count in ((25, 2, samples), (100, 4, samples // 2)):
        rng, flags = np.random.default_rng(n), np.full((len(cases), count), np.nan)
        for sample in range(count):
            problem = Problem.from_arrays(rng.normal(size=(n, p - 1)), rng.normal(size=n))
            for case, (method, settings) in enumerate(cases):
                try:
                    flags[case, sample] = len(
                        search(method, problem, Progress(), **settings).flagged
                    )
                except MethodError:
                    continue
        shares = [(np.nanmean(np.minimum(row, 1)), np.nanmean(row) / n) for row in flags]
        columns.append([f"{any_flag:.0%} / {rows:.1%}" for any_flag, rows in shares])
    names = [method + ", the paper's settings" * bool(settings) for method, settings in cases]
    headings = ("Method", "25 rows, 2 coefficients", "100 rows, 4 coefficients")
    print_table(headings, zip(names, *columns, strict=True))


def main():
    parts = {part.__name__: part for part in (seeds, growth, clean)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
