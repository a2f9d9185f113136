"""Stop for library calls that cannot be interrupted."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from engine.progress import Progress

Returned = TypeVar("Returned")

_POLL_SECONDS = 0.05


def stoppably(call: Callable[[], Returned], progress: Progress) -> Returned:
    """Wait for a call that releases the GIL. On Stop it is left to finish unheard."""
    future: Future[Returned] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        progress.check()
        thread.join(_POLL_SECONDS)
    return future.result()
