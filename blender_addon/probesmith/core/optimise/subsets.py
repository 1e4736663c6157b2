"""Choosing among the probes of a bake, which are all that is known of the light. They are often an exact lattice."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..layout.interpolation import Tetrahedra
from ..light.field import LightField, Role
from .annealing import Schedule, refine
from .cells import Cells
from .problem import Problem

# Points between the probes, for each probe, and what one of them weighs against it.
_BETWEEN, _BETWEEN_WEIGHT = 1.5, 0.25
# Metres. Enough to break a lattice's ties another way.
_SHAKE = 1e-3
_TIE_BREAKS = 3


def with_points_between(field: LightField, random: np.random.Generator) -> LightField:
    """The field, and evaluation points with the light that all its candidates give there.

    Measured at the probes alone, a layout would score for standing on them, and neglect the space between.
    """
    rows = field.rows(Role.CANDIDATE)
    cells = rows[Tetrahedra(field.points[rows]).cells]
    volumes = np.abs(np.linalg.det(field.points[cells[:, :3]] - field.points[cells[:, 3:]]))
    corners = cells[random.choice(len(cells), round(_BETWEEN * len(rows)), p=volumes / volumes.sum())]
    shares = random.dirichlet(np.ones(4), len(corners))

    def extended(values: Floats) -> Floats:
        return np.concatenate([values, np.einsum("pk,pk...->p...", shares, values[corners])])

    shadows = field.shadows
    if shadows is not None:
        nearest = corners[np.arange(len(corners)), shares.argmax(1)]
        shadows = replace(shadows + shadows[nearest], visibility=extended(shadows.visibility))
    roles = np.append(field.roles, np.full(len(corners), Role.EVALUATION))
    weights = np.append(field.weights, np.full(len(corners), _BETWEEN_WEIGHT))
    return LightField(
        extended(field.points), extended(field.sh), extended(field.noise), roles, weights, field.cell, shadows
    )


def exchange(
    problem: Problem, chosen: Ints, schedule: Schedule, rounds: int, pinned: Ints, random: np.random.Generator
) -> Ints:
    """The best of several `rounds` of refinement, judged over several ways of breaking Delaunay's ties."""

    def shaken() -> Problem:
        return replace(problem, sites=problem.sites + random.uniform(-_SHAKE, _SHAKE, problem.sites.shape))

    judges = [shaken() for _ in range(_TIE_BREAKS)]

    def cost(layout: Ints) -> float:
        return sum(Cells(judge, layout).total for judge in judges)

    least = cost(chosen)
    for _ in range(rounds):
        layout = refine(shaken(), chosen, schedule, random, pinned)
        if (found := cost(layout)) < least:
            chosen, least = layout, found
    return chosen
