"""What the command line or a script asks for, applied to a table or to a saved project."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from engine.errors import DataError
from engine.kinds.protocol import ModelKind
from engine.kinds.registry import all_flags, all_kinds, kind_of
from engine.options import Value, make_options
from engine.progress import Progress
from engine.project.file import SUFFIX, load_project
from engine.project.like import chosen_settings, like
from engine.project.sources import Protected
from engine.project.stacking import guess_for, stacked
from engine.project.state import Decision, Project
from engine.reading.read import read_table
from engine.reading.settings import ImportSettings
from engine.specification.groups import separately_by
from engine.specification.inputs import Shape
from engine.specification.model import Model
from engine.specification.settings import CHOOSES_KIND, Flag, flags_of
from engine.specification.validation import validate
from engine.table.remarks import Question
from engine.table.table import Source, full_name
from engine.text import join_words, quoted

# How the caller would write a setting, with or without a value: as a flag, or as a keyword.
Spelling = Callable[[str, object], str]


@dataclass(frozen=True)
class Request:
    """What it does not name is left to the project or to the guess."""

    # By the name of the flag, as its syntax read it.
    settings: Mapping[str, Any]
    shape: Shape | None = None
    # Row numbers.
    exclude: Sequence[int] = ()


@dataclass(frozen=True)
class Opened:
    project: Project
    # What the reader could not settle by itself.
    questions: Sequence[Question] = ()


def open_template(path: Path | None, spell: Spelling) -> Project | None:
    """The project whose analysis is to be repeated on other data, if one is named."""
    if path is None:
        return None
    if path.suffix.lower() != SUFFIX:
        raise DataError(
            f"{spell('like', None)} takes a project file, whose name ends in {SUFFIX}, and not "
            f"{quoted(path.name)}. Save one from the window."
        )
    template = load_project(path, Progress())
    # Its data may have been moved along with it, and added to since.
    beside = (Source(Path(p).name, p) for p in Protected.of(template, path.absolute()).paths)
    return replace(template, earlier_sources=(*template.earlier_sources, *beside))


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
    given = {**chosen_settings(template.table.source), **given} if template else given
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
    _require_settled([question for question in questions if question.column is None], spell)
    decisions = dict.fromkeys(request.exclude, Decision(exclude=True))
    decisions |= {
        row: d for row, d in project.decisions.items() if d.exclude or row not in decisions
    }
    given = {**request.settings, "label": request.settings.get("label") or None}
    model = _model(project, {name: v for name, v in given.items() if v is not None}, spell)
    validate(model, project.table)
    # Doubt about a column that the model does not use cannot change the result.
    used = set(model.columns) - {model.label} | set(model.needed_columns)
    used |= set(project.table.stacking.names if project.table.stacking else ())
    _require_settled([question for question in questions if question.column in used], spell)
    notes = (*project.table.notes, *(f"{q.text} The model does not use it." for q in questions))
    table = replace(project.table, notes=notes) if questions else project.table
    shape = request.shape or project.shape
    changed = replace(project, table=table, model=model, decisions=decisions, shape=shape)
    return changed.with_analysis(None)


def _require_settled(questions: Sequence[Question], spell: Spelling) -> None:
    def hint(question: Question) -> str:
        values: list[object] = [value for value, _ in question.answers] or [None]
        return join_words([spell(question.setting, value) for value in values], "or")

    if questions:
        raise DataError("\n".join(f"{q.text} Settle this with {hint(q)}." for q in questions))


def _model(project: Project, given: Mapping[str, Any], spell: Spelling) -> Model:
    asked = [flag for flag in all_flags() if flag.name in given]
    for job in dict.fromkeys(flag.job for flag in asked if flag.job):
        if len(rivals := [spell(flag.name, None) for flag in asked if flag.job == job]) > 1:
            raise DataError(f"{join_words(rivals)} do the same job. Choose one of them.")
    model = _with_columns(project, asked, given)
    for flag in flags_of(Model):
        if flag in asked and flag.name not in ("response", "predictors"):
            model = flag.applied(model, given[flag.name])
    for kind in all_kinds():
        model = _with_kind(model, kind, given, spell)
    is_guessed = project.model is None and "predictors" not in given
    return kind_of(model).narrow_guess(model, project.table) if is_guessed else model


def _with_columns(project: Project, asked: Sequence[Flag], given: Mapping[str, Any]) -> Model:
    response, predictors = given.get("response"), given.get("predictors")
    if (stored := project.model) is None:
        # A column that has a role of its own is no predictor.
        roles = [flag for flag in asked if flag.syntax.reserves_column]
        apart = [name for flag in roles for name in flag.syntax.columns_in(given[flag.name])]
        return guess_for(project.table, response, predictors, given.get("label"), apart)
    if "by" in given:
        stored = separately_by(stored, given["by"])
    chosen = stored.predictors if predictors is None else predictors
    return stored.with_columns(response or stored.response, chosen)


def _with_kind(model: Model, kind: ModelKind, given: Mapping[str, Any], spell: Spelling) -> Model:
    """A project's own settings stay, unless another member of the kind is chosen."""
    flags = flags_of(kind.settings) if kind.settings else []
    if kind.settings is None or not (asked := [flag for flag in flags if flag.name in given]):
        return model
    own = model.kind_settings if isinstance(model.kind_settings, kind.settings) else None
    for flag in asked:
        if flag.job == CHOOSES_KIND and (own is None or flag.value_in(own) != given[flag.name]):
            own = kind.settings()
    if own is None:
        choosers = (spell(flag.name, None) for flag in flags if flag.job == CHOOSES_KIND)
        raise DataError(
            f"{spell(asked[0].name, None)} is for {kind.noun}. Add {join_words(choosers, 'or')}."
        )
    for flag in asked:
        own = flag.applied(own, given[flag.name])
    return replace(model, kind_settings=own)
