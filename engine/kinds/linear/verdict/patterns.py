"""The scan's flags, sorted into outliers, a long tail, a second group and a model that misfits."""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.arrays import Indices, Mask, all_but, no_indices
from engine.content.blocks import Paragraph, Section
from engine.errors import MethodError
from engine.kinds.linear.shape.search import Opinion, ShapeSearch
from engine.kinds.linear.verdict.second_group import is_second_group, separator_of
from engine.kinds.linear.verdict.tails import opinion_of_residuals
from engine.methods.method import Detection
from engine.methods.rules import BEYOND_RANGE
from engine.numerics.least_squares import Fit
from engine.prepared import PreparedData
from engine.progress import Progress
from engine.result import Pattern
from engine.text import counted, join_words, list_numbers, name_rows, percent, quoted

# A flag stands if the row is a stray with at least this chance.
_STRAY = 0.6
# In standard deviations. A nearer row is not even a possible outlier, and a farther one is no
# part of any tail.
_NEAR, _FAR = 2.0, 10.0
# Of the logarithms of distances: a step this wide is a gap, and quartiles this far apart show
# rows that trail off, where the rows of one fault sit together.
_GAP, _TRAILING, _ANY_SIZE = 0.5, 0.5, 1.0
# Fewer flagged rows than these counts and shares make no tail, and no misfit.
_TAIL_ROWS, _TAIL_SHARE, _MISFIT_ROWS, _MISFIT_SHARE = 5, 0.05, 10, 0.2
_MOST_RANKED = 5


def sorted_by_pattern(
    detection: Detection, prepared: PreparedData, survey: ShapeSearch | None, progress: Progress
) -> Detection:
    """`survey` is the search that chose this model's shape, if there was one."""
    problem = prepared.problem
    if survey is not None and len(survey.suspects) != problem.n:
        survey = None
    contested = _contested(survey, detection)
    marked = np.union1d(detection.flagged, detection.possible)
    if detection.details.get("rule") == BEYOND_RANGE or not len(marked) + len(contested):
        return detection
    try:
        rest = prepared.refit(all_but(problem.n, detection.flagged))
    except MethodError:
        return detection
    long_tails = prepared.model.long_tails
    opinion = survey.opinion if survey else opinion_of_residuals(rest, marked, long_tails, progress)
    strays = detection.flagged[opinion.stray[detection.flagged] >= _STRAY]
    flagged, pattern = _beyond_the_gap(strays, opinion, rest.is_exact)
    # The scan's own doubts, such as the two rows of a category, stand whatever their distance.
    demoted = np.setdiff1d(detection.flagged, flagged)
    extreme = demoted[np.abs(opinion.distances[demoted]) > _NEAR]
    possible = np.setdiff1d(np.concatenate([extreme, detection.possible, contested]), flagged)
    if pattern is Pattern.OUTLIERS and len(extreme) and (long_tails or len(extreme) >= _TAIL_ROWS):
        pattern = Pattern.LONG_TAIL
    changed = replace(detection, flagged=flagged, possible=possible, warnings=[*detection.warnings])
    ranked = possible[np.argsort(-np.abs(opinion.distances[possible]), kind="stable")]
    changed.details = {
        **detection.details,
        "set_apart": len(detection.flagged),
        "ranked": problem.rows[ranked].tolist(),
    }
    if len(demoted):
        changed.sections = partial(_sections_with_note, detection, len(flagged))
    if len(demoted) or long_tails:
        # The p-value is for bell-shaped scatter, which the verdict no longer assumes.
        changed.p_value, changed.remark_names_possible = None, False
        changed.remark = _remark(len(flagged), len(demoted), long_tails)
    if len(contested := np.setdiff1d(contested, flagged)):
        changed.remark = changed.remark if len(flagged) else ""
        changed.p_value = changed.p_value if len(flagged) else None
        changed.details["two_readings"] = _two_readings(problem.rows[contested])
        changed.warnings.insert(0, changed.details["two_readings"])
    if pattern is Pattern.MISFIT:
        return _as_misfit(changed, prepared, len(strays), rest)
    if len(flagged) and is_second_group(rest, flagged):
        return _as_second_group(changed, prepared)
    return _with_tail(changed, prepared, ranked) if pattern is Pattern.LONG_TAIL else changed


def _sections_with_note(scan: Detection, standing: int, progress: Progress) -> list[Section]:
    """The scan's own plot shows more rows than the verdict names, which needs a word."""
    note = (
        f"The scan set apart {counted(len(scan.flagged), 'row')}, as shown here. The verdict keeps "
        f"{standing or 'none'} of them: the others could belong to a long tail, or to another "
        "shape that suits the data."
    )
    return [
        replace(section, blocks=(Paragraph(note), *section.blocks)) if not place else section
        for place, section in enumerate(scan.sections(progress))
    ]


def _contested(survey: ShapeSearch | None, detection: Detection) -> Indices:
    """The given model's suspects, where only they themselves speak for the chosen shape."""
    if survey is None or not survey.is_changed:
        return no_indices()
    doubted: Mask = survey.suspects if survey.is_contested else survey.cluster
    return np.setdiff1d(np.flatnonzero(doubted), detection.flagged)


def _beyond_the_gap(strays: Indices, opinion: Opinion, is_exact: bool) -> tuple[Indices, Pattern]:
    """Many strays that trail off from the other rows are a tail. Only those past a gap stand."""
    count, n = len(strays), len(opinion.stray)
    if count < _TAIL_ROWS or count <= _TAIL_SHARE * n:
        return strays, Pattern.OUTLIERS
    sizes = np.log(np.abs(opinion.distances) + 1e-9)
    ordered = np.sort(sizes[strays])
    steps = np.diff(ordered, prepend=sizes[all_but(n, strays)].max())
    spread = float(np.subtract(*np.quantile(ordered, [0.75, 0.25])))
    many = count >= _MISFIT_ROWS and count > _MISFIT_SHARE * n
    joins_on = spread > _TRAILING and steps[0] < _GAP
    if not (joins_on or (many and spread > (_TRAILING if is_exact else _ANY_SIZE))):
        return strays, Pattern.OUTLIERS
    first = count // 2 * many
    gaps = first + np.flatnonzero(steps[first:] > _GAP)
    edge = min(ordered[gaps[0]] if len(gaps) else np.inf, np.inf if many else np.log(_FAR))
    return strays[sizes[strays] >= edge], Pattern.MISFIT if many else Pattern.LONG_TAIL


def _remark(flagged: int, demoted: int, long_tails: bool) -> str:
    if flagged:
        they = "The flagged row stands" if flagged == 1 else "The flagged rows stand"
        how = "even from a long tail" if long_tails else "under every shape that suits the data"
        return f"{they} apart {how}."
    return "The evidence is weak: it depends on the shape of the model." * bool(demoted)


def _two_readings(rows: np.ndarray) -> str:
    what, them = (
        ("stands", "it is a possible outlier")
        if len(rows) == 1
        else ("stand", "they are possible outliers")
    )
    return (
        f"There are two readings. With the model as given, {name_rows(rows, most=8)} {what} out; "
        f"the chosen shape explains that. The data cannot settle which is right, so {them}."
    )


def _with_tail(detection: Detection, prepared: PreparedData, ranked: Indices) -> Detection:
    rows, count = prepared.problem.rows, len(ranked)
    worst = join_words(map(str, rows[ranked[:_MOST_RANKED]].tolist()))
    listed = f"Row {worst} is a possible outlier"
    if count > _MOST_RANKED:
        listed = f"Rows {worst} are the most extreme of {count:,} possible outliers"
    elif count > 1:
        listed = f"Rows {worst} are possible outliers, the most extreme first"
    detection.remark_names_possible = True
    if len(detection.flagged):
        tail = f"{listed}: they are" if count > 1 else f"{listed}: it is"
        detection.remark = f"{detection.remark} {tail} only the end of a long tail.".strip()
        return detection
    detection.pattern = Pattern.LONG_TAIL
    detection.headline = f"No clear outliers among the {len(rows):,} rows, but a long tail."
    detection.remark = (
        f"{listed}. {'It lies' if count == 1 else 'They lie'} further out than a bell curve "
        f"allows, but no gap parts {'it' if count == 1 else 'them'} from the rest."
    )
    return detection


def _as_second_group(detection: Detection, prepared: PreparedData) -> Detection:
    rows = prepared.problem.rows
    detection.pattern = Pattern.SECOND_GROUP
    detection.headline = (
        f"{len(detection.flagged):,} of {len(rows):,} rows form a second group, with a line of "
        f"their own: {list_numbers(rows[detection.flagged], most=6)}."
    )
    detection.remark = (
        "Look for one cause, such as another unit, batch or kind, before excluding any."
    )
    detection.remark_names_possible = False
    if separator := separator_of(prepared, detection.flagged):
        column, condition = separator.column, separator.condition
        detection.remark = f"They are the rows where {quoted(column)} {condition}, or nearly so."
        detection.details["told_apart_by"] = column
    return detection


def _as_misfit(detection: Detection, prepared: PreparedData, missed: int, rest: Fit) -> Detection:
    n, rows = prepared.problem.n, prepared.problem.rows
    detection.pattern, detection.remark_names_possible = Pattern.MISFIT, True
    detection.headline = (
        f"The model does not suit these data: it misses {percent(round(missed / n, 2))} of the "
        f"{n:,} rows, by amounts of every size."
    )
    cause = (
        "The response may be computed from the predictors in some rows only."
        if rest.is_exact
        else "A predictor may be missing, or the rows may be of several kinds."
    )
    detection.remark = f"No other shape helped. {cause} Those rows are marked as possible outliers."
    if count := len(detection.flagged):
        far = name_rows(rows[detection.flagged], most=6)
        detection.remark += (
            f" Only {far} {'stands' if count == 1 else 'stand'} apart even from them."
        )
    return detection
