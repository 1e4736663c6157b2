"""How a command runs and ends: its progress, its one log, and what it prints."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

import bpy
import numpy as np

from .. import api
from ..core.arrays import transform
from ..diagnostics import collect
from ..diagnostics.codes import sifted
from ..store.record import record_path
from ..views.verdict import closing_lines, next_steps, standing
from . import progress_display

_T = TypeVar("_T", api.Settings, api.UnityOptions, api.Runtime)


def from_flags(kind: type[_T], options: Namespace, **more: Any) -> _T:
    return kind(**{one.name: getattr(options, one.name) for one in fields(kind) if one.name in options} | more)


def given_settings(options: Namespace) -> dict[str, Any]:
    """Pick the settings that were given to a command whose flags have no defaults."""
    return {one.name: getattr(options, one.name) for one in fields(api.Settings) if one.name in options}


def records_of(layouts: list[Path]) -> list[str]:
    """A record lies beside the layout itself, and not beside a link to it."""
    return [str(record_path(path.resolve() if path.is_symlink() else path)) for path in layouts]


@dataclass
class Outcome:
    """What a command fills in as it goes, for its closing words."""

    settings: api.Settings
    unity: api.UnityOptions
    runtime: api.Runtime
    result: api.Result | None = None
    diagnostics: tuple[api.Diagnostic, ...] | None = None
    """What the run itself has sifted, which knows what each automatic setting came to."""
    written: list[Path] = field(default_factory=list)
    recorded: list[Path] = field(default_factory=list)
    """The layouts among those that got a record."""
    figures: dict[str, Any] = field(default_factory=dict)
    """Further entries for the JSON."""
    lines: list[str] = field(default_factory=list)
    """Further lines for people, after the summary."""


def _for_unity(outcome: Outcome, result: api.Result, show_floors: bool) -> dict[str, Any]:
    """Gather what the Unity package draws in its scene view, in the axes of the exported layout."""
    scene = bpy.context.scene

    def spots(points: Any, name: str, values: Any) -> list[dict[str, float]]:
        moved = transform(outcome.unity.matrix(scene), np.reshape(points, (-1, 3)))
        rows = np.column_stack([moved, values]).round(3).tolist()
        return [dict(zip(("x", "y", "z", name), row, strict=True)) for row in rows]

    worst = np.reshape(result.assessment.worst if result.assessment else (), (-1, 4))
    shown: dict[str, Any] = {"worst": spots(worst[:, :3], "error", worst[:, 3])}
    if show_floors and (plan := result.plan):
        shown["floors"] = {"tile": plan.tile, "spots": spots(plan.floors, "weight", plan.likelihood)}
    return shown


def _as_json(options: Namespace, outcome: Outcome, diagnostics: tuple[api.Diagnostic, ...]) -> str:
    figures: dict[str, Any] = {}
    if (result := outcome.result) and result.assessment:
        # JSON has no NaN.
        figures = {name: None if value != value else value for name, value in asdict(result.assessment).items()}
        figures |= {"seconds": result.seconds, "device": result.device}
    if result:
        figures |= {"apv": result.apv.as_dict()} if result.apv else {}
        figures["unity"] = _for_unity(outcome, result, options.show_floors)
    told = {
        "verdict": api.verdict(diagnostics),
        "standing": standing(diagnostics),
        "diagnostics": [one.as_dict() for one in diagnostics],
        "nextSteps": [one.as_dict() for one in next_steps(diagnostics)],
        "written": list(map(str, outcome.written)),
        "records": records_of(outcome.recorded),
    }
    return json.dumps(figures | outcome.figures | told)


def _tell(options: Namespace, outcome: Outcome, diagnostics: tuple[api.Diagnostic, ...]) -> None:
    if options.json:
        print(_as_json(options, outcome, diagnostics), flush=True)
        return
    lines = []
    if result := outcome.result:
        baked = f"baked on {result.device}" if result.device else "with nothing left to bake"
        lines += [api.summary(result), f"Took {sum(result.seconds.values()):.0f} s, {baked}."]
    lines += [*outcome.lines, *(f"Wrote {path}" for path in outcome.written)]
    lines += [
        *(f"Keep the record {path} with its layout." for path in records_of(outcome.recorded)),
        api.verdict(diagnostics),
    ]
    print("\n".join(lines), flush=True)
    for line in closing_lines(diagnostics, verbose=options.verbose):
        print(line, file=sys.stderr)


@contextmanager
def telling(options: Namespace) -> Iterator[Outcome]:
    """Wrap a command's work. A check that fails is told like a success, and then raised."""
    settings, failure = from_flags(api.Settings, options), None
    with collect() as log, progress_display.chosen(options) as progress:
        runtime = from_flags(api.Runtime, options, progress=progress)
        outcome = Outcome(settings, from_flags(api.UnityOptions, options), runtime)
        try:
            yield outcome
        except api.CheckFailedError as error:
            failure, outcome.result = error, error.result or outcome.result
    if failure and outcome.result:
        outcome.diagnostics = outcome.result.diagnostics
    told = outcome.diagnostics if outcome.diagnostics is not None else log.diagnostics
    _tell(options, outcome, sifted(told, outcome.settings, options.ignore))
    if failure:
        raise failure
