import numpy as np
import pytest
from scipy import special

from engine.content.figure import Interval
from engine.content.plots import Plot, Points
from engine.specification.model import Model, Transform
from engine.specification.weighting import Weighting, Weights
from tests.engine.explain.pages import layers, titled
from tests.report_support import analysed
from tests.support import planted


def band(plot, interval):
    return next(each for each in plot.optional_bands if each.interval is interval)


@pytest.mark.parametrize(("interval", "new"), [(Interval.CONFIDENCE, 0), (Interval.PREDICTION, 1)])
def test_the_residual_band_of_a_line_is_the_textbook_one(interval, new):
    x, y = planted(30, 2).values()
    _, explanation = analysed({"x": x, "y": y})
    drawn = band(titled(explanation.overview.blocks, "Residuals by predictor"), interval)
    s = np.sqrt(np.sum((y - np.polyval(np.polyfit(x, y, 1), x)) ** 2) / 28)
    leverage = 1 / 30 + (drawn.x - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
    assert drawn.high == pytest.approx(special.stdtrit(28, 0.975) * s * np.sqrt(new + leverage))
    assert drawn.low == pytest.approx(-drawn.high)


def test_the_band_of_one_column_is_the_interval_of_its_mean():
    y = np.random.default_rng(0).normal(10, 2, 12)
    _, explanation = analysed({"y": y})
    drawn = band(explanation.key_plot, Interval.CONFIDENCE)
    half = special.stdtrit(11, 0.975) * y.std(ddof=1) / np.sqrt(12)
    assert (drawn.low[0], drawn.high[0]) == pytest.approx((y.mean() - half, y.mean() + half))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "changes",
    [{"transforms": {"y": Transform.LOG}}, {"weights": Weights(Weighting.OVER_Y_SQUARED)}],
)
def test_prediction_bands_hold_95_rows_in_100_on_every_plot_that_has_one(seed, changes):
    rng = np.random.default_rng(seed)
    a, b, site = rng.uniform(1, 20, 1500), rng.uniform(1, 20, 1500), rng.choice(["p", "q"], 1500)
    mean = np.exp((a + b) / 10) if "transforms" in changes else a + 2 * b
    data = {"a": a, "b": b, "site": site.tolist(), "y": mean * np.exp(rng.normal(0, 0.05, 1500))}
    _, explanation = analysed(data, model=Model("y", ("a", "b", "site"), **changes))
    plots = [p for p in explanation.overview.blocks if isinstance(p, Plot) and p.optional_bands]
    assert len(plots) == 6
    for plot in plots:
        drawn, (points,) = band(plot, Interval.PREDICTION), layers(plot, Points)
        known = np.isfinite(drawn.x)
        low, high = (np.interp(points.x, drawn.x[known], v[known]) for v in (drawn.low, drawn.high))
        assert np.mean((low < points.y) & (points.y < high)) == pytest.approx(0.95, abs=0.015)
