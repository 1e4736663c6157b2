"""Unity scenes as Blender levels."""

import shutil

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.diagnostics import collect
from probesmith.engines.unity.probes.prefab_writer import HEADER, ROOT, group_text
from probesmith.engines.unity.probes.probe_groups import read_listed_probes
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects import bound_empties, owned, probe_objects
from probesmith.scene.unity import opening, origin
from probesmith.scene.unity.blend_models import all_blocks
from support import SHARED, codes, needs_shared, only
from unity_models import TRIANGLE_MESH
from unity_projects import PLANE, UnityProject, placed, ref, xyz


@pytest.fixture
def level(tmp_path):
    return UnityProject(tmp_path).file("Assets/Level.unity")


def corners(obj):
    bpy.context.view_layer.update()
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])


def box(name):
    points = corners(bpy.data.objects[name])
    return np.round([points.min(0), points.max(0)], 4).tolist()


def test_axes_sides_and_sheared_objects(level):
    level.mesh("Box", position=(1, 2, 3), scale=(2, 4, 6))
    level.mesh("Floor", PLANE)
    stretched = level.game_object("Stretched", scale=(3, 1, 1)).transform
    level.mesh("Sheared", rotation=(0, 0, np.sin(np.pi / 8), np.cos(np.pi / 8)), parent=stretched)
    api.open_scene(path := level.save())
    assert box("Box") == [[-2, -6, 0], [0, 0, 4]]
    assert {tuple(face.normal) for face in bpy.data.objects["Floor"].data.polygons} == {(0, 0, 1)}
    assert box("Sheared")[1] == pytest.approx([3 * 0.5**0.5, 0.5, 0.5**0.5], abs=1e-4)
    assert bpy.context.scene[tags.UNITY].to_dict() == {"version": 1, "scenes": [str(path)]}


def test_instances_share_their_mesh_unless_their_materials_differ(level):
    prefab, red = (
        level.project.file("Assets/Crate.prefab"),
        level.project.material("Red", colours={"_Color": (1, 0, 0, 1)}),
    )
    crate = prefab.mesh("Crate")
    prefab.save()
    for row in range(3):
        level.instance(prefab.guid, placed(crate.transform, (row, 0, 0)))
    level.instance(prefab.guid, [(crate.renderer, "m_Materials.Array.data[0]", red), (crate.id, "m_Name", "光" * 99)])
    api.open_scene(level.save())
    *plain, painted = (obj for obj in bpy.data.objects if obj.type == "MESH")
    assert [(obj.name, obj.data.users) for obj in plain] == [("Crate", 3), ("Crate.001", 3), ("Crate.002", 3)]
    assert (painted.name[:3], painted.data.materials[0].name, len(painted.data.uv_layers)) == ("光光光", "Red", 1)


def test_contribute_gi_and_shadow_casting(level):
    level.mesh("Wall")
    level.mesh("Door", static=False)
    level.mesh("Shadowless", shadows=0)
    level.mesh("Blocker", shadows=3)
    notes = api.open_scene(level.save())
    meshes = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    assert {obj.name: (tags.is_dynamic(obj), obj.visible_shadow, obj.visible_camera) for obj in meshes} == {
        "Wall": (False, True, True),
        "Door": (True, True, True),
        "Shadowless": (False, False, True),
        "Blocker": (False, True, False),
    }
    assert only(notes, "not-static").objects == ("Door",)


def test_when_nothing_is_static_all_but_rigidbodies_count(level):
    level.mesh("Wall", static=False)
    level.add(level.mesh("Ball", static=False).id, 54, "Rigidbody", m_IsKinematic=0)
    assert codes(api.open_scene(level.save()), "warning") == ["nothing-static"]
    assert [tags.is_dynamic(bpy.data.objects[name]) for name in ("Wall", "Ball")] == [False, True]


def test_a_static_mesh_that_is_missing_does_not_make_the_rest_static(level):
    level.mesh("Wall", ref(1, "ab" * 16))
    level.mesh("Door", static=False)
    assert codes(api.open_scene(level.save()), "warning") == ["asset-missing"]
    assert tags.is_dynamic(bpy.data.objects["Door"])


def test_faces_that_blender_cannot_hold_are_left_out(level):
    parts = [{"firstByte": 0, "indexCount": 6}, {"firstByte": 0, "indexCount": 3}]
    mesh = TRIANGLE_MESH | {"m_IndexBuffer": "000001000200000000000200", "m_SubMeshes": parts}
    level.mesh("Shard", ref(level.put(43, "Mesh", mesh)))
    api.open_scene(level.save())
    data = bpy.data.objects["Shard"].data
    assert (len(data.polygons), data.validate()) == (1, False)


@pytest.mark.parametrize(
    "batch", [{"m_StaticBatchInfo": {"firstSubMesh": 1, "subMeshCount": 1}}, {"m_SubsetIndices": "01000000"}]
)
def test_a_renderer_draws_only_its_part_of_a_static_batch(level, batch):
    mesh = TRIANGLE_MESH | {"m_SubMeshes": [{"firstByte": 0, "indexCount": 3}] * 3}
    whole = level.mesh("Plain", combined := ref(level.put(43, "Mesh", mesh)), position=(0, 7, 0))
    for name, root in (("InWorld", 0), ("InRoot", whole.transform)):
        part = level.mesh(name, combined, position=(9, 9, 9), scale=(2, 2, 2))
        level.objects[part.renderer][2].update(batch, m_StaticBatchRoot=ref(root))
    api.open_scene(level.save())
    assert box("InRoot") == box("Plain") == (np.add(box("InWorld"), (0, 0, 7))).tolist()
    assert len(bpy.data.objects["InWorld"].data.polygons) == 1


@pytest.mark.parametrize("size", [1, 2])
def test_a_prefab_is_a_level_in_its_own_space(level, size):
    prefab = level.project.file("Assets/Room.prefab")
    root = prefab.game_object("Room", (50, 5, 0), (0, 0.6, 0, 0.8), (size,) * 3).transform
    prefab.mesh("Box", position=(1, 0, 0), parent=root)
    prefab.add(prefab.game_object("Spot", parent=root).id, 108, "Light", m_Type=0)
    assert codes(api.open_scene(prefab.save())) == ["prefab-as-level"] + ["prefab-root-scaled"] * (size > 1)
    assert np.divide(box("Box"), size).tolist() == [[-1.5, -0.5, -0.5], [-0.5, 0.5, 0.5]]
    assert bpy.data.objects["Spot"].matrix_world.col[2][:3] == pytest.approx((0, 1, 0), abs=1e-6)
    middle = [*np.mean(box("Box"), axis=0), 1]
    assert api.UnityOptions().matrix(bpy.context.scene) @ middle == pytest.approx((1, 0, 0, 1))


def test_a_project_without_settings_is_a_warning(level):
    level.mesh("Box")
    shutil.rmtree(level.project.root / "ProjectSettings")
    assert codes(api.open_scene(level.save()), "warning") == ["no-project-settings"]


def test_bounds_and_probes_come_along_and_go_back_unchanged(level, tmp_path):
    for name in ("Probe Bound (1)", "Trigger"):
        owner = level.game_object(name, (1, 0, 0), scale=(2, 1, 1)).id
        level.add(owner, 65, "BoxCollider", m_Size=xyz((1, 3, 5)), m_Center=xyz((1, 1.5, 0)))
    level.probes([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], position=(1, 2, 3))
    level.add(
        level.game_object("Mirror", (4, 5, 6)).id,
        215,
        "ReflectionProbe",
        m_BoxSize=xyz((2, 4, 6)),
        m_BoxOffset=xyz((0, 0, 0)),
    )
    api.open_scene(level.save())
    scene = bpy.context.scene
    (bound,) = bound_empties.read_bounds(scene).included
    assert (bound.matrix[:3, 3], bound.half_size) == (pytest.approx([-3, 0, 1.5]), pytest.approx([1, 2.5, 1.5]))
    assert not any(map(owned.is_pinned, probe_objects.light_probe_objects(scene)))
    api.export(tmp_path / "Out.prefab", layout=probe_objects.read_probes(scene))
    back = read_listed_probes(tmp_path / "Out.prefab")
    assert back.positions.tolist() == [[1, 2, 3], [2, 2, 3], [1, 3, 3], [1, 2, 4]]
    assert (back.reflections.low.tolist(), back.reflections.high.tolist()) == ([[3, 3, 3]], [[5, 7, 9]])


def test_only_groups_that_are_not_ours_are_to_be_switched_off(level):
    def groups(**options):
        api.open_scene(level.save())
        with collect() as log:
            origin.report_other_groups(bpy.context.scene, **options)
        return [(one.code, one.objects) for one in log.diagnostics]

    level.mesh("Floor")
    assert groups() == []
    level.project.write("Assets/Ours.prefab", HEADER + group_text(ROOT, "Ours", np.eye(4, 3)))
    level.instance(level.project.guid("Assets/Ours.prefab"))
    assert (groups(), groups(thinned=True)) == ([], [("scene-has-probes", ("Ours",))])
    level.probes([(5, 5, 5)], parent=level.game_object("Hall").transform)
    assert groups() == [("scene-has-probes", ("Hall/Light Probe Group",))]


def test_pins_exclusions_and_importance(level):
    box, sphere = {"m_Size": xyz((2, 2, 2)), "m_Center": xyz((0, 0, 0))}, {"m_Radius": 2, "m_Center": xyz((0, 1, 0))}
    level.add(level.game_object("Probe Bound x2,5 (1)").id, 65, "BoxCollider", **box, m_Enabled=0)
    level.add(level.game_object("Probe Bound Box2").id, 65, "BoxCollider", **box)
    level.add(level.game_object("Probe Exclusion", scale=(1, 3, 1)).id, 135, "SphereCollider", **sphere)
    holder = level.game_object("Probe Pins", (1, 0, 0)).transform
    level.game_object("Probe Pin (1)", (0, 2, 3), parent=holder)
    level.game_object("Probe Pin (2)", active=False)
    api.open_scene(level.save())
    scene = bpy.context.scene
    bounds = bound_empties.read_bounds(scene)
    assert sorted(bound.importance for bound in bounds.included) == [1, 2.5]
    (hole,) = bounds.excluded
    assert (hole.is_sphere, *hole.half_size, *hole.matrix[:3, 3]) == pytest.approx((True, 6, 6, 6, 0, 0, 3))
    assert probe_objects.pinned_positions(scene).tolist() == [[-1, -3, 2]]
    assert len(api.current_layout()) == 0


def test_an_import_keeps_the_scene_and_its_units(level, scene):
    mine, scene.unit_settings.scale_length = build.link("Box", None), 0.01
    level.mesh("Box", position=(0, 2, 0))
    api.import_scene(level.save(), scene=scene)
    assert (mine.name, box("Box.001")) == ("Box", [[-50, -50, 150], [50, 50, 250]])


def test_a_failure_leaves_the_open_file_as_it_was(level, scene, monkeypatch):
    def cancel(*_):
        raise KeyboardInterrupt

    build.link("Mine", None)
    level.mesh("Box")
    level.probes([(0, 0, 0)])
    before = all_blocks()
    with pytest.raises(api.ProbesmithError):
        api.open_scene(level.project.write("Assets/Bad.unity", "junk"))
    monkeypatch.setattr(opening.probe_objects, "write_light_probes", cancel)
    with pytest.raises(KeyboardInterrupt):
        api.import_scene(level.save(), scene=scene)
    assert all_blocks() == before


def lopsided_model():
    """A box that hangs on a turned parent, with a mirror modifier."""
    parent = build.link("Parent", None)
    parent.location, parent.rotation_euler.z = (10, 0, 0), np.pi / 2
    child = build.box((1, 2, 3), (2, 4, 7), build.material((1, 0, 0)))
    child.name, child.parent = "Child", parent
    child.modifiers.new("Mirror", "MIRROR")
    return child


@pytest.mark.parametrize("suffix", ["fbx", "obj", "glb", "blend"])
def test_a_model_comes_back_where_it_was_in_blender(level, suffix):
    lopsided_model()
    path = str(level.project.write(f"Assets/Model.{suffix}"))
    {
        "fbx": lambda: bpy.ops.export_scene.fbx(filepath=path),
        "obj": lambda: bpy.ops.wm.obj_export(filepath=path, export_object_groups=True),
        "glb": lambda: bpy.ops.export_scene.gltf(filepath=path, export_apply=True),
        "blend": lambda: bpy.ops.wm.save_as_mainfile(filepath=path, copy=True),
    }[suffix]()
    level.instance(level.project.guid(f"Assets/Model.{suffix}"))
    api.open_scene(level.save())
    (obj,) = (obj for obj in bpy.data.objects if obj.type == "MESH")
    assert obj.name.startswith("Child")
    assert box(obj.name) == [[6, -2, 3], [8, 2, 7]]
    obj.data.calc_loop_triangles()
    triangles = corners(obj)[[list(triangle.vertices) for triangle in obj.data.loop_triangles]]
    assert np.linalg.det(triangles).sum() / 6 == pytest.approx(16, abs=1e-3)


def test_a_blend_model_runs_no_code_and_leaves_nothing_behind(level, monkeypatch, tmp_path):
    child, witness = lopsided_model(), tmp_path / "ran"
    script = bpy.data.texts.new("run.py")
    script.write(f"open({str(witness)!r}, 'w')")
    script.use_module, child["script"] = True, script
    for owner, name in (
        (child, "hide_render"),
        (child.modifiers[0], "merge_threshold"),
        (bpy.context.scene, "use_gravity"),
    ):
        owner.driver_add(name).driver.expression = f"open({str(witness)!r}, 'w').close() or 0"
    bpy.ops.wm.save_as_mainfile(filepath=str(level.project.write("Assets/Model.blend")), copy=True)
    scene = build.empty_scene()
    witness.unlink(missing_ok=True)
    mine = build.link("Child", None)
    level.instance(level.project.guid("Assets/Model.blend"))
    monkeypatch.setattr(bpy.context.preferences.filepaths, "use_scripts_auto_execute", True)
    api.import_scene(level.save(), scene=scene)
    bpy.context.view_layer.update()
    assert not witness.exists()
    assert (mine.name, sorted(obj.name for obj in bpy.data.objects)) == ("Child", ["Child", "Child.001"])
    assert [len(blocks) for blocks in (bpy.data.texts, bpy.data.libraries, bpy.data.scenes, bpy.data.meshes)] == [
        0,
        0,
        1,
        1,
    ]


@needs_shared
def test_the_workshop():
    notes = api.open_scene(SHARED / "unity-projects/workshop/Assets/Scenes/SampleScene.unity")
    assert len(probe_objects.light_probe_objects(bpy.context.scene)) == 111
    assert "probes-repeated" in codes(notes) and codes(notes, "warning") == ["baked-lighting-off"]
    ground = box("Ground")[1][2]
    assert [box(name)[0][2] for name in ("Stud Frame", "Drywall Panel")] == pytest.approx([ground] * 2, abs=0.03)


def test_faces_with_corners_that_are_no_numbers_are_left_out(level):
    level.project.write("Assets/Shard.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv nan 0 0\nf 1 2 3\nf 1 2 4\n")
    level.instance(level.project.guid("Assets/Shard.obj"))
    assert only(api.open_scene(level.save()), "mesh-faces-broken").severity == "info"
    assert [len(obj.data.polygons) for obj in bpy.data.objects if obj.type == "MESH"] == [1]


def test_a_blend_model_that_instances_a_collection(level):
    holder = build.link("Fence", None)
    holder.instance_type, holder.instance_collection = "COLLECTION", bpy.data.collections.new("Post")
    bpy.ops.wm.save_as_mainfile(filepath=str(level.project.write("Assets/Model.blend")), copy=True)
    level.instance(level.project.guid("Assets/Model.blend"))
    found = only(api.open_scene(level.save()), "model-parts-left-out")
    assert (found.severity, found.objects) == ("warning", ("Assets/Model.blend",))
