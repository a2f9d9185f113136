"""What the command line or a script asks for, applied to a table or to a saved project."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.analysis.groups import separately_by
from engine.errors import DataError
from engine.kinds.curve.settings import CurveChoice
from engine.options import Value, make_options
from engine.progress import Progress
from engine.project.file import SUFFIX, load_project
from engine.project.like import chosen_settings, like
from engine.project.stacking import guess_for, stacked
from engine.project.state import Decision, Project
from engine.reading.read import read_table
from engine.reading.settings import ImportSettings
from engine.specification.inputs import Shape
from engine.specification.model import Model, Transform
from engine.specification.validation import numeric_predictors, validate
from engine.specification.weighting import Scatter, Weighting, Weights
from engine.table.remarks import Question
from engine.table.table import Table, full_name
from engine.text import join_words, quoted

# How the caller would write a setting, with or without a value: as a flag, or as a keyword.
Spelling = Callable[[str, object], str]

# No column can have this name.
EXPECTED_VALUE = ""


@dataclass(frozen=True)
class Request:
    """None, or nothing listed, leaves a choice to the project or to the guess."""

    response: str | None = None
    predictors: Sequence[str] | None = None
    label: str | None = None
    no_intercept: bool = False
    transform: Mapping[str, Transform] = field(default_factory=dict)
    degree: Mapping[str, int] = field(default_factory=dict)
    interaction: Sequence[tuple[str, str]] = ()
    categorical: Sequence[str] = ()
    shift: Mapping[str, float] = field(default_factory=dict)
    bend: Mapping[str, int] = field(default_factory=dict)
    shape: Shape | None = None
    # A column, or a rule such as 1/x.
    weights: str | None = None
    errors: str | None = None
    # A predictor, or EXPECTED_VALUE.
    scatter: str | None = None
    long_tails: bool = False
    curve: str | None = None
    formula: str | None = None
    start: Mapping[str, float] = field(default_factory=dict)
    fix: Mapping[str, float] = field(default_factory=dict)
    read_off: bool = False
    by: str | None = None
    # Row numbers.
    exclude: Sequence[int] = ()


@dataclass(frozen=True)
class Opened:
    project: Project
    # What the reader could not settle by itself.
    questions: Sequence[Question] = ()


def open_template(path: Path | None, spell: Spelling) -> Project | None:
    """The project whose analysis is to be repeated on other data, if one is named."""
    if path is not None and path.suffix.lower() != SUFFIX:
        raise DataError(
            f"{spell('like', None)} takes a project file, whose name ends in {SUFFIX}, and not "
            f"{quoted(path.name)}. Save one from the window."
        )
    return None if path is None else load_project(path, Progress())


def open_input(
    path: Path,
    settings: Mapping[str, Value],
    spell: Spelling,
    shape: Shape = Shape.GIVEN,
    template: Project | None = None,
) -> Opened:
    """A table with these import settings and this default shape, or a project with its own."""
    given: dict[str, Value] = {name: value for name, value in settings.items() if value is not None}
    if path.suffix.lower() == SUFFIX:
        if given:
            setting = spell(next(iter(given)), None)
            raise DataError(f"A project file already holds its table. Leave out {setting}.")
        project = load_project(path, Progress())
        return Opened(like(template, project.table) if template else project)
    given = {**chosen_settings(template), **given} if template else given
    # An option's text is trimmed, so a separator that is white space goes by its name.
    if name := {"\t": "tab", " ": "space"}.get(str(given.get("separator"))):
        given["separator"] = name
    reading = read_table(path, make_options(ImportSettings, given), Progress())
    if template is None:
        return Opened(Project(reading.table, None, shape=shape), reading.questions)
    # A misread layout would otherwise be blamed on missing columns.
    _require_settled([each for each in reading.questions if each.column is None], spell)
    return Opened(like(template, reading.table), reading.questions)


def with_stack(opened: Opened, names: Sequence[str], response: str | None) -> Opened:
    """With these columns stacked. A response that is no other column names the stacked one."""
    table = opened.project.table
    names = [full_name(name, table.names) for name in names]
    if not names or (table.stacking is not None and table.stacking.names == tuple(names)):
        return opened
    is_new = response not in table.names or response in names
    return replace(opened, project=stacked(opened.project, names, (is_new and response) or ""))


def requested_project(opened: Opened, request: Request, spell: Spelling) -> Project:
    """Ready to analyse. Raises DataError for a bad model, or a doubt that affects it."""
    project, questions = opened.project, opened.questions
    request = _with_full_names(request, project.table)
    _require_settled([question for question in questions if question.column is None], spell)
    decisions = dict.fromkeys(request.exclude, Decision(exclude=True))
    decisions |= {
        row: d for row, d in project.decisions.items() if d.exclude or row not in decisions
    }
    model = _with_terms(_columns(project, request), request)
    model = _with_curve(_with_weights(model, request, project.table, spell), request, spell)
    validate(model, project.table)
    # Doubt about a column that the model does not use cannot change the result.
    used = set(model.columns) - {model.label} | {model.response, *model.predictors}
    used |= set(project.table.stacking.names if project.table.stacking else ())
    _require_settled([question for question in questions if question.column in used], spell)
    notes = (*project.table.notes, *(f"{q.text} The model does not use it." for q in questions))
    table = replace(project.table, notes=notes) if questions else project.table
    shape = request.shape or project.shape
    changed = replace(project, table=table, model=model, decisions=decisions, shape=shape)
    return changed.with_analysis(None)


def _with_full_names(request: Request, table: Table) -> Request:
    """The last line of a tall header is enough to name its column."""

    def full(name: str) -> str:
        return full_name(name, table.names)

    def keyed(values: Mapping[str, Any]) -> dict[str, Any]:
        return {full(name): value for name, value in values.items()}

    named: dict[str, Any] = {
        role: full(name)
        for role in ("response", "label", "weights", "errors", "by")
        if (name := getattr(request, role))
    }
    named |= {
        role: keyed(getattr(request, role)) for role in ("transform", "degree", "shift", "bend")
    }
    return replace(
        request,
        predictors=request.predictors and list(map(full, request.predictors)),
        categorical=list(map(full, request.categorical)),
        interaction=[(full(first), full(second)) for first, second in request.interaction],
        **named,
    )


def _require_settled(questions: Sequence[Question], spell: Spelling) -> None:
    def hint(question: Question) -> str:
        values: list[object] = [value for value, _ in question.answers] or [None]
        return join_words([spell(question.setting, value) for value in values], "or")

    if questions:
        raise DataError("\n".join(f"{q.text} Settle this with {hint(q)}." for q in questions))


def _columns(project: Project, request: Request) -> Model:
    stored, predictors = project.model, request.predictors
    if predictors is not None:
        predictors = tuple(dict.fromkeys(predictors))
    if stored is None:
        return replace(_guess(project.table, request, predictors), by=request.by)
    if request.by is not None:
        stored = separately_by(stored, request.by)
    chosen = stored.predictors if predictors is None else predictors
    model = stored.with_columns(request.response or stored.response, chosen)
    return replace(model, label=request.label or stored.label, by=request.by or model.by)


def _guess(table: Table, request: Request, predictors: Sequence[str] | None) -> Model:
    apart = (request.by, request.weights, request.errors)
    model = guess_for(table, request.response, predictors, request.label, apart)
    numeric = numeric_predictors(model, table)
    if predictors is None and len(numeric) > 1 and (request.curve or request.formula):
        # A curve has one x. A run or plate number takes fewer values than a dose.
        x = max(numeric, key=lambda name: len(np.unique(table.column(name).values)))
        return replace(model, predictors=(x,))
    return model


def _with_terms(model: Model, request: Request) -> Model:
    for name, transform in request.transform.items():
        is_plain = transform is Transform.NONE
        model = model.with_column_as_is(name) if is_plain else model.with_transform(name, transform)
    for name, degree in request.degree.items():
        model = model.with_degree(name, degree)
    for name, count in request.bend.items():
        model = model.with_bends(name, count)
    for pair in request.interaction:
        model = model.with_interaction(*pair)
    return replace(
        model,
        categorical=tuple(dict.fromkeys([*model.categorical, *request.categorical])),
        intercept=model.intercept and not request.no_intercept,
        shifts={name: by for name, by in {**model.shifts, **request.shift}.items() if by},
        long_tails=model.long_tails or request.long_tails,
        read_off=model.read_off or request.read_off,
    )


def _with_weights(model: Model, request: Request, table: Table, spell: Spelling) -> Model:
    """Whichever of the three is asked for replaces what a project had."""
    _at_most_one(request, ("weights", "errors", "scatter"), spell)
    if request.weights is not None:
        return replace(model, weights=Weights.parse(request.weights, table.names), scatter=None)
    if request.errors is not None:
        return replace(model, weights=Weights(Weighting.ERRORS, request.errors), scatter=None)
    if request.scatter is not None:
        is_word = request.scatter == "expected" and "expected" not in model.predictors
        column = None if is_word else request.scatter or None
        return replace(model, weights=None, scatter=Scatter(column))
    return model


def _with_curve(model: Model, request: Request, spell: Spelling) -> Model:
    _at_most_one(request, ("curve", "formula"), spell)
    curve = model.curve
    if request.curve is not None or request.formula is not None:
        asked = CurveChoice((request.curve or "").strip().lower(), request.formula or "")
        if curve is None or (curve.id, curve.formula) != (asked.id, asked.formula):
            curve = asked
    if curve is None:
        if request.start or request.fix:
            raise DataError(
                f"{spell('start' if request.start else 'fix', None)} is for the parameters of a "
                f"curve. Add {spell('curve', None)} or {spell('formula', None)}."
            )
        return model
    start, fixed = {**curve.start, **request.start}, {**curve.fixed, **request.fix}
    return replace(model, curve=replace(curve, start=start, fixed=fixed))


def _at_most_one(request: Request, names: Sequence[str], spell: Spelling) -> None:
    given = [spell(name, None) for name in names if getattr(request, name) is not None]
    if len(given) > 1:
        raise DataError(f"{join_words(given)} do the same job. Choose one of them.")
