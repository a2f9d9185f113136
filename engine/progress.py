"""Progress reports from long work, and the request to stop it."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.errors import Cancelled


class Progress:
    """Handed to all long work. `Progress()` reports to nobody."""

    def __init__(self, listener: Callable[[float, str], None] | None = None) -> None:
        # Kernels poll this without the GIL.
        self.stop_flag = np.zeros(1, dtype=np.int32)
        self._listener = listener
        self._on_interim: Callable[[Any], None] | None = None
        self._start, self._width = 0.0, 1.0

    def __call__(self, fraction: float, text: str = "") -> None:
        """Report the share that is done, and raise Cancelled after Stop."""
        self.report(fraction, text)
        self.check()

    def report(self, fraction: float, text: str = "") -> None:
        """Report without raising. An empty text keeps the one before."""
        if self._listener is not None:
            self._listener(self._start + self._width * min(max(fraction, 0.0), 1.0), text)

    def check(self) -> None:
        if self.stopped:
            raise Cancelled

    def stop(self) -> None:
        self.stop_flag[0] = 1

    @property
    def stopped(self) -> bool:
        return bool(self.stop_flag[0])

    def part(self, start: float, end: float) -> Progress:
        """The progress of one step, which fills this stretch of the bar."""
        step = copy.copy(self)
        step._start = self._start + self._width * start
        step._width = self._width * (end - start)
        return step

    def silent(self) -> Progress:
        """Stops with this one but reports nothing, for inner work."""
        inner = copy.copy(self)
        inner._listener = inner._on_interim = None
        return inner

    def with_interim_to(self, receiver: Callable[[Any], None] | None) -> Progress:
        forwarding = copy.copy(self)
        forwarding._on_interim = receiver
        return forwarding

    def publish(self, detection: object) -> None:
        """Hand over an interim result while the work goes on."""
        if self._on_interim is not None:
            self._on_interim(detection)
