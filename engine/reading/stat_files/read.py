"""SPSS, Stata and SAS files, with their value labels and declared missing values."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyreadstat

from engine.arrays import Vector
from engine.errors import DataError, UnreadableFileError
from engine.progress import Progress
from engine.reading.encodings import iconv_name
from engine.reading.layout.assembly import RawColumn, assemble, chosen_kinds
from engine.reading.layout.sheet import spelled, stored_cells, text_cells
from engine.reading.layout.tabulate import Contents
from engine.reading.settings import ImportSettings, join_pairs
from engine.reading.signatures import Format, damage_error
from engine.reading.stat_files.moments import moment_cells, scale_of
from engine.table.cells import coded, exact_text, stoppable
from engine.table.limits import check_size
from engine.table.numbers import Form
from engine.table.remarks import Remarks, excerpt
from engine.table.table import Kind, made_up_name
from engine.text import join_words, quoted

_READERS: dict[Format, Any] = {
    Format.SAV: pyreadstat.read_sav,
    Format.POR: pyreadstat.read_por,
    Format.DTA: pyreadstat.read_dta,
    Format.SAS: pyreadstat.read_sas7bdat,
    Format.XPT: pyreadstat.read_xport,
}
# pyreadstat makes an object of every cell, so a large file is read in several goes.
_CELLS_AT_A_TIME = 10_000_000
_BYTES_BETWEEN_REPORTS = 2**18
_HELD_BACK = {f"{name}{page}": f"cp{page}" for name in ("CP", "WINDOWS-") for page in (1255, 1258)}


class _Watched(io.BytesIO):
    """Reports progress as it is read, and breaks off on Stop."""

    def __init__(self, data: bytes, progress: Progress) -> None:
        super().__init__(data)
        self._size, self._progress, self._reported = len(data), progress, 0

    def read(self, size: int | None = -1) -> bytes:
        if self.tell() > self._reported + _BYTES_BETWEEN_REPORTS:
            self._reported = self.tell()
            self._progress.report(self._reported / self._size)
        return b"" if self._progress.stopped else super().read(size)


def read_package(
    data: bytes,
    found: Format,
    name: str,
    settings: ImportSettings,
    remarks: Remarks,
    progress: Progress,
) -> Contents:
    encoding = settings.encoding and iconv_name(settings.encoding)

    def read(step: Progress, **options: Any) -> tuple[Mapping[str, Any], Any]:
        if encoding and found is not Format.POR:
            options["encoding"] = encoding
        try:
            return _READERS[found](
                _Watched(data, step),
                output_format="dict",
                disable_datetime_conversion=True,
                **options,
            )
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            ValueError,
            OverflowError,
        ) as error:
            if (
                isinstance(error, UnicodeError)
                or "encoding" in str(error)
                or "charac" in str(error)
            ):
                tried = f" as {settings.encoding}" if settings.encoding else ""
                raise DataError(
                    f"The letters in {quoted(name)} cannot be read{tried}. Choose another "
                    "encoding; cp1252, latin-1 and utf-8 are the usual ones."
                ) from error
            raise damage_error(name) from error
        finally:
            progress.check()

    about = read(progress.silent(), metadataonly=True)[1]
    stated = about.file_encoding
    # The library loses the last letter of each word in these, so they are decoded here.
    if own := _HELD_BACK.get((encoding or stated or "").upper()):
        encoding = "ISO-8859-1"
        about = read(progress.silent(), metadataonly=True)[1]

    def mended(text: Any) -> Any:
        return text.encode("latin-1").decode(own, "replace") if own and type(text) is str else text

    names, promised = about.column_names, max(about.number_rows or 0, 0)
    check_size(promised, len(names))
    parts: list[list[Any]] = [[] for _ in names]
    rows, step = 0, max(1, _CELLS_AT_A_TIME // max(1, len(names)))
    while names and rows % step == 0 and rows != (promised or None):
        values = read(progress.part(0, 0.8), row_offset=rows, row_limit=step)[0]
        if not len(values[names[0]]):
            break
        rows += len(values[names[0]])
        check_size(rows, len(names))
        for part, column in zip(parts, names, strict=True):
            part.append(
                _compact(list(map(mended, values[column])) if own else values[column], progress)
            )
    if rows < promised:
        raise damage_error(name)
    if not rows:
        raise UnreadableFileError(
            f"{quoted(name)} is empty: it has no rows. Save or export it again."
        )

    kinds = chosen_kinds(settings, list(map(mended, names)))
    raw = []
    for at, column in enumerate(names):
        labels = {} if kinds.get(at) is Kind.NUMBER else about.variable_value_labels.get(column, {})
        labels = {mended(value): mended(label) for value, label in labels.items()}
        scale, column = scale_of(found, about.original_variable_types.get(column)), mended(column)
        is_stored = all(isinstance(part, np.ndarray) for part in parts[at])
        if scale and is_stored and kinds.get(at) is not Kind.NUMBER:
            cells, kind = moment_cells(np.concatenate(parts[at]), scale)
            raw.append(RawColumn(column, cells, kind=kind))
        else:
            raw.append(_column(column, parts[at], labels, kinds.get(at), remarks))
        parts[at] = []
    columns, conventions = assemble(raw, settings, "", remarks, progress.part(0.8, 1))
    conventions["encoding"] = stated
    return Contents(
        columns, np.arange(1, rows + 1), conventions, origins=((0, "", tuple(range(len(names)))),)
    )


def _compact(values: Any, progress: Progress) -> Vector | list[str]:
    progress.check()
    if set(map(type, values)) <= {float, int, type(None), np.float64}:
        return np.array(values, dtype=float)
    known: dict[Any, str] = {}
    return [
        known.get(value) or known.setdefault(value, spelled(value) if value == value else "")
        for value in stoppable(values, progress)
    ]


def _column(
    name: str, parts: list[Any], labels: Mapping[Any, str], kind: Kind | None, remarks: Remarks
) -> RawColumn:
    if any(isinstance(part, list) for part in parts):
        texts = (
            t for part in parts for t in (part if isinstance(part, list) else [""] * len(part))
        )
        codes, distinct = coded(texts)
        cells = text_cells(codes.astype(float), _labelled(distinct, distinct, labels))
        return RawColumn(name, cells, kind=Kind.TEXT if labels else None)
    values = np.concatenate(parts)
    present = np.isfinite(values)
    used = np.unique(values[present]).tolist() if labels else []
    named = [value for value in used if value in labels]
    # A scale may label only its ends, and a measurement only its code for "refused".
    if (len(named) == len(used) > 1) or (named and kind is Kind.TEXT):
        positions = np.where(present, np.searchsorted(used, values), np.nan)
        cells = text_cells(positions, _labelled(used, list(map(exact_text, used)), labels))
        why = (
            f"Every value of {quoted(name)} has a label, as {exact_text(named[0])} has "
            f"{excerpt(labels[named[0]])}, so it was read as categories. To use the codes, set its "
            "type to number in the import settings (on the command line, --types "
            f"{join_pairs([(name, 'number')])})."
        )
        return RawColumn(name, cells, kind=Kind.TEXT, why_text="" if kind else why)
    if named:
        listed = [f"{exact_text(value)} is {excerpt(labels[value])}" for value in named[:5]]
        remarks.warn(
            f"{quoted(name)} was read as numbers, although some have labels: {join_words(listed)}. "
            "If one of these means \u201cno value\u201d, add it to the missing codes."
        )
    return RawColumn(name, stored_cells(np.full(len(values), Form.STORED, np.uint8), values, ()))


def _labelled(values: list[Any], fallbacks: list[str], labels: Mapping[Any, str]) -> list[str]:
    """Two codes with one label stay two groups."""
    if not labels:
        return fallbacks
    texts: dict[str, None] = {}
    for value, fallback in zip(values, fallbacks, strict=True):
        texts[made_up_name(labels.get(value) or fallback, texts)] = None
    return list(texts)
