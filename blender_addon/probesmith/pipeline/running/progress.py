"""Telling the caller how far a run is, and timing its stages."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from ...core.layout.probes import Layout

Progress = Callable[[str, float], None]
"""Receives the current stage's name and the share of the whole run that is done. Raising from it cancels the run."""

Kind = Literal["paths", "steps", "points", "code"]
"""What work is counted in: Cycles' paths, the optimiser's steps, points that are handled, and programs to compile."""

# Seconds for a unit of each on two cores, which are believed until about this long has been measured.
_GUESSED_SECONDS: dict[Kind, float] = {"paths": 4e-6, "steps": 2.5e-4, "points": 3e-5, "code": 15}
_PRIOR_SECONDS = 0.2
# Until the work ahead is known, the share only creeps toward this. After that, some time is always held back.
_EARLY_SHARE, _RESERVE_SHARE = 0.04, 0.02


class Tracker:
    """Estimates the share of a run that is done, from the time so far and the work ahead at its measured speed."""

    def __init__(
        self,
        progress: Progress | None = None,
        on_layout: Callable[[Layout], None] | None = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._on_layout = on_layout
        self._progress, self._clock, self._began = progress, clock, clock()
        self._name, self._done, self._last = "", 0.0, self._began
        self._kind: Kind = "points"
        self._left = 0.0
        self._ahead: dict[Kind, float] | None = None
        self._measured = {kind: [_PRIOR_SECONDS, _PRIOR_SECONDS / pace] for kind, pace in _GUESSED_SECONDS.items()}
        self.seconds: dict[str, float] = {}

    def expect(self, work: dict[Kind, float]) -> None:
        """Say how much work all the stages still to begin will hold."""
        self._ahead = dict.fromkeys(_GUESSED_SECONDS, 0.0) | work

    @contextmanager
    def stage(self, name: str, kind: Kind = "points", work: float = 0) -> Iterator[None]:
        """Run a stage of about that much `work`, which `advance` counts down."""
        self._name, self._kind, self._left = name, kind, work
        if self._ahead is not None:
            self._ahead[kind] = max(self._ahead[kind] - work, 0)
        start = self._last = self._clock()
        self.advance(0)
        yield
        self.seconds[name] = self.seconds.get(name, 0) + self._clock() - start
        self.advance(self._left if self._left == work else 0)
        self._left = 0

    @contextmanager
    def waiting(self, name: str) -> Iterator[None]:
        """Show `name` in place of the stage's, during a wait that says nothing about the speed of the work."""
        stage, self._name = self._name, name
        self.advance(0)
        try:
            yield
        finally:
            self._name, self._last = stage, self._clock()

    def foresee(self, work: float) -> None:
        """Say that the stage has at least this much work left."""
        self._left = max(self._left, work)

    def skip(self, work: float) -> None:
        """Count off work that need not be done, without measuring its speed."""
        self._left = max(self._left - work, 0)
        self.advance(0)

    def advance(self, work: float = 1) -> None:
        now = self._clock()
        if work:
            self._measured[self._kind][0] += now - self._last
            self._measured[self._kind][1] += work
            self._left, self._last = max(self._left - work, 0), now
        passed = now - self._began
        if self._ahead is None:
            done = _EARLY_SHARE * passed / (passed + 20)
        else:
            ahead = dict(self._ahead)
            ahead[self._kind] += self._left
            left = sum(ahead[kind] * seconds / units for kind, (seconds, units) in self._measured.items())
            done = passed / (passed * (1 + _RESERVE_SHARE) + left + 1e-9)
        self._report(done)

    def show(self, layout: Layout) -> None:
        """Hand the caller a layout that is still being worked on."""
        if self._on_layout:
            self._on_layout(layout)

    def finish(self) -> None:
        self._report(1.0)

    def _report(self, done: float) -> None:
        self._done = max(self._done, done)
        if self._progress:
            self._progress(self._name, self._done)
