"""NIST's nonlinear regression problems, read from the files as NIST publishes them."""

import re
from dataclasses import dataclass

import numpy as np

from engine.analysis.analyse import analyse
from engine.kinds.curve.settings import CurveChoice
from engine.progress import Progress
from engine.specification.inputs import Inputs
from engine.specification.model import Model, Transform
from tests.support import make_table


@dataclass
class NistProblem:
    formula: str
    log_response: bool
    x: np.ndarray
    y: np.ndarray
    starts: list
    certified: dict
    errors: dict


def read_nist(path):
    text = path.read_text()
    model = re.search(r"^\s*(y|log\[y\])\s*=(.*?)\+\s*e\s*$", text, re.DOTALL | re.MULTILINE)
    lines = re.findall(r"^\s*(b\d+)\s*=\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s*$", text, re.MULTILINE)
    first, second, certified, errors = (
        {line[0]: float(line[place]) for line in lines} for place in range(1, 5)
    )
    y, *x = np.loadtxt(text.rpartition("Data:")[2].splitlines()[1:]).T
    formula = " ".join(model[2].split())
    return NistProblem(formula, model[1] != "y", np.array(x), y, [first, second], certified, errors)


def digits(found, certified):
    """The fewest correct significant digits among the values."""
    worst = max(abs(found[name] / value - 1) for name, value in certified.items())
    return min(-np.log10(worst + 1e-300), 11)


def fit_nist(problem, start):
    """By least squares on all rows, as a user would ask for it."""
    columns = {f"c{place}": values for place, values in enumerate(problem.x)}
    model = Model("y", tuple(columns), kind_settings=CurveChoice("", problem.formula, start))
    if problem.log_response:
        model = model.with_transform("y", Transform.LOG)
    inputs = Inputs(make_table({**columns, "y": problem.y}), model)
    return analyse(inputs, {"ols": {}}, Progress(), with_sections=False).whole.result
