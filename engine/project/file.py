"""The project file: a zip archive of JSON and raw numbers. See docs/project-format.md."""

import io
import itertools
import json
import logging
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import DataError
from engine.files import atomic_write, read_errors
from engine.progress import Progress
from engine.project.checks import require
from engine.project.decoding import Decoder
from engine.project.encoding import Encoder
from engine.project.migrations import migrated
from engine.project.records import ARRAY_TYPES
from engine.project.sources import Protected
from engine.project.state import Project
from engine.table.limits import MAX_UNPACKED_BYTES
from engine.text import quoted
from engine.version import VERSION

SUFFIX = ".unmask"
FORMAT_VERSION = 3

_log = logging.getLogger(__name__)
_FORMAT = "unmask-project"
_ABOUT, _CONTENTS, _ARRAYS = "about.json", "project.json", "arrays.bin"
_MAX_ABOUT_BYTES, _MAX_CONTENTS_BYTES = 2**20, 2**30
_CHUNK = 2**22
_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError),
)


def save_project(
    project: Project, path: Path, progress: Progress, extra: Mapping[str, str] | None = None
) -> None:
    """Raises DataError or Cancelled with `path` as it was. `extra` goes into about.json."""
    progress(0, "Saving the project")
    Protected.of(project).check(path)
    try:
        encoder, contents = _encoded(project, progress)
    except _SIGNS_OF_DAMAGE as error:
        if project.analysis is None and not project.studies:
            raise
        # A fault in one result must not cost the user the data, nor leave a file that cannot open.
        _log.exception("The results could not be stored")
        save_project(replace(project, analyses={}, studies=()), path, progress, extra)
        raise DataError(
            f"{quoted(path.name)} was saved with your data, edits, exclusions and model, but a "
            "fault in Unmask kept the results out of it. Run the analysis again when you reopen it."
        ) from error
    text = _as_json(contents, progress)
    total = sum(array.nbytes for array in encoder.arrays)
    if len(text) > _MAX_CONTENTS_BYTES or total + len(text) > MAX_UNPACKED_BYTES:
        raise _too_large(path)
    about = {"format": _FORMAT, "version": FORMAT_VERSION, "written_by": VERSION, **(extra or {})}
    with atomic_write(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_ABOUT), json.dumps(about))
        archive.writestr(zipfile.ZipInfo(_CONTENTS), text, zipfile.ZIP_DEFLATED, 1)
        # Measurements hardly compress, and autosave must be quick.
        with archive.open(_ARRAYS, "w", force_zip64=total > 2**30) as member:
            done = 0
            for array in encoder.arrays:
                for piece in _pieces(np.ascontiguousarray(array)):
                    done += member.write(piece)
                    progress(done / total)


def load_project(path: Path, progress: Progress) -> Project:
    """Raises DataError for a file that is damaged, too large or from a newer version."""
    progress(0, f"Opening {path.name}")
    try:
        with read_errors(path), zipfile.ZipFile(path) as archive:
            version = _check_archive(archive, path)
            contents = json.loads(archive.read(_CONTENTS))
            arrays = _read_arrays(archive, contents["arrays"], progress)
        stored = migrated(contents["project"], version)
        return Decoder(contents["shared"], arrays, progress).decode(stored, Project)
    except MemoryError:
        raise DataError(
            f"There is not enough memory to open {quoted(path.name)}. Close other programs."
        ) from None
    except _SIGNS_OF_DAMAGE as error:
        raise _unreadable(path) from error


def file_stamp(path: Path) -> str:
    """Changes whenever the file's content does. Empty where there is no file to lose."""
    try:
        with zipfile.ZipFile(path) as archive:
            return " ".join(f"{member.CRC:x}-{member.file_size}" for member in archive.infolist())
    except OSError:
        return ""
    except _SIGNS_OF_DAMAGE:
        return "not a project"


def _encoded(project: Project, progress: Progress) -> tuple[Encoder, dict[str, Any]]:
    """Decoded again at once, so that nothing is saved that would be refused on opening."""
    encoder = Encoder(progress)
    encoded = encoder.encode(project)
    Decoder(encoder.shared, encoder.arrays, progress).decode(encoded, Project)
    return encoder, {"arrays": encoder.array_list(), "shared": encoder.shared, "project": encoded}


def _as_json(contents: dict[str, Any], progress: Progress) -> bytes:
    """Piece by piece: `json.dumps` would hold the GIL, and so the window, until it was done."""
    text = io.BytesIO()
    pieces = json.JSONEncoder(allow_nan=False, separators=(",", ":")).iterencode(contents)
    while some := "".join(itertools.islice(pieces, 4096)):
        progress.check()
        text.write(some.encode())
    return text.getvalue()


def _check_archive(archive: zipfile.ZipFile, path: Path) -> int:
    """Returns the format's version."""
    if _ABOUT not in archive.namelist():
        raise _not_a_project(path)
    require(archive.getinfo(_ABOUT).file_size <= _MAX_ABOUT_BYTES, "an oversized description")
    about = json.loads(archive.read(_ABOUT))
    if about.get("format") != _FORMAT:
        raise _not_a_project(path)
    require(type(about["version"]) is int and about["version"] > 0, "no version")
    if about["version"] > FORMAT_VERSION:
        raise DataError(
            f"{quoted(path.name)} was saved by a newer version of Unmask than this one "
            f"({VERSION}). Update Unmask to open it."
        )
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES or archive.getinfo(_CONTENTS).file_size > _MAX_CONTENTS_BYTES:
        raise _too_large(path)
    return int(about["version"])


def _read_arrays(
    archive: zipfile.ZipFile, listed: list[dict[str, Any]], progress: Progress
) -> list[np.ndarray]:
    for entry in listed:
        require(len(entry["shape"]) in (1, 2) and min(entry["shape"]) >= 0, "an impossible shape")
    total = sum(math.prod(e["shape"]) * ARRAY_TYPES[e["dtype"]].itemsize for e in listed)
    require(total == archive.getinfo(_ARRAYS).file_size, "arrays of the wrong size")
    arrays = [np.empty(entry["shape"], ARRAY_TYPES[entry["dtype"]]) for entry in listed]
    with archive.open(_ARRAYS) as member:
        for array in arrays:
            for piece in _pieces(array):
                piece[:] = member.read(len(piece))
                progress(member.tell() / total)
    return arrays


def _pieces(array: np.ndarray) -> list[memoryview]:
    flat = array.reshape(-1).view(np.uint8).data
    return [flat[start : start + _CHUNK] for start in range(0, len(flat), _CHUNK)]


def _unreadable(path: Path) -> DataError:
    with read_errors(path), path.open("rb") as file:
        start = file.read(2)
    if not start:
        return DataError(f"{quoted(path.name)} is empty. Open another copy of the project.")
    if start != b"PK":
        return _not_a_project(path)
    return DataError(
        f"{quoted(path.name)} is cut short or damaged, and was not opened. Copy it again, or "
        "open an earlier copy."
    )


def _not_a_project(path: Path) -> DataError:
    return DataError(
        f"{quoted(path.name)} is not an Unmask project. If it holds data, give it its usual "
        "ending, such as .csv or .xlsx, and open it again."
    )


def _too_large(path: Path) -> DataError:
    return DataError(
        f"{quoted(path.name)} is past the limit for a project: 4 GB unpacked, of which 1 GB may "
        "be text. Use a smaller table, or fewer methods at once."
    )
