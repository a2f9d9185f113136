import dataclasses
import enum
import random
import re
import subprocess
import sys
import typing
import zipfile
from pathlib import Path

import numpy as np
import pytest

from engine.content.blocks import Field, ResultTable, Section
from engine.errors import Cancelled, DataError
from engine.methods.registry import METHOD_IDS
from engine.progress import Progress
from engine.project import file
from engine.project.file import load_project, save_project
from engine.project.records import fields_of, records
from engine.project.state import Project
from tests.project_support import analysed, assert_same, full_project, wood_project
from tests.reading_support import read
from tests.support import ROOT

FORMAT_PAGE = (ROOT / "docs" / "project-format.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def project():
    return full_project()


@pytest.fixture
def saved(project, tmp_path):
    save_project(project, tmp_path / "study.unmask", Progress())
    return tmp_path / "study.unmask"


def reopened(project, folder):
    save_project(project, folder / "a.unmask", Progress())
    return load_project(folder / "a.unmask", Progress())


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    changed = change(members[member].decode())
    assert changed.encode() != members[member]
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (members | {member: changed}).items():
            archive.writestr(name, data)


def test_a_project_reopens_exactly_and_shares_what_it_shared(project, saved):
    loaded = load_project(saved, Progress())
    assert_same(loaded, project)
    earlier = loaded.analysis.inputs.table
    assert loaded.is_out_of_date and earlier is not loaded.table
    renamed = dataclasses.replace(earlier, columns=earlier.columns[::-1])
    again = reopened(
        dataclasses.replace(wood_project(), analyses=loaded.analyses, table=renamed), saved.parent
    )
    assert again.table.columns[-1] is again.analysis.inputs.table.columns[0]


def test_the_results_of_every_method_reopen_up_to_date(tmp_path):
    table = read(ROOT / "resources" / "examples" / "stackloss.csv").table
    model = wood_project().model.with_columns("stack.loss", table.names[:1])
    project = analysed(Project(table, model), METHOD_IDS)
    loaded = reopened(project, tmp_path)
    assert_same(loaded, project)
    assert not loaded.is_out_of_date


def test_the_format_page_lists_every_stored_name():
    def enums(hint):
        if isinstance(hint, type) and issubclass(hint, enum.Enum):
            return [member.value for member in hint]
        return [value for inner in typing.get_args(hint) for value in enums(inner)]

    stored = {name: list(fields_of(record)) for name, record in records().items()}
    for kind, record in records().items():
        for name, hint in fields_of(record).items():
            if values := enums(hint):
                # A field that is named like a record, or like a field with other values.
                stored[name if stored.get(name, values) == values else f"{kind}.{name}"] = values
    rows = re.findall(r"^\| `([\w.-]+)` \| (`.*?`) \|", FORMAT_PAGE, re.MULTILINE)
    assert {name: re.findall("`(.*?)`", listed) for name, listed in rows} == stored


def test_the_format_pages_example_runs(saved, monkeypatch, capsys):
    monkeypatch.chdir(saved.parent)
    exec(FORMAT_PAGE.split("```python")[1].split("```")[0], {})
    assert "x1 [0.573 0.651   nan" in capsys.readouterr().out


def test_a_file_of_version_1_stays_readable():
    loaded = load_project(Path(__file__).with_name("version-1.unmask"), Progress())
    table, results = loaded.table, loaded.analysis.results
    assert [column.text(20) for column in table.columns[6:]] == [
        "Zürich <b>",
        "2024-01-31 14:05:00",
        "1:30:00",
    ]
    assert (table.columns[0].text(2), table.original_cells[3, 0]) == ("<0.5", "0.606")
    assert loaded.model.formula == "log(y) ~ x1 + x1^2 + x2 + x3 + x1 × x2 (no intercept)"
    assert (loaded.excluded, loaded.decisions[4].reason) == ((4,), "Cracked sample")
    assert (loaded.method, loaded.options) == ("lts", {"lts": {"trim": 0.25}})
    assert [result.method for result in results] == ["scan", "atla", "ols"]
    assert results[1].flagged.tolist() == [4, 6, 8, 19] and results[1].proven
    assert all(result.sections for result in results) and loaded.is_out_of_date
    assert len(loaded.studies[0].sections[0].blocks) == 6


def test_a_newer_version_says_so(saved):
    rewrite(saved, "about.json", lambda text: text.replace('"version": 3', '"version": 4'))
    with pytest.raises(DataError, match="newer version"):
        load_project(saved, Progress())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"type":"decision"', '"type":"os.system"'),
        ('"type":"decision"', '"type":"axis"'),
        ('"exclude":true', '"exclude":"yes"'),
        ('"reason":', '"why":'),
        ('"kind":"number"', '"kind":"colour"'),
        ('"kind":"number"', '"kind":"text"'),
        ('"response":"y"', '"response":"z"'),
        ('"method":"lts"', '"method":"magic"'),
        ("[[4,", "[[400,"),
        ('"name":"x2"', '"name":"x1"'),
        ('"dtype":"float64"', '"dtype":"object"'),
        ('"shape":[21]', '"shape":[2100000000000]'),
        ('"type":"shared","index":0', '"type":"shared","index":-1'),
        ('"type":"array","index":0', '"type":"array","index":9999'),
        ("{", "[" * 100_000),
    ],
    ids=lambda text: text[:30],
)
def test_contents_that_unmask_never_writes_are_refused(saved, old, new):
    rewrite(saved, "project.json", lambda text: text.replace(old, new, 1))
    with pytest.raises(DataError, match="damaged"):
        load_project(saved, Progress())


def test_damage_anywhere_is_noticed_or_harmless(project, saved):
    whole, rng, refused = saved.read_bytes(), random.Random(0), 0
    for _ in range(150):
        at = rng.choice([rng.randrange(len(whole)), len(whole) - rng.randrange(1, 250)])
        flipped = whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :]
        saved.write_bytes(rng.choice([flipped, flipped, whole[:at]]))
        try:
            assert_same(load_project(saved, Progress()), project)
        except DataError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(("data", "words"), [(b"", "is empty"), (b"x,y\n1,2\n", "not an Unmask")])
def test_other_files_are_not_called_damaged(saved, data, words):
    saved.write_bytes(data)
    with pytest.raises(DataError, match=words):
        load_project(saved, Progress())


def test_an_oversized_project_is_neither_opened_nor_saved(project, saved, monkeypatch):
    monkeypatch.setattr(file, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(DataError, match="4 GB"):
        load_project(saved, Progress())
    with pytest.raises(DataError, match="4 GB"):
        save_project(project, saved, Progress())


def test_the_source_file_is_never_written_to(tmp_path):
    source = tmp_path / "data.csv"
    source.write_text("x,y\n1,2\n3,4\n")
    with pytest.raises(DataError, match="your data came from"):
        save_project(Project(read(source).table, None), source, Progress())
    assert source.read_text() == "x,y\n1,2\n3,4\n"


def test_a_faulty_result_does_not_cost_the_data(project, saved):
    ragged = ResultTable("Ragged", (Field("a", np.ones(2)), Field("b", np.ones(3))))
    study = dataclasses.replace(project.studies[0], sections=(Section("Bad", (ragged,)),))
    with pytest.raises(DataError, match="was saved with your data"):
        save_project(dataclasses.replace(project, studies=(study,)), saved, Progress())
    assert_same(load_project(saved, Progress()).table, project.table)


def test_stop_leaves_the_previous_file(saved):
    before = saved.read_bytes()
    progress = Progress(lambda done, _: done > 0.5 and progress.stop())
    with pytest.raises(Cancelled):
        save_project(wood_project(), saved, progress)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def save_in_another_process(path, preparation, listener="None"):
    script = f"""
import os, pathlib, signal, sys
from engine.progress import Progress
from engine.project.file import load_project, save_project
path = pathlib.Path(sys.argv[1])
project = load_project(path, Progress())
{preparation}
save_project(project, path, Progress({listener}), {{"note": "a different file"}})
"""
    command = [sys.executable, "-c", script, path]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_leaves_the_previous_file(saved):
    before = saved.read_bytes()
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before) // 2},) * 2)"
    assert "the disk is full" in save_in_another_process(saved, limit).stderr
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_kill_in_mid_save_leaves_the_previous_file(saved):
    before = saved.read_bytes()
    kill = "lambda done, _: done > 0.5 and os.kill(os.getpid(), getattr(signal, 'SIGKILL', 15))"
    run = save_in_another_process(saved, "", kill)
    assert run.returncode and not run.stderr
    assert saved.read_bytes() == before and len(list(saved.parent.iterdir())) == 2
