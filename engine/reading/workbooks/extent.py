"""How far a worksheet's cells reach, measured without holding them."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.progress import Progress
from engine.reading.layout.sheet import Formatting

_CHUNK = 2**20


@dataclass
class Extent:
    # Those in use. Lines count from 1 and columns from 0.
    lines: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    cells: int = 0
    # Bytes that may be text stored in the cells themselves.
    text: int = 0
    # Cells, as line and column, with an error or with a formula that has no stored result.
    errors: list[tuple[int, int]] = field(default_factory=list)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    marks: Formatting = field(default_factory=Formatting)

    @property
    def block(self) -> int:
        """The number of cells in the rectangle around all that are in use."""
        if not self.lines:
            return 0
        height = max(self.lines) - min(self.lines) + 1
        return height * (max(self.columns) - min(self.columns) + 1)

    def packed_places(self) -> tuple[dict[int, int], dict[int, int]]:
        """Where each line and column goes, from 0, when the unused ones are taken out."""
        lines, columns = sorted(self.lines), sorted(self.columns)
        return {old: new for new, old in enumerate(lines)}, {c: at for at, c in enumerate(columns)}


def chunks(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, progress: Progress
) -> Iterator[bytes]:
    with archive.open(member) as file:
        while chunk := file.read(_CHUNK):
            progress(file.tell() / max(member.file_size, 1))
            yield chunk
