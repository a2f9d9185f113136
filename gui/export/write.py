"""Saving a report. Safe on a worker thread, and from a command line that has no screen."""

from pathlib import Path

from engine.errors import DataError
from engine.files import atomic_write
from engine.progress import Progress
from engine.project.sources import Protected
from engine.report.document import Report
from engine.report.exported_rows import ExportedRows
from engine.text import join_words, quoted
from gui.export.html.page import report_html
from gui.export.pdf.pages import report_pdf
from gui.export.spreadsheets.rows import write_csv
from gui.export.typesetting import require_fonts

FORMATS = {".pdf": "PDF", ".docx": "Word document", ".html": "Web page", ".xlsx": "Excel workbook"}


def _check_destination(path: Path, sources: Protected) -> None:
    """Raises DataError for an unknown format, or for one of the user's own source files."""
    suffixes = [*FORMATS, ".csv"]
    if path.suffix.lower() not in suffixes:
        raise DataError(
            f"{quoted(path.name)} does not say which kind of report to write. "
            f"End its name in {join_words(suffixes, 'or')}."
        )
    sources.check(path)


def write_report(report: Report, path: Path, progress: Progress) -> None:
    """The suffix chooses the format. Raises DataError or Cancelled with `path` as it was."""
    _check_destination(path, report.sources)
    suffix = path.suffix.lower()
    if suffix == ".csv":
        if report.rows is None:
            raise DataError("A study has no table of rows to save as CSV. Save it as .xlsx.")
        write_rows(report.rows, path, report.sources, progress)
        return
    require_fonts()
    with atomic_write(path) as temporary:
        if suffix == ".xlsx":
            from gui.export.spreadsheets.workbook import write_workbook

            write_workbook(report, temporary, progress)
        elif suffix == ".docx":
            from gui.export.word.document import report_docx

            temporary.write_bytes(report_docx(report, progress))
        else:
            render = report_pdf if suffix == ".pdf" else report_html
            temporary.write_bytes(render(report, progress))
        progress(1.0)


def write_rows(table: ExportedRows, path: Path, sources: Protected, progress: Progress) -> None:
    _check_destination(path, sources)
    with atomic_write(path) as temporary:
        write_csv(table, temporary, progress)
