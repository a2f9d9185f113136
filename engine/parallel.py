"""Sharing work between the processor's cores."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from engine.progress import Progress

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_this_thread = threading.local()


def thread_count() -> int:
    """Threads to use here: UNMASK_THREADS or every core, but one inside parallel work."""
    if getattr(_this_thread, "single", False):
        return 1
    setting = os.environ.get("UNMASK_THREADS", "")
    if setting.isdecimal() and int(setting) > 0:
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def single_threaded() -> Iterator[None]:
    before = getattr(_this_thread, "single", False)
    _this_thread.single = True
    try:
        yield
    finally:
        _this_thread.single = before


def parallel_map(
    work: Callable[[Item], Outcome], items: Sequence[Item], progress: Progress
) -> list[Outcome]:
    """Apply `work`, which should release the GIL, to each item. Raises Cancelled on Stop.

    Results repeat whatever the number of threads as long as the items do not depend on it.
    """

    def work_alone(item: Item) -> Outcome:
        progress.check()
        with single_threaded():
            return work(item)

    def collect(outcomes: Iterator[Outcome]) -> list[Outcome]:
        done = []
        for outcome in outcomes:
            done.append(outcome)
            progress(len(done) / len(items))
        return done

    threads = min(thread_count(), len(items))
    if threads <= 1:
        return collect(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return collect(pool.map(work_alone, items))
