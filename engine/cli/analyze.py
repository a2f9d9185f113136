"""`unmask analyze`: the outliers in a file, as text, as JSON or as a report."""

import argparse
from dataclasses import replace

from engine.analysis.analyse import analyse
from engine.analysis.collection import Analyses
from engine.analysis.group_rates import with_overall_rate
from engine.cli import candidate_sets
from engine.cli.as_json import analysis_json
from engine.cli.as_text import analysis_text
from engine.cli.inputs import add_input_arguments, add_settings_argument, project_from
from engine.cli.output import add_output_arguments, check_report_paths, print_json, sections_text
from engine.errors import DataError
from engine.kinds.registry import kind_of
from engine.methods.registry import DEFAULT_METHOD, METHOD_IDS
from engine.methods.selection import method_ids, method_settings
from engine.progress import Progress
from engine.project.file import SUFFIX
from engine.project.state import Project
from engine.result import Status
from engine.specification.lists import parse_assignments, parse_list

_REPORT_SUFFIXES = (".pdf", ".docx", ".html", ".xlsx", ".csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    candidate_sets.add_arguments(parser)
    methods = f"default: {DEFAULT_METHOD}; or all; or any of {', '.join(METHOD_IDS)}"
    parser.add_argument("--method", metavar="ID[,ID...]", help=methods)
    add_settings_argument(parser, "an option of the methods; METHOD.NAME=VALUE sets it for one")
    add_output_arguments(parser, _REPORT_SUFFIXES)


def run(arguments: argparse.Namespace) -> int:
    check_report_paths(arguments.report, _REPORT_SUFFIXES)
    project = candidate_sets.with_sets(project_from(arguments), arguments)
    inputs = project.inputs
    assert inputs is not None
    named = arguments.method or project.method
    chosen = method_ids(parse_list(named.lower()) or [named], kind_of(inputs.model).methods())
    settings = method_settings(chosen, parse_assignments(arguments.set), project.options)
    if inputs.model.by is not None and candidate_sets.is_wanted(arguments):
        raise DataError("Sets are compared within one analysis. Leave out --by.")
    if arguments.overall_rate is not None:
        if inputs.model.by is None:
            raise DataError("--overall-rate is for groups. Add --by, or use --set alpha=RATE.")
        settings = with_overall_rate(settings, arguments.overall_rate, inputs)

    has_room = bool(arguments.report) and inputs.model.by is None
    analyses = analyse(inputs, settings, Progress(), with_sections=has_room)
    # A program that asks for a particular method's numbers should not wait for their explanation.
    if not arguments.json or arguments.report or chosen[0] == DEFAULT_METHOD:
        analyses = analyses.explained(Progress())
    sets = (
        candidate_sets.compare(project, analyses) if candidate_sets.is_wanted(arguments) else None
    )
    if arguments.report:
        _write_reports(arguments, replace(project, analyses=analyses.parts), analyses)
    if arguments.json:
        compared = {"compared_sets": candidate_sets.as_json(sets)} if sets else {}
        print_json(analysis_json(analyses) | compared)
    else:
        print("\n\n".join(filter(None, analysis_text(analyses))))
        if sets:
            print("", sections_text([sets]), sep="\n\n")
    by_method = zip(*(each.results for each in analyses.parts.values()), strict=True)
    return int(any(all(r.status is Status.FAILED for r in results) for results in by_method))


def _write_reports(arguments: argparse.Namespace, finished: Project, analyses: Analyses) -> None:
    from engine.report.build import ReportOptions, analysis_report

    project_file = str(arguments.file) if arguments.file.suffix.lower() == SUFFIX else ""
    report = analysis_report(finished, analyses, ReportOptions(project_file=project_file))
    for path in arguments.report:
        arguments.write_report(report, path)
