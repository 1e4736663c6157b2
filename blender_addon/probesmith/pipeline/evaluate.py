"""Probes that are given: their light, their error, and how few of ours would match them."""

from dataclasses import replace

from ..core.arrays import Floats
from ..core.layout.inspection import check_layout
from ..core.layout.interpolation import require_volume
from ..core.layout.probes import Layout
from ..core.result import Result
from ..diagnostics.codes import run as codes
from ..errors import OutOfReachError
from ..libraries import KDTree
from .forecast import Workload
from .given import Given
from .level import Level
from .run import report_survey, survey
from .stages.fitted_light import fitted
from .stages.floors import find_domain
from .stages.light import bake_probes, probe_work
from .stages.measurement import compared_with_unity, difference_from_unity, measure
from .stages.verdict import report_wrong_places

_SAME_PROBE = 0.005


def evaluate(level: Level, layout: Layout, *, audit: bool = False) -> Result:
    """Assess a layout's positions, baked afresh as Unity would bake them. An `audit` then matches their error."""
    require_volume(layout.positions)
    domain = find_domain(level, layout.positions if audit else None)
    check_layout(domain.space, layout.positions)

    # The scores let a report or a preview show what Probesmith would make of the same level.
    found = survey(level, domain, 0, "score", lambda _: Workload(len(layout), refined=audit))
    report_survey(level, domain, found)
    assert found.lighting

    measured = measure(level, found.lighting, layout.positions)
    report_wrong_places(measured)
    if level.recipe.fit:
        measured = fitted(level.tracker, measured, found.lighting.visibility)
    if audit:
        try:
            ours = found.source(level, Given()).within_error(max(measured.assessment.mean, 0.01))
            measured = replace(measured, assessment=replace(measured.assessment, matched_by=ours.assessment.count))
        except OutOfReachError:
            codes.AUDIT_UNMATCHED.report()

    measured = replace(measured, layout=replace(measured.layout, reflections=layout.reflections))
    return level.finish_result(compared_with_unity(level, measured).within(found.result))


def light_at(level: Level, positions: Floats) -> Floats:
    """The harmonics of probes at `positions`. A Unity scene's own stand in for its bake, and are stored as that is."""
    level.tracker.expect({"paths": probe_work(level.effort, len(positions))})
    sh, unity = bake_probes(level, positions)[0], level.unity
    difference_from_unity(level)
    level.tracker.finish()
    if not unity or not unity.storage.steps or not len(unity.probes):
        return sh
    if KDTree(unity.probes).query(positions)[0].max() > _SAME_PROBE:
        return sh
    codes.STORED_AS_BY_UNITY.report(steps=" and ".join(unity.storage.steps))
    return unity.storage.apply(sh)
