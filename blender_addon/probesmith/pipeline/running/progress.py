"""Telling the caller how far a run is, and timing its stages."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, float], None]
"""Receives the current stage's name and the share of the whole run that is done. Raising from it cancels the run."""


class Tracker:
    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress
        self._name, self._done, self._end = "", 0.0, 0.0
        self._pace = 0.0
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str, until: float, work: float = 1) -> Iterator[None]:
        """Run a stage that takes the whole to the share `until`, in about `work` calls' worth of `advance`."""
        self._name, self._end = name, max(until, self._done)
        self._pace = (self._end - self._done) / max(work, 1e-9)
        self.advance(0)
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start
        self.advance(work)

    def advance(self, work: float = 1) -> None:
        self._done = min(self._done + work * self._pace, self._end)
        if self._progress:
            self._progress(self._name, self._done)
