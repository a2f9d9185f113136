"""False alarms, detection and speed of the scan and of ROUT on simulated dose-response assays.

    python -m tests.benchmarks.curve_rates SAMPLES single|triplicate|scatter

Each assay has its own EC50 (within a factor of 5 of the middle dose), Hill slope (0.7 to 2, rising
or falling) and scatter (2% to 8% of the range). ROUT is run as published, with Q = 1%, and with
the Q at which it raises as many false alarms as the scan did on the same clean assays.
"""

import sys
import time

import numpy as np

from engine.analysis.record import WHOLE
from engine.kinds.curve.methods import curve_residuals
from engine.methods.robust import rout
from engine.progress import Progress
from engine.result import Status
from engine.specification.inputs import Shape
from engine.specification.weighting import Scatter, Weighting, Weights
from tests.curve_support import curve_outcome, sigmoid

SHIFT = 7


def draw(random, doses, replicates):
    x = np.repeat(np.geomspace(0.01, 100, doses), replicates)
    hill = random.uniform(0.7, 2) * random.choice([-1, 1])
    mean = sigmoid(x, ec50=5 ** random.uniform(-1, 1), hill=hill)
    return x, mean, random.uniform(2, 8)


def plant(random, doses, replicates, kind):
    """The positions of the bad rows, and which way each is shifted."""
    n = doses * replicates
    if kind == "two of three":
        return random.integers(doses) * replicates + np.arange(2), random.choice([-1, 1])
    count = {"one": 1, "two": 2, "four": 4}[kind]
    return random.choice(n, count, replace=False), random.choice([-1, 1], count)


def rout_levels(outcome):
    """For each row, the smallest Q at which ROUT flags it."""
    data, levels = outcome.prepared[WHOLE], np.full(outcome.prepared[WHOLE].curve.n, np.inf)
    residuals = curve_residuals(data.curve, Progress())
    scale = rout.robust_sd(residuals, data.curve.p)
    order, p_values, thresholds = rout.tested_residuals(residuals, scale, data.curve.p, 1.0)
    levels[order] = np.minimum.accumulate(p_values / thresholds)
    return levels


def rates(samples, replicates):
    for doses in (8, 10, 12):
        random = np.random.default_rng([doses, replicates])
        alarms, undecided, seconds, least = [], [], [], []
        for _ in range(samples):
            x, mean, sd = draw(random, doses, replicates)
            started = time.process_time()
            outcome = curve_outcome(x, mean + random.normal(0, sd, len(x)))
            seconds.append(time.process_time() - started)
            alarms.append(len(outcome.whole.result.flagged) > 0)
            undecided.append(outcome.whole.result.status is not Status.DONE)
            least.append(rout_levels(outcome).min())
        equal = np.quantile(least, np.mean(alarms))
        print(
            f"{doses} doses x {replicates}: false alarms {np.mean(alarms):.1%} (ROUT "
            f"{np.mean(np.array(least) < 0.01):.1%}; equal at Q = {equal:.1%}), curve in doubt "
            f"{np.mean(undecided):.1%}, CPU median {np.median(seconds):.2f} s, 99% "
            f"{np.quantile(seconds, 0.99):.2f} s",
            flush=True,
        )
        for kind in ("one", "two of three", "four") if replicates > 1 else ("one", "two"):
            found, wrong, planted = np.zeros(3), np.zeros(3), 0
            for _ in range(samples // 3):
                x, mean, sd = draw(random, doses, replicates)
                y = mean + random.normal(0, sd, len(x))
                bad, signs = plant(random, doses, replicates, kind)
                y[bad] += signs * SHIFT * sd
                outcome = curve_outcome(x, y)
                levels = rout_levels(outcome)
                scanned = np.isin(np.arange(1, len(x) + 1), outcome.whole.result.flagged)
                flags = np.array([scanned, levels < equal, levels < 0.01])
                found += flags[:, bad].sum(axis=1)
                wrong += flags.sum(axis=1) - flags[:, bad].sum(axis=1)
                planted += len(bad)
            cells = (
                f"{name} {hits / planted:.0%} found, {misses / max(hits + misses, 1):.0%} wrong"
                for name, hits, misses in zip(
                    ("scan", "ROUT equal", "ROUT 1%"), found, wrong, strict=True
                )
            )
            print(f"    {kind}: {'; '.join(cells)}", flush=True)


def scatter(samples):
    ways = {
        "even": {},
        "auto": {"shape": Shape.AUTO},
        "fitted": {"scatter": Scatter()},
        "1/y^2": {"weights": Weights(Weighting.OVER_Y_SQUARED)},
    }
    for doses, proportional in ((8, False), (12, False), (8, True), (12, True)):
        for name in ways if proportional else ("auto", "fitted"):
            random = np.random.default_rng([doses, proportional])
            alarms = found = 0
            for sample in range(samples):
                x, mean, sd = draw(random, doses, 3)
                sd = sd * (mean / 100 if proportional else np.ones(len(x)))
                y = mean + random.normal(0, sd)
                alarms += len(curve_outcome(x, y, **ways[name]).whole.result.flagged) > 0
                if sample % 3 == 0:
                    bad = random.integers(len(x))
                    y[bad] += SHIFT * sd[bad]
                    found += bad + 1 in curve_outcome(x, y, **ways[name]).whole.result.flagged
            print(
                f"{doses} x 3, {'proportional' if proportional else 'even'} scatter, as {name}: "
                f"false alarms {alarms / samples:.1%}, one found {found / -(-samples // 3):.0%}",
                flush=True,
            )


if __name__ == "__main__":
    count, study = int(sys.argv[1]), sys.argv[2]
    if study == "scatter":
        scatter(count)
    else:
        rates(count, {"single": 1, "triplicate": 3}[study])
