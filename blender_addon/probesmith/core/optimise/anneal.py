"""Improving a layout by lifting out one probe at a time and putting it back where it helps most."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...libraries import KDTree, Rotation
from ..arrays import NONE, Bools, Floats, Ints, tiles
from .decimate import decimate
from .insertion import Cells
from .problem import Arena, Problem

_NEAR_TRIALS = 14
_FAR_TRIALS = 3
_TILE = 300
_POINTS_PER_PROBE = 110
_FEWEST_POINTS = 4000


@dataclass(frozen=True)
class Schedule:
    """Temperatures and the sliver cost are shares of the mean error that falls to one probe."""

    steps: int
    heat: float = 0.0
    reach: int = 48
    """How many of the nearest sites a probe chooses its moves from."""
    sliver_cost: float = 0.0
    sliver_thickness: float = 0.03


def thinned(problem: Problem, count: int) -> Problem:
    """The problem with no more evaluation points than `count` probes can use. They come in random order."""
    return problem.part(slice(None), slice(max(_POINTS_PER_PROBE * count, _FEWEST_POINTS)))


def _worst_sites(cells: Cells, site_of_point: Ints, count: int, random: np.random.Generator) -> Ints:
    share = np.cumsum(cells.errors.astype(float) ** 2)
    return site_of_point.take(np.searchsorted(share, random.random(count) * share[-1]), mode="clip")


def resize(problem: Problem, chosen: Ints, count: int, pinned: Ints, random: np.random.Generator) -> Ints:
    """The layout with its cheapest probes removed, or with the most useful sites added, to make `count`."""
    if len(chosen) >= count:
        return decimate(problem, chosen, count, pinned).kept
    cells = Cells(Arena(problem), chosen)
    site_of_point = KDTree(problem.sites).query(problem.points)[1]
    while len(cells.chosen) < count:
        unused = np.setdiff1d(np.arange(len(problem.sites)), cells.chosen)
        trials = np.concatenate([_worst_sites(cells, site_of_point, 96, random), random.choice(unused, 32)])
        trials = np.setdiff1d(trials, cells.chosen)
        replaced = cells.replaced_by(trials)
        wanted = min(count - len(cells.chosen), len(cells.chosen) // 16 + 1)
        added = trials[best_apart(cells.gains(trials, replaced), replaced, wanted)]
        cells = Cells(cells.arena, np.concatenate([cells.chosen, added]), cells)
    return cells.chosen


def best_apart(gains: Floats, replaced: Bools, count: int) -> Ints:
    """Up to `count` trials by falling gain. A trial loses the share of its cells that a better one took."""
    gains, size = gains.copy(), np.maximum(replaced.sum(1), 1)
    best: list[int] = []
    while len(best) < min(count, len(gains)):
        best.append(int(gains.argmax()))
        gains -= np.abs(gains) * np.minimum(2 * replaced[:, replaced[best[-1]]].sum(1) / size, 1)
        gains[best] = -1e30
    return np.array(best)


def _anneal(
    problem: Problem,
    chosen: Ints,
    free: Ints,
    schedule: Schedule,
    random: np.random.Generator,
    tick: Callable[[], None],
) -> Ints:
    """Move the probes in the slots `free` of `chosen`. Each step samples a place from the Gibbs distribution."""
    chosen, cells = chosen.copy(), Cells(Arena(problem), chosen)
    sites = KDTree(problem.sites)
    site_of_point = sites.query(problem.points)[1]
    reach = min(schedule.reach + 1, len(problem.sites))
    unit = cells.total / len(chosen)
    for step in range(schedule.steps):
        if step % len(free) == 0:
            free = random.permutation(free)
        slot = free[step % len(free)]
        home, others = chosen[slot], np.delete(chosen, slot)
        cells = Cells(cells.arena, others, cells)
        near = sites.query(problem.sites[home], reach)[1]
        near = near[1 + (random.random(_NEAR_TRIALS) ** 1.5 * (reach - 1)).astype(int)]
        far = _worst_sites(cells, site_of_point, _FAR_TRIALS, random)
        trials = np.array([home, *sorted({*near.tolist(), *far.tolist()} - {*chosen.tolist()})])
        replaced = cells.replaced_by(trials)
        gains = cells.gains(trials, replaced)
        if schedule.sliver_cost:
            gains -= unit * schedule.sliver_cost * cells.added_slivers(trials, replaced, schedule.sliver_thickness)
        temperature = unit * schedule.heat * max(1 - 1.1 * step / schedule.steps, 0)
        chosen[slot] = trials[np.argmax(gains + temperature * random.gumbel(size=len(trials)))]
        tick()
    return chosen


def refine(
    problem: Problem,
    chosen: Ints,
    schedule: Schedule,
    random: np.random.Generator,
    pinned: Ints = NONE,
    tick: Callable[[], None] = lambda: None,
) -> Ints:
    """The sites of a better layout with as many probes. `tick` is called after each of the schedule's steps."""
    problem = thinned(problem, len(chosen))
    free = np.flatnonzero(~np.isin(chosen, pinned))
    if not len(free):
        return chosen
    if len(chosen) <= _TILE:
        return _anneal(problem, chosen, free, schedule, random, tick)
    # A large layout is worked in tiles, each inside two fixed rings of its neighbours.
    # The second pass cuts the tiles along other planes, so that no seam stays.
    chosen, arena = chosen.copy(), Arena(problem)
    for heat in (schedule.heat, 0):
        cells, start = Cells(arena, chosen), chosen.copy()
        adjacency = arena.adjacency(cells.corners)[start][:, start]
        slot_of = np.full(len(arena.sites), len(start))
        slot_of[start] = np.arange(len(start))
        corners = slot_of[cells.corners[cells.cell]]
        owner = KDTree(problem.sites[start]).query(problem.sites)[1]
        turned = Rotation.from_quat(random.normal(size=4)).apply(problem.sites[start])
        for rows in tiles(turned[free], _TILE // 2):
            tile = free[rows]
            ring = np.unique(adjacency[tile].indices)
            window = np.union1d(tile, adjacency[ring].indices)
            points = np.flatnonzero(np.isin(corners, ring).any(1))
            if len(points):
                sites = np.union1d(np.setdiff1d(np.flatnonzero(np.isin(owner, tile)), chosen), chosen[window])
                local = replace(schedule, steps=schedule.steps * len(tile) // (2 * len(free)), heat=heat)
                start_sites, moving = np.searchsorted(sites, chosen[window]), np.searchsorted(window, tile)
                chosen[window] = sites[_anneal(problem.part(sites, points), start_sites, moving, local, random, tick)]
    return chosen
