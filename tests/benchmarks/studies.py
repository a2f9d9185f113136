"""The speed of the simulation studies and of the sequential tests.

    python -m tests.benchmarks.studies [--full]

Without --full, the longer studies run a share of their samples and the time is scaled up.
"""

import sys
import time
import tracemalloc

import numpy as np

from engine.analysis import run_method
from engine.parallel import thread_count
from engine.progress import Progress
from engine.result import Status
from engine.simulation.registry import STUDY_IDS, get_study
from engine.simulation.run import make_record, simulate
from tests.support import planted, regression_of

ONE_ATLA_CASE = {
    "outliers": 3,
    "size": -4,
    "position": "centre",
    "signs": "same",
    "errors": "uniform",
}
SHORTENED = {"clustering": 60, "m-estimators": 150}
METHODS = ("sequential", "multistage", "recursive", "modified-recursive", "sequential-recursive")


def study_seconds(study_id, **given):
    started = time.perf_counter()
    study = get_study(study_id)(given)
    record = make_record(study, simulate(study, Progress()))
    assert record.status is Status.DONE
    return time.perf_counter() - started


def method_seconds(data, method):
    regression = regression_of(data)
    started = time.perf_counter()
    assert run_method(regression, method, {}, Progress()).status is Status.DONE
    return time.perf_counter() - started


def peak_megabytes(data, method):
    tracemalloc.start()
    method_seconds(data, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(what, figure, target, unit="s"):
    met = "yes" if figure < target else "NO"
    print(f"| {what} | {figure:.3g} {unit} | under {target} {unit} | {met} |", flush=True)


def main(full=False):
    print(f"| On {thread_count()} cores | Measured | Target | Met |\n|---|---|---|---|")
    study_seconds("atla", samples=2, **ONE_ATLA_CASE)
    report("ATLA study, 1000 samples of one case", study_seconds("atla", **ONE_ATLA_CASE), 1)
    for study_id in STUDY_IDS:
        usual = get_study(study_id).default_samples
        samples = usual if full else SHORTENED.get(study_id, usual)
        how = f"{usual} samples" + f", scaled from {samples}" * (samples < usual)
        seconds = study_seconds(study_id, samples=samples) * usual / samples
        report(f"Whole {study_id} study, {how}", seconds, 600)
    shifted, graded = planted(10_000, 5, outliers=2000), planted(10_000, 5)
    # Outliers of ever larger sizes cannot hide, so the tests must remove them one by one.
    graded["y"][:2000] += 10 * 1.01 ** np.arange(2000)
    for method in METHODS:
        report(f"{method}, hbk", method_seconds("hbk", method), 1)
        slowest = max(method_seconds(data, method) for data in (shifted, graded))
        report(f"{method}, 10,000 x 5 with 20% outliers", slowest, 10)
        report(f"{method}, memory taken for that", peak_megabytes(shifted, method), 1000, "MB")


if __name__ == "__main__":
    main("--full" in sys.argv[1:])
