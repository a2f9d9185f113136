"""Importing the numerical libraries while the user looks at the start page."""

import importlib
import threading


def _import_engine() -> None:
    importlib.import_module("engine.methods._registry").all_methods()
    for name in ("engine.explain.build", "engine.reading.door", "engine.project.file"):
        importlib.import_module(name)


_importer = threading.Thread(target=_import_engine, name="preload")


def begin_preloading() -> None:
    if _importer.ident is None:
        _importer.start()


def finish_preloading() -> None:
    """Call before using the engine: two threads that import one library can deadlock."""
    begin_preloading()
    _importer.join()
