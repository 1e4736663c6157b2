"""What reflection probes give a level's floors and walls under URP's blending, with boxes for each pipeline."""

from argparse import Namespace
from dataclasses import astuple, dataclass

import numpy as np

from probesmith import api
from probesmith.core.arrays import Bools, Floats, Ints, dot, stream, unit
from probesmith.core.layout.probes import ReflectionProbes
from probesmith.core.reflections.placement import inside
from probesmith.core.space.free_space import Space
from probesmith.core.space.rays import UP, sees
from probesmith.engines.unity.reflection_boxes import Influence, influence
from probesmith.pipeline.stages.floors import find_domain

from .common import level_of, table

_POINTS = 3000


@dataclass(frozen=True)
class Blending:
    floors: float
    walls: float
    """Mean weights of all probes together. The sky has the rest."""
    bleeding: float
    """Mean weight of probes that are behind a wall, where a point's own room has one in sight."""
    degrees: float
    """Mean angle by which the growth of a box turns the floor's box-projected reflection."""


def urp_weights(reach: Influence, points: Floats) -> Floats:
    """Each probe's share of each point's reflection, as Forward+ hands them out: (probes, points)."""
    low, high = reach.boxes.low[:, None], reach.boxes.high[:, None]
    wanted = np.clip(np.minimum(points - low, high - points).min(2) / reach.blend[:, None], 0, 1)
    order = np.lexsort((((high - low) ** 2).sum((1, 2)), -reach.importance))
    return np.diff(np.minimum(wanted[order].cumsum(0), 1), axis=0, prepend=0)[np.argsort(order)]


def _surfaces(space: Space, random: np.random.Generator) -> tuple[Floats, Floats, Bools]:
    """Where a ray down and two level rays from random open points end, their directions, and which went down."""
    origins = np.repeat(space.scatter_evenly("random", _POINTS, 0.5, random), 3, 0)
    directions = unit(random.normal(size=origins.shape) * [1, 1, 0])
    directions[::3] = -UP
    distance = space.tracer.cast(origins, directions)[0]
    hit = np.isfinite(distance)
    return origins[hit] + distance[hit, None] * directions[hit], directions[hit], directions[hit, 2] < 0


def _projected(boxes: ReflectionProbes, rows: Ints, points: Floats, directions: Floats) -> Floats:
    distance = ((np.where(directions > 0, boxes.high[rows], boxes.low[rows]) - points) / directions).min(1)
    return unit(points + distance[:, None] * directions - boxes.positions[rows])


def blending(space: Space, rooms: ReflectionProbes, reach: Influence) -> Blending:
    random = stream(0, "surfaces")
    points, rays, floor = _surfaces(space, random)
    weights, held = urp_weights(reach, points), inside(points, rooms.low, rooms.high)
    seen = np.array(
        [sees(space.tracer, np.tile(spot, (len(points), 1)), points - 0.01 * rays) for spot in rooms.positions]
    )
    foreign = ~held & ~seen & (held & seen).any(0)
    served = floor & held.any(0)
    rows, upward = (held * (1 + weights))[:, served].argmax(0), unit(random.normal(size=(served.sum(), 3)))
    upward[:, 2] = np.abs(upward[:, 2])
    cosine = dot(*(_projected(boxes, rows, points[served], upward) for boxes in (rooms, reach.boxes)))
    total, degrees = weights.sum(0), np.degrees(np.arccos(np.minimum(cosine, 1)))
    return Blending(
        *(float(part.mean()) for part in (total[floor], total[~floor], (weights * foreign).sum(0), degrees))
    )


def measure(options: Namespace) -> list[str]:
    rows = []
    for scene in options.scenes:
        with level_of(scene) as (name, level):
            space = find_domain(level).space
        api.place(api.Settings(quality="draft", method="neural", reflections="auto"))
        rooms = api.current_layout().reflections
        for pipeline in ("builtin", "urp"):
            rows.append([name, pipeline, *astuple(blending(space, rooms, influence(rooms, pipeline)))])
    return [table(["Level", "Boxes for", "Floors", "Walls", "From behind a wall", "Degrees"], rows, 3)]
