"""How large a table or a file may be."""

from engine.errors import UnreadableFileError

MAX_ROWS = 2_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 16_384
MAX_COEFFICIENTS = 200
MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 4 * 2**30
# Before the table is found, titles, names and notes count too.
MAX_RAW_ROWS = MAX_ROWS + 1_000
MAX_RAW_CELLS = MAX_CELLS + 100_000


def check_size(rows: int, columns: int) -> None:
    _check(rows > MAX_ROWS, columns > MAX_COLUMNS, rows * columns > MAX_CELLS)


def check_raw_size(rows: int, columns: int, cells: int) -> None:
    _check(rows > MAX_RAW_ROWS, columns > MAX_COLUMNS, cells > MAX_RAW_CELLS)


def _check(too_long: bool, too_wide: bool, too_large: bool) -> None:
    limits = {
        f"{MAX_ROWS // 10**6} million rows": too_long,
        f"{MAX_COLUMNS:,} columns": too_wide,
        f"{MAX_CELLS // 10**6} million cells": too_large,
    }
    for limit, passed in limits.items():
        if passed:
            raise UnreadableFileError(
                f"The table is past the limit of {limit}. Keep only the rows and columns that "
                "you need, and open that."
            )
