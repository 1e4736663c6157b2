"""Showing how far a command is: a bar for people, or lines for programs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..pipeline.running.progress import Progress


@contextmanager
def lines() -> Iterator[Progress]:
    last = ""

    def progress(stage: str, done: float) -> None:
        nonlocal last
        if (line := f"progress {done:.2f} {stage}") != last:
            print(last := line, flush=True)

    yield progress


@contextmanager
def bar(*, quiet: bool) -> Iterator[Progress | None]:
    """A bar on a terminal. In a log, nothing until the summary."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    try:
        from tqdm import tqdm
    except ImportError:  # Blender's own Python has none.
        with lines() as progress:
            yield progress
        return
    shape = "{desc:26} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=shape, leave=False, smoothing=0, miniters=0) as shown:

        def advance(stage: str, done: float) -> None:
            shown.set_description_str(stage, refresh=False)
            shown.update(done - shown.n)

        yield advance
