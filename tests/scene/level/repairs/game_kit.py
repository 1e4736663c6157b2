"""Pieces of game levels, and a look at what is made of them."""

from dataclasses import dataclass

import bpy
import numpy as np

from probesmith.core.arrays import spiral
from probesmith.core.light.readings import Reading
from probesmith.diagnostics import collect
from probesmith.libraries import ConvexHull
from probesmith.scene.building import build
from probesmith.scene.fingerprint import fingerprints
from probesmith.scene.level.game_level import open_game_level
from support import grey, snapshot

SPOTS = np.array([(4.0, 2, 1), (1, 3, 1.2), (5, 0.7, 2.2)])


@dataclass
class Seen:
    diagnostics: tuple
    shapes: dict
    light: np.ndarray

    @property
    def named(self):
        return {name for note in self.diagnostics for name in note.objects}

    @property
    def codes(self):
        return [note.code for note in self.diagnostics if note.severity == "info"]

    @property
    def warnings(self):
        return {note.code: set(note.objects) for note in self.diagnostics if note.severity == "warning"}


def state():
    links = [
        (obj.name, obj.data, obj.light_linking.receiver_collection, len(obj.modifiers)) for obj in bpy.data.objects
    ]
    slots = [[(slot.link, slot.material) for slot in obj.material_slots] for obj in bpy.data.objects]
    # Blender 4.2 counts what a material uses twice when it copies it, and gives only one back.
    groups = bpy.data.node_groups if bpy.app.version >= (4, 3) else ()
    users = [block.users for block in (*bpy.data.materials, *bpy.data.meshes, *bpy.data.lights, *groups)]
    return snapshot(), links, slots, users, fingerprints(bpy.context.scene, bpy.context.view_layer)


def look(spots=None, parts=("direct", "indirect"), samples=16, **options):
    """With `spots`, their mean light by channel too. Fails if the file is not left as it was."""
    before, light = state(), None
    with collect() as log, open_game_level(bpy.context.scene, bpy.context.view_layer, **options) as game:
        if spots is not None:
            readings = (Reading(np.reshape(spots, (-1, 3)).astype(float), part, samples, 0) for part in parts)
            light = sum(game.studio.read(reading).mean(1) for reading in readings)[:, 0].mean(0)
        seen = Seen(log.diagnostics, {shape.name: shape for shape in game.geometry.shapes}, light)
    assert state() == before
    return seen


def block(name, low=(3, 1, 0.5), high=(4, 2, 1.5), paint=grey, **values):
    obj = build.box(low, high, paint() if callable(paint) else paint, name=name)
    if paint is None:
        obj.data.materials.clear()
    for key, value in values.items():
        setattr(obj, key, value)
    return obj


def named_paint(name):
    paint = grey()
    paint.name = name
    return paint


def ball(name, centre, radius, paint, *, inward=False):
    points = spiral(60)
    faces = ConvexHull(points).simplices
    turned = (np.linalg.det(points[faces]) < 0) != inward
    return build.mesh(name, points * radius + centre, np.where(turned[:, None], faces[:, ::-1], faces), paint)


def joined(*objects):
    with bpy.context.temp_override(active_object=objects[0], selected_editable_objects=list(objects)):
        bpy.ops.object.join()
    return objects[0]


def collected(name, *objects, linked=True):
    collection = bpy.data.collections.new(name)
    for obj in objects:
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    if linked:
        bpy.context.scene.collection.children.link(collection)
    return collection


def instanced(collection, name="Instance", location=(0, 0, 0)):
    empty = build.link(name, None)
    empty.instance_type, empty.instance_collection, empty.location = "COLLECTION", collection, location
    return empty


def from_a_library(folder, *objects):
    """Move the objects to another file, and instance them from there."""
    kit = collected("Kit", *objects, linked=False)
    bpy.data.libraries.write(str(folder / "kit.blend"), {kit})
    bpy.data.batch_remove([kit, *objects])
    with bpy.data.libraries.load(str(folder / "kit.blend"), link=True) as (_, wanted):
        wanted.collections = ["Kit"]
    return instanced(wanted.collections[0])


def shader(kind, **inputs):
    """A material of one node."""
    paint = grey()
    tree = paint.node_tree
    tree.nodes.remove(tree.nodes["Diffuse BSDF"])
    node = tree.nodes.new("ShaderNode" + kind)
    for name, value in inputs.items():
        node.inputs[name.replace("_", " ")].default_value = value
    tree.links.new(node.outputs[0], tree.nodes["Material Output"].inputs[0])
    return paint


def glass(colour=(1, 1, 1, 1)):
    return shader("BsdfPrincipled", Transmission_Weight=1, Roughness=0, Base_Color=colour)
