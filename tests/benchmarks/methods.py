"""Every method on hbk and on 10,000 rows, and how quickly each obeys Stop.

python -m tests.benchmarks.methods [METHOD]...     (Linux only)
"""

import json
import subprocess
import sys
import threading
import time
from dataclasses import replace

import numpy as np

from engine.kinds.registry import get_kind
from engine.kinds.run import run_method
from engine.methods.registry import get_method
from engine.numerics.search.scan_limits import forget_simulations
from engine.parallel import single_threaded
from engine.progress import Progress
from engine.result import Status
from engine.specification.model import LINEAR
from tests.benchmarks.scan_speed import peak_megabytes
from tests.support import planted, prepared_of


def seconds_to_run(method, data):
    """Processor time, with the method's tables and plots."""
    prepared = prepared_of(data)
    forget_simulations()
    started = time.process_time()
    result = run_method(prepared, method, {}, Progress())
    assert result.status in (Status.DONE, Status.PARTIAL), result.message
    return time.process_time() - started


def seconds_to_stop(method):
    """The worst of twelve stops, on as many rows as the method takes, up to a million.

    In the processor time of the one working thread, so that a busy machine does not count.
    """
    n = min(get_method(method).max_rows or 10**6, 10**6)
    prepared = prepared_of(planted(n, 10, n // 10))

    def stop_after(delay):
        progress, ended = Progress(), []
        design = replace(prepared.problem.design)
        afresh = replace(prepared, problem=replace(prepared.problem, design=design))

        def work():
            with single_threaded():
                run_method(afresh, method, {}, progress)
            ended.append(time.thread_time())
            measured.wait()

        measured, worker = threading.Event(), threading.Thread(target=work)
        worker.start()
        clock = time.pthread_getcpuclockid(worker.ident)
        while not ended and time.clock_gettime(clock) < delay:
            time.sleep(0.002)
        progress.stop()
        pressed = time.clock_gettime(clock)
        measured.set()
        worker.join()
        return ended[0] - pressed, ended[0]

    whole = stop_after(2.5)[1]
    return max(stop_after(delay)[0] for delay in np.linspace(0.01, whole, 12, endpoint=False))


def measure(method):
    get_method(method)
    shifted, graded = planted(10_000, 5, 2000), planted(10_000, 5)
    # Outliers of ever larger sizes cannot hide, so stepwise tests must remove them one by one.
    graded["y"][:2000] += 10 * 1.01 ** np.arange(2000)
    hbk, *large = (seconds_to_run(method, data) for data in ("hbk", shifted, graded))
    figures = [hbk, max(large)]
    print(json.dumps([*figures, peak_megabytes(), seconds_to_stop(method)]))


def main(methods=()):
    print("| Method | hbk | 10,000 x 5 | Peak MB | Stop |")
    print("|---|---|---|---|---|")
    for method in methods or [each.id for each in get_kind(LINEAR).methods()]:
        hbk, large, megabytes, stop = json.loads(
            subprocess.check_output([sys.executable, "-m", __spec__.name, "--one", method])
        )
        print(f"| {method} | {hbk:.2f} | {large:.2f} | {megabytes:.0f} | {stop:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(sys.argv[2])
    else:
        main(sys.argv[1:])
