"""Finding meshes whose normals point the wrong way. Cycles does not mind them, but they swap inside and outside."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Floats, dot, transform
from ..core.bounds import Bounds
from ..core.generators import generate
from ..core.harmonics import spiral
from ..core.space import Tracer, survey
from .geometry import Geometry, Shape

# A lamp with less room than this is in a shade or a wall, and says nothing about the level.
_ROOMY = 0.75


def flipped(geometry: Geometry, indices: list[int] | None = None) -> Geometry:
    """The geometry with these shapes, or all of them, wound the other way."""
    shapes = list(geometry.shapes)
    for index in range(len(shapes)) if indices is None else indices:
        shapes[index] = replace(shapes[index], triangles=shapes[index].triangles[:, ::-1])
    return replace(geometry, shapes=shapes)


def level_is_flipped(tracer: Tracer, geometry: Geometry, bounds: Bounds) -> bool:
    """Whether the lamps look at the backs of the walls or, without lamps, the sky looks at the back of the ground."""
    lamps = survey(tracer, geometry.lamps[:: len(geometry.lamps) // 64 + 1], spiral(64))
    facing = lamps.facing[np.median(lamps.distance, axis=1) > _ROOMY]
    if (facing != 0).sum() > 16:
        return bool((facing > 0).sum() > 4 * (facing < 0).sum())
    rays = survey(tracer, generate("stratified", bounds, 256, np.random.default_rng(0)), spiral(64))
    below = rays.facing[:, rays.directions[:, 2] < -0.8]
    under_sky = np.isinf(rays.distance[:, rays.directions[:, 2] > 0]).any(1)
    return bool(((below > 0).all(1) & under_sky).sum() > 4 * (below < 0).all(1).sum() + 8)


def _enclosed_volume(shape: Shape) -> float:
    """The mesh's signed volume as a share of its box. It means something only if the mesh is closed."""
    a, b, c = (shape.vertices[shape.triangles[:, corner]] - shape.box.mean(0) for corner in range(3))
    return float(dot(a, np.cross(b, c)).sum() / 6 / max(np.ptp(shape.box, axis=0).prod(), 1e-12))


def _is_closed(shape: Shape) -> bool:
    """Whether every edge is also run through the other way, once split vertices are joined."""
    start = np.unique(shape.vertices, axis=0, return_inverse=True)[1].ravel()[shape.triangles].astype(np.int64)
    end, base = np.roll(start, 1, 1), len(shape.vertices)
    return np.array_equal(np.sort(start * base + end, axis=None), np.sort(end * base + start, axis=None))


def _holds(shape: Shape, points: Floats) -> Floats:
    """Which points are in the box of the shape's first copy."""
    local = transform(np.linalg.pinv(shape.matrices[0]), points)
    return ((local > shape.box[0]) & (local < shape.box[-1])).all(1)


def inside_out(tracer: Tracer, geometry: Geometry, bounds: Bounds) -> list[int]:
    """Closed meshes that face the wrong way on their own: a crate turned inward, or a lit room turned outward."""
    samples = generate("stratified", bounds, 256, np.random.default_rng(0))
    lamps = survey(tracer, geometry.lamps, spiral(32))
    walled_in = ((lamps.facing > 0).mean(1) > 0.5) & (np.median(lamps.distance, axis=1) > _ROOMY)
    wrong = []
    for index, shape in enumerate(geometry.shapes):
        volume = _enclosed_volume(shape)
        lit_room = volume > 0.4 and walled_in.any() and _holds(shape, geometry.lamps[walled_in]).any()
        unlit_hollow = volume < -0.05 and not _holds(shape, geometry.lamps).any()
        if (lit_room or (unlit_hollow and _stands_in_the_open(tracer, shape, samples))) and _is_closed(shape):
            wrong.append(index)
    return wrong


def _stands_in_the_open(tracer: Tracer, shape: Shape, samples: Floats) -> bool:
    """A prop is small and has the level's floor around it. A dark room built of inward faces has neither."""
    inside = _holds(shape, samples)
    corners = transform(shape.matrices[0], shape.box)
    around = corners.mean(0) + (corners - corners.mean(0)) * [1.2, 1.2, 0]
    floor = survey(tracer, around, np.array([[0.0, 0.0, -1.0]])).facing < 0
    return bool(inside.mean() < 0.5 and floor.mean() > 0.4)
