"""The plots and tables of the clustering methods."""

import contextlib
import itertools

import numpy as np

from engine.arrays import Indices, Matrix, Vector
from engine.content.blocks import (
    Action,
    Block,
    Field,
    Paragraph,
    ResultTable,
    Section,
    Style,
    row_field,
)
from engine.content.plots import Axis, Curve, Drag, Plot, Points, Role, Rule
from engine.errors import Cancelled
from engine.methods.clustering.single_linkage import Tree
from engine.methods.joint_influence import group_blocks, influence_fields
from engine.methods.method import Detection
from engine.numerics.diagnostics import diagnose
from engine.numerics.influence import NotComputableError, group_influence, small_group_measures
from engine.numerics.least_squares import Fit, least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress
from engine.text import list_numbers, name_rows, sentence_case

_MOST_LABELLED_LEAVES = 50
_MOST_COLOURS = 6
_MOST_SUSPECTS_FOR_ALL_SUBSETS = 12
# A partial list refits once per line, so its length is bounded by the cost of a fit too.
_MOST_PARTIAL_LINES, _MOST_PARTIAL_WORK = 200, 2e9


def clustering_sections(
    problem: Problem, tree: Tree, detection: Detection, line: Plot | None, progress: Progress
) -> list[Section]:
    suspects = detection.flagged
    plots: list[Block] = [_dendrogram(problem, tree), _cluster_plot(problem, tree)]
    if line:
        plots.append(line)
    if len(suspects):
        plots += [
            Paragraph("One huge outlier can hide the others. To check, look again without it."),
            *_reruns(problem, detection),
        ]
    sections = [Section("Clusters", tuple(plots))]
    with contextlib.suppress(Cancelled):
        progress(0.0, "Measuring the influence of the suspects")
        full = least_squares(problem)
        tables = (
            group_blocks(full, suspects, "set apart, but agrees with the fit")
            if len(suspects)
            else []
        )
        if len(suspects) > 1:
            tables.append(_groups_table(full, tree, suspects, progress))
        sections.append(Section("Influence", (*tables, _single_rows_table(full, suspects))))
    return sections


def _reruns(problem: Problem, detection: Detection) -> list[Action]:
    suspects = problem.rows[detection.flagged].tolist()
    off = [row for row in detection.details["off_fit"] or () if row in suspects]
    actions = [Action("Exclude the suspects and look again", exclude=tuple(suspects))]
    if 0 < len(off) < len(suspects):
        actions.insert(0, Action("Exclude the rows off the fit and look again", exclude=tuple(off)))
    return actions


def _dendrogram(problem: Problem, tree: Tree) -> Plot:
    places, rows = np.arange(1.0, problem.n + 1), problem.rows[tree.order]
    labelled = problem.n <= _MOST_LABELLED_LEAVES
    ticks = tuple(zip(places.tolist(), map(str, rows), strict=True)) if labelled else ()
    drag = Drag("k", tree.mean_height, tree.height_spread) if tree.height_spread > 1e-9 else None
    return Plot(
        "Dendrogram",
        Axis("Rows, with similar ones side by side", ticks),
        Axis("Distance at which groups join"),
        (
            Curve(*_branches(tree.heights), role=Role.DATA),
            Rule(tree.cut, "Cut", drag=drag),
            Points(places, np.zeros(problem.n), rows),
        ),
        "Similar rows join low down. Rows that join the largest group only above the cut are "
        "suspects; a higher cut names fewer.",
        wide=True,
    )


def _branches(heights: Vector) -> tuple[Vector, Vector]:
    """One bracket per merge, with NaN between brackets."""
    n = len(heights) + 1
    # A cluster is a run of leaves. Both of its ends know the other end and the cluster's top.
    other_end = list(range(n))
    tops = [(place + 1.0, 0.0) for place in range(n)]
    brackets = []
    for gap in np.argsort(heights, kind="stable").tolist():
        left, right, height = tops[gap], tops[gap + 1], float(heights[gap])
        brackets += [left, (left[0], height), (right[0], height), right, (np.nan, np.nan)]
        first, last = other_end[gap], other_end[gap + 1]
        other_end[first], other_end[last] = last, first
        tops[first] = tops[last] = ((left[0] + right[0]) / 2, height)
    x, y = np.array(brackets).T
    return x.copy(), y.copy()


def _suspect_clusters(tree: Tree) -> list[int]:
    """From the largest down."""
    by_size = np.argsort(-np.bincount(tree.clusters), kind="stable")
    return [cluster for cluster in by_size.tolist() if cluster != tree.clean_cluster]


def _cluster_plot(problem: Problem, tree: Tree) -> Plot:
    others = _suspect_clusters(tree)
    own_colour = others if len(others) <= _MOST_COLOURS else others[: _MOST_COLOURS - 1]
    groups = {"Main group": tree.clusters == tree.clean_cluster}
    for cluster in own_colour:
        members = tree.clusters == cluster
        groups[sentence_case(name_rows(problem.rows[members], most=5))] = members
    if len(own_colour) < len(others):
        groups["Smaller groups"] = np.isin(tree.clusters, others[len(own_colour) :])
    layers = tuple(
        Points(
            tree.z_fitted[members],
            tree.z_residual[members],
            problem.rows[members],
            name,
            series=position or None,
            by_status=False,
        )
        for position, (name, members) in enumerate(groups.items())
    )
    return Plot(
        "Clusters of residuals and fitted values",
        Axis("Fitted value (z-score)"),
        Axis("Residual (z-score)"),
        layers,
        "The points that were clustered. A group above or below the main one is off the fit; one "
        "to its left or right may only have unusual predictor values.",
    )


def _single_rows_table(full: Fit, suspects: Indices) -> ResultTable:
    problem, checks = full.problem, diagnose(full)
    n, p = problem.n, problem.p
    mdffits = checks.deleted**2 * full.leverage / p
    measures = np.column_stack([checks.cook, mdffits, checks.covratio])
    dffits = Field(
        "DFFITS",
        checks.dffits,
        help="How far the row moves its own fitted value, in standard errors.",
        marked=np.abs(checks.dffits) > 2 * np.sqrt(p / n),
    )
    is_suspect = np.isin(np.arange(n), suspects)
    return ResultTable(
        "Influence of single rows",
        (
            row_field(problem.rows),
            *influence_fields(measures, np.abs(checks.covratio - 1) >= 3 * p / n),
            dffits,
        ),
        "Bold values are beyond their usual limit. Rows in a group cover for each other, so each "
        "can look harmless here.",
        problem.rows,
        priority=np.lexsort((-np.nan_to_num(checks.cook), ~is_suspect)),
    )


def _groups_table(full: Fit, tree: Tree, suspects: Indices, progress: Progress) -> ResultTable:
    rows = full.problem.rows
    note, hint = "Every group of two or more suspects.", ""
    if len(suspects) <= _MOST_SUSPECTS_FOR_ALL_SUBSETS:
        sizes = range(len(suspects), 1, -1)
        groups = [np.array(g) for size in sizes for g in itertools.combinations(suspects, size)]
        names = [list_numbers(rows[group]) for group in groups]
    else:
        names, groups = map(list, zip(*_some_groups(full, tree, suspects).items(), strict=True))
        note = "This list is partial, since the suspects form too many groups."
        hint = "Select any rows in the data table or a plot to see their joint influence."
    names[0] = "all suspects"
    measures, reasons = _measure(full, groups, progress)
    if reasons:
        note += f" A dash means not computable: {'; or '.join(reasons)}."
    cook = np.nan_to_num(measures[:, 0])
    cook[0] = np.inf
    return ResultTable(
        "Influence of groups of suspects",
        (
            Field("Rows", tuple(names), Style.TEXT, "The rows that are left out together."),
            Field("Size", np.array([len(g) for g in groups]), Style.EXACT, "How many they are."),
            *influence_fields(measures),
        ),
        note,
        row_sets=tuple(rows[group] for group in groups),
        priority=np.argsort(-cook, kind="stable"),
        hint=hint,
    )


def _some_groups(full: Fit, tree: Tree, suspects: Indices) -> dict[str, Indices]:
    """All suspects, each cluster, all but one suspect, and each suspect."""
    problem = full.problem
    most = int(
        np.clip(_MOST_PARTIAL_WORK / (problem.n * (problem.p + 10) ** 2), 3, _MOST_PARTIAL_LINES)
    )
    groups = {"all": suspects}
    for cluster in _suspect_clusters(tree)[:most]:
        members = suspects[tree.clusters[suspects] == cluster]
        if 1 < len(members) < len(suspects):
            groups[list_numbers(problem.rows[members], most=6)] = members
    furthest = np.sort(suspects[np.argsort(-np.abs(tree.z_residual[suspects]))[:most]])
    groups |= {f"all but {problem.rows[i]}": suspects[suspects != i] for i in furthest}
    return groups | {str(problem.rows[i]): np.array([i]) for i in furthest}


def _measure(full: Fit, groups: list[Indices], progress: Progress) -> tuple[Matrix, list[str]]:
    """A line per group, and why any line is missing."""
    measures = np.full((len(groups), 3), np.nan)
    sizes = np.array([len(group) for group in groups])
    for size in np.unique(sizes[sizes <= _MOST_SUSPECTS_FOR_ALL_SUBSETS]):
        lines = np.flatnonzero(sizes == size)
        measures[lines] = small_group_measures(full, np.array([groups[i] for i in lines]))
    reasons = set()
    left = np.flatnonzero(np.isnan(measures[:, 0]))
    for done, line in enumerate(left):
        progress(done / len(left))
        try:
            measures[line] = group_influence(full, groups[line]).measures
        except NotComputableError as reason:
            reasons.add(str(reason))
    return measures, sorted(reasons)
