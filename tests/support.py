"""Small levels with known answers, and ways of looking at them."""

from types import SimpleNamespace

import bpy
import numpy as np

from plain import *  # noqa: F403
from probesmith import api
from probesmith.core.light.readings import Reading
from probesmith.core.space.frame import AS_BUILT
from probesmith.pipeline.level import open_level
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.running.progress import Tracker
from probesmith.pipeline.stages.floors import find_domain
from probesmith.scene.building import build
from probesmith.scene.objects.bound_empties import read_bounds
from probesmith.scene.objects.walking_marks import read_evidence

NO_CACHE = api.Runtime(cache=False)
SOLID, OPEN = (4, 2, 1.5), (1, 3, 1.5)
QUICK_FLAGS = ["--method", "neural", "--quality", "draft", "--cell", "1", "--count", "12"]


def quick(**changes):
    budget = {} if {"threshold", "max_error"} & set(changes) else {"count": 12}
    return api.Settings(**{"method": "neural", "quality": "draft", "cell": 1.0} | budget | changes)


def grey(albedo=0.5):
    return build.material((albedo,) * 3)


def room(size=(6, 4, 3), lamp=(2, 1, 2), bound=True):
    """A closed room of single-sided walls that face inward, with one lamp."""
    shell = build.box((0, 0, 0), size, grey(), inward=True, name="Room")
    if lamp is not None:
        build.lamp("POINT", lamp, 100, shadow_soft_size=0)
    if bound:
        api.add_bound((0, 0, 0), size)
    return shell


def cube(location=SOLID, **options):
    obj = build.box((-0.7,) * 3, (0.7,) * 3, grey(), **options)
    obj.location = location
    return obj


def two_rooms(lamps=((2, 2, 2.2),), width=4):
    """Two rooms, parted by a 10 cm wall at x = width."""
    room((2 * width, 4, 3), lamp=None)
    build.box((width - 0.05, -0.1, -0.1), (width + 0.05, 4.1, 3.1), grey())
    for lamp in lamps:
        build.lamp("POINT", lamp, 100)


def opened(settings=None):
    return open_level(bpy.context.scene, bpy.context.view_layer, settings or quick(), NO_CACHE)


def space_in(level):
    return find_domain(level).space


def made_level(geometry, **settings):
    """Geometry that was made in arrays, as a level with the open scene's bounds and markers. It cannot be baked."""
    scene, game, recipe = bpy.context.scene, SimpleNamespace(geometry=geometry), Recipe.of(api.Settings(**settings))
    return SimpleNamespace(
        scene=scene,
        game=game,
        bounds=read_bounds(scene),
        unity=None,
        recipe=recipe,
        tracker=Tracker(),
        evidence=read_evidence(scene, None),
        frame=AS_BUILT,
    )


def light_at(points, samples=32, parts=("direct", "indirect")):
    with opened() as level:
        points = np.reshape(points, (-1, 3)).astype(float)
        return sum(level.bake(Reading(points, part, samples, 0)).mean(1) for part in parts)


def admitted(*points):
    with opened() as level:
        return space_in(level).admits(np.array(points, float)).tolist()


def candidates(**changes):
    return api.compute(quick(**changes), NO_CACHE, until="grid").candidates.points


def _values(struct):
    names = [prop.identifier for prop in struct.bl_rna.properties if prop.type not in ("POINTER", "COLLECTION")]
    values = {name: getattr(struct, name) for name in names if name not in ("users", "tag", "is_evaluated")}
    return {name: np.array(value).tolist() if hasattr(value, "__len__") else value for name, value in values.items()}


def snapshot():
    """Everything that a run must leave as it was: all but our probes and our stored bake."""
    context, scene = bpy.context, bpy.context.scene
    context.view_layer.update()
    kinds = ("scenes", "meshes", "materials", "images", "lights", "worlds", "node_groups", "actions")
    others = [obj for obj in bpy.data.objects if "probesmith_role" not in obj]
    return {
        "data": {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds},
        "objects": {obj.name: _values(obj) for obj in others},
        "collections": sorted(c.name for c in bpy.data.collections if "probesmith_role" not in c),
        "settings": [_values(part) for part in (scene.render, scene.render.bake, scene.cycles, context.view_layer)],
        "context": (scene.name, context.mode, context.view_layer.objects.active, list(context.selected_objects)),
        "file": bpy.data.filepath,
    }
