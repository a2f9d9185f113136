"""Importing the numerical libraries while the user looks at the start page."""

import gc
import threading

from gui.controllers.memory import hold_collector, release_collector


def _import_engine() -> None:
    import engine.analysis.analyse
    import engine.project.file
    import engine.reading.read  # noqa: F401
    from engine.methods.registry import DEFAULT_METHOD, get_method

    get_method(DEFAULT_METHOD)


_importer = threading.Thread(target=_import_engine, name="preload")


def begin_preloading() -> None:
    if _importer.ident is None:
        hold_collector(_importer)
        _importer.start()


def is_preloading() -> bool:
    return _importer.is_alive()


def wait_for_preloading() -> None:
    """For a worker. The main thread still has to call `finish_preloading`."""
    _importer.join()


def finish_preloading() -> None:
    """Call before using the engine: two threads that import one library can deadlock."""
    begin_preloading()
    _importer.join()
    if not gc.get_freeze_count():
        # The libraries stay for good, so no later collection needs to walk through them.
        gc.freeze()
    release_collector(_importer)
