"""Marks for a result that is out of date, partial, unproven or without an answer."""

from engine.analysis.collection import Analyses
from engine.content.blocks import Paragraph, Tone
from engine.project.review import corrected_rows
from engine.project.state import Project
from engine.result import Result, Status
from engine.text import join_words, name_rows

# A mark's short name, and the sentence that explains it.
Caveat = tuple[str, str]


def result_caveats(result: Result) -> list[Caveat]:
    caveats = []
    if result.flagged is None:
        caveats.append(("No answer", "This does not mean that the data has no outliers."))
    elif result.status is Status.UNDECIDED:
        caveats.append(("In doubt", "This does not mean that the data has no outliers."))
    elif result.status is Status.PARTIAL:
        caveats.append(("Partial", "The run was stopped, or ran out of time, before it finished."))
    if result.flagged is not None and result.proven is False:
        meaning = "This is the best answer found; the search did not rule out a better one."
        caveats.append(("Unproven", meaning))
    return caveats


def overall_caveats(analyses: Analyses) -> list[Caveat]:
    result = analyses.whole.result
    if analyses.by is None or result.status is Status.DONE:
        return result_caveats(result)
    meaning = "A group without a complete answer may still have outliers."
    return [("No answer" if result.flagged is None else "Partial", meaning)]


def age_caveats(project: Project) -> list[Caveat]:
    if project.displayed is None or not project.is_out_of_date:
        return []
    if corrected := corrected_rows(project):
        meaning = (
            f"After the test was run, the analyst corrected {name_rows(corrected, most=8)}. The "
            "final fit has the new values; the verdict describes the data as they were before."
        )
        return [("Out of date", meaning)]
    then = project.displayed.whole.inputs
    changes = {
        "the data": then.table is not project.table,
        "the model": (then.model, then.shape) != (project.model, project.shape),
        "the list of excluded rows": not set(then.excluded) <= set(project.excluded),
    }
    changed = join_words(name for name, differs in changes.items() if differs)
    meaning = (
        f"After this analysis was run, {changed} changed. "
        "The results describe things as they were before."
    )
    return [("Out of date", meaning)]


def as_warnings(caveats: list[Caveat]) -> list[Paragraph]:
    return [Paragraph(f"{name}. {meaning}", Tone.WARNING) for name, meaning in caveats]


def as_stamp(caveats: list[Caveat]) -> str:
    return ", ".join(name for name, _ in caveats).capitalize()
