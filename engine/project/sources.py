"""The user's own files, which nothing that Unmask saves may replace."""

import contextlib
import hashlib
from dataclasses import dataclass
from pathlib import Path

from engine.errors import DataError
from engine.project.state import Project
from engine.table.limits import MAX_FILE_BYTES
from engine.text import quoted


@dataclass(frozen=True)
class Protected:
    """A folder may have been moved since a file was read, so its checksum counts as well."""

    paths: tuple[str, ...] = ()
    checksums: tuple[str, ...] = ()

    @classmethod
    def of(cls, project: Project, project_file: Path | str | None = None) -> "Protected":
        tables = [project.table, *(each.inputs.table for each in project.analyses.values())]
        sources = [table.source for table in dict.fromkeys(tables)] + [*project.earlier_sources]
        sources = [source for source in sources if source.path]
        paths = [source.path for source in sources]
        if project_file:
            # Moved along with the project, and perhaps added to since.
            beside = [Path(project_file).parent / source.name for source in sources]
            paths += map(str, [project_file, *beside])
        return cls(tuple(paths), tuple(source.sha256 for source in sources))

    def check(self, path: Path) -> None:
        """Raises DataError if writing to `path` would replace one of these files."""
        if any(_is_same(path, each) for each in self.paths) or self._has_checksum(path):
            raise DataError(
                f"{quoted(path.name)} is the file that your data came from, which Unmask never "
                "changes. Save under another name."
            )

    def _has_checksum(self, path: Path) -> bool:
        with contextlib.suppress(OSError):
            if self.checksums and path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
                with path.open("rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest() in self.checksums
        return False


def _is_same(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False
