"""The demo level: a sunlit gallery, and three rooms under coloured lamps."""

from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

from ...core.arrays import spiral
from ...core.layout.probes import Layout
from ...core.light import harmonics
from ...libraries import ConvexHull
from ...store import files
from ..nodes import node_tree
from ..objects.bound_empties import add_bound
from ..quiet import quiet
from . import build

_LENGTH, _DEPTH, _HEIGHT = 15.0, 10.0, 3.0
_AISLE = 4.5


def _shell() -> None:
    plaster, stone = build.material((0.78, 0.75, 0.7)), build.material((0.5, 0.48, 0.46))
    build.box(
        (-0.3, -0.3, -0.4), (_LENGTH + 0.3, _DEPTH + 0.3, -0.02), build.material((0.08, 0.08, 0.09)), name="Plinth"
    )
    build.box((0, 0, -0.02), (_LENGTH, _AISLE, 0), build.material((0.55, 0.36, 0.2), roughness=0.35), name="Parquet")
    build.box((0, _AISLE, -0.02), (_LENGTH, _DEPTH, 0), build.material((0.55, 0.55, 0.55), roughness=0.4), name="Tiles")
    windows = [(x, x + 1.6, 0.6, 2.6) for x in (1.2, 4.9, 8.5, 12.2)]
    doors = [(x, x + 1.4, 0.0, 2.2) for x in (1.8, 6.8, 11.8)]
    before = set(bpy.data.objects)
    build.box((-0.1, -0.1, _HEIGHT), (_LENGTH + 0.1, _DEPTH + 0.1, _HEIGHT + 0.2), plaster, name="Roof")
    build.wall(1, 0, (0, _LENGTH, 0, _HEIGHT), 0.2, plaster, windows)
    # A doll's house: the roof and the front wall cast their shadows, but the camera looks through them.
    for obj in set(bpy.data.objects) - before:
        obj.visible_camera, obj.display_type = False, "WIRE"
    build.wall(1, _AISLE, (0.1, _LENGTH - 0.1, 0, _HEIGHT), 0.2, plaster, doors)
    build.wall(1, _DEPTH, (0.1, _LENGTH - 0.1, 0, _HEIGHT), 0.2, plaster)
    for x in (0, _LENGTH):
        build.wall(0, x, (-0.1, _DEPTH + 0.1, 0, _HEIGHT), 0.2, plaster)
    build.wall(0, 5, (_AISLE + 0.1, _DEPTH - 0.1, 0, _HEIGHT), 0.2, plaster)
    build.wall(0, 10, (_AISLE + 0.1, _DEPTH - 0.1, 0, _HEIGHT), 0.2, plaster, [(7.6, 9.0, 0, 2.2)])
    for x in (3.85, 7.5, 11.15):
        build.column(x, 1.5, 0.17, (0, _HEIGHT), stone, sides=24)
        build.box((x - 0.25, 1.25, 0), (x + 0.25, 1.75, 0.2), stone, name="Column Base")


def _furnish() -> None:
    wood, cloth = build.material((0.25, 0.12, 0.05)), build.material((0.5, 0.06, 0.05))
    build.box((0.8, 2.4, 0), (_LENGTH - 0.8, 3.7, 0.01), cloth, name="Carpet")
    for x, colour in ((4.1, (0.05, 0.25, 0.45)), (9.1, (0.75, 0.5, 0.08))):
        build.box((x, _AISLE - 0.14, 1.1), (x + 1.8, _AISLE - 0.1, 2.3), wood, name="Frame")
        build.box(
            (x + 0.08, _AISLE - 0.15, 1.18), (x + 1.72, _AISLE - 0.14, 2.22), build.material(colour), name="Painting"
        )
    build.box((1.5, 9.3, 0), (3.5, 9.9, 1.3), build.material((0.3, 0.28, 0.27)), name="Hearth")
    build.box((1.9, 9.28, 0.15), (3.1, 9.3, 0.85), build.material((1, 0.3, 0.04), glow=6), name="Fire")
    build.column(7.5, 8.6, 0.5, (0, 0.9), build.material((0.8, 0.8, 0.8)), sides=24)
    build.column(7.5, 8.6, 0.16, (0.9, 1.8), build.material((0.1, 0.9, 0.7), glow=2.5), sides=6)
    for x, y, size in ((13.5, 8.6, 1.1), (12.4, 9.0, 0.8), (14.0, 7.5, 0.7)):
        build.box((x, y, 0), (x + size, y + size, size), wood, name="Crate")


def build_demo() -> None:
    """Replace the open file with the demo level."""
    scene = build.empty_scene()
    _shell()
    _furnish()
    build.sky((0.12, 0.18, 0.32))
    build.lamp("SUN", (3, -5, 8), 9, (1, 0.9, 0.74), toward=(0.45, 1, -0.75), angle=0.02)
    build.lamp("POINT", (2.5, 8.2, 1.7), 60, (1, 0.42, 0.12), shadow_soft_size=0.1)
    build.lamp("POINT", (7.5, 7.4, 2.3), 40, (0.1, 0.85, 0.75), shadow_soft_size=0.1)
    build.lamp("SPOT", (11.2, 5.6, 2.8), 420, (0.6, 0.22, 1), toward=(0.6, 1, -0.55), spot_size=1.5, spot_blend=0.5)
    add_bound(scene, np.array([0.1, 0.1, 0]), np.array([_LENGTH - 0.1, _DEPTH - 0.1, _HEIGHT]))
    camera = scene.camera = build.link("Camera", bpy.data.cameras.new("Camera"))
    camera.location = (11.5, -11.5, 18.5)
    camera.rotation_euler = (Vector((7.6, 4.6, 0.7)) - camera.location).to_track_quat("-Z", "Y").to_euler()
    camera.data.lens = 40
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = 960, 640
    scene.view_settings.exposure = 0.5


def render_picture(layout: Layout, path: Path, samples: int) -> None:
    """Render the open scene with a ball at each probe, coloured by its harmonics. The balls stay in the scene."""
    normals = spiral(200)
    faces = ConvexHull(normals).simplices
    vertices = (layout.positions[:, None] + 0.16 * normals).reshape(-1, 3)
    paint = build.material((1, 1, 1), glow=1)
    balls = build.mesh(
        "Probe Balls", vertices, (faces + len(normals) * np.arange(len(layout))[:, None, None]).reshape(-1, 3), paint
    )
    balls.visible_diffuse = balls.visible_glossy = balls.visible_shadow = False
    light = np.maximum(harmonics.evaluate(layout.sh, normals), 0).reshape(-1, 3)
    colours = balls.data.color_attributes.new("light", "FLOAT_COLOR", "POINT")
    colours.data.foreach_set("color", np.column_stack([light, np.ones(len(light))]).ravel())
    tree = node_tree(paint)
    attribute = tree.nodes.new("ShaderNodeVertexColor")
    attribute.layer_name = "light"
    tree.links.new(attribute.outputs[0], next(node for node in tree.nodes if node.type == "EMISSION").inputs[0])
    paint.cycles.emission_sampling = "NONE"
    scene = bpy.context.scene
    scene.cycles.samples = samples
    with files.replacing(path) as draft, quiet():
        scene.render.filepath = str(draft)
        # Whether the picture was written whole is checked as it takes its place.
        with suppress(RuntimeError):
            bpy.ops.render.render(write_still=True)
