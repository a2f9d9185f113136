import contextlib
import subprocess
import sys
import threading

import pytest

from engine.errors import DataError
from engine.home import home_folder
from engine.project import file
from engine.project.recovery import Recovery, abandoned
from tests.project_support import wood_project
from tests.support import ROOT

WINDOW = """
import pathlib, sys
from engine.table.edits import blank_table, set_cells
from engine.project.recovery import Recovery
from engine.project.state import Project
recovery = Recovery()
for text in ("1", sys.argv[1]):
    table = set_cells(blank_table(), 0, 0, [[text]])
    recovery.save(Project(table, None), pathlib.Path(sys.argv[1] + ".unmask"))
print("saved", flush=True)
sys.stdin.read()
"""


@contextlib.contextmanager
def window(name):
    command, pipe = [sys.executable, "-c", WINDOW, name], subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as process:
        assert process.stdout.readline() == "saved\n"
        yield process


def crash(process):
    process.kill()
    process.wait()


def test_only_the_work_of_windows_that_died_is_offered():
    with window("first") as first, window("second") as second:
        assert abandoned() == []
        crash(first)
        (work,) = abandoned()
        assert (work.name, work.original_path) == ("first.unmask", ROOT / "first.unmask")
        assert work.load().table.columns[0].text(0) == "first"
        crash(second)
    assert [work.name for work in abandoned()] == ["second.unmask", "first.unmask"]
    work.discard()
    (work,) = abandoned()
    (work.folder / "work.unmask").write_bytes(b"PK broken")
    with pytest.raises(DataError, match="damaged"):
        abandoned()[0].load()


def test_two_windows_of_one_process_keep_apart_and_leave_nothing():
    first, second, project = Recovery(), Recovery(), wood_project()
    for recovery in (first, second):
        recovery.save(project, None)
    assert abandoned() == [] and len(list(home_folder().rglob("*.unmask"))) == 2
    first.clear()
    assert len(list(home_folder().rglob("*.unmask"))) == 1
    for recovery in (first, second):
        recovery.close()
        recovery.save(project, None)
    assert list((home_folder() / "recovery").iterdir()) == []


def test_clearing_stops_a_save_under_way(monkeypatch):
    recovery, started, save = Recovery(), threading.Event(), file.save_project

    def slow_save(project, path, progress, about):
        started.set()
        while not progress.stopped:
            pass
        save(project, path, progress, about)

    monkeypatch.setattr(file, "save_project", slow_save)
    worker = threading.Thread(target=recovery.save, args=(wood_project(), None))
    worker.start()
    started.wait()
    recovery.clear()
    worker.join()
    assert not list(home_folder().rglob("*.unmask"))
    recovery.close()


def test_a_home_that_cannot_be_written_is_a_message():
    (home_folder() / "recovery").write_text("in the way")
    assert abandoned() == []
    with pytest.raises(DataError, match="cannot be autosaved"):
        Recovery().save(wood_project(), None)


def test_the_start_page_and_a_text_file_import_nothing_heavy():
    script = """
import pathlib, sys
import engine.project.recovery, engine.reading.formats, engine.reading.settings
engine.project.recovery.abandoned()
assert "numpy" not in sys.modules
from engine.progress import Progress
from engine.reading.read import ImportSettings, read_table
read_table(pathlib.Path("resources/examples/hills.csv"), ImportSettings(), Progress())
assert not {"pandas", "scipy", "charset_normalizer", "python_calamine"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
