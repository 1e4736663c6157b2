"""Finding surfaces whose normals mislead. Cycles does not mind them, but they swap inside and outside."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import CUBE_CORNERS, Bools, Floats, length, spiral, transform, unit
from .bounds import Bounds
from .generators import generate
from .mesh_parts import Parts, is_convex_shell
from .openness import roomy
from .rays import UP, Tracer, sees_any, survey
from .shapes import Geometry, Look, Shape

# Metres. No probe fits into a thinner solid, and a smaller sheet is not the ground.
_THINNEST, _SMALLEST_GROUND = 0.2, 3.0
_SPOTS = 24
# Metres. What is nearer than this to a light is its own fitting.
_FITTING = 0.3


def flipped(geometry: Geometry, faces: dict[int, Bools] | None = None) -> Geometry:
    """The geometry with these `faces` of each numbered shape, or all of them, wound the other way."""
    shapes = list(geometry.shapes)
    for index in range(len(shapes)) if faces is None else faces:
        triangles = shapes[index].triangles
        turned = triangles[:, ::-1] if faces is None else np.where(faces[index][:, None], triangles[:, ::-1], triangles)
        shapes[index] = replace(shapes[index], triangles=turned)
    return replace(geometry, shapes=shapes)


def _samples(bounds: Bounds, count: int = 256) -> Floats:
    return generate("stratified", bounds, count, np.random.default_rng(0))


def _in_box(low: Floats, high: Floats, to_local: Floats, points: Floats) -> Bools:
    local = transform(to_local, points)
    return ((local > low) & (local < high)).all(1)


def without_domes(geometry: Geometry, bounds: Bounds) -> Geometry:
    """Less the skies, glass houses and pools that a bound was drawn in. They would seem solid, or seem to be floors."""
    samples = [_samples(Bounds((bound,)), 32) for bound in bounds.included]
    # A room with glowing walls is no sky, which lies well clear of the bound.
    margins = [transform(bound.matrix, CUBE_CORNERS * [1.5, 1.5, 0] + [0, 0, 1.5]) for bound in bounds.included]

    def is_dome(shape: Shape) -> bool:
        if shape.look == Look.OPAQUE:
            return False
        box = shape.box
        held = partial(_in_box, box[0], box[-1], np.linalg.pinv(shape.matrices[0]))
        holds_a_bound = any(
            held(points).mean() > 0.5 and (shape.look == Look.CLEAR or held(margin).all())
            for points, margin in zip(samples, margins, strict=True)
        )
        # A whole level may share one material that glows in places. Unlike a dome, it has faces inside itself.
        return holds_a_bound and is_convex_shell(shape.vertices, shape.triangles)

    return replace(geometry, shapes=[shape for shape in geometry.shapes if not is_dome(shape)])


def level_is_flipped(tracer: Tracer, geometry: Geometry, bounds: Bounds) -> bool:
    """Whether the lights look at the backs of the walls or, without lamps, the sky at the back of the ground."""
    rays = survey(tracer, _samples(bounds), spiral(64))
    below = rays.facing[:, rays.directions[:, 2] < -0.8]
    under_sky = np.isinf(rays.distance[:, rays.directions[:, 2] > 0])
    if ((below < 0).all(1) & (under_sky.mean(1) > 0.5)).sum() > max(0.2 * len(below), (below > 0).all(1).sum()):
        return False
    sky_says_so = bool(((below > 0).all(1) & under_sky.any(1)).sum() > 4 * (below < 0).all(1).sum() + 8)
    for lights in (geometry.lamps,) if sky_says_so or under_sky.any() else (geometry.lamps, geometry.glows):
        around = survey(tracer, roomy(tracer, lights[:: len(lights) // 64 + 1]), spiral(64))
        facing = around.facing[around.distance > _FITTING]
        if (facing != 0).sum() > 16:
            return bool((facing > 0).sum() > 4 * (facing < 0).sum())
    return sky_says_so


def _faces(shape: Shape, chosen: Bools) -> tuple[Floats, Floats]:
    """Spots on the `chosen` faces of the shape's first copy, spread by area, and the normals there."""
    matrix = shape.matrices[0]
    corners = transform(matrix, shape.vertices[shape.triangles[chosen]])
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) * np.sign(np.linalg.det(matrix))
    total = np.cumsum(length(areas))
    rows = np.searchsorted(total, (np.arange(_SPOTS) + 0.5) / _SPOTS * total[-1])
    shares = np.random.default_rng(0).dirichlet([2, 2, 2], _SPOTS)
    return np.einsum("pk,pki->pi", shares, corners[rows]), unit(areas[rows])


def _stands_in_the_open(tracer: Tracer, bounds: Bounds, spots: Floats, normals: Floats) -> bool:
    """Whether the backs of these faces look into the bounds and at front faces, as those of a room do not."""
    if bounds.contains(spots - 0.3 * normals).mean() < 0.25:
        return False
    rays = survey(tracer, spots - 0.01 * normals, spiral(32))
    facing = rays.facing[(normals @ rays.directions.T < -0.1) & (rays.distance > 0.05)]
    return bool((facing < 0).sum() > max(0.25 * len(facing), 2 * (facing > 0).sum()))


def _is_lit_from_behind(tracer: Tracer, spots: Floats, normals: Floats, lamps: Floats) -> bool:
    return bool(sees_any(tracer, spots - 0.01 * normals, lamps, 3).mean() > 0.2)


def _lies_upside_down(tracer: Tracer, spots: Floats) -> bool:
    """Whether there is sky above these spots and nothing below, unlike a ceiling."""
    above, below = (np.isinf(survey(tracer, spots + 0.01 * way, way[None]).distance) for way in (UP, -UP))
    return bool(above.mean() > 0.3 and below.mean() > 0.7)


def wrong_parts(tracer: Tracer, geometry: Geometry, bounds: Bounds) -> dict[int, Bools]:
    """By shape, the faces of crates that are turned inward, lit rooms turned outward, and upturned ground."""
    samples, lamps = _samples(bounds), roomy(tracer, geometry.lamps)
    walled_in = lamps[(survey(tracer, lamps, spiral(32)).facing > 0).mean(1) > 0.5]
    wrong: dict[int, Bools] = {}
    for index, shape in enumerate(geometry.shapes):
        parts, matrix = Parts.of(shape.vertices, shape.triangles), shape.matrices[0]
        to_local = np.linalg.pinv(matrix)
        size = (parts.high - parts.low) * length(matrix[:3, :3].T)
        closed = parts.closed & (size.min(1) > _THINNEST)
        hollow, solid = closed & (parts.fill < -0.05), closed & (parts.fill > 0.4) & (size.min(1) > 1)
        down = length(parts.heading) * unit(parts.heading @ to_local[:3, :3])[:, 2] < -0.5
        ground = down & (np.median(size, axis=1) > _SMALLEST_GROUND)
        found = np.zeros(len(size), bool)
        for part in np.flatnonzero(hollow | ground | (solid & bool(len(walled_in)))):
            held = partial(_in_box, parts.low[part], parts.high[part], to_local)
            if solid[part]:
                if len(inside := walled_in[held(walled_in)]):
                    found[part] = _is_lit_from_behind(tracer, *_faces(shape, parts.part_of == part), inside)
            elif ground[part]:
                found[part] = _lies_upside_down(tracer, _faces(shape, parts.part_of == part)[0])
            elif not held(geometry.lamps).any() and held(samples).mean() < 0.5:
                found[part] = _stands_in_the_open(tracer, bounds, *_faces(shape, parts.part_of == part))
        if found.any():
            wrong[index] = found[parts.part_of]
    return wrong
