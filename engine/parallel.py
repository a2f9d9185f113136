"""Sharing work between the processor's cores."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from engine.progress import Progress

Item = TypeVar("Item")
Returned = TypeVar("Returned")

_this_thread = threading.local()
# Its threads are started as needed and then kept: starting one costs as much as a small search.
_helpers = ThreadPoolExecutor(max_workers=256)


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
    work: Callable[[Item], Returned], items: Sequence[Item], progress: Progress
) -> list[Returned]:
    """Apply `work`, which should release the GIL, to each item. Raises Cancelled on Stop.

    Results repeat whatever the number of threads as long as the items do not depend on it.
    """

    threads = min(thread_count(), len(items))
    outcomes: dict[int, Returned] = {}
    waiting = deque(enumerate(items))

    def take_turns(reports: bool) -> None:
        try:
            while True:
                try:
                    place, item = waiting.popleft()
                except IndexError:
                    return
                progress.check()
                outcomes[place] = work(item)
                if reports:
                    progress(len(outcomes) / len(items))
        finally:
            # After an error, the other threads stop too.
            waiting.clear()

    def help_out() -> None:
        with single_threaded():
            take_turns(reports=False)

    if threads <= 1:
        take_turns(reports=True)
    else:
        # The caller works too, so a helper that is slow to wake delays nothing.
        helpers = [_helpers.submit(help_out) for _ in range(threads - 1)]
        try:
            with single_threaded():
                take_turns(reports=True)
        finally:
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
        for helper in started:
            helper.result()
        progress(1.0)
    return [outcomes[place] for place in range(len(items))]
