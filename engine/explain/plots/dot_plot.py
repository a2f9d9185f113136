"""A dot plot with a box, for one column of values, alone or in groups."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Rows, Vector, without
from engine.content.axes import variable_axis
from engine.content.plots import Axis, Curve, Plot, Points, Role
from engine.numerics.design import Variable
from engine.specification.model import Model, Transform
from engine.table.table import Column, Kind

# Groups stand one unit apart.
_HALF_BOX, _HALF_CLOUD, _DOT = 0.3, 0.25, 0.06
# Values closer than this share of the axis would overlap.
_BANDS = 45
_MOST_TICKS = 24


def dot_plot(
    column: Column,
    model: Model,
    by: str,
    groups: Mapping[str, Rows],
    flagged: Rows,
    rest: str = "the unflagged values",
) -> Plot:
    """In the column's own units. Each box describes the values that are not flagged."""
    rows = np.concatenate(list(groups.values()))
    values = column.values[rows - 1]
    is_logged = model.transform_of(column.name) in (Transform.LOG, Transform.LOG10)
    is_logged = is_logged and bool(values.min() > 0)
    heights = np.log(values) if is_logged else values
    bands = np.round((heights - heights.min()) / (np.ptp(heights) or 1.0) * _BANDS)
    places = np.repeat(np.arange(len(groups)), list(map(len, groups.values())))
    rests = [column.values[without(each, flagged) - 1] for each in groups.values()]
    shapes = [_box(place, rest) for place, rest in enumerate(rests) if len(rest)]
    boxes, medians = (np.concatenate(parts) for parts in zip(*shapes, strict=True))
    # With nothing to draw, this keeps room beside the outer boxes.
    margin = 0.5 if len(groups) > 1 else 1.0
    room = np.array([-margin, np.nan, len(groups) - 1 + margin])
    ticks = tuple((float(place), name) for place, name in enumerate(groups))
    dated = None if column.kind is Kind.NUMBER else column
    y = variable_axis(Variable(column.name, column.name, values, None, dated))
    which = rest if len(flagged) else "the values"
    return Plot(
        f"{column.name} by {by}" if by else f"The values of {column.name}",
        Axis(by, ticks[:: -(-len(ticks) // _MOST_TICKS)]),
        Axis(y.label, y.ticks, log=is_logged),
        (
            Curve(room, np.full(3, np.median(values)), role=Role.GUIDE),
            Curve(boxes[:, 0], boxes[:, 1], role=Role.GUIDE),
            Curve(medians[:, 0], medians[:, 1], "Median"),
            Points(places + _side_by_side(places * (_BANDS + 1) + bands), values, rows),
        ),
        f"Each dot is one row. The box holds the middle half of {which}, and its whiskers reach "
        "the lowest and highest of them.",
    )


def _side_by_side(bands: Vector) -> Vector:
    """Offsets that spread the dots of each band evenly about the middle."""
    _, codes, counts = np.unique(bands, return_inverse=True, return_counts=True)
    ranks = np.empty(len(bands))
    starts = np.repeat(np.cumsum(counts) - counts, counts)
    ranks[np.argsort(codes, kind="stable")] = np.arange(len(bands)) - starts
    step = min(_DOT, 2 * _HALF_CLOUD / max(counts.max() - 1, 1))
    return np.asarray((ranks - (counts[codes] - 1) / 2) * step)


def _box(place: int, values: Vector) -> tuple[Vector, Vector]:
    """The corners of the box with its whiskers, and the ends of the median. NaN lifts the pen."""
    least, low, median, high, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    left, right, lift = place - _HALF_BOX, place + _HALF_BOX, (np.nan, np.nan)
    box = [(left, low), (left, high), (right, high), (right, low), (left, low), lift]
    for start, end in ((low, least), (high, most)):
        box += [(place, start), (place, end), lift, (place - 0.1, end), (place + 0.1, end), lift]
    return np.array(box), np.array([(left, median), (right, median), lift])
