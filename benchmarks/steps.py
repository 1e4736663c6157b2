"""How many steps of annealing the scorer saves against constant scores, at the same error, with 100 probes."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from probesmith import api
from probesmith.core.arrays import NONE, Floats, stream
from probesmith.core.layout.assessment import mean_error
from probesmith.core.light.field import Role
from probesmith.core.optimise.methods import Mover, propose
from probesmith.pipeline.forecast import Workload
from probesmith.pipeline.level import Level
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.run import survey
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.points import more_points
from probesmith.pipeline.stages.refinement import refining_phases

from .common import level_of, table

_COUNT, _SEEDS = 100, 4
# Of a default run's steps.
_SHARES = np.array([1 / 64, 1 / 16, 1 / 4, 1])


def _errors(level: Level) -> Floats:
    """Measure the mean error with the scorer's scores, and with constant ones, after each share of the steps."""
    domain, effort = find_domain(level), level.recipe.effort()
    found = survey(level, domain, _COUNT, "score", lambda _: Workload())
    assert found.lighting and found.result.scores is not None
    more = more_points(domain.space, found.result.candidates, level.recipe, _COUNT, found.lighting.field)
    field = found.lighting.with_points(level.tracker, more, Role.EVALUATION)[0].field
    errors = np.empty((2, len(_SHARES), _SEEDS))
    for index in np.ndindex(errors.shape):
        is_constant, share, seed = index
        search = replace(level.recipe.search, seed=seed, on_floors=domain.plan.on_floors)
        mover = Mover(search, NONE, stream(seed, "refinement"), lambda *_: None)
        rows = propose(field, found.result.scores ** (1 - is_constant), _COUNT, NONE, search, to_refine=True)
        for phase in refining_phases(_COUNT, round(_SHARES[share] * effort.steps), 0, search.on_floors):
            rows = mover.refine(field, rows, phase.schedule)
        errors[index] = mean_error(field, field.points[rows], field.sh[rows])
    return errors.mean(2)


def measure(options: Namespace) -> list[str]:
    rows, logarithms = [], []
    for scene in options.scenes:
        with level_of(scene) as (name, level):
            errors = _errors(replace(level, recipe=Recipe.of(api.Settings(count=_COUNT), level.unity)))
        rows.append([name, *(errors[0] / errors[1]).tolist()])
        logarithms.append(np.log(errors))
    scored, constant = np.mean(logarithms, 0)
    # Between the shares that were tried, the error is taken to fall as a power of the steps.
    needed = np.exp(np.interp(-constant, np.maximum.accumulate(-scored), np.log(_SHARES), np.nan, np.nan))
    rows.append(["Scorer's error / constant's last", *np.exp(scored - constant[-1]).tolist()])
    rows.append(["Constant's error / its last", *np.exp(constant - constant[-1]).tolist()])
    rows.append(["Scorer's steps / constant's, at the same error", *(needed / _SHARES).tolist()])
    return [table(["Scorer's error / constant's", *(f"{share:.3g} of the steps" for share in _SHARES)], rows, 3)]
