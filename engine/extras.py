"""Plots and checks that an answer can do without. One that fails loses only itself."""

import logging
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from engine.errors import Cancelled, DataError, MethodError, UndecidedError

Made = TypeVar("Made")
Arguments = ParamSpec("Arguments")
_log = logging.getLogger(__name__)


class Extras:
    def __init__(self) -> None:
        # A sentence for the reader on each that failed.
        self.failures: list[str] = []

    def attempt(
        self,
        what: str,
        make: Callable[Arguments, Made],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Made | None:
        """None where it fails. Raises Cancelled."""
        try:
            return make(*arguments, **keywords)
        except Cancelled:
            raise
        except (DataError, MethodError, UndecidedError):
            # Their words are about a whole analysis, and would be false of this one.
            reason = "It cannot be worked out for these data."
        except MemoryError:
            reason = "There is not enough memory."
        except Exception:
            _log.exception("%s failed", what)
            reason = "The fault is in Unmask, not in your data."
        self.failures.append(f"Left out: {what[0].lower()}{what[1:]}. {reason}")
        return None
