"""What the banner says: the answer, what qualifies it, and the ways out."""

from dataclasses import dataclass, field, replace
from functools import partial

from engine.analysis.collection import Analyses
from engine.content.blocks import Action
from engine.errors import RedundantPredictorError
from engine.methods.registry import DEFAULT_METHOD, get_method
from engine.project.review import corrected_rows
from engine.project.state import Project
from engine.report.headline import Labeller
from engine.result import Pattern, Result, Status
from engine.text import name_rows, sentence_case
from gui.controllers.analysis import AnalysisController
from gui.controllers.runner import error_text
from gui.theme import looks
from gui.widgets.notice import Links
from models.document import Document


@dataclass(frozen=True)
class Note:
    text: str
    links: Links = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    icon: str
    colour: str
    headline: str
    sentences: tuple[str, ...] = ()
    # The one that matters most comes first.
    warnings: tuple[Note, ...] = ()
    is_faded: bool = False
    # Folded away, to keep the verdict short.
    asides: tuple[str, ...] = ()


def verdict_of(document: Document, analyst: AnalysisController, unknowns: str = "") -> Verdict:
    """`unknowns` is the sentence on the unknowns that were read off the final fit."""
    theme, project = looks.theme, document.project
    if analyst.refusal is not None:
        return _refusal(document, analyst, analyst.refusal)
    if project.displayed is not None and project.displayed.by is not None:
        return _aged(_of_groups(project.displayed), project, analyst)
    if project.analysis is not None:
        return _aged(_answer(document, analyst, unknowns), project, analyst)
    if analyst.runner.busy:
        return Verdict("waiting", theme.accent, "Looking for outliers\u2026")
    if project.model is None:
        hint = "Type or paste numbers into the table, or change a column's type from its heading."
        return Verdict("table", theme.accent, "There is no column of numbers yet.", (hint,))
    hint = (
        "Check the response (what was measured) and the predictors (what it may depend on) on the "
        "left, then press Find outliers."
    )
    return Verdict("search", theme.accent, "Ready to look for outliers.", (hint,))


def _refusal(document: Document, analyst: AnalysisController, error: Exception) -> Verdict:
    def leave_out(redundant: RedundantPredictorError) -> None:
        if (model := document.project.model) is not None:
            for term in redundant.terms:
                model = model.without(term)
            document.set_model(model)
            analyst.run()

    links = {}
    if isinstance(error, RedundantPredictorError):
        them = "it" if len(error.terms) == 1 else "them"
        links[f"Leave {them} out and run"] = partial(leave_out, error)
    note = Note(error_text(error), links)
    return Verdict("problem", looks.theme.error_text, "The analysis could not start.", (), (note,))


def _answer(document: Document, analyst: AnalysisController, unknowns: str) -> Verdict:
    analysis, explanation = document.project.analysis, document.explanation
    assert analysis is not None
    result = analysis.result
    sentences = [analysis.choice.sentence if analysis.choice else "", result.remark]
    if result.flagged is None:
        sentences.reverse()
    elif result.method != DEFAULT_METHOD:
        sentences.append(get_method(result.method).trust)
    # Rows that cannot be tested are marked in the table, so that warning can wait.
    alone = sentence_case(name_rows(result.untestable)) if len(result.untestable) else None
    minor = [text for text in result.warnings if alone and text.startswith(alone)]
    # The way back, for the warning about rows that only the model as given flags.
    links = {result.details.get("two_readings"): {"See it as given": analyst.run_as_given}}
    warnings = [Note(text, links.get(text, {})) for text in result.warnings if text not in minor]
    if explanation is not None:
        sentences.append(explanation.consequence)
        warnings += [
            Note(advice.text, {r.label: partial(analyst.apply, r) for r in advice.remedies})
            for advice in explanation.advice
        ]
        minor += explanation.omissions
    labeller = Labeller(result, analysis.inputs, explanation)
    return Verdict(
        *_sign(result),
        labeller.headline,
        tuple(map(labeller.sentence, filter(None, (unknowns, *sentences)))),
        (*(replace(n, text=labeller.sentence(n.text)) for n in warnings), *map(Note, minor)),
        asides=(explanation.second_opinion,) if explanation and explanation.second_opinion else (),
    )


def _of_groups(analyses: Analyses) -> Verdict:
    theme, verdict = looks.theme, analyses.whole.result
    signs = list(map(_sign, analyses.results.values()))
    # The gravest of the groups' own signs.
    found = ("found", theme.error_text)
    sign = found if found in signs else max(signs, key=lambda sign: sign[0] != "clear")
    sentences = (verdict.remark,) if verdict.remark else ()
    return Verdict(*sign, verdict.headline, sentences, tuple(map(Note, verdict.warnings)))


def _sign(result: Result) -> tuple[str, str]:
    theme = looks.theme
    if result.flagged is None:
        return "problem", theme.error_text
    if result.status is Status.UNDECIDED:
        return "problem", theme.notice_text
    if result.status is not Status.DONE and not result.proven:
        return "waiting", theme.notice_text
    if result.pattern is not Pattern.OUTLIERS:
        return "found", theme.notice_text
    if len(result.flagged) or len(result.possible):
        return "found", theme.error_text if len(result.flagged) else theme.notice_text
    return "clear", theme.good_text


def _aged(verdict: Verdict, project: Project, analyst: AnalysisController) -> Verdict:
    if not project.is_out_of_date:
        return verdict
    again = {"Run again": partial(analyst.apply, Action(""))}
    if corrected := corrected_rows(project):
        text = (
            f"Out of date: you corrected {name_rows(corrected, most=5)} after this run. The final "
            "fit has the new values. Finish the review, then run again to test them."
        )
        return replace(verdict, warnings=(Note(text, again), *verdict.warnings))
    note = Note("Out of date: the data or the model has changed since this run.", again)
    return replace(verdict, colour=looks.theme.quiet, warnings=(note,), is_faded=True)
