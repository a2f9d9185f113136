"""`unmask simulate`: one of the papers' Monte Carlo studies, or one on the user's own data."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from engine.cli.inputs import add_input_arguments, add_settings_argument, project_from
from engine.cli.output import (
    add_output_arguments,
    check_report_paths,
    print_json,
    sections_text,
    wrapped,
)
from engine.errors import DataError
from engine.options import Value
from engine.progress import Progress
from engine.project.sources import Protected
from engine.project.state import StudyRecord
from engine.result import Status
from engine.specification.lists import parse_assignments

if TYPE_CHECKING:
    from engine.simulation.experiment import Experiment, Line
    from engine.simulation.tally import Tally

_REPORT_SUFFIXES = (".pdf", ".docx", ".html", ".xlsx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study",
        metavar="STUDY",
        help="atla, clustering, m-estimators, forward-search or sequential; or my-data FILE, for "
        "the size of error that could be found among your own rows",
    )
    add_input_arguments(parser, needs_file=False)
    parser.add_argument("--samples", metavar="N", help="samples for each case of the study")
    add_settings_argument(
        parser,
        "rows, predictors, outliers, size, position, signs, errors, methods, seed, "
        "pattern, new_x_every, or an option of the methods as NAME or METHOD.NAME; may be repeated",
    )
    add_output_arguments(parser, _REPORT_SUFFIXES)


def run(arguments: argparse.Namespace) -> int:
    from engine.simulation.run import make_record, simulate

    given = {_plain_name(name): value for name, value in parse_assignments(arguments.set).items()}
    if arguments.samples is not None:
        given["samples"] = arguments.samples
    check_report_paths(arguments.report, _REPORT_SUFFIXES)
    study = _experiment(arguments, given)
    started = time.perf_counter()
    with _terminal_progress() as progress:
        tally = simulate(study, progress)
    seconds = time.perf_counter() - started
    record = make_record(study, tally)
    if arguments.json:
        print_json(_as_json(study, tally, record, seconds))
    else:
        print(record.title, wrapped(record.summary), sections_text(record.sections), sep="\n\n")
    if arguments.report:
        from engine.report.build import ReportOptions, study_report

        report = study_report(record, ReportOptions())
        for path in arguments.report:
            arguments.write_report(report, path)
    return int(record.status is Status.FAILED)


def _experiment(arguments: argparse.Namespace, given: Mapping[str, Value]) -> Experiment:
    from engine.simulation.my_data import MyData
    from engine.simulation.registry import get_study
    from engine.simulation.true_model import estimate_truth

    if arguments.study != MyData.id:
        study, blank = get_study(arguments.study), argparse.ArgumentParser()
        add_input_arguments(blank, needs_file=False)
        if any(getattr(arguments, k) != v for k, v in vars(blank.parse_args([])).items()):
            raise DataError(
                "A paper's study draws its own data, so it takes no file or model. Change it with "
                "--set, or use: unmask simulate my-data FILE"
            )
        return study(given)
    if arguments.file is None:
        raise DataError("Name the data too: unmask simulate my-data FILE")
    project = project_from(arguments)
    assert project.inputs is not None
    for path in arguments.report:
        Protected.of(project, str(arguments.file)).check(path)
    return MyData(estimate_truth(project.inputs, Progress()), given)


def _plain_name(key: str) -> str:
    owner, dot, name = key.rpartition(".")
    return owner + dot + name.replace("-", "_")


@contextlib.contextmanager
def _terminal_progress() -> Iterator[Progress]:
    """Counts samples on a terminal. Ctrl+C acts as Stop, so what is done is still printed."""

    shown = 0.0

    def show(_fraction: float, text: str) -> None:
        nonlocal shown
        if text and time.monotonic() > shown + 0.2:
            shown = time.monotonic()
            print(f"\r{text}", end="", file=sys.stderr, flush=True)

    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    progress = Progress(show if on_terminal else None)
    with contextlib.ExitStack() as afterwards:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, lambda *_: progress.stop())
            afterwards.callback(signal.signal, signal.SIGINT, before)
        yield progress
    if shown:
        print(f"\r{'':40}\r", end="", file=sys.stderr)


def _as_json(
    study: Experiment, tally: Tally, record: StudyRecord, seconds: float
) -> dict[str, Any]:
    def line_as_json(line: Line) -> dict[str, Any]:
        return {
            "case": dataclasses.asdict(line.case),
            "method": line.entrant.key,
            "fits": line.cell.fits,
            "failed": line.cell.failed,
            "measures": {
                measure.key: {
                    "mean": line.mean(measure),
                    "se": line.error(measure),
                    "printed": line.printed.get(measure.key),
                }
                for measure in study.measures(line.case)
            },
        }

    return {
        "study": record.study,
        "status": record.status.value,
        "message": record.summary,
        "samples": tally.samples,
        "settings": record.settings,
        "seconds": seconds,
        "results": [line_as_json(line) for line in study.lines(tally)],
    }
