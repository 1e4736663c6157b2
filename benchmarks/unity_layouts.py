"""The probes that Unity scenes come with, against ours in the space between them."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import bpy

from probesmith import api
from probesmith.core.layout.assessment import distinct
from probesmith.pipeline import run
from probesmith.pipeline.entry import resolved
from probesmith.pipeline.stages.given import Given
from probesmith.pipeline.stages.level import open_level

from .common import table


def _row(path: Path) -> list[object]:
    api.open_scene(path)
    theirs, settings = api.current_layout(), resolved(api.Settings(), bpy.context.scene)
    count = distinct(theirs.positions)
    with open_level(bpy.context.scene, bpy.context.view_layer, settings, api.Runtime(), theirs.positions) as level:
        audit = run.audit(level, settings, theirs).assessment
        ours = run.place(level, replace(settings, count=count), Given()).assessment
    assert audit and ours
    return [path.stem, count, audit.mean, ours.mean, audit.matched_by or "none", audit.noise]


def measure(options: Namespace) -> list[str]:
    header = ["Scene", "Its probes", "Its error (%)", "Ours at that count (%)", "Our count at its error", "Noise (%)"]
    return [table(header, [_row(Path(scene)) for scene in options.scenes])]
