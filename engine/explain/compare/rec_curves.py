"""Regression error characteristic (REC) curves: the share of rows within each size of error."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Vector
from engine.content.plots import Axis, Curve, Plot, Role

_MOST_DRAWN_POINTS = 1000
_CLOSE_UP = 4


@dataclass(frozen=True, eq=False)
class RecCurve:
    losses: Vector
    shares: Vector

    @classmethod
    def of(cls, losses: Vector) -> "RecCurve":
        values, counts = np.unique(losses, return_counts=True)
        shares = counts.cumsum() / len(losses)
        if values[0] == 0:
            return cls(values, shares)
        return cls(np.append(0.0, values), np.append(0.0, shares))

    @property
    def area_over(self) -> float:
        return float(np.trapezoid(1 - self.shares, self.losses))

    def drawn(self, reach: float) -> tuple[Vector, Vector]:
        """Up to the loss `reach`, with the tail in full and the smooth middle thinned."""
        count = int(np.searchsorted(self.losses, reach, side="right"))
        shown = np.arange(count)
        if count > _MOST_DRAWN_POINTS:
            half = _MOST_DRAWN_POINTS // 2
            shown = np.union1d(np.linspace(0, count - 1, half).astype(int), shown[-half:])
        losses = self.losses[shown]
        if count < len(self.losses):
            losses = np.append(losses, reach)
        return losses, np.interp(losses, self.losses, self.shares)


def rec_plots(curves: Mapping[str, RecCurve], null: RecCurve, loss: str) -> list[Plot]:
    def layers(reach: float) -> tuple[Curve, ...]:
        fits = (
            Curve(*curve.drawn(reach), name, series=position)
            for position, (name, curve) in enumerate(curves.items())
        )
        return (Curve(*null.drawn(reach), "The mean alone", Role.GUIDE), *fits)

    whole = Plot(
        "REC curves",
        Axis(f"{loss.capitalize()} error allowed"),
        Axis("Share of rows within it"),
        layers(np.inf),
        "A higher curve is a closer fit. A long flat stretch just under 1 points to outliers.",
        wide=True,
    )
    ends = [float(curve.losses[-1]) for curve in (*curves.values(), null)]
    if not 0 < _CLOSE_UP * min(ends) < max(ends):
        return [whole]
    caption = "The left edge of the same curves, where the closest fits differ."
    close = replace(whole, title="REC curves, close up", layers=layers(min(ends)), caption=caption)
    return [whole, close]
