"""What the checks of a model come to, whatever its kind."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.content.blocks import Action, Block, Field, Paragraph, ResultTable, Section, Style, Tone
from engine.content.plots import Plot
from engine.explain.rows.remoteness import Remoteness

# The level at which a check fails, and the names of those that all kinds share.
LEVEL = 0.01
CURVATURE, SPREAD = "curvature", "spread"


@dataclass(frozen=True)
class Advice:
    """A sign that the model, not the rows, may be at fault."""

    check: str
    text: str
    remedies: tuple[Action, ...] = ()


@dataclass(frozen=True, eq=False)
class Examination:
    advice: tuple[Advice, ...] = ()
    # Each check with its finding. Where there is none, `note` says why.
    grid: ResultTable | None = None
    note: str = ""
    plots: tuple[Plot, ...] = ()
    remoteness: Remoteness | None = None
    robust_fit: tuple[Block, ...] = ()
    second_opinion: str = ""


def nothing_to_check(advice: tuple[Advice, ...]) -> Examination:
    note = "The unflagged rows fit exactly, so there is no scatter to check the model with."
    return Examination(advice, note=note)


def checks_section(found: Examination, envelope: Plot | None, omissions: Sequence[str]) -> Section:
    blocks: list[Block] = []
    for advice in found.advice:
        blocks += [Paragraph(advice.text, Tone.WARNING), *advice.remedies]
    if found.grid is not None and not blocks:
        text = "These checks found no clear sign that the model is at fault."
        blocks.append(Paragraph(text, Tone.LEAD))
    blocks += [Paragraph(text, Tone.WARNING) for text in omissions]
    blocks += [Paragraph(found.note)] if found.note else []
    blocks += [each for each in (found.grid, envelope, *found.plots) if each is not None]
    return Section("Model checks", tuple(blocks))


def checks_table(readings: list[tuple[str, float, str]], level: float, note: str) -> ResultTable:
    names, p_values, texts = zip(*readings, strict=True)
    chances = np.array(p_values)
    help = f"The chance of so clear a pattern if the assumption held. Below {level:g} it fails."
    return ResultTable(
        "Checks of the model",
        (
            Field("Assumption", names, Style.TEXT, "What the search for outliers relies on."),
            Field("Finding", texts, Style.TEXT, "What the check found."),
            Field("p", chances, Style.P_VALUE, help, chances < level),
        ),
        f"{note} With few rows, a check can miss a real fault.",
    )
