"""What shows that a surface's normals mislead. Each function is one rule, and `winding.py` applies them."""

import numpy as np

from ...arrays import CUBE_CORNERS, Bools, Floats, length, spiral, transform, unit
from ..bounds import Bound, Bounds
from ..mesh_parts import Parts, is_convex_shell
from ..rays import UP, Survey, Tracer, sees_any, survey
from ..shapes import Look, Shape


def in_box(low: Floats, high: Floats, to_local: Floats, points: Floats) -> Bools:
    local = transform(to_local, points)
    return ((local > low) & (local < high)).all(1)


def is_dome_over(shape: Shape, bound: Bound, samples: Floats) -> bool:
    """Tell whether a shape is a sky, glass house or pool that holds most of a bound's `samples`."""
    box, to_local = shape.box, np.linalg.pinv(shape.matrices[0])
    if shape.look == Look.OPAQUE or in_box(box[0], box[-1], to_local, samples).mean() <= 0.5:
        return False
    # A room with glowing walls is no sky, which lies well clear of the bound.
    margin = transform(bound.matrix, CUBE_CORNERS * [1.5, 1.5, 0] + [0, 0, 1.5])
    if shape.look != Look.CLEAR and not in_box(box[0], box[-1], to_local, margin).all():
        return False
    # A whole level may share one material that glows in places. Unlike a dome, it has faces inside itself.
    return is_convex_shell(shape.vertices, shape.triangles)


# Rules for the whole level. `rays` are cast from samples of the bounds.


def _ground_and_sky(rays: Survey) -> tuple[Floats, Bools]:
    return rays.facing[:, rays.directions[:, 2] < -0.8], np.isinf(rays.distance[:, rays.directions[:, 2] > 0])


def has_sky(rays: Survey) -> bool:
    """Tell whether the level is under the sky, where a glowing face may be a backdrop that is seen from behind."""
    return bool(_ground_and_sky(rays)[1].any())


def sky_sees_the_ground(rays: Survey) -> bool:
    """Tell whether a fifth of the bounds has open sky above and fronts below, which outweighs a buried lamp."""
    below, sky = _ground_and_sky(rays)
    return bool(((below < 0).all(1) & (sky.mean(1) > 0.5)).sum() > max(0.2 * len(below), (below > 0).all(1).sum()))


def stands_on_fronts(rays: Survey) -> bool:
    """Tell whether hardly any place is over a back, so that a flipped level would have no floor."""
    below = _ground_and_sky(rays)[0]
    return bool((below < 0).all(1).sum() > 10 * (below > 0).all(1).sum())


def sky_sees_the_back_of_the_ground(rays: Survey) -> bool:
    """Tell whether far more places under the sky stand on backs than stand on fronts at all."""
    below, sky = _ground_and_sky(rays)
    return bool(((below > 0).all(1) & sky.any(1)).sum() > 4 * (below < 0).all(1).sum() + 8)


def lights_see_backs(tracer: Tracer, lights: Floats) -> bool | None:
    """Tell whether lights see four backs to a front, as in a flipped level. None means that they see too little."""
    around = survey(tracer, lights, spiral(64))
    facing = around.facing[around.distance > 0.3]  # What is nearer than this is the light's own fitting.
    return bool((facing > 0).sum() > 4 * (facing < 0).sum()) if (facing != 0).sum() > 16 else None


# Rules for the parts of a mesh. `size` is (parts, 3) in metres, and `spots` lie on one part's faces.


def is_hollow(parts: Parts, size: Floats) -> Bools:
    """Mark closed parts that face inward: rooms, or crates turned inside out. No probe fits one under 20 cm."""
    return parts.closed & (size.min(1) > 0.2) & (parts.fill < -0.05)


def is_room_sized_solid(parts: Parts, size: Floats) -> Bools:
    """Mark closed, bulky parts that face outward and are over a metre each way: solids, or cubes used as rooms."""
    return parts.closed & (parts.fill > 0.4) & (size.min(1) > 1)


def is_broad_and_faces_down(parts: Parts, size: Floats, to_local: Floats) -> Bools:
    """Mark the parts that are a ceiling or upturned ground. A sheet under 3 m is not the ground."""
    down = length(parts.heading) * unit(parts.heading @ to_local[:3, :3])[:, 2] < -0.5
    return down & (np.median(size, axis=1) > 3.0)


def is_walled_in(tracer: Tracer, lamps: Floats) -> Bools:
    """Mark the lamps that see mostly backs, as in a room whose walls face outward."""
    return (survey(tracer, lamps, spiral(32)).facing > 0).mean(1) > 0.5


def is_lit_from_behind(tracer: Tracer, spots: Floats, normals: Floats, lamps: Floats) -> bool:
    """Tell whether lamps shine on a fifth of a solid's inside. Nobody lights that, so it is a room."""
    return bool(sees_any(tracer, spots - 0.01 * normals, lamps, 3).mean() > 0.2)


def lies_upside_down(tracer: Tracer, spots: Floats) -> bool:
    """Tell whether a sheet has sky above and nothing below, unlike a ceiling."""
    above, below = (np.isinf(survey(tracer, spots + 0.01 * way, way[None]).distance) for way in (UP, -UP))
    return bool(above.mean() > 0.3 and below.mean() > 0.7)


def is_meant_as_a_room(holds_lamps: Bools, holds_samples: Bools) -> bool:
    """Tell whether a hollow part faces inward on purpose: it holds a lamp, or half of the bounds."""
    return bool(holds_lamps.any() or holds_samples.mean() >= 0.5)


def stands_in_the_open(tracer: Tracer, bounds: Bounds, spots: Floats, normals: Floats) -> bool:
    """Tell whether the backs of a hollow part look into the bounds and at fronts, as those of a room do not."""
    if bounds.contains(spots - 0.3 * normals).mean() < 0.25:
        return False
    rays = survey(tracer, spots - 0.01 * normals, spiral(32))
    facing = rays.facing[(normals @ rays.directions.T < -0.1) & (rays.distance > 0.05)]
    return bool((facing < 0).sum() > max(0.25 * len(facing), 2 * (facing > 0).sum()))
