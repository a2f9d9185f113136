"""The six curves on offer. Their parameters follow the conventions of GraphPad Prism."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from engine.arrays import Mask, Matrix, Vector
from engine.kinds.curve.forms.form import Columns, CurveForm, Parameter

_Values = tuple[Matrix, Sequence[Matrix | float]]
# Stands for log(0): any dose-response curve has reached its plateau there, and 0 times it is 0.
_LOG_ZERO = -1e9
_LOG_DOSE_ADVICE = (
    "Give the dose itself. If the column holds its logarithm, type this formula instead: "
    "Bottom + (Top - Bottom) / (1 + 10^((LogEC50 - x) * Hill))"
)


def _log(x: Matrix) -> Matrix:
    return np.log(x, out=np.full(x.shape, _LOG_ZERO), where=x > 0)


def _logistic4(x: Matrix, parameters: Columns) -> _Values:
    bottom, top, ec50, hill = parameters
    distance = _log(x) - np.log(ec50)
    share = special.expit(hill * distance)
    rest = 1 - share
    slope = (top - bottom) * share * rest
    return bottom + (top - bottom) * share, (rest, share, slope * (-hill / ec50), slope * distance)


def _logistic5(x: Matrix, parameters: Columns) -> _Values:
    bottom, top, ec50, hill, asymmetry = parameters
    distance, halving = _log(x) - np.log(ec50), np.log(2) / asymmetry
    # The first two terms are log(2^(1/S) - 1), which keeps EC50 half way up whatever S is.
    z = halving + np.log(-np.expm1(-halving)) - hill * distance
    softplus, turning = np.logaddexp(0, z), special.expit(z)
    share = np.exp(-asymmetry * softplus)
    height = (top - bottom) * share
    slope = height * asymmetry * turning
    by_asymmetry = height * (turning * halving / -np.expm1(-halving) - softplus)
    derivatives = (1 - share, share, slope * (-hill / ec50), slope * distance, by_asymmetry)
    return bottom + height, derivatives


def _michaelis_menten(x: Matrix, parameters: Columns) -> _Values:
    vmax, km = parameters
    share = x / (km + x)
    return vmax * share, (share, -vmax * share / (km + x))


def _exponential(x: Matrix, parameters: Columns) -> _Values:
    y0, plateau, rate = parameters
    left = np.exp(-rate * x)
    return plateau + (y0 - plateau) * left, (left, -np.expm1(-rate * x), (plateau - y0) * x * left)


def _power(x: Matrix, parameters: Columns) -> _Values:
    factor, power = parameters
    raised = x**power
    return factor * raised, (raised, factor * raised * _log(x))


def _gaussian(x: Matrix, parameters: Columns) -> _Values:
    amplitude, mean, sd = parameters
    z = (x - mean) / sd
    bell = np.exp(-z * z / 2)
    slope = amplitude * bell * z / sd
    return amplitude * bell, (bell, slope, slope * z)


def _doses(x: Matrix, count: int) -> Vector:
    """Spread like the positive values of x, and a little beyond them."""
    logs = np.log(np.unique(x[x > 0])).clip(-300, 300)
    beyond = max(logs[-1] - logs[0], 0.1) / 6
    inner = np.quantile(logs, np.linspace(0, 1, count - 2))
    return np.exp(np.concatenate([[logs[0] - beyond], inner, [logs[-1] + beyond]]))


def _both_signs(*sizes: float) -> Vector:
    return np.array([*sizes, *(-size for size in sizes)])


def _logistic_trials(x: Matrix) -> dict[str, Vector]:
    doses = _doses(x, 13)
    width = np.log(doses[-1]) - np.log(doses[0])
    return {"EC50": doses, "Hill": _both_signs(5, 12, 30) / width, "S": np.array([0.4, 1, 2.5])}


def _exponential_trials(x: Matrix) -> dict[str, Vector]:
    distinct = np.unique(x)
    span, first = distinct[-1] - distinct[0], distinct[1] - distinct[0]
    decays = np.geomspace(0.2 / span, 3 / max(first, 3e-4 * span), 16)
    return {"K": np.concatenate([decays, -np.geomspace(0.2, 20, 10) / span])}


def _gaussian_trials(x: Matrix) -> dict[str, Vector]:
    return {
        "Mean": np.quantile(np.unique(x), np.linspace(0, 1, 31)),
        "SD": np.ptp(x) * np.geomspace(0.02, 0.6, 5),
    }


def _top_is_higher(parameters: Columns) -> Mask:
    return np.asarray(parameters[1] >= parameters[0])


_SIGMOID = (
    Parameter("Bottom", "The lower plateau", linear=True, plateau="lower plateau"),
    Parameter("Top", "The upper plateau", linear=True, plateau="upper plateau"),
    Parameter("EC50", "The dose half way between the plateaus (or IC50)", positive=True),
    Parameter("Hill", "The steepness; negative for a falling curve"),
)

_FORMS = (
    CurveForm(
        "logistic4",
        "Dose-response (4PL)",
        "Bottom + (Top - Bottom) / (1 + (EC50 / x)^Hill)",
        _SIGMOID,
        _logistic4,
        _logistic_trials,
        "An S between two plateaus: dose-response curves, ELISA standards. A dose may be 0.",
        _top_is_higher,
        _LOG_DOSE_ADVICE,
        log_x=True,
        example=(0, 1, 1, 1.2),
    ),
    CurveForm(
        "logistic5",
        "Lopsided S (5PL)",
        "Bottom + (Top - Bottom) / (1 + (2^(1 / S) - 1) * (EC50 / x)^Hill)^S",
        (*_SIGMOID, Parameter("S", "The asymmetry; 1 is symmetric", positive=True)),
        _logistic5,
        _logistic_trials,
        "An S that turns more sharply at one end. It needs many doses.",
        _top_is_higher,
        _LOG_DOSE_ADVICE,
        log_x=True,
        example=(0, 1, 3, 4, 0.12),
    ),
    CurveForm(
        "michaelis-menten",
        "Michaelis-Menten",
        "Vmax * x / (Km + x)",
        (
            Parameter("Vmax", "The rate at saturation", linear=True, plateau="plateau"),
            Parameter("Km", "The x that gives half of Vmax", positive=True),
        ),
        _michaelis_menten,
        lambda x: {"Km": _doses(x, 20)},
        "Rises from zero and levels off: enzyme kinetics, binding.",
        negative_advice="Give the concentration itself, or choose another curve.",
        example=(1, 0.12),
    ),
    CurveForm(
        "exponential",
        "Exponential",
        "Plateau + (Y0 - Plateau) * exp(-K * x)",
        (
            Parameter("Y0", "The value where x is 0", linear=True),
            Parameter("Plateau", "The level that it approaches", linear=True, plateau="plateau"),
            Parameter("K", "The rate; the half-life is 0.693 / K. Negative for growth"),
        ),
        _exponential,
        _exponential_trials,
        "Decay or rise towards a plateau, or growth away from one.",
        example=(1, 0, 4.5),
    ),
    CurveForm(
        "power",
        "Power",
        "A * x^B",
        (Parameter("A", "The value where x is 1", linear=True), Parameter("B", "The power")),
        _power,
        lambda _x: {"B": _both_signs(0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5)},
        "Doubling x always multiplies the response by the same factor: scaling laws.",
        negative_advice="Choose another curve, or exclude those rows.",
        example=(1, 2.5),
    ),
    CurveForm(
        "gaussian",
        "Peak (Gaussian)",
        "Amplitude * exp(-((x - Mean) / SD)^2 / 2)",
        (
            Parameter("Amplitude", "The height of the peak", linear=True),
            Parameter("Mean", "The x of the peak", landmark="peak"),
            Parameter("SD", "The width; at half height it is 2.355 SD", positive=True),
        ),
        _gaussian,
        _gaussian_trials,
        "One symmetric peak on a baseline of zero.",
        example=(1, 0.5, 0.14),
    ),
)
BUILT_IN = {form.id: form for form in _FORMS}
