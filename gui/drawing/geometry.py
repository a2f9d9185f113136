"""Where things go in a plot: ranges, ticks, thinning and labels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF

from engine.arrays import Indices, Mask, Matrix, Vector
from engine.content.plots import Axis, Band, Bars, Plot, Points, Rule

_MOST_LABELS, _LABELS_IN_A_CROWD = 14, 6
# A band may widen the range of the data by this share on each side.
_BAND_ROOM = 0.3
_MARGIN = 0.07


@dataclass(frozen=True)
class AxisRange:
    """An axis with its range. Positions are the values, or their logarithms on a log axis."""

    axis: Axis
    low: float
    high: float

    def position(self, values: Vector | float) -> Vector:
        """NaN stays NaN. An infinite value goes just inside the edge, where it can be seen."""
        positions = _transformed(np.asarray(values, dtype=float), self.axis)
        if np.isinf(positions).any():
            inset = (self.high - self.low) * 0.02
            return np.nan_to_num(
                positions, nan=np.nan, posinf=self.high - inset, neginf=self.low + inset
            )
        return positions

    def value(self, position: float) -> float:
        return 10**position if self.axis.log else position

    def share(self, positions: Vector | float) -> Vector:
        """From 0 at the start of the axis to 1 at its end."""
        share = (np.asarray(positions) - self.low) / (self.high - self.low)
        return 1 - share if self.axis.inverted else share


@dataclass(frozen=True)
class PageAxes:
    """The axes, and the box they fill on the page."""

    box: QRectF
    x: AxisRange
    y: AxisRange

    def across(self, positions: Vector | float) -> Vector:
        return self.box.left() + self.box.width() * self.x.share(positions)

    def down(self, positions: Vector | float) -> Vector:
        return self.box.bottom() - self.box.height() * self.y.share(positions)

    def place(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.across(self.x.position(x)), self.down(self.y.position(y))

    def held(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """As `place`, but moved to the nearest edge where that is outside the axes."""
        box, (across, down) = self.box, self.place(x, y)
        return across.clip(box.left(), box.right()), down.clip(box.top(), box.bottom())


def scales(plot: Plot) -> tuple[AxisRange, AxisRange]:
    """Ranges that hold every value of every layer, unless the plot or the user says otherwise."""
    if plot.lines_may_leave:
        return _scales_of_points(plot)
    xs: list[Vector] = []
    ys: list[Vector] = []
    for layer in plot.layers:
        if isinstance(layer, Rule):
            (xs if layer.vertical else ys).append(np.array([layer.at]))
        elif isinstance(layer, Bars):
            xs.append(layer.edges)
            ys += [layer.heights, np.zeros(1)]
        else:
            xs.append(layer.x)
            ys += [layer.low, layer.high] if isinstance(layer, Band) else [layer.y]
    return scale_for(plot.x, xs), scale_for(plot.y, ys)


def _scales_of_points(plot: Plot) -> tuple[AxisRange, AxisRange]:
    points = [layer for layer in plot.layers if isinstance(layer, Points)]
    x, y = scale_for(plot.x, [p.x for p in points]), scale_for(plot.y, [p.y for p in points])
    edges = [e for layer in plot.layers if isinstance(layer, Band) for e in (layer.low, layer.high)]
    if not edges:
        return x, y
    bands, room = scale_for(plot.y, edges), (y.high - y.low) * _BAND_ROOM
    low = min(y.low, max(bands.low, y.low - room))
    return x, _limited(plot.y, low, max(y.high, min(bands.high, y.high + room)))


def _limited(axis: Axis, low: float, high: float) -> AxisRange:
    """With the user's ends. One that the other end has passed takes that end along."""
    given = _transformed(np.array([axis.low, axis.high], dtype=float), axis).tolist()
    has_low, has_high = map(math.isfinite, given)
    span, low, high = high - low, given[0] if has_low else low, given[1] if has_high else high
    if low >= high:
        span = max(span, abs(low) * 1e-6, abs(high) * 1e-6)
        low, high = (low, low + span) if has_low else (high - span, high)
    return AxisRange(axis, low, high)


def scale_for(axis: Axis, arrays: Sequence[Vector]) -> AxisRange:
    ends: list[float] = []
    for values in arrays:
        positions = _transformed(np.asarray(values, dtype=float), axis)
        extremes = [positions.min(), positions.max()] if positions.size else []
        if not np.isfinite(extremes).all():
            finite = positions[np.isfinite(positions)]
            extremes = [finite.min(), finite.max()] if finite.size else []
        ends += map(float, extremes)
    low, high = min(ends, default=0.0), max(ends, default=1.0)
    size = max(abs(low), abs(high))
    margin = (high - low) * _MARGIN if high - low > 1e-13 * size else (size or 10) * 0.1
    return _limited(axis, low - margin, high + margin)


def ticks(axis: Axis, low: float, high: float, most: int) -> list[tuple[float, str]]:
    """At most about `most` round positions between low and high, with their text."""
    most = max(most, 2)
    if axis.ticks is not None:
        named = [(at, text) for at, text in axis.ticks if low <= at <= high]
        return named[:: math.ceil(len(named) / most) or 1]
    if axis.log and high - low >= 1.5 and (high - low > 2.7 or most < 3 * (high - low)):
        powers = range(math.ceil(low), math.floor(high) + 1)
        stride = math.ceil(len(powers) / most)
        return [(float(k), f"{10.0**k:g}") for k in powers if k % stride == 0 and abs(k) < 308]
    if axis.log and high - low >= 0.7 and most >= 3:
        powers = range(math.floor(low), math.ceil(high))
        marks = [factor * 10.0**k for k in powers for factor in (1, 2, 5)]
        return [(math.log10(v), f"{v:g}") for v in marks if low <= math.log10(v) <= high]
    if axis.log:
        plain = ticks(Axis(""), 10**low, 10**high, most)
        return [(math.log10(value), text) for value, text in plain if value > 0]
    if not high > low:
        return []
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    if axis.whole_numbers:
        step = max(step, 1.0)
    values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    size = max(abs(low), abs(high))
    digits = min(max(math.ceil(math.log10(size / step)) + 1, 1), 15)
    if 1e-4 <= size < 1e7:
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        return [(value, f"{value + 0.0:.{decimals}f}") for value in values]
    return [(value, f"{value + 0.0:.{digits}g}") for value in values]


def minor_ticks(scale: AxisRange) -> list[float]:
    """At 2 to 9 times each power of ten, which is how a reader knows a log axis."""
    if not scale.axis.log or not 0.7 <= scale.high - scale.low <= 8:
        return []
    powers = range(math.floor(scale.low), math.ceil(scale.high))
    marks = (power + math.log10(factor) for power in powers for factor in range(2, 10))
    return [at for at in marks if scale.low <= at <= scale.high]


def stretches(present: Mask) -> list[slice]:
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False)).tolist()
    return [slice(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def thin(x: Vector, y: Vector, cell: float) -> Indices:
    """One point from each occupied square of this size. x and y are page coordinates."""
    shown = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(shown):
        return shown
    columns, lines = ((v[shown] - v[shown].min()) / cell for v in (x, y))
    cells = lines.astype(np.intp) * (int(columns.max()) + 1) + columns.astype(np.intp)
    owners = np.full(cells.max() + 1, -1)
    owners[cells] = shown
    return np.sort(owners[owners >= 0])


def worth_a_label(x: Vector, y: Vector, crowd: Matrix) -> Indices:
    """Of these points, those furthest from the crowd's trend first. Many labels would tangle."""
    shown = np.flatnonzero(np.isfinite(x + y))
    crowd = crowd[np.isfinite(crowd).all(axis=1)]
    off = y[shown]
    if len(crowd):
        middle = crowd.mean(axis=0)
        across, up = (crowd - middle).T
        slope = across @ up / (across @ across or 1.0)
        off = off - middle[1] - slope * (x[shown] - middle[0])
    most = _MOST_LABELS if len(shown) <= _MOST_LABELS else _LABELS_IN_A_CROWD
    best = np.argpartition(-np.abs(off), most)[:most] if len(off) > most else np.arange(len(off))
    return shown[best[np.argsort(-np.abs(off[best]), kind="stable")]]


def clipped(x: Vector, y: Vector, box: QRectF) -> tuple[Vector, Vector]:
    """The parts of a line that lie inside a box, with NaN between them."""
    if not np.any((x < box.left()) | (x > box.right()) | (y < box.top()) | (y > box.bottom())):
        return x, y
    points = np.column_stack([x, y])
    start, step = points[:-1], np.diff(points, axis=0)
    # A level or upright piece meets the sides that it runs along only very far away.
    step[step == 0] = 1e-12
    corners = np.array([[box.left(), box.top()], [box.right(), box.bottom()]])
    meets = (corners[:, None] - start) / step
    enters = np.maximum(meets.min(axis=0).max(axis=1), 0)
    leaves = np.minimum(meets.max(axis=0).min(axis=1), 1)
    pieces = np.stack([start + enters[:, None] * step, start + leaves[:, None] * step], axis=1)
    pieces = np.concatenate([pieces, np.full((len(start), 1, 2), np.nan)], axis=1)
    inside = enters <= leaves
    goes_on = np.append(inside[1:] & (enters[1:] == 0), False) & (leaves == 1)
    kept = pieces[np.column_stack([inside, inside & ~goes_on, inside & ~goes_on])]
    return kept[:, 0], kept[:, 1]


def place_labels(
    anchors: Sequence[QPointF],
    sizes: Sequence[QSizeF],
    bounds: QRectF,
    points: Matrix,
    gap: float = 6.0,
) -> list[QRectF | None]:
    """A box for each label, inside the bounds and clear of the other labels and the anchors.

    Boxes also avoid `points` (lines of x, y) where they can. A label with no room gets None.
    """
    taken = [QRectF(a.x() - gap * 0.7, a.y() - gap * 0.7, gap * 1.4, gap * 1.4) for a in anchors]
    boxes: list[QRectF | None] = []
    for anchor, size in zip(anchors, sizes, strict=True):
        free = [
            box
            for box in _boxes_around(anchor, size, gap)
            if bounds.contains(box)
            and not any(box.intersects(other) for other in taken)
            and not _leader_crosses(anchor, box, gap, taken[len(anchors) :])
        ]
        clear = (box for box in free if not _covers_any(box, points, gap / 2))
        chosen = next(clear, free[0] if free else None)
        boxes.append(chosen)
        if chosen is not None:
            taken.append(chosen.adjusted(-gap / 3, 0, gap / 3, 0))
            if line := leader(anchor, chosen, gap):
                taken += _dots_along(*line)
    return boxes


def leader(anchor: QPointF, box: QRectF, gap: float = 6.0) -> tuple[QPointF, QPointF] | None:
    """The line that ties a label to its point, where the two are not side by side."""
    nearest = QPointF(
        min(max(anchor.x(), box.left()), box.right()), min(max(anchor.y(), box.top()), box.bottom())
    )
    distance = math.dist((anchor.x(), anchor.y()), (nearest.x(), nearest.y()))
    if distance <= 1.6 * gap:
        return None
    return anchor + (nearest - anchor) * (0.8 * gap / distance), nearest


def _dots_along(start: QPointF, end: QPointF) -> list[QRectF]:
    return [QRectF(start + (end - start) * (step / 5), QSizeF(0.5, 0.5)) for step in range(1, 5)]


def _leader_crosses(anchor: QPointF, box: QRectF, gap: float, others: list[QRectF]) -> bool:
    line = leader(anchor, box, gap)
    dots = _dots_along(*line) if line else ()
    return any(dot.intersects(other) for dot in dots for other in others)


def _boxes_around(anchor: QPointF, size: QSizeF, gap: float) -> Iterator[QRectF]:
    directions = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
    for distance in (gap, 3 * gap, 5.5 * gap):
        for across, down in directions:
            reach = distance * (0.75 if across and down else 1)
            left = anchor.x() + across * reach + (across - 1) * size.width() / 2
            top = anchor.y() + down * reach + (down - 1) * size.height() / 2
            yield QRectF(QPointF(left, top), size)


def _covers_any(box: QRectF, points: Matrix, radius: float) -> bool:
    across = np.abs(points[:, 0] - box.center().x()) < box.width() / 2 + radius
    down = np.abs(points[:, 1] - box.center().y()) < box.height() / 2 + radius
    return bool(np.any(across & down))


def _transformed(values: Vector, axis: Axis) -> Vector:
    if not axis.log:
        return values
    with np.errstate(all="ignore"):
        return np.log10(values)
