"""What a run comes to, in a sentence. Every front end shows it first, then warnings, next steps and notes."""

from collections.abc import Iterable
from typing import Literal

from ..diagnostics import Diagnostic, warnings_in
from ..diagnostics.codes import is_blocking, is_next_step

Standing = Literal["sound", "doubtful", "blocked"]


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def next_steps(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Pick the infos that say what the user has to do next. They are always shown, and cast no doubt."""
    return [one for one in diagnostics if one.severity != "warning" and is_next_step(one)]


def notes_in(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Pick the infos that are shown only on request."""
    return [one for one in diagnostics if one.severity != "warning" and not is_next_step(one)]


def standing(diagnostics: Iterable[Diagnostic]) -> Standing:
    warnings = warnings_in(diagnostics)
    if any(map(is_blocking, warnings)):
        return "blocked"
    return "doubtful" if warnings else "sound"


def verdict(diagnostics: Iterable[Diagnostic]) -> str:
    """Say in one sentence whether the probes can be relied on, given a run's diagnostics."""
    warnings = warnings_in(diagnostics)
    return {
        "sound": "These probes are ready: there are no warnings.",
        "doubtful": f"These probes may be wrong: see {counted(len(warnings), 'warning')}.",
        "blocked": f"These probes will not work yet: see {counted(len(warnings), 'warning')}.",
    }[standing(warnings)]


def closing_lines(diagnostics: Iterable[Diagnostic], *, verbose: bool) -> list[str]:
    """Word the diagnostics for a terminal, escaped so that no name can begin a line of its own."""
    found = list(diagnostics)
    infos = notes_in(found)
    lines = [f"Warning [{one.code}]: {one}" for one in warnings_in(found)]
    lines += [f"Next [{one.code}]: {one}" for one in next_steps(found)]
    if verbose:
        lines += [f"Note [{one.code}]: {one}" for one in infos]
    elif infos:
        lines.append(f"{counted(len(infos), 'note')} on what was assumed or left out: --verbose shows them.")
    return ["".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line) for line in lines]
