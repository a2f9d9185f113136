"""The default analysis, shape chosen, on simulated data: false alarms, power and time.

python -m tests.benchmarks.shape_rates [families] [textbook] [planted] [speed]
"""

import itertools
import resource
import sys
import time

import numpy as np

from engine.numerics.search.scan_limits import forget_simulations
from engine.specification.inputs import Shape
from tests.benchmarks import scan_rates
from tests.benchmarks.real_data import flagged, verdict
from tests.benchmarks.scan_rates import generator, header, line
from tests.engine.kinds.linear.families import FAMILIES, family

SIZES = {28: 200, 100: 200, 400: 100}
# This many samples share each draw of the predictors, and so the scan's simulation.
SHARING = 10


def alarms(name, n, samples):
    random = generator(name, n)
    drawn = (family(name, n, random, generator(name, n, at // SHARING)) for at in range(samples))
    return np.mean([bool(flagged(data, Shape.AUTO)) for data in drawn])


def families():
    header("Clean samples with a flag", *(f"{n} rows" for n in SIZES))
    for name in FAMILIES:
        line(name, *(f"{alarms(name, n, samples):.1%}" for n, samples in SIZES.items()))


def as_columns(x, errors, origin):
    """With a positive origin, logarithms and powers are among the shapes that are tried."""
    columns = {f"x{j + 1}": values + origin for j, values in enumerate(x.T)}
    return columns | {"y": 3 * origin + x.sum(axis=1) + errors}


def textbook():
    header("Rows", "Coefficients", "Clean samples with a flag")
    for n, p in [(25, 2), (50, 4), (100, 4), (400, 4)]:
        random = generator("textbook", n, p)
        samples = (
            as_columns(
                generator(n, p, at // SHARING).normal(size=(n, p - 1)),
                random.normal(size=n),
                origin,
            )
            for at, origin in enumerate([0, 5] * 150)
        )
        line(n, p, f"{np.mean([bool(flagged(data, Shape.AUTO)) for data in samples]):.1%}")


def planted():
    origins = itertools.cycle([0, 5])

    def find(problem, y):
        data = as_columns(problem.design.x[:, 1:], y, next(origins))
        return np.array(sorted(flagged(data, Shape.AUTO)), dtype=int) - 1

    scan_rates.planted(find)


def speed():
    header("Rows", "Predictors", "Shape that is chosen", "Seconds", "Peak memory, GB")
    for n, predictors in [(100, 3), (1_000_000, 9)]:
        random = generator("speed", n)
        x = random.uniform(1, 10, size=(predictors, n))
        middle, errors = x.mean(axis=0), random.normal(size=n)
        responses = {"none": middle + errors, "logarithm": np.exp(middle + errors / 2)}
        responses["scatter"] = middle + x[0] * errors - 20
        for name, y in responses.items():
            forget_simulations()
            started = time.perf_counter()
            verdict({f"x{j}": values for j, values in enumerate(x)} | {"y": y}, Shape.AUTO)
            seconds = time.perf_counter() - started
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
            line(f"{n:,}", predictors, name, f"{seconds:.2f}", f"{peak:.2f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["families", "textbook", "planted", "speed"]:
        {"families": families, "textbook": textbook, "planted": planted, "speed": speed}[part]()
