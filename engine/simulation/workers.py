"""Computing a study's samples in order, on every core once that pays.

A small sample spends most of its time in Python, so cores are used through processes.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from typing import Any

import numpy as np

from engine.parallel import single_threaded, thread_count
from engine.progress import Progress
from engine.simulation.experiment import Experiment
from engine.simulation.tally import Measures

Observation = list[list[Measures]]

# Starting the processes takes about a second, so shorter work stays here.
WORTH_PROCESSES = 3.0
_BATCH_SECONDS = 0.2
# Each process would hold a copy of larger data, on which the methods' own threads do well.
_MOST_CELLS_TO_COPY = 500_000
_MOST_PROCESSES = 61  # Windows can wait for no more.

_log = logging.getLogger(__name__)
_job: tuple[Experiment, Progress]


def observations(experiment: Experiment, progress: Progress) -> Iterator[Observation]:
    """Each sample's outcomes, in the order of their indices. Raises Cancelled on Stop."""
    total, done, quickest = experiment.samples, 0, float("inf")
    cells = max(case.rows * (case.predictors + 1) for case in experiment.cases)
    may_spawn = thread_count() > 1 and cells <= _MOST_CELLS_TO_COPY
    while done < total:
        # The first sample also pays for imports and simulated limits, so it says little.
        if may_spawn and done >= 2 and quickest * (total - done) > WORTH_PROCESSES:
            may_spawn = False
            try:
                for observation in _from_processes(experiment, done, quickest, progress):
                    done += 1
                    yield observation
            except (BrokenExecutor, OSError, NotImplementedError):
                _log.exception("Worker processes failed, so the study goes on without them")
            continue
        started = time.perf_counter()
        observation = experiment.observe(done, progress.part(done / total, (done + 1) / total))
        quickest = min(quickest, time.perf_counter() - started)
        done += 1
        yield observation


def _from_processes(
    experiment: Experiment, first: int, seconds_each: float, progress: Progress
) -> Iterator[Observation]:
    context = multiprocessing.get_context("spawn")
    stop = context.RawArray("i", 1)
    total, size = experiment.samples, max(1, int(_BATCH_SECONDS / seconds_each))
    batches = deque(range(start, min(start + size, total)) for start in range(first, total, size))
    processes = min(thread_count(), len(batches), _MOST_PROCESSES)
    # Sent down a pipe, large data would hold up Stop until each process had started and read it.
    recipe = pickle.dumps(experiment)
    shared = context.RawArray("B", len(recipe))
    memoryview(shared).cast("B")[:] = recipe
    pool = ProcessPoolExecutor(processes, context, _start_worker, (shared, stop))
    pending: deque[Future[list[Observation]]] = deque()
    try:
        while batches or pending:
            while batches and len(pending) < 4 * processes:
                pending.append(pool.submit(_observe_batch, batches.popleft()))
            if wait([pending[0]], timeout=0.05).done:
                yield from pending.popleft().result()
            progress.check()
    finally:
        stop[0] = 1
        # Stop must not wait for a process that is still starting. Shared memory outlives it.
        threading.Thread(target=_close, args=(pool, shared, stop)).start()


def _close(pool: ProcessPoolExecutor, *_shared: object) -> None:
    pool.shutdown(cancel_futures=True)


def _start_worker(recipe: Any, stop: Any) -> None:
    global _job
    # Ctrl+C reaches every process of a terminal; the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    progress = Progress()
    progress.stop_flag = np.frombuffer(stop, dtype=np.int32)
    _job = pickle.loads(bytes(recipe)), progress


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _observe_batch(indices: range) -> list[Observation]:
    experiment, progress = _job
    with single_threaded():
        return [experiment.observe(index, progress) for index in indices]
