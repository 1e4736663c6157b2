"""Showing how far a command is: a bar for people, or lines for programs."""

import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from ..pipeline.running.progress import Progress

_CONTROL = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u2028\\u2029]")


def one_line(text: object) -> str:
    """Spell out line breaks and control characters, so that no name can pose as a line of ours."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


@contextmanager
def lines() -> Iterator[Progress]:
    last = ""

    def progress(stage: str, done: float) -> None:
        nonlocal last
        if (line := f"progress {done:.2f} {one_line(stage)}") != last:
            print(last := line, flush=True)

    yield progress


@contextmanager
def bar(*, quiet: bool) -> Iterator[Progress | None]:
    """Show a bar on a terminal. A log gets nothing until the summary."""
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
            shown.set_description_str(one_line(stage), refresh=False)
            shown.update(done - shown.n)

        yield advance


def chosen(options: Namespace) -> AbstractContextManager[Progress | None]:
    return lines() if options.progress else bar(quiet=options.quiet)
