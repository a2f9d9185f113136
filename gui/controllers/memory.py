"""Keeping a long session from growing."""

import ctypes
import gc
import sys

from engine.table.table import Table

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_ARRAY_BYTES = 2**21
_MANY_ROWS = 300_000
_holders: set[object] = set()


def hold_collector(thread: object) -> None:
    """The collector may not run on a worker, where it would destroy widgets off the main thread."""
    _holders.add(thread)
    gc.disable()


def release_collector(thread: object) -> None:
    _holders.discard(thread)
    if not _holders:
        gc.enable()


def return_large_arrays_when_freed() -> None:
    """glibc learns to keep blocks of up to 32 MB for reuse, in a heap for each thread. With a new
    thread for each job, the freed columns of a large table would pile up by the gigabyte."""
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "mallopt"):
        library.mallopt(_M_MMAP_THRESHOLD, _LARGE_ARRAY_BYTES)
        # Fixing one threshold freezes the other, at a size that would return every small array too.
        library.mallopt(_M_TRIM_THRESHOLD, 8 * _LARGE_ARRAY_BYTES)


def collect_garbage_beside(table: Table) -> None:
    """Replaced plots sit in reference cycles. The collector counts objects, not their size, so
    it would leave those of a large table until long after the next run has needed the room."""
    if len(table) >= _MANY_ROWS:
        gc.collect()
