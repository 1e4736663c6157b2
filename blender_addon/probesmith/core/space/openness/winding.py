"""Finding surfaces whose normals mislead. Cycles does not mind them, but they swap inside and outside."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Bools, Floats, length, spiral, transform, unit
from ..bounds import Bounds
from ..generators import generate
from ..mesh_parts import Parts
from ..rays import Tracer, survey
from ..shapes import Geometry, Look, Shape
from . import surface_rules as rules
from .point_rules import roomy

_SPOTS = 24


def flipped(geometry: Geometry, faces: dict[int, Bools] | None = None) -> Geometry:
    """Wind these `faces` of each numbered shape, or all faces, the other way."""
    shapes = list(geometry.shapes)
    for index in range(len(shapes)) if faces is None else faces:
        triangles = shapes[index].triangles
        turned = triangles[:, ::-1] if faces is None else np.where(faces[index][:, None], triangles[:, ::-1], triangles)
        shapes[index] = replace(shapes[index], triangles=turned)
    return replace(geometry, shapes=shapes)


def _samples(bounds: Bounds, count: int = 256) -> Floats:
    return generate("stratified", bounds, count, np.random.default_rng(0))


def without_domes(geometry: Geometry, bounds: Bounds) -> Geometry:
    """Leave out the skies, glass houses and pools that a bound was drawn in."""
    sampled = [(bound, _samples(Bounds((bound,)), 32)) for bound in bounds.included]

    def is_dome(shape: Shape) -> bool:
        return shape.look != Look.OPAQUE and any(rules.is_dome_over(shape, *pair) for pair in sampled)

    return replace(geometry, shapes=[shape for shape in geometry.shapes if not is_dome(shape)])


def level_is_flipped(tracer: Tracer, geometry: Geometry, bounds: Bounds) -> bool:
    """Tell whether the lights look at the backs of the walls or, without lamps, the sky at the back of the ground."""
    rays = survey(tracer, _samples(bounds), spiral(64))
    if rules.sky_sees_the_ground(rays) or rules.stands_on_fronts(rays):
        return False
    for lights in (geometry.lamps,) if rules.has_sky(rays) else (geometry.lamps, geometry.glows):
        if (verdict := rules.lights_see_backs(tracer, roomy(tracer, lights[:: len(lights) // 64 + 1]))) is not None:
            return verdict
    return rules.sky_sees_the_back_of_the_ground(rays)


def _faces(shape: Shape, chosen: Bools) -> tuple[Floats, Floats]:
    """Spread spots by area on the `chosen` faces of a shape's first copy, and return them with their normals."""
    matrix = shape.matrices[0]
    corners = transform(matrix, shape.vertices[shape.triangles[chosen]])
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) * np.sign(np.linalg.det(matrix))
    total = np.cumsum(length(areas))
    rows = np.searchsorted(total, (np.arange(_SPOTS) + 0.5) / _SPOTS * total[-1])
    shares = np.random.default_rng(0).dirichlet([2, 2, 2], _SPOTS)
    return np.einsum("pk,pki->pi", shares, corners[rows]), unit(areas[rows])


def wrong_parts(tracer: Tracer, geometry: Geometry, bounds: Bounds) -> dict[int, Bools]:
    """Find, by shape, the faces of crates that are turned inward, lit rooms turned outward, and upturned ground."""
    samples, lamps = _samples(bounds), roomy(tracer, geometry.lamps)
    walled_in = lamps[rules.is_walled_in(tracer, lamps)]
    wrong: dict[int, Bools] = {}
    for index, shape in enumerate(geometry.shapes):
        parts, matrix = Parts.of(shape.vertices, shape.triangles), shape.matrices[0]
        to_local = np.linalg.pinv(matrix)
        size = (parts.high - parts.low) * length(matrix[:3, :3].T)
        hollow, solid = rules.is_hollow(parts, size), rules.is_room_sized_solid(parts, size)
        ground = rules.is_broad_and_faces_down(parts, size, to_local)
        found = np.zeros(len(size), bool)
        for part in np.flatnonzero(hollow | ground | (solid & bool(len(walled_in)))):
            held = partial(rules.in_box, parts.low[part], parts.high[part], to_local)
            if solid[part]:
                if len(inside := walled_in[held(walled_in)]):
                    found[part] = rules.is_lit_from_behind(tracer, *_faces(shape, parts.part_of == part), inside)
            elif ground[part]:
                found[part] = rules.lies_upside_down(tracer, _faces(shape, parts.part_of == part)[0])
            elif not rules.is_meant_as_a_room(held(geometry.lamps), held(samples)):
                found[part] = rules.stands_in_the_open(tracer, bounds, *_faces(shape, parts.part_of == part))
        if found.any():
            wrong[index] = found[parts.part_of]
    return wrong
