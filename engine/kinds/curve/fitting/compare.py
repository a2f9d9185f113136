"""Which of the built-in curves suits the rows, judged so that outliers do not decide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Vector
from engine.errors import MethodError
from engine.kinds.curve.fitting.doubts import doubt_about
from engine.kinds.curve.fitting.least_squares import fit_curve
from engine.kinds.curve.fitting.problem import CurveProblem, origin_for
from engine.kinds.curve.fitting.scatter import fit_even, fit_trend
from engine.kinds.curve.fitting.starts import spread_sample
from engine.kinds.curve.forms.built_in import BUILT_IN
from engine.kinds.curve.forms.form import CurveForm
from engine.kinds.curve.forms.formula import formula_form
from engine.progress import Progress

# In log-likelihood, after the cost of the parameters: "very strong" evidence by the BIC.
CLEAR_GAIN = 5.0
_CLOSE = 2.0
_MOST_STRAYS = 0.2
# Each group is a pair of x and y, and gets a curve of its own.
Groups = Sequence[tuple[Vector, Vector]]


@dataclass(frozen=True, eq=False)
class Score:
    form: CurveForm
    # The log-likelihood, less half of log(n) for each parameter.
    merit: float
    # The rows determine the curve in most groups, and few of them are strays.
    is_sound: bool
    stray_share: float


def score(form: CurveForm, groups: Groups, progress: Progress) -> Score | None:
    """None where the curve cannot be fitted to every group."""
    merit, sound, strays = 0.0, [], []
    for x, y in groups:
        if (form.negative_advice and x.min() < 0) or len(np.unique(x)) <= len(form.parameters):
            return None
        problem = CurveProblem.from_arrays(form, x, y)
        problem = replace(problem.part(spread_sample(problem)), origin=origin_for(form, problem.x))
        if problem.n < problem.p + 3:
            return None
        try:
            fit, cost = fit_even(problem, progress), np.log(problem.n) / 2
            best = fit.log_likelihood
            if problem.n >= problem.p + 8:
                uneven = fit_trend(problem, fit, progress)
                if uneven.log_likelihood - cost - 1 > best:
                    fit, best = uneven, uneven.log_likelihood - cost - 1
            used = fit.ordinary > 0.5
            is_sound = used.mean() >= 1 - _MOST_STRAYS and used.sum() > problem.p + 1
            if is_sound and form.id:
                is_sound = doubt_about(fit_curve(problem, used, progress)) is None
        except MethodError:
            return None
        merit += best - cost * problem.p
        sound.append(is_sound)
        strays.append(1 - used.mean())
    return Score(form, float(merit), bool(np.mean(sound) > 0.5), float(np.mean(strays)))


def best_curve(groups: Groups, progress: Progress) -> Score | None:
    """Of curves that fit about equally well, the one with the fewest parameters."""
    scores = [score(form, groups, progress) for form in BUILT_IN.values()]
    sound = [each for each in scores if each and each.is_sound]
    if not sound:
        return None
    top = max(each.merit for each in sound)
    close = [each for each in sound if each.merit > top - _CLOSE]
    return min(close, key=lambda each: (len(each.form.parameters), -each.merit))


def merit_of(formula: str, groups: Groups, progress: Progress) -> float:
    found = score(formula_form(formula, ["x"]), groups, progress)
    return -np.inf if found is None else found.merit
