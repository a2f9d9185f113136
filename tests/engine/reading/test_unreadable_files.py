import gzip
import io
import random
import zipfile
from pathlib import Path

import pandas
import pyreadstat
import pytest
import xlsxwriter

from engine.errors import Cancelled, DataError, UnreadableFileError
from engine.progress import Progress
from engine.reading import read as door
from engine.reading.settings import ImportSettings
from engine.reading.workbooks import read as workbooks
from engine.reading.workbooks import xlsx
from engine.table import limits
from tests.reading_support import read, said, settled, write_ods

NUMBER = '<t:table-cell o:value-type="float" o:value="1" t:number-columns-repeated="{}"/>'


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "/") + ".xml", text)
    return data.getvalue()


def write_xlsx(path, rows=5):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["y", *range(rows)])
    return path


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b" \r\n\r\n", "only blank lines"),
        (b"\xef\xbb\xbf", "is empty"),
        (random.Random(0).randbytes(3000), "binary file"),
        (bytes(3000), "binary file"),
        (b"%PDF-1.7\n1 0 obj", "PDF document"),
        (b"\x89PNG\r\n\x1a\n", "picture"),
        (gzip.compress(b"x,y\n1,2\n"), "compressed archive"),
        (b"<html><p>1", "web page with no table"),
        (b'[{"x": 1, "y": 2}]', "JSON"),
        (zipped(table="x,y"), "zip archive"),
        (zipped(word_document="<a/>"), "a document"),
        (zipped(xl_workbook="<a"), "damaged"),
        ("x,y\n1,2\n".encode("utf-16")[:-1], "cut short"),
        (b"\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV", "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_bad_file_has_its_own_message(tmp_path, data, words):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(UnreadableFileError, match=words):
        read(tmp_path / "a.csv")


def test_a_missing_file_a_folder_and_a_locked_file(tmp_path, monkeypatch):
    with pytest.raises(UnreadableFileError, match="There is no file"):
        read(tmp_path / "a.csv")
    with pytest.raises(UnreadableFileError, match="a folder"):
        read(tmp_path)

    def refuse(path):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "read_bytes", refuse)
    with pytest.raises(UnreadableFileError, match="permission"):
        read(write_xlsx(tmp_path / "a.xlsx"))


def test_a_file_that_changes_while_it_is_read(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("x,y\n1,2\n3,4\n")
    progress = Progress(lambda done, _: done > 0.5 and path.write_text("x,y\n"))
    with pytest.raises(DataError, match="changed while"):
        door.read_table(path, ImportSettings(), progress)


def test_a_misnamed_table_opens_and_says_what_it_is(tmp_path):
    (tmp_path / "a.xlsx").write_text("y\n0\n1\n2\n3\n4\n")
    for path, words in (
        (tmp_path / "a.xlsx", "plain text"),
        (write_xlsx(tmp_path / "a.csv"), "a workbook"),
    ):
        assert settled(path) == {"y": [0, 1, 2, 3, 4]}
        assert f"is {words}, although its name" in said(read(path))


def test_the_limit_on_file_size_needs_no_reading(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(UnreadableFileError, match="limit of 1 GB"):
        read(tmp_path / "a.csv")


def test_the_limit_on_rows_is_exact():
    assert len(read("y\n" + "1\n" * limits.MAX_ROWS).table) == limits.MAX_ROWS
    for extra in (1, 100_000):
        with pytest.raises(UnreadableFileError, match="limit of 2 million rows"):
            read("y\n" + "1\n" * (limits.MAX_ROWS + extra))


@pytest.mark.parametrize(
    ("rows", "columns", "words"),
    [(10**9, 2, "2 million rows"), (10**6, 60, "50 million cells"), (2, 10**9, "16,384 columns")],
)
def test_repeats_in_an_open_document_are_refused_before_they_are_laid_out(
    tmp_path, rows, columns, words
):
    with pytest.raises(UnreadableFileError, match=words):
        read(write_ods(tmp_path / "a.ods", [(rows, NUMBER.format(columns))]))


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (workbooks, "MAX_UNPACKED_BYTES", "unpacks to more than the limit of 4 GB"),
        (limits, "MAX_RAW_CELLS", "50 million cells"),
        (limits, "MAX_RAW_ROWS", "2 million rows"),
    ],
)
@pytest.mark.parametrize("counting_from", [0, 2**26])
def test_a_workbook_past_a_limit(tmp_path, monkeypatch, module, limit, words, counting_from):
    monkeypatch.setattr(module, limit, 50)
    monkeypatch.setattr(xlsx, "_WORTH_COUNTING_FIRST", counting_from)
    with pytest.raises(UnreadableFileError, match=words):
        read(write_xlsx(tmp_path / "a.xlsx", 100))


def test_running_out_of_memory_is_a_message(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(door, "read_text", exhaust)
    with pytest.raises(UnreadableFileError, match="not enough memory"):
        read("x,y\n1,2\n")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "ods", "sav"])
def test_stop_is_obeyed_at_every_report_of_progress(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    writers = {
        "csv": lambda: path.write_text("x,y\n1,2\n3,5\n"),
        "xlsx": lambda: write_xlsx(path),
        "ods": lambda: write_ods(path, [(5, NUMBER.format(2))]),
        "sav": lambda: pyreadstat.write_sav(pandas.DataFrame({"y": [1.0, 2.0]}), path),
    }
    writers[kind]()
    fractions = []
    door.read_table(path, ImportSettings(), Progress(lambda done, _: fractions.append(done)))
    assert fractions == sorted(fractions) and fractions[-1] > 0.9
    for stop_at in fractions:
        progress = Progress(lambda done, _, at=stop_at: done >= at and progress.stop())  # noqa: B023
        with pytest.raises(Cancelled):
            door.read_table(path, ImportSettings(), progress)
