"""Each row's residual against how far out its predictors are."""

from engine.content.plots import Axis, Plot, Points, Role, Rule
from engine.explain.rows.facts import RowFacts
from engine.explain.rows.remoteness import USUAL_RESIDUAL, Remoteness


def outlier_map(facts: RowFacts, remoteness: Remoteness | None) -> Plot | None:
    baseline = facts.baseline
    if remoteness is None or baseline.rest.is_exact:
        return None
    caption = (
        "Above or below the band, a row is far from the fit. Right of the upright line, its "
        "predictor values are unusual, which alone does not make it an outlier."
    )
    return Plot(
        "Outlier map",
        Axis(f"Unusual predictors ({'robust ' * remoteness.robust}distance)"),
        Axis("Residual, in standard deviations"),
        (
            Rule(USUAL_RESIDUAL, "Usual scatter", Role.GUIDE),
            Rule(-USUAL_RESIDUAL, role=Role.GUIDE),
            Rule(remoteness.limit, "Unusual predictors", vertical=True),
            Points(remoteness.distances, facts.scaled, baseline.problem.rows),
        ),
        f"{caption} {remoteness.note}".strip(),
    )
