import dataclasses
from concurrent.futures import BrokenExecutor

import numpy as np
import pytest

from engine.cli.output import sections_text
from engine.content.blocks import ResultTable
from engine.content.plots import Plot
from engine.errors import DataError
from engine.kinds.registry import get_kind
from engine.kinds.run import run_method
from engine.progress import Progress
from engine.project.file import load_project, save_project
from engine.project.state import Project
from engine.result import Status
from engine.simulation import run, workers
from engine.simulation.experiment import FOUND
from engine.simulation.registry import STUDY_IDS, get_study
from engine.simulation.run import make_record, simulate
from engine.simulation.study import printed_values
from engine.simulation.tally import Cell
from engine.specification.model import LINEAR
from tests.support import ROOT, make_table, prepared_of, reference

SMALL = {"rows": 20, "predictors": 1, "outliers": 2, "size": 6, "position": "among"}
SMALL |= {"signs": "same", "errors": "normal"}


def study_of(study_id, **given):
    return get_study(study_id)(given)


def totals(study, progress=None):
    lines = study.lines(simulate(study, progress or Progress()))
    return [[line.cell.mean(m.key) for m in study.measures(line.case)] for line in lines]


def blocks(record, kind):
    return [b for section in record.sections for b in section.blocks if isinstance(b, kind)]


@pytest.mark.parametrize(
    ("study_id", "cases", "methods", "samples"),
    [
        ("atla", 80, 1, 1000),
        ("clustering", 216, 3, 1000),
        ("m-estimators", 4, 8, 500),
        ("forward-search", 4, 5, 1000),
        ("sequential", 14, 8, 1000),
    ],
)
def test_the_papers_designs(study_id, cases, methods, samples):
    study = study_of(study_id)
    assert (len(study.cases), len(study.entrants), study.samples) == (cases, methods, samples)
    keys = {entrant.key for entrant in study.entrants}
    assert all(case in study.cases and key in keys for case, key in printed_values(study_id))


@pytest.mark.parametrize("study_id", STUDY_IDS)
def test_every_study_gives_a_record_whose_plots_are_in_the_manual(study_id, tmp_path):
    study = study_of(study_id, samples=2, **({"rows": 20} if study_id[0] in "cm" else {}))
    record = make_record(study, simulate(study, Progress()))
    assert record.status is Status.DONE
    assert "Differences from the paper" in [section.title for section in record.sections]
    for grid in blocks(record, ResultTable):
        assert all(len(f.values) == len(grid) and (f.is_text or f.help) for f in grid.fields)
    manual = (ROOT / "resources" / "help" / "simulation-lab.md").read_text(encoding="utf-8")
    assert all(f"\n### {plot.title}\n" in manual for plot in blocks(record, Plot))
    path = tmp_path / "lab.unmask"
    save_project(Project(make_table({"y": [1, 2, 3]}), None, studies=(record,)), path, Progress())
    (saved,) = load_project(path, Progress()).studies
    assert (saved.summary, saved.settings) == (record.summary, record.settings)
    assert sections_text(saved.sections) == sections_text(record.sections)


def test_every_method_enters_and_flags_what_an_analysis_flags():
    study = study_of("forward-search", methods="all", **SMALL)
    (sample,) = study.draw(3)
    prepared = prepared_of({"x": sample.problem.design.x[:, 1], "y": sample.problem.y})
    for method_id, outcome in zip(
        tuple(each.id for each in get_kind(LINEAR).methods()),
        study.observe(3, Progress())[0],
        strict=True,
    ):
        result = run_method(prepared, method_id, {}, Progress(), with_sections=False)
        rows = [int(key[4:]) + 1 for key in outcome if key.startswith("row_")]
        assert rows == result.flagged.tolist(), method_id


def test_printed_values_are_those_of_the_reference_and_only_for_the_papers_settings():
    (entry,) = [e for e in reference("sequential-tests") if e["id"] == "table1-printed(9,5,-5)"]
    study = study_of("sequential", pattern="9, 5, -5")
    printed = [study.printed(study.cases[0], entrant)["found"] for entrant in study.entrants]
    assert printed == entry["values"]["NOCORR"]
    for change in ({"rows": 26}, {"alpha": 0.01}, {"errors": "heavy"}):
        other = study_of("sequential", pattern="9, 5, -5", **change)
        assert not any(other.printed(other.cases[0], entrant) for entrant in other.entrants)


def test_atlas_tables_need_uniform_errors():
    study = study_of("atla", outliers=3, size=-4, position="centre", signs="same", samples=100)
    record = make_record(study, simulate(study, Progress()))
    marks = [
        next(field.marked[0] for field in grid.fields if field.name == "Printed")
        for grid in blocks(record, ResultTable)[:2]
    ]
    assert marks == [False, True]
    assert "5 of 5 printed values with uniform errors" in record.summary


def test_atlas_clusters_lie_where_the_paper_puts_them():
    study = study_of("atla", outliers=3, size=-4, signs="same", errors="uniform")
    for sample, start in zip(study.draw(0), (8.5, 20), strict=True):
        x, y = sample.problem.design.x[:, 1], sample.problem.y
        assert x[:3] == pytest.approx(start - np.array([0, 0.25, 0.5]))
        assert np.floor(y - 1 - x).tolist() == [-4] * 3 + [0] * 12


def test_an_odd_planted_row_goes_to_the_first_group():
    study = study_of("clustering", **SMALL | {"outliers": 3, "position": "scenario-4"})
    (sample,) = study.draw(0)
    x = sample.problem.design.x[:, 1]
    assert np.floor(4 * (x[-3:] - x[:-3].mean())).tolist() == [80, 80, -80]
    assert (sample.problem.y - sample.clean_y)[-4:] == pytest.approx([0, 6, 6, -6])


@pytest.mark.parametrize(("law", "sd"), [("normal", 1), ("uniform", 0.289), ("skewed", 1)])
def test_error_laws(law, sd):
    (sample,) = study_of("atla", **SMALL | {"rows": 10_000, "errors": law}).draw(0)
    assert np.std(sample.clean_y - sample.expected) == pytest.approx(sd, rel=0.05)


def test_a_sample_depends_only_on_its_index_and_case():
    whole, one = study_of("sequential"), study_of("sequential", pattern="7,-7")
    list(whole.draw(4))
    (sample,) = one.draw(9)
    twin = next(other for other in whole.draw(9) if other.case == sample.case)
    assert twin.problem.y.tolist() == sample.problem.y.tolist()
    assert (sample.problem.y - sample.expected)[:2] == pytest.approx([7, -7])


def test_blocks_of_samples_share_their_predictors():
    study = study_of("sequential", outliers=0, new_x_every=100)
    first, same, other = (next(study.draw(index)).problem for index in (0, 99, 100))
    assert first.design is same.design is not other.design
    assert first.y[0] != same.y[0]


def test_other_rows_keep_the_share_of_outliers():
    assert {case.outliers for case in study_of("clustering", rows=100).cases} == {10, 20}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"outliers": 9}, "At most half"),
        ({"rows": 6, "predictors": 5}, "at least 8 rows"),
        ({"methods": "atla,magic"}, "no method"),
        ({"methods": ","}, "no method"),
        ({"methods": "multistage:3"}, "METHOD:NAME=VALUE"),
        ({"colour": 3}, "colour"),
        ({"lts.trim": 0.1}, "add the method"),
        ({"pattern": "4, nan"}, "numbers"),
        ({"pattern": "4", "size": 3}, "Clear"),
        ({"samples": 0}, "Samples"),
    ],
)
def test_bad_settings_are_explained(given, words):
    with pytest.raises(DataError, match=words):
        study_of("atla", **given)


def test_cooks_ordering_finds_fewer_outliers_on_both_sides():
    methods = "sequential-recursive,sequential-recursive:ordering=cook"
    study = study_of("sequential", pattern="7,7,-7", methods=methods, samples=2500)
    found = [line.mean(FOUND) for line in study.lines(simulate(study, Progress()))]
    assert found == pytest.approx([0.31, 0.20], abs=0.04)


def test_settings_reach_the_methods():
    study = study_of("sequential", ordering="cook", k=4, **{"recursive.alpha": 0.01})
    assert [entrant.key for entrant in study.entrants] == [
        "sequential",
        "multistage:k=4",
        "sequential-recursive:ordering=cook",
        "modified-recursive:ordering=cook",
        "recursive:alpha=0.01:ordering=cook",
    ]


def test_failed_fits_are_counted_and_never_read_as_nothing_found():
    study = study_of("atla", methods="ols,hadi-simonoff", samples=5, **SMALL | {"rows": 8})
    tally = simulate(study, Progress())
    working, failing = study.lines(tally)
    assert (working.cell.failed, failing.cell.failed) == (0, 5)
    assert np.isnan(failing.mean(FOUND))
    record = make_record(study, tally)
    assert "5 of 10 fits failed" in record.summary
    assert "too few rows" in blocks(record, ResultTable)[-1].fields[-1].values[0]
    alone = study_of("atla", methods="hadi-simonoff", samples=5, **SMALL | {"rows": 8})
    assert make_record(alone, simulate(alone, Progress())).status is Status.FAILED


def test_a_fault_in_a_method_does_not_end_the_study():
    study = study_of("atla", methods="ols", samples=3, **SMALL)
    (entrant,) = study.entrants
    broken = dataclasses.replace(entrant.method, run=lambda *_: 1 / 0)
    study.entrants = (dataclasses.replace(entrant, method=broken),)
    assert simulate(study, Progress()).cells[0][0].failed == 3


def test_standard_errors():
    values, cell = [0.0, 1.0, 4.0, 0.0, 2.5], Cell()
    for value in values:
        cell.add({"v": value} if value else {})
    cell.add("failed")
    assert cell.mean("v") == np.mean(values)
    assert cell.error("v") == pytest.approx(np.std(values, ddof=1) / np.sqrt(5))


def test_results_fill_in_and_stop_keeps_the_first_samples(monkeypatch):
    monkeypatch.setattr(run, "_FIRST_UPDATE", 0)
    monkeypatch.setattr(run, "_UPDATE_EVERY", 0)
    study, progress, updates = study_of("atla", samples=50, **SMALL), Progress(), []

    def watch(record):
        updates.append(record)
        if len(updates) == 7:
            progress.stop()

    tally = simulate(study, progress, watch)
    record = make_record(study, tally)
    assert record.status is Status.PARTIAL
    assert record.summary.startswith("Unfinished: 7 of 50 samples.")
    shorter = simulate(study_of("atla", samples=7, **SMALL), Progress())
    assert vars(tally.cells[0][0]) == vars(shorter.cells[0][0])


def test_processes_give_the_same_numbers(monkeypatch, caplog):
    given = {"samples": 150, "methods": "rwlts,psi1", "new_x_every": 7, **SMALL}
    monkeypatch.setenv("UNMASK_THREADS", "1")
    alone = totals(study_of("m-estimators", **given))
    monkeypatch.setenv("UNMASK_THREADS", "2")
    monkeypatch.setattr(workers, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "_BATCH_SECONDS", 0.02)
    study, here = study_of("m-estimators", **given), []
    observe = study.observe
    study.observe = lambda index, progress: here.append(index) or observe(index, progress)
    assert totals(study) == alone
    assert (here, caplog.records) == ([0, 1], [])


def test_the_study_goes_on_if_the_processes_die(monkeypatch):
    def die_after_one(experiment, first, _seconds, progress):
        yield experiment.observe(first, progress)
        raise BrokenExecutor

    expected = totals(study_of("atla", samples=10, **SMALL))
    monkeypatch.setenv("UNMASK_THREADS", "2")
    monkeypatch.setattr(workers, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "_from_processes", die_after_one)
    assert totals(study_of("atla", samples=10, **SMALL)) == expected
