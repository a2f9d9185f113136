"""What a fit leaves open, said plainly: no convergence, or a plateau that is never reached."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.arrays import Vector
from engine.errors import MethodError
from engine.kinds.curve.fitting.least_squares import Solution, fit_curve
from engine.numerics.diagnostics import t_limit
from engine.text import join_words, name_rows, sentence_case

# A parameter that bends the curve is open if its interval spans this many large changes.
_OPEN = 10
_ALONE = 0.99


@dataclass(frozen=True)
class Doubt:
    """The data do not determine the curve, so finding no outliers proves little."""

    fact: str
    advice: str


def doubt_about(solution: Solution) -> Doubt | None:
    """Raises MethodError where the user's own formula did not converge."""
    if not solution.problem.form.id and not solution.has_converged:
        raise MethodError(
            "The fit did not converge, so there are no parameters and no verdict on the rows. "
            "Give starting values nearer to the truth, fix a parameter or simplify the formula."
        )
    return _flat(solution) or _out_of_reach(solution) or _open_parameters(solution)


def cautions(solution: Solution, doubt: Doubt | None) -> list[str]:
    """What limits a fit that is otherwise sound."""
    problem, found = solution.problem, []
    for place, gap in _plateau_gaps(solution).items() if doubt is None else ():
        parameter = problem.form.parameters[problem.free[place]]
        if gap > 0.25:
            found.append(
                f"The data stop well short of the {parameter.plateau}, so {parameter.name} is "
                "extrapolated from the curve's shape."
            )
    leverage = np.sum((solution.jacobian @ solution.root) ** 2, axis=1)
    if len(alone := problem.rows[solution.used & (leverage > _ALONE)]):
        sets, it = ("sets", "it") if len(alone) == 1 else ("set", "them")
        found.append(
            f"{sentence_case(name_rows(alone))} alone {sets} part of the curve, so an error in "
            f"{it} would hardly show. Replicates would check {it}."
        )
    return found


def half_widths(solution: Solution) -> Vector:
    """Of the 95% intervals of theta."""
    return t_limit(0.025, solution.df) * solution.theta_errors


def _fitted(solution: Solution) -> Vector:
    problem = solution.problem
    return (problem.y - solution.residuals * problem.sd)[solution.used]


def _flat(solution: Solution) -> Doubt | None:
    problem = solution.problem
    if not problem.form.id or problem.p < 2 or solution.df < 1:
        return None
    y, sd = problem.y[solution.used], problem.sd[solution.used]
    total = float(np.sum(((y - np.average(y, weights=sd**-2)) / sd) ** 2))
    # A curve that is worse than a level line is the wrong curve, which the model checks say.
    if total > len(y) * problem.tolerance**2:
        if solution.is_exact or solution.rss > 2 * total:
            return None
        ratio = max(total - solution.rss, 0) / (problem.p - 1) / solution.scale**2
        if special.fdtrc(problem.p - 1, solution.df, ratio) < 0.05:
            return None
    return Doubt(
        "The curve fits no better than a level line.",
        "Its parameters mean little: the response may not change over this range, or may follow "
        "another kind of curve.",
    )


def _plateau_gaps(solution: Solution) -> dict[int, float]:
    """How far each fitted plateau lies beyond the data, as a multiple of the range they cover."""
    problem, fitted = solution.problem, _fitted(solution)
    low, high = float(fitted.min()), float(fitted.max())
    return {
        place: max(low - level, level - high, 0.0) / (high - low)
        for place, level in enumerate(solution.theta.tolist())
        if problem.form.parameters[problem.free[place]].plateau and high > low
    }


def _out_of_reach(solution: Solution) -> Doubt | None:
    problem = solution.problem
    parameters = [problem.form.parameters[j] for j in problem.free]
    widths = half_widths(solution) / (np.ptp(_fitted(solution)) or 1.0)
    missed = [
        parameters[place]
        for place, gap in _plateau_gaps(solution).items()
        if gap > 1 or (gap > 0.1 and widths[place] > 0.5) or _may_be_far(solution, place)
    ]
    if missed:
        names = join_words(parameter.name for parameter in missed)
        return Doubt(
            f"The data do not reach the curve's {join_words((p.plateau for p in missed), 'or')}.",
            f"That leaves the parameters uncertain: measure over a wider range, or fix {names} "
            "at a known value.",
        )
    x = problem.x[0, solution.used]
    for parameter, value in zip(parameters, solution.theta, strict=True):
        if parameter.landmark and not x.min() <= value <= x.max():
            return Doubt(
                f"The data do not reach the curve's {parameter.landmark}.",
                "That leaves the parameters uncertain: measure over a wider range.",
            )
    return None


def _may_be_far(solution: Solution, place: int) -> bool:
    """Whether a plateau twice the data's range away fits as well. Standard errors can miss that."""
    problem, fitted = solution.problem, _fitted(solution)
    span, estimate = float(np.ptp(fitted)), solution.theta[place]
    # One dose proves nothing: a steep curve can level off at the last dose, whatever it reads.
    on_plateau = problem.x[0, solution.used][np.abs(fitted - estimate) < span / 10]
    if problem.p < 2 or solution.is_exact or solution.df < 1 or len(np.unique(on_plateau)) > 1:
        return False
    is_above = estimate > fitted.max() - span / 2
    level = float(fitted.max() + 2 * span if is_above else fitted.min() - 2 * span)
    held = replace(problem, fixed={**problem.fixed, problem.names[place]: level})
    loss = fit_curve(held, solution.used).rss - solution.rss
    return bool(loss < (t_limit(0.025, solution.df) * solution.scale) ** 2)


def _open_parameters(solution: Solution) -> Doubt | None:
    problem = solution.problem
    is_open = solution.undetermined | (half_widths(solution) > _OPEN * problem.usual_sizes)
    names = [name for name, so in zip(problem.names, is_open, strict=True) if so]
    advice = "Fix a parameter at a known value, choose a simpler curve, or measure at more values."
    if not solution.has_converged:
        drifting = f": {join_words(names)} did not settle" if names else ""
        return Doubt(f"The fit did not converge{drifting}.", advice)
    if names:
        fact = f"The data do not determine {join_words(names)}: other values fit just as well."
        return Doubt(fact, advice)
    return None
