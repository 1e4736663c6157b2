"""Fitting a layout's light to the field, and moving its probes to suit."""

from dataclasses import replace

import numpy as np

from ...core.layout.assessment import Visibility, errors_at
from ...core.layout.probes import Layout
from ...core.light.field import Role
from ...core.optimise import joint
from ...core.optimise.fitting import fit_light
from ...core.optimise.methods import Mover
from ...core.space import centimetres
from ..level import Level
from ..running.progress import Tracker
from .light import Lighting, bake_probes
from .measurement import Measured, assess_baked

# If Unity bakes the moved probes, their error may be this many times that of the unmoved ones.
_MOST_LOSS = 1.08


def fitting_work(count: int) -> float:
    """Estimate the work of moving fitted probes, in steps of annealing."""
    return 10 * joint.ROUNDS * count


def fitted(tracker: Tracker, measured: Measured, visibility: Visibility) -> Measured:
    """The same probes, with their light fitted to every baked point but the held-out ones."""
    light, positions = measured.light, centimetres.truncate(measured.layout.positions)
    with tracker.stage("Fitting the light", "points", len(light.points)):
        seen = visibility(positions) if visibility else None
        sh = fit_light(light, light.fitting_rows, positions, measured.layout.sh, seen)
        rows = light.rows(Role.HELD_OUT)
        # The filter spreads noise among neighbours, so the fit has followed that of the held-out points too.
        errors = np.hypot(errors_at(light, rows, positions, sh, visibility), light.noise[rows])
        found = replace(measured.assessment, fitted=float(np.average(errors, weights=light.weights[rows])))
    return replace(measured, layout=replace(measured.layout, sh=sh), assessment=found)


def moved_and_fitted(level: Level, lighting: Lighting, measured: Measured, mover: Mover) -> Measured:
    """The better of the layout fitted where it stands, and moved as well."""
    light, layout, still = measured.light, measured.layout, fitted(level.tracker, measured, lighting.visibility)
    pins = np.flatnonzero((layout.positions[:, None] == light.points[mover.pins]).all(2).any(1))
    problem = mover.search.problem(light, light.rows(Role.CANDIDATE), light.evaluation_rows)
    with level.tracker.stage("Fitting the light", "steps", work := fitting_work(len(layout))):
        start = (layout.positions, layout.sh)
        positions = joint.settle_fitted(
            light,
            problem,
            lighting.domain.space,
            start,
            pins,
            lighting.visibility,
            mover,
            lambda: level.tracker.advance(work / joint.ROUNDS),
        )
    sh, noise = bake_probes(level, positions)
    moved = assess_baked(lighting, Layout(positions, sh), noise, measured.uniform)
    found = replace(moved.assessment, half=measured.assessment.half, twice=measured.assessment.twice)
    moved = fitted(level.tracker, replace(moved, assessment=found), lighting.visibility)
    acceptable = found.mean <= min(_MOST_LOSS * measured.assessment.mean, level.recipe.max_error or np.inf)
    return min(still, moved, key=lambda option: option.assessment.fitted or 0) if acceptable else still
