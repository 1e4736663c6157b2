"""Each kind of mesh comes out where Unity puts it, and facing the same way."""

import numpy as np
import pytest

from plain import codes
from probesmith.diagnostics import collect
from probesmith.engines.unity.geometry.model_ids import hashed
from probesmith.engines.unity.geometry.primitives import primitive
from probesmith.engines.unity.geometry.stored import stored_mesh
from probesmith.engines.unity.objects.renderers import read_renderers
from probesmith.engines.unity.objects.scene import read_scene
from unity_models import QUAD_FBX, TRIANGLE, TRIANGLE_MESH, gltf_text, terrain_file
from unity_projects import NONE, UnityProject, placed, ref, xyz

# What every scene of Unity 2019 and later calls a model's root.
ROOT_OBJECT, ROOT_TRANSFORM = 919132149155446097, -8679921383154817045


@pytest.fixture
def project(tmp_path):
    return UnityProject(tmp_path)


@pytest.fixture
def level(project):
    return project.file("Assets/Level.unity")


def drawn(level):
    scene = read_scene([level.save()])
    return read_renderers(scene), scene.project


def told(level):
    with collect() as log:
        drawn(level)
    return [code for code in codes(log.diagnostics) if code != "nothing-static"]


def fans(mesh):
    starts = np.cumsum(mesh.sizes) - mesh.sizes
    rows = [
        (start, start + k, start + k + 1)
        for start, size in zip(starts, mesh.sizes, strict=True)
        for k in range(1, size - 1)
    ]
    return mesh.vertices[mesh.corners[np.array(rows)]]


def shape(mesh, matrix=None):
    """The box's corners, and the sum of the faces' areas along their normals."""
    corners = fans(mesh if matrix is None else mesh.moved(matrix))
    area = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).sum(0) / 2
    return np.round([corners.min((0, 1)), corners.max((0, 1)), area], 4).tolist()


def world_shape(renderer):
    return shape(renderer.mesh, renderer.matrix)


@pytest.mark.parametrize(
    ("number", "half", "area", "volume"),
    [
        (10202, [0.5, 0.5, 0.5], [0, 0, 0], 1),
        (10206, [0.5, 1, 0.5], [0, 0, 0], np.pi / 2),
        (10207, [0.5, 0.5, 0.5], [0, 0, 0], np.pi / 6),
        (10208, [0.5, 1, 0.5], [0, 0, 0], np.pi / 6 + np.pi / 4),
        (10209, [5, 0, 5], [0, 100, 0], 0),
        (10210, [0.5, 0.5, 0], [0, 0, -1], 0),
    ],
)
def test_primitives(number, half, area, volume):
    assert shape(primitive(number)) == [[-value for value in half], half, area]
    assert np.linalg.det(fans(primitive(number))).sum() / 6 == pytest.approx(volume, rel=0.025)


def test_an_override_can_use_a_mesh_of_the_scene(project, level):
    prefab = project.file("Assets/a.prefab")
    part = prefab.mesh("Part")
    prefab.save()
    level.instance(prefab.guid, [(part.filter, "m_Mesh", ref(level.put(43, "Mesh", TRIANGLE_MESH)))])
    (found,), _ = drawn(level)
    assert world_shape(found) == [[0, 0, 0], [1, 0, 2], [0, 1, 0]]
    assert found.mesh.uvs.tolist() == [[0, 0], [0, 2], [1, 0]]


def test_a_compressed_mesh():
    # Two bits each, the lowest first: 0 0 0, 0 0 2, 1 0 0, and 0 1 2.
    packed = {
        "m_Vertices": {"m_NumItems": "9", "m_Range": "3", "m_Start": "1", "m_Data": "001800", "m_BitSize": "2"},
        "m_Triangles": {"m_NumItems": "3", "m_Data": "24", "m_BitSize": "2"},
        "m_UV": {"m_NumItems": "0"},
    }
    assert fans(stored_mesh(TRIANGLE_MESH | {"m_CompressedMesh": packed})).tolist() == [(TRIANGLE + 1).tolist()]


def test_probuilder_in_a_prefab(project, level):
    prefab = project.file("Assets/a.prefab")
    part, face = prefab.mesh("Part", NONE), {"m_Indexes": "000000000100000002000000", "m_SubmeshIndex": 0}
    script = prefab.add(part.id, 114, "MonoBehaviour", m_Positions=[xyz(spot) for spot in TRIANGLE], m_Faces=[face])
    prefab.save()
    level.instance(prefab.guid)
    level.instance(prefab.guid, [(script, f"m_Faces.Array.data[0].m_Indexes.Array.data[{k}]", 1 - k) for k in (0, 1)])
    assert [world_shape(one)[2] for one in drawn(level)[0]] == [[0, 1, 0], [0, -1, 0]]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [[-1, 3, -2], [0, 3, 0], [0, 2, 0]]),
        ({"globalScale": 2}, [[-2, 6, -4], [0, 6, 0], [0, 8, 0]]),
        ({"useFileScale": 0}, [[-100, 300, -200], [0, 300, 0], [0, 20000, 0]]),
        ({"bakeAxisConversion": 1}, [[0, 3, 0], [1, 3, 2], [0, 2, 0]]),
    ],
)
def test_import_settings(project, level, settings, expected):
    project.write("Assets/a.fbx", QUAD_FBX, ModelImporter={"meshes": {"a": 0, **settings}})
    level.instance(project.guid("Assets/a.fbx"))
    assert world_shape(drawn(level)[0][0]) == expected


def test_a_single_node_is_the_root_and_stands_on_its_pivot(project, level):
    project.write("Assets/a.fbx", QUAD_FBX)
    changes = [*placed(ROOT_TRANSFORM, (10, 0, 0)), (ROOT_OBJECT, "m_StaticEditorFlags", 1)]
    level.instance(project.guid("Assets/a.fbx"), changes)
    (found,), _ = drawn(level)
    assert (found.name, found.contributes, world_shape(found)) == ("a", True, [[10, 0, 0], [11, 2, 0], [0, 0, 2]])


@pytest.mark.parametrize(
    ("table", "mesh", "owner"),
    [
        ({"fileIDToRecycleName": {100000: "Slab", 100002: "//RootNode", 4300000: "Slab"}}, 4300000, 100000),
        ({"internalIDToNameTable": [{"first": {43: 7}, "second": "Slab"}, {"first": {1: 8}, "second": "Slab"}]}, 7, 8),
        ({}, (43, "Slab"), (1, "Slab")),
        ({}, (43, "Slab"), (1, "//RootNode/root/Slab")),
    ],
)
def test_every_way_of_numbering_a_models_objects(project, level, table, mesh, owner):
    mesh, owner = (number if table else hashed(*number) for number in (mesh, owner))
    project.write("Assets/a.fbx", QUAD_FBX, ModelImporter={**table, "meshes": {"preserveHierarchy": 1}})
    level.mesh("Loose", ref(mesh, project.guid("Assets/a.fbx")))
    level.instance(project.guid("Assets/a.fbx"), [(owner, "m_Name", "Renamed")])
    (loose, renamed), _ = drawn(level)
    assert (renamed.name, renamed.mesh) == ("Renamed", loose.mesh)


def test_names_that_an_old_exporter_has_cleaned(project, level):
    project.write(
        "Assets/a.fbx",
        QUAD_FBX.replace("Slab", "Slab.001"),
        ModelImporter={"fileIDToRecycleName": {4300000: "Slab_001"}},
    )
    level.mesh("Loose", ref(4300000, project.guid("Assets/a.fbx")))
    assert [one.name for one in drawn(level)[0]] == ["Loose"]


def test_a_models_material_is_its_own_or_remapped_or_found_by_name(project, level):
    remapped, beside = project.material("Other"), project.material("Materials/Paint")
    remap = [{"first": {"type": "UnityEngine:Material", "name": "Paint"}, "second": remapped}]
    importers = [
        {"materials": {"materialLocation": 1}},
        {"externalObjects": remap},
        {"materials": {"importMaterials": 1}},
    ]
    for row, importer in enumerate(importers):
        project.write(f"Assets/{row}.fbx", QUAD_FBX, ModelImporter=importer)
        level.instance(project.guid(f"Assets/{row}.fbx"))
    (own, *others), opened = drawn(level)
    assert opened.load(own.materials[0], own.within).fields["surface"].colour == (1, 0, 0, 1)
    assert [one.materials[0]["guid"] for one in others] == [remapped["guid"], beside["guid"]]


def test_obj_groups_submeshes_and_levels_of_detail(project, level):
    text = "mtllib a.mtl\nv 0 0 0\nv 0 0 2\nv 1 0 0\ng A_LOD1\nusemtl Red\nf 1 2 3\n"
    project.write("Assets/a.obj", text + "g A_LOD0\nusemtl Blue\nf 1 2 3\nusemtl Red\nf 1 2 3\n")
    project.write("Assets/a.mtl", "newmtl Red\nKd 1 0 0\nnewmtl Blue\nKd 0 0 1\n")
    level.instance(project.guid("Assets/a.obj"))
    (found,), opened = drawn(level)
    assert (found.name, found.mesh.slots.tolist(), world_shape(found)) == (
        "A_LOD0",
        [0, 1],
        [[-1, 0, 0], [0, 0, 2], [0, 2, 0]],
    )
    assert [opened.load(one, found.within).fields["surface"].colour[:3] for one in found.materials] == [
        (0, 0, 1),
        (1, 0, 0),
    ]


def test_gltf_as_gltfast_imports_it(project, level):
    project.write("Assets/a.gltf", gltf_text(), ScriptedImporter={"instantiationSettings": {"sceneObjectCreation": 2}})
    guid = project.guid("Assets/a.gltf")
    level.mesh("Loose", ref(hashed(43, "meshes/Shape"), guid))
    level.instance(guid, [(hashed(1, "scenes/Scene/Top/Leaf"), "m_StaticEditorFlags", 1)])
    (loose, leaf), opened = drawn(level)
    assert (leaf.contributes, leaf.mesh, told(level)) == (True, loose.mesh, [])
    assert world_shape(leaf) == [[-6, 0, 0], [-5, 0, 2], [0, 1, 0]]
    assert opened.load(leaf.materials[0], leaf.within).fields["surface"].colour == pytest.approx(
        (0.5, 0, 1, 1), abs=1e-3
    )


def test_gltf_of_another_importer_is_placed_with_a_note(project, level):
    project.write("Assets/a.gltf", gltf_text())
    level.instance(project.guid("Assets/a.gltf"), [*placed(11, (0, 7, 0)), (12, "m_StaticEditorFlags", 1)])
    (leaf,), _ = drawn(level)
    assert (leaf.contributes, world_shape(leaf)[0]) == (True, [-6, 7, 0])
    assert told(level) == ["overrides-unmatched"]


@pytest.mark.parametrize(("uri", "count"), [("a%20b.bin", 1), ("../a%20b.bin", 0)])
def test_gltf_reads_no_buffer_outside_the_assets(project, level, uri, count):
    project.write("Assets/" + uri.replace("%20", " "), TRIANGLE.tobytes())
    project.write("Assets/a.gltf", gltf_text(uri))
    level.instance(project.guid("Assets/a.gltf"))
    assert (len(drawn(level)[0]), told(level)) == (count, ["asset-unreadable"] * (1 - count))


def test_terrain_with_its_holes_paint_and_trees(project, level):
    tree = project.file("Assets/Tree.prefab")
    tree.mesh("Tree", position=(50, 50, 50))
    tree.save()
    project.write("Assets/T.asset", terrain_file(tree.guid))
    owner = level.game_object("Ground", (100, 0, 0), (0, 1, 0, 0), (5, 5, 5)).id
    level.add(owner, 218, "Terrain", m_TerrainData=ref(1, project.guid("Assets/T.asset")))
    (ground, planted), _ = drawn(level)
    assert world_shape(ground) == [[100, 0, 0], [104, 10, 6], [-45, 18, 0]]
    assert [share for _, share, _ in ground.layers] == pytest.approx([0.2, 0.8])
    assert world_shape(planted)[:2] == [[103, 8.5, 5], [105, 11.5, 7]]
