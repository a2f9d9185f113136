"""The flags of `unmask analyze` that compare candidate sets of outliers."""

import argparse
from dataclasses import replace
from typing import Any

from engine.analysis.collection import Analyses
from engine.analysis.record import WHOLE
from engine.content.blocks import Paragraph, ResultTable, Section
from engine.errors import DataError
from engine.explain.compare.candidate_sets import (
    TITLE,
    CandidateOptions,
    all_sets,
    compare_candidates,
    unused_name,
)
from engine.options import make_options
from engine.progress import Progress
from engine.project.state import Project
from engine.specification.lists import parse_assignments, parse_list
from engine.text import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("comparing sets of outliers")
    group.add_argument(
        "--compare-sets",
        action="store_true",
        help="compare the sets that the methods flag by PRESS, R\u00b2, s and AOC",
    )
    for flag, metavar, purpose in (
        ("--candidate", "NAME=ROW,ROW", "compare this set of your own too"),
        ("--compare-option", "NAME=VALUE", "share, hold_out, loss or seed, for that comparison"),
    ):
        group.add_argument(flag, metavar=metavar, action="append", default=[], help=purpose)


def with_sets(project: Project, arguments: argparse.Namespace) -> Project:
    """The project with the sets and settings that the flags add. Raises DataError."""
    sets = dict(project.sets)
    for given in arguments.candidate:
        name, _, listing = given.rpartition("=")
        rows, last = parse_list(listing), len(project.table)
        if not rows or not all(r.isdecimal() and len(r) < 10 and 1 <= int(r) <= last for r in rows):
            raise DataError(
                f"--candidate takes a name and row numbers from 1 to {last}, as in mine=1,3, "
                f"not {quoted(given)}."
            )
        sets[name.strip() or unused_name(sets)] = tuple(sorted(set(map(int, rows))))
    given = parse_assignments(arguments.compare_option)
    settings = {**project.set_options, **{k.replace("-", "_"): v for k, v in given.items()}}
    options = make_options(CandidateOptions, settings)
    if arguments.compare_sets:
        # Any setting on record puts the comparison in reports, even for a single set.
        settings["seed"] = options.seed
    return replace(project, sets=sets, set_options=settings)


def is_wanted(arguments: argparse.Namespace) -> bool:
    return bool(arguments.compare_sets or arguments.candidate or arguments.compare_option)


def compare(project: Project, analyses: Analyses) -> Section:
    sets = all_sets(analyses.whole.results, project.sets)
    if not sets:
        text = "No method flagged a row, so there is no set to compare. Add one with --candidate."
        return Section(TITLE, (Paragraph(text),))
    options = make_options(CandidateOptions, project.set_options)
    return compare_candidates(analyses.prepared[WHOLE], sets, options, Progress())


def as_json(section: Section) -> dict[str, Any]:
    sets = []
    for table in (block for block in section.blocks if isinstance(block, ResultTable)):
        names, _, _, *scores = (field.values for field in table.fields)
        keys = ("name", "rows", "press", "r_squared", "s", "aoc")
        lines = zip(names, table.row_sets or (), *scores, strict=True)
        sets += [dict(zip(keys, line, strict=True)) for line in lines]
    notes = [block.text for block in section.blocks if isinstance(block, Paragraph)]
    return {"sets": sets, "notes": notes}
