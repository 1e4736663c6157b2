"""What Cycles renders is what blocks probes. Each case puts a solid at SOLID and asks if probes may stand there."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.arrays import spiral
from probesmith.core.light.harmonics import brightness
from probesmith.core.space.rays import survey
from probesmith.core.space.shapes import Shape
from probesmith.core.space.tracer import LevelTracer
from probesmith.scene import tags
from probesmith.scene.building import build
from support import OPEN, SOLID, admitted, candidates, cube, grey, light_at, only, opened, quick, room, space_in


def moved_to(obj, name, *, linked=True):
    collection = bpy.data.collections.new(name)
    obj.users_collection[0].objects.unlink(obj)
    collection.objects.link(obj)
    if linked:
        bpy.context.scene.collection.children.link(collection)
    return collection


def instance(collection):
    empty = build.link("Instance", None)
    empty.instance_type, empty.instance_collection, empty.location = "COLLECTION", collection, SOLID
    return empty


def mirrored():
    cube().scale = (-1.5, 1, 0.6)


def collection_instance():
    instance(moved_to(cube((0, 0, 0)), "Kit", linked=False)).scale = (1, -1, 1)


def geometry_nodes():
    tree = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    points, shape, scatter, output = (
        tree.nodes.new(kind)
        for kind in ("GeometryNodePoints", "GeometryNodeMeshCube", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    )
    points.inputs["Position"].default_value = SOLID
    tree.links.new(points.outputs[0], scatter.inputs["Points"])
    tree.links.new(shape.outputs[0], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], output.inputs[0])
    build.link("Scatter", bpy.data.meshes.new("Empty")).modifiers.new("Nodes", "NODES").node_group = tree


def particles():
    emitter = build.box((3.99, 1.99, 1.5), (4.01, 2.01, 1.5), grey())
    emitter.modifiers.new("Particles", "PARTICLE_SYSTEM")
    emitter.show_instancer_for_render = False
    settings = emitter.particle_systems[0].settings
    settings.count, settings.frame_start, settings.frame_end, settings.physics_type = 1, 1, 1, "NO"
    settings.render_type, settings.instance_object, settings.particle_size = "OBJECT", cube((0, 0, -50)), 1


def curve():
    data = bpy.data.curves.new("Pipe", "CURVE")
    data.dimensions, data.bevel_depth, data.use_fill_caps = "3D", 0.6, True
    spline = data.splines.new("POLY")
    spline.points.add(1)
    spline.points.foreach_set("co", [4, 2, 0.5, 1, 4, 2, 2.5, 1])
    build.link("Pipe", data)


def text():
    data = bpy.data.curves.new("Sign", "FONT")
    data.body, data.extrude, data.size, data.align_x, data.align_y = "I", 0.6, 3, "CENTER", "CENTER"
    build.link("Sign", data).location = SOLID


def render_only_modifier():
    array = cube((4, 2, -5.5)).modifiers.new("Array", "ARRAY")
    array.relative_offset_displace, array.show_viewport = (0, 0, 5), False


def open_mesh():
    box = cube((4, 2, 1)).data
    build.mesh(
        "Lidless",
        np.array([v.co for v in box.vertices]) * [1, 1, 1.5] + [4, 2, 1],
        [p.vertices[:] for p in box.polygons if p.normal.z > -0.5],
        grey(),
    )
    bpy.data.objects.remove(bpy.data.objects["Box"])


def shaded(kind, socket=0):
    obj = cube()
    tree = obj.data.materials[0].node_tree
    tree.links.clear()
    node = tree.nodes.new(kind)
    tree.links.new(node.outputs[0], tree.nodes["Material Output"].inputs[socket])
    return node


def fog_in_a_group():
    tree = shaded("ShaderNodeVolumeAbsorption", 1).id_data
    inner = bpy.data.node_groups.new("Passes through", "ShaderNodeTree")
    for side in ("INPUT", "OUTPUT"):
        inner.interface.new_socket("Shader", in_out=side, socket_type="NodeSocketShader")
    inner.links.new(inner.nodes.new("NodeGroupInput").outputs[0], inner.nodes.new("NodeGroupOutput").inputs[0])
    group = tree.nodes.new("ShaderNodeGroup")
    group.node_tree = inner
    tree.links.new(tree.nodes.new("ShaderNodeBsdfTransparent").outputs[0], group.inputs[0])
    tree.links.new(group.outputs[0], tree.nodes["Material Output"].inputs["Surface"])


def invisible():
    obj = cube()
    for ray in ("camera", "diffuse", "glossy", "transmission", "shadow"):
        setattr(obj, f"visible_{ray}", False)


BLOCKING = {
    "mirrored": mirrored,
    "collection instance": collection_instance,
    "geometry nodes": geometry_nodes,
    "particles": particles,
    "curve": curve,
    "text": text,
    "render-only modifier": render_only_modifier,
    "open mesh": open_mesh,
    "inside out": lambda: cube(inward=True),
    "glass": lambda: shaded("ShaderNodeBsdfGlass"),
    "disabled in the viewport": lambda: setattr(cube(), "hide_viewport", True),
    "hidden in the viewport": lambda: cube().hide_set(True),
    "collection disabled in the viewport": lambda: setattr(moved_to(cube(), "Props"), "hide_viewport", True),
}
ABSENT = {
    "hidden from render": lambda: setattr(cube(), "hide_render", True),
    "collection hidden from render": lambda: setattr(moved_to(cube(), "Props"), "hide_render", True),
    "excluded": lambda: setattr(
        bpy.context.view_layer.layer_collection.children[moved_to(cube(), "Props").name], "exclude", True
    ),
    "dynamic": lambda: cube().__setitem__(tags.DYNAMIC, True),
    "dynamic instance": lambda: instance(moved_to(cube((0, 0, 0)), "Kit", linked=False)).__setitem__(
        tags.DYNAMIC, True
    ),
    "fog": lambda: shaded("ShaderNodeVolumeAbsorption", 1),
    "fog with a transparent surface": fog_in_a_group,
    "alpha of zero": lambda: setattr(shaded("ShaderNodeBsdfPrincipled").inputs["Alpha"], "default_value", 0),
    "invisible to rays": invisible,
}


@pytest.mark.parametrize("case", BLOCKING)
def test_solids_block_probes(case):
    room()
    BLOCKING[case]()
    assert admitted(SOLID, OPEN) == [False, True]


@pytest.mark.parametrize("case", ABSENT)
@pytest.mark.slow
def test_what_does_not_render_blocks_neither_probes_nor_light(case):
    room()
    plain = brightness(light_at(SOLID))
    ABSENT[case]()
    assert admitted(SOLID, OPEN) == [True, True]
    assert brightness(light_at(SOLID)) == pytest.approx(plain, rel=0.2 if "fog" in case else 0.03)


def test_linked_library(tmp_path):
    bpy.data.libraries.write(str(tmp_path / "kit.blend"), {moved_to(cube((0, 0, 0)), "Kit")})
    build.empty_scene()
    room()
    with bpy.data.libraries.load(str(tmp_path / "kit.blend"), link=True) as (_, wanted):
        wanted.collections = ["Kit"]
    instance(wanted.collections[0])
    assert admitted(SOLID, OPEN) == [False, True]
    api.save_scene(tmp_path / "level.blend")
    (tmp_path / "kit.blend").unlink()
    assert only(api.open_scene(tmp_path / "level.blend"), "missing-library").objects[0].endswith("kit.blend")


@pytest.mark.slow
def test_alpha_cut_foliage_dims_light_and_buries_nothing():
    build.box((-50, -50, 0), (50, 50, 0), grey(0))
    build.lamp("SUN", (0, 0, 9), 4, angle=0)
    api.add_bound((0, 0, 0), (4, 4, 2))
    plain = brightness(light_at((2, 2, 1)))
    leaves = build.material((0, 0, 0), roughness=1)
    leaves.node_tree.nodes["Principled BSDF"].inputs["Alpha"].default_value = 0.5
    build.box((-1, -1, 2.5), (5, 5, 2.5), leaves)
    assert admitted((2, 2, 1), (2, 2, 1.8)) == [True, True]
    assert brightness(light_at((2, 2, 1))) == pytest.approx(plain / 2, rel=0.05)


@pytest.mark.parametrize(("scale", "offset"), [(100, 0), (1, 10_000)], ids=["centimetres", "10 km out"])
@pytest.mark.slow
def test_the_same_level_in_other_coordinates(scene, scale, offset):
    room()
    cube()
    spots = np.array([OPEN, (5.5, 0.5, 0.5)])
    expected, count = light_at(spots, 128), len(candidates())
    parent = build.link("Level", None)
    for obj in scene.objects:
        obj.parent = parent if obj != parent else None
    parent.scale, parent.location = (scale,) * 3, (offset, offset, 0)
    scene.unit_settings.scale_length = 1 / scale
    bpy.data.lights[0].energy *= scale**2
    assert light_at(spots + np.array([offset, offset, 0]), 128) == pytest.approx(
        expected, abs=0.04 * float(expected.max())
    )
    result = api.place(quick())
    inside = result.layout.positions - [offset, offset, 0]
    assert len(result.candidates.points) == pytest.approx(count, abs=3)
    assert ((inside > 0.09) & (inside < [5.91, 3.91, 2.91])).all()
    assert np.abs(inside - SOLID).max(1).min() > 0.7
    assert np.array_equal(api.current_layout().positions, result.layout.positions)
    assert api.current_layout().baked.all()


def test_shared_instances_trace_like_copies():
    random = np.random.default_rng(0)
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1)
    mesh = bpy.context.object.data
    mesh.calc_loop_triangles()
    matrices = np.tile(np.eye(4), (30, 1, 1))
    matrices[:, :3, :3] = np.linalg.qr(random.normal(size=(30, 3, 3)))[0] * random.uniform(-2, 2, (30, 1, 1))
    matrices[:, :3, 3] = random.uniform(0, 12, (30, 3))
    vertices, triangles = [v.co for v in mesh.vertices], [t.vertices for t in mesh.loop_triangles]
    shape = Shape("Rock", np.array(vertices), np.array(triangles), matrices)
    points = random.uniform(0, 12, (80, 3))
    copied, shared = LevelTracer([shape], np.zeros(3)), LevelTracer([shape], np.zeros(3), flat_triangles=0)
    assert (len(copied._table.matrices), len(shared._table.matrices)) == (1, 31)
    expected, found = (survey(tracer, points, spiral(16)) for tracer in (copied, shared))
    assert found.distance == pytest.approx(expected.distance, abs=1e-3)
    assert found.normal == pytest.approx(expected.normal, abs=1e-3)
    assert shared.nearest(points, 1.5)[0] == pytest.approx(copied.nearest(points, 1.5)[0], abs=1e-3)


@pytest.mark.parametrize(("width", "blocks"), [(0.03, False), (0.3, True)])
def test_grass_does_not_block_probes_but_bushes_do(width, blocks):
    build.box((-9, -9, 0), (9, 9, 0), grey())
    api.add_bound((-2, -2, 0), (2, 2, 2))
    field = build.mesh("Field", np.random.default_rng(0).uniform([-3, -3, 0], [3, 3, 0], (12_000, 3)), [], None)
    field.instance_type = "VERTS"
    build.box((0, 0, 0), (width, 0, 0.6), grey()).parent = field
    assert admitted((1, 1, 0.3), (1, 1, 1.5)) == [not blocks, True]


def test_a_hundred_million_instanced_triangles_fit():
    line = np.linspace(0, 1, 160)
    tile = moved_to(build.terrain(line, line, np.zeros((160, 160)), grey()), "Tile", linked=False)
    for x, y in np.ndindex(45, 45):
        instance(tile).location = (x, y, 0)
    api.add_bound((20, 20, -1), (24, 24, 2))
    with opened() as level:
        assert space_in(level).admits(np.array([[22.3, 22.3, 1], [22.3, 22.3, -0.5]])).tolist() == [True, False]
