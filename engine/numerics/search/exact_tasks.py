"""Running the pieces of a proof on every core, while the calling thread reports."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from engine.errors import Cancelled
from engine.parallel import thread_count

Task = TypeVar("Task")

_SECONDS_BETWEEN_REPORTS = 0.05


def run_tasks(
    tasks: Sequence[Task],
    work: Callable[[Task, Callable[[], None]], None],
    report: Callable[[], None],
) -> None:
    """Call `work(task, tick)` for each task in order. Work must call `tick` every few ms.

    Unlike with parallel_map, reports keep coming while a single task runs for minutes.
    """
    threads = min(thread_count(), len(tasks))
    if threads <= 1:
        for task in tasks:
            work(task, report)
        report()
        return

    queue = iter(tasks)
    abandoned = False

    def tick() -> None:
        if abandoned:
            raise Cancelled

    def drain() -> None:
        for task in queue:
            work(task, tick)

    with ThreadPoolExecutor(threads) as pool:
        running = {pool.submit(drain) for _ in range(threads)}
        try:
            while running:
                ended, running = wait(running, _SECONDS_BETWEEN_REPORTS)
                for worker in ended:
                    worker.result()
                report()
        finally:
            abandoned = True
