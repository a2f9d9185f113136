"""How a plot singles rows out, and its legend."""

from engine.arrays import Mask, Rows, RowSet
from engine.content.plots import Band, Bars, Curve, Plot, Points, RowCurves, Rule
from engine.project.marks import Marks, RowStatus
from gui.drawing.style import Marker, PlotColours, Shape, Stroke


def status_markers(colours: PlotColours) -> dict[RowStatus, Marker]:
    """In drawing order."""
    return {
        RowStatus.EXCLUDED: Marker(Shape.CROSS, colours.axis, 9, filled=False),
        RowStatus.CORRECTED: Marker(Shape.WEDGE, colours.flagged, 10, filled=False),
        RowStatus.KEPT: Marker(Shape.TRIANGLE, colours.flagged, 10, filled=False),
        RowStatus.POSSIBLE: Marker(Shape.DIAMOND, colours.possible, 10, filled=False),
        RowStatus.FLAGGED: Marker(Shape.TRIANGLE, colours.flagged, 10),
    }


def mark_styles(marks: Marks, rows: Rows, colours: PlotColours) -> list[tuple[str, Marker, Mask]]:
    """Each status among these rows, with its marker and its members, in drawing order."""
    styles = (
        (marks.name_of(status), marker, RowSet(marks.by_status[status]).holds(rows))
        for status, marker in status_markers(colours).items()
        if len(marks.by_status[status])
    )
    return [style for style in styles if style[2].any()]


def legend(plot: Plot, marks: Marks, colours: PlotColours) -> list[tuple[str, Marker | Stroke]]:
    """Each name with its sample. A band or histogram has a thick stroke."""
    entries: dict[str, Marker | Stroke] = {}
    if plot.figure is not None and not plot.figure.legend:
        return []
    for layer in plot.layers:
        match layer:
            case Points(name=name) if name:
                entries.setdefault(name, colours.marker(layer))
            case Curve(name=name) | Rule(name=name) if name:
                entries.setdefault(name, colours.stroke(layer))
            case Band(name=name) | Bars(name=name) if name:
                entries.setdefault(name, Stroke(colours.band, 9))
    for layer in plot.layers:
        if isinstance(layer, RowCurves) and marks.split(layer.rows)[0].any():
            entries.setdefault(marks.noun.capitalize(), Stroke(colours.flagged, 1.8))
        if isinstance(layer, Points) and layer.rows is not None and layer.by_status:
            for name, marker, _ in reversed(mark_styles(marks, layer.rows, colours)):
                entries.setdefault(name, marker)
    return list(entries.items())
