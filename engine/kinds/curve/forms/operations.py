"""The arithmetic that a formula may use, each with its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Operation:
    apply: Callable[..., Any]
    # One for each argument. Each is given the result, and then the arguments.
    derivatives: tuple[Callable[..., Any], ...]


def _function(apply: Callable[..., Any], *derivatives: Callable[..., Any]) -> Operation:
    return Operation(apply, derivatives)


ADD = _function(np.add, lambda *_: 1.0, lambda *_: 1.0)
SUBTRACT = _function(np.subtract, lambda *_: 1.0, lambda *_: -1.0)
NEGATE = _function(np.negative, lambda *_: -1.0)
MULTIPLY = _function(np.multiply, lambda _r, _a, b: b, lambda _r, a, _b: a)
DIVIDE = _function(np.divide, lambda _r, _a, b: 1 / b, lambda r, _a, b: -r / b)
POWER = _function(
    np.power,
    lambda _r, a, b: b * np.power(a, b - 1),
    lambda r, a, _b: r * np.log(np.where(a == 0, 1.0, a)),
)
_LOG = _function(np.log, lambda _r, a: 1 / a)
_ARCTAN = _function(np.arctan, lambda _r, a: 1 / (1 + a * a))

FUNCTIONS = {
    "exp": _function(np.exp, lambda r, _a: r),
    "ln": _LOG,
    "log": _LOG,
    "log10": _function(np.log10, lambda _r, a: 1 / (a * np.log(10))),
    "log2": _function(np.log2, lambda _r, a: 1 / (a * np.log(2))),
    "sqrt": _function(np.sqrt, lambda r, _a: 0.5 / r),
    "abs": _function(np.abs, lambda _r, a: np.sign(a)),
    "sin": _function(np.sin, lambda _r, a: np.cos(a)),
    "cos": _function(np.cos, lambda _r, a: -np.sin(a)),
    "tan": _function(np.tan, lambda r, _a: 1 + r * r),
    "asin": _function(np.arcsin, lambda _r, a: 1 / np.sqrt(1 - a * a)),
    "acos": _function(np.arccos, lambda _r, a: -1 / np.sqrt(1 - a * a)),
    "atan": _ARCTAN,
    "arctan": _ARCTAN,
    "sinh": _function(np.sinh, lambda _r, a: np.cosh(a)),
    "cosh": _function(np.cosh, lambda _r, a: np.sinh(a)),
    "tanh": _function(np.tanh, lambda r, _a: 1 - r * r),
    "erf": _function(special.erf, lambda _r, a: 2 / np.sqrt(np.pi) * np.exp(-a * a)),
    "min": _function(np.minimum, lambda _r, a, b: 1.0 * (a <= b), lambda _r, a, b: 1.0 * (a > b)),
    "max": _function(np.maximum, lambda _r, a, b: 1.0 * (a >= b), lambda _r, a, b: 1.0 * (a < b)),
}
