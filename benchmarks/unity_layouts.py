"""The probes that Unity scenes come with, against ours over the floors that they serve."""

from argparse import Namespace
from pathlib import Path

import bpy

from probesmith import api
from probesmith.core.layout.assessment import distinct
from probesmith.pipeline.forecast import Workload
from probesmith.pipeline.given import Given
from probesmith.pipeline.level import open_level
from probesmith.pipeline.run import survey
from probesmith.pipeline.stages.budget import choose
from probesmith.pipeline.stages.floors import find_domain

from .common import table


def _row(path: Path) -> list[object]:
    api.open_scene(path)
    theirs = api.current_layout()
    count, audit = distinct(theirs.positions), api.audit(theirs).assessment
    with open_level(bpy.context.scene, bpy.context.view_layer, api.Settings(count=count), api.Runtime()) as level:
        domain = find_domain(level, theirs.positions)
        source = survey(level, domain, count, "score", lambda _: Workload()).source(level, Given())
        ours = choose(source, level.recipe).assessment
    assert audit and ours
    return [path.stem, count, audit.mean, ours.mean, audit.matched_by or "none", audit.noise]


def measure(options: Namespace) -> list[str]:
    header = ["Scene", "Its probes", "Its error (%)", "Ours at that count (%)", "Our count at its error", "Noise (%)"]
    return [table(header, [_row(Path(scene)) for scene in options.scenes])]
