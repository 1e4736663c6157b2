"""Where the light of bricks is measured. It reaches every pixel, so that is all over characters and lit surfaces."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import NO_POINTS, Floats, Ints, length, stream, unit
from ....core.floors.places import Reason
from ....core.floors.space import FloorSpace
from ....core.light.field import Role
from ....core.space.free_space import Space
from ....core.space.rays import sees_any
from ....core.space.shapes import Shape
from .subdivision import Scenery

# Metres that a point keeps from the surfaces, for Unity's normal bias.
_BIAS = 0.1
_TRIES, _WATCHERS, _STOREY = 4, 8, 3


def _areas(shape: Shape) -> tuple[Floats, Floats]:
    """Return each triangle's area in the mesh's own space, and each copy's rough area."""
    a, b, c = shape.vertices[shape.triangles].astype(float).swapaxes(0, 1)
    normals = np.cross(b - a, c - a) / 2
    x, y, z = shape.matrices[:, :3, :3].transpose(2, 0, 1)
    stretches = length(np.stack([np.cross(y, z), np.cross(z, x), np.cross(x, y)], 1))
    shares = np.abs(normals).sum(0) / max(np.abs(normals).sum(), 1e-30)
    return length(normals), length(normals).sum() * stretches @ shares


def _scattered(shapes: Sequence[Shape], count: int, most: float, random: np.random.Generator) -> tuple[Floats, float]:
    """Points just off the fronts, and the area that they stand for. No copy counts for more than `most`."""
    areas = [(faces, np.minimum(copies, most)) for faces, copies in map(_areas, shapes)]
    totals, points = np.array([copies.sum() for _, copies in areas]), [NO_POINTS]
    if not totals.sum() > 0:
        return NO_POINTS, 0.0
    counts = random.multinomial(count, totals / totals.sum())
    for shape, (faces, copies), some in zip(shapes, areas, counts, strict=True):
        if some:
            matrices = shape.matrices[random.choice(len(copies), some, p=copies / copies.sum())]
            own = shape.vertices[shape.triangles[random.choice(len(faces), some, p=faces / faces.sum())]]
            corners = own @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]
            normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
            normals *= np.sign(np.linalg.det(matrices))[:, None]
            points.append((random.dirichlet(np.ones(3), some)[..., None] * corners).sum(1) + _BIAS * normals)
    return random.permutation(np.vstack(points)), float(totals.sum())


def on_surfaces(
    shapes: Sequence[Shape], space: Space, air: Floats, floor_area: float, random: np.random.Generator
) -> Floats:
    """Points on the parts of shapes that are in sight of the points in the `air`, in proportion to the areas.

    However large the shapes are, they get no more points than the air has.
    """
    points, area = _scattered(shapes, _TRIES * len(air), floor_area, random)
    if not len(points):
        return points
    seen = points[space.bounds.contains(points) & np.isinf(space.tracer.nearest(points, _BIAS / 2)[0])]
    seen = seen[sees_any(space.tracer, seen, air, _WATCHERS)]
    share = min(area * len(seen) / len(points) / floor_area, 1)
    return seen[: round(share * len(air))]


def on_characters(space: FloorSpace, chests: Floats, random: np.random.Generator) -> Floats:
    """Replace points at chest height by as many between the feet and the head, over the same squares of floor.

    Points at other places stay.
    """
    floors, standing = space.floors, np.isin(space.places.reasons_at(chests), (Reason.FLOOR, Reason.OTHER_FLOOR))
    rows = floors.nearest(chests[standing])
    cube, tall = random.random((len(rows), 3)), np.minimum(floors.character.height, floors.headroom[rows])
    heights = space.clearance + cube[:, 2] * np.maximum(tall - space.clearance, 0)
    points, valid = space.over(rows, (cube[:, :2] - 0.5) * floors.tile, heights / floors.character.chest)
    return np.vstack([points[valid], chests[~standing]]) if valid.any() else chests


def lit_points(space: Space, points: Floats, roles: Ints, lit: Scenery, seed: int) -> tuple[Floats, Ints]:
    """Spread a field's points and roles over the characters' height and the surfaces that are `lit` by probes."""
    groups, random = {Role.CANDIDATE: points[roles == Role.CANDIDATE]}, stream(seed, "lit points")
    area = sum(bound.volume for bound in space.bounds.included) / _STOREY
    for role in (Role.EVALUATION, Role.HELD_OUT):
        air = points[roles == role]
        if isinstance(space, FloorSpace):
            air, area = on_characters(space, air, random), space.floors.area
        groups[role] = np.unique(np.vstack([air, on_surfaces(lit.shapes, space, air, area, random)]), axis=0)
    return np.vstack(list(groups.values())), np.repeat(list(groups), [len(some) for some in groups.values()])
