"""Simulated dose-response assays, and one call that analyses a curve."""

import numpy as np

from engine.analysis.analyse import analyse
from engine.kinds.curve.settings import CurveChoice
from engine.progress import Progress
from engine.specification.inputs import Inputs, Shape
from engine.specification.model import Model
from tests.support import make_table


def sigmoid(x, bottom=5.0, top=100.0, ec50=1.0, hill=1.0):
    with np.errstate(divide="ignore"):
        return bottom + (top - bottom) / (1 + (ec50 / x) ** hill)


def assay(doses=12, replicates=3, seed=0, sd=3.0):
    """Doses over five decades about an EC50 of 1, with even scatter."""
    x = np.repeat(np.geomspace(0.003, 300, doses), replicates)
    return x, sigmoid(x) + np.random.default_rng(seed).normal(0, sd, len(x))


def curve_outcome(x, y, curve="logistic4", method="scan", shape=Shape.GIVEN, options=None, **model):
    choice = curve if isinstance(curve, CurveChoice | None) else CurveChoice(curve)
    table = make_table({"x": x, "y": y})
    inputs = Inputs(table, Model("y", ("x",), kind_settings=choice, **model), shape=shape)
    return analyse(inputs, {method: options or {}}, Progress())


def curve_result(*arguments, **keywords):
    return curve_outcome(*arguments, **keywords).whole.result
