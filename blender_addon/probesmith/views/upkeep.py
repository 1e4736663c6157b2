"""What has changed in a level, and what has become of a project's layouts, for people."""

import os
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from ..core.layout.hand_edits import HandEdits, Part
from ..core.layout.turnover import Turnover
from ..diagnostics import listed, warnings_in
from ..store.manifest import Change
from ..store.upkeep import Upkeep
from .report.page import STYLE, diagnostics_section
from .verdict import counted, standing

_HEADINGS = ("Scene", "Outcome", "Probes", "Stayed", "Error", "Warnings")
_TABLE = "table { border-collapse: collapse; width: 100% } th, td { padding: .3rem .6rem; text-align: left }"


def sentences(changes: Iterable[Change]) -> list[str]:
    def details(change: Change) -> str:
        parts = [listed(change.names)] * bool(change.names) + [f"{change.removed} removed"] * bool(change.removed)
        return ": " * bool(parts) + ", and ".join(parts)

    return [f"The {change.kind} have changed{details(change)}." for change in changes]


def edits_text(edits: HandEdits, *, customised: bool = False) -> str:
    """Count hand edits in words. There are no words for none."""

    def parts(found: list[Part], verb: str) -> list[tuple[int, str, str]]:
        volumes = sum(part.level is not None for part in found)
        return [(len(found) - volumes, "reflection probe", verb), (volumes, "Probe Volume", verb)]

    counts = [(len(edits.pins), "probe", "added or moved"), (len(edits.deleted), "probe", "deleted or moved away")]
    counts += parts(edits.parts, "changed") + parts(edits.deleted_parts, "deleted")
    words = [f"{counted(count, thing)} {verb}" for count, thing, verb in counts if count]
    return ", ".join(words + ["fields or objects that are not ours"] * customised)


def turnover_text(turnover: Turnover) -> str:
    stayed, moved, added, removed = turnover
    others = [f"{count} {verb}" for count, verb in ((moved, "moved"), (added, "came"), (removed, "went")) if count]
    return f"{stayed} of {counted(stayed + moved + removed, 'probe')} stayed{'; ' * bool(others)}{', '.join(others)}."


def name_in(root: Path, path: Path) -> str:
    return Path(os.path.relpath(path, root)).as_posix()


def _cells(root: Path, one: Upkeep) -> tuple[str, ...]:
    count, mean = one.figures.get("count"), one.figures.get("mean")
    figures = (count, one.turnover and one.turnover.stayed, None if mean is None else f"{mean:.1f}%")
    shown = ("-" if value is None else str(value) for value in figures)
    return name_in(root, one.scene), one.status, *shown, str(len(warnings_in(one.diagnostics)))


def project_verdict(done: Sequence[Upkeep]) -> str:
    if failed := sum(one.status == "failed" for one in done):
        return f"{failed} of {counted(len(done), 'scene')} failed."
    if doubtful := sum(bool(warnings_in(one.diagnostics)) for one in done):
        return f"The probes of {doubtful} of {counted(len(done), 'scene')} may be wrong: see the warnings."
    return "These probes are ready: there are no warnings."


def project_standing(done: Sequence[Upkeep]) -> str:
    return "blocked" if any(one.error for one in done) else standing([note for one in done for note in one.diagnostics])


def project_table(root: Path, done: Sequence[Upkeep]) -> list[str]:
    rows = [_HEADINGS, *(_cells(root, one) for one in done)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def project_page(root: Path, done: Sequence[Upkeep]) -> str:
    def row(number: int, one: Upkeep) -> str:
        name, *others = map(escape, _cells(root, one))
        cells = "".join(f"<td>{cell}" for cell in others)
        return f'<tr class="{project_standing([one])}"><td><a href="#scene-{number}">{name}</a>{cells}'

    def section(number: int, one: Upkeep) -> str:
        lines = [*one.changes, turnover_text(one.turnover)] if one.turnover else []
        lines += [one.error.message] if one.error else [f"Its prefab is {name_in(root, one.layout)}."]
        lines = ["It has no mesh to light, so it gets no probes."] if one.status == "empty" else lines
        heading = f'<h2 id="scene-{number}">{escape(name_in(root, one.scene))}</h2>'
        return f"{heading}<p>{escape(' '.join(lines))}</p>{diagnostics_section(one.diagnostics)}"

    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="Probesmith">
<title>Probes for {escape(root.name)}</title><style>{STYLE}{_TABLE}</style>
<p class="verdict {project_standing(done)}">{project_verdict(done)}</p>
<h1>Probes for {escape(root.name)}</h1>
<p>The error says how far a character's light from the probes is from the true light, on average.</p>
<table><tr>{"".join(f"<th>{heading}" for heading in _HEADINGS)}{"".join(map(row, range(len(done)), done))}</table>
{"".join(map(section, range(len(done)), done))}
</html>
"""
