"""What a Unity scene says about its characters. Unity's (x, y, z) is Blender's (-x, -z, y)."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain import codes, heard
from probesmith.engines.unity.facts import UnityFacts, decode_facts, encode_facts
from probesmith.engines.unity.navigation.evidence import evidence_from, evidence_parts, read_evidence
from probesmith.engines.unity.navigation.navmesh import tile_triangles
from probesmith.engines.unity.objects.renderers import read_renderers
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.store.manifest import floor_entries
from unity_projects import UnityProject, binary_file, ref, xyz

SQUARE = [(0, 0, 0), (0, 0, 2), (4, 0, 2), (4, 0, 0)]
POSE = {"m_Position": xyz((0, 0, 0)), "m_Rotation": xyz((0, 0, 0, 1))}


def tile(corners=SQUARE):
    header = struct.pack("<4si12xii44x", b"VAND", 16, 1, len(corners))
    polygon = struct.pack("<6H12xIBB2x", *[*range(len(corners)), 0, 0, 0][:6], 1, len(corners), 0)
    return header + np.array(corners, "<f4").tobytes() + polygon


@pytest.fixture
def scene_file(tmp_path):
    return UnityProject(tmp_path).file("Assets/Level.unity")


def baked(file, data=None, **fields):
    tiles = [{"m_MeshData": (data or tile()).hex()}]
    return file.project.asset("Assets/NavMesh.asset", 238, "NavMeshData", m_NavMeshTiles=tiles, **POSE, **fields)


def evidence_of(file):
    scene = read_scene([file.save()])
    return heard(read_evidence, scene, read_renderers(scene))


def box_of(triangles):
    return np.array([triangles.min((0, 1)), triangles.max((0, 1))])


@pytest.mark.parametrize("binary", [False, True])
def test_the_scenes_own_navmesh_as_text_and_binary(scene_file, binary):
    reference = baked(scene_file, m_OffMeshLinks=[{"m_Start": xyz((1, 0, 1)), "m_End": xyz((9, 3, 1))}])
    if binary:
        fields = {"m_NavMeshTiles": [{"m_MeshData": np.frombuffer(tile(), np.uint8)}], **POSE}
        scene_file.project.write("Assets/NavMesh.asset", binary_file({23800000: (238, fields)}))
    scene_file.put(196, "NavMeshSettings", {"m_NavMeshData": reference})
    found, notes = evidence_of(scene_file)
    assert (box_of(found.navigation).tolist(), len(found.navigation)) == ([[-4, -2, 0], [0, 0, 0]], 2)
    assert (found.links.tolist(), notes) == ([] if binary else [[[-1, -1, 0], [-9, -1, 3]]], ())


def test_a_surface_carries_its_navmesh_along_but_does_not_scale_it(scene_file):
    owner = scene_file.game_object("Surface", (10, 1, 0), (0, 0.5**0.5, 0, 0.5**0.5), (3, 3, 3)).id
    scene_file.add(owner, 114, "MonoBehaviour", m_NavMeshData=baked(scene_file))
    scene_file.add(owner, 114, "MonoBehaviour", m_StartPoint=xyz((0, 0, 1)), m_EndPoint=xyz((0, 2, 0)))
    found = evidence_of(scene_file)[0]
    assert box_of(found.navigation) == pytest.approx(np.array([(-12, 0, 1), (-10, 4, 1)]))
    assert found.links == pytest.approx(np.array([[(-11, 0, 1), (-10, 0, 3)]]))
    assert found.sources == ("Surface",)


@pytest.mark.parametrize("data", [tile()[:90], b"JUNK" + tile()[4:], tile([(np.nan, 0, 0)] * 3), None])
def test_a_damaged_or_missing_navmesh_is_a_warning(scene_file, data):
    reference = baked(scene_file, data) if data else ref(23800000, "f" * 32)
    scene_file.put(196, "NavMeshSettings", {"m_NavMeshData": reference})
    found, notes = evidence_of(scene_file)
    assert (len(found.navigation), codes(notes)) == (0, ["navigation-unreadable"])


@given(st.integers(0, len(tile()) - 1), st.integers(0, 255))
def test_a_changed_byte_gives_finite_triangles_or_an_error_that_is_caught(place, value):
    data = bytearray(tile())
    data[place] = value
    try:
        assert np.isfinite(tile_triangles(bytes(data))).all()
    except (ValueError, IndexError):
        assert data != tile()


def test_starts_with_their_sizes(scene_file):
    hero = scene_file.game_object("Hero", (1, 0, 2), scale=(2, 2, 2)).id
    sizes = {"m_Height": 2, "m_Radius": 0.4, "m_StepOffset": 0.5, "m_SlopeLimit": 50, "m_Center": xyz((0, 1, 0))}
    scene_file.add(hero, 143, "CharacterController", **sizes)
    scene_file.add(scene_file.game_object("Ghost").id, 195, "NavMeshAgent", m_Height=1, m_Radius=0.2)
    scene_file.add(scene_file.game_object("Eye").id, 20, "Camera")
    scene_file.objects[scene_file.game_object("Ball").id][2]["m_TagString"] = "Player"
    scene_file.game_object("Spawn 1", parent=scene_file.game_object("Spawns").transform)
    scene_file.game_object("PlayerStart", active=False)
    scene_file.mesh("Spawn Room")
    found = evidence_of(scene_file)[0]
    kinds = {"Hero": "player", "Ghost": "agent", "Eye": "camera", "Ball": "player", "Spawns/Spawn 1": "player"}
    assert {start.name: start.kind for start in found.starts} == kinds
    assert (found.starts[0].position, found.character.height) == ((-1, -2, 2), 4)
    assert decode_facts(encode_facts(UnityFacts(scenes=(), evidence=found)), "").evidence.starts == found.starts


def test_fences_count_but_not_triggers_doors_or_markers(scene_file):
    box = {"m_Size": xyz((4, 2, 0.2)), "m_Center": xyz((0, 1, 0))}
    scene_file.add(scene_file.game_object("Fence", (5, 0, 0), static=False).id, 65, "BoxCollider", **box)
    scene_file.mesh("Wall", position=(0, 0, 9))
    scene_file.add(scene_file.game_object("Zone").id, 65, "BoxCollider", **box, m_IsTrigger=1)
    scene_file.add(scene_file.game_object("Probe Bound").id, 65, "BoxCollider", **box)
    scene_file.add(scene_file.mesh("Door", static=False).id, 65, "BoxCollider", **box)
    found = evidence_of(scene_file)[0].colliders
    assert box_of(found) == pytest.approx(np.array([(-7, -0.1, 0), (-3, 0.1, 2)]))
    normals = np.cross(found[:, 1] - found[:, 0], found[:, 2] - found[:, 0])
    assert (np.sum(normals * (found.mean(1) - (-5, 0, 1)), 1) > 0).all()


def test_what_probes_light_counts_at_its_anchor(scene_file):
    scene_file.mesh("Wall")
    scene_file.mesh("Coin", position=(1, 3, 0), static=False)
    scene_file.mesh("Clouds", scale=(50, 1, 50), static=False)
    scene_file.objects[scene_file.mesh("Unlit", static=False).renderer][2]["m_LightProbeUsage"] = 0
    anchor = ref(scene_file.game_object("Anchor", (0, 1, 7)).transform)
    scene_file.objects[scene_file.mesh("Door", static=False).renderer][2]["m_ProbeAnchor"] = anchor
    assert evidence_of(scene_file)[0].anchors.tolist() == [[-1, 0, 3], [0, 0, 0], [0, -7, 1]]


def fence(file, name, x, parent=None, collider=None, **fields):
    made = file.game_object(name, (x, 0, 0), static=False, **({"parent": parent.transform} if parent else {}))
    file.objects[made.id][2].update(fields)
    file.add(made.id, 65, "BoxCollider", m_Size=xyz((0.2, 2, 4)), m_Center=xyz((0, 1, 0)), **collider or {})
    return made


def fences_of(file):
    return sorted({round(-x) for x in evidence_of(file)[0].colliders[..., 0].flat})


def settings(file, name, class_id, kind, lines):
    text = f"%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:\n--- !u!{class_id} &1\n{kind}:\n  {lines}\n"
    file.project.write(f"ProjectSettings/{name}.asset", text)


@pytest.mark.parametrize(("player", "walls"), [("none", [1, 4]), ("named", [1, 3, 4]), ("tagged", [1, 3, 4])])
def test_only_what_collides_with_the_players_layer_is_a_wall(scene_file, player, walls):
    # Layer 8 meets only the camera's layer 11, and layer 9 only the player's layer 10.
    meets = np.ones((32, 32), bool)
    meets[8:10], meets[:, 8:10] = False, False
    meets[[8, 11, 9, 10], [11, 8, 10, 9]] = True
    matrix = np.packbits(meets, axis=1, bitorder="little").tobytes().hex()
    settings(scene_file, "DynamicsManager", 55, "PhysicsManager", f"m_LayerCollisionMatrix: {matrix}")
    if player == "named":
        settings(
            scene_file, "TagManager", 78, "TagManager", "layers:" + "\n  - " * 11 + "Player\n  m_SortingLayers: []"
        )
    if player == "tagged":
        scene_file.objects[scene_file.game_object("Hero").id][2].update(m_TagString="Player", m_Layer=10)
    fence(scene_file, "Wall", 1)
    fence(scene_file, "Confiner", 2, m_Layer=8)
    fence(scene_file, "Player Clip", 3, m_Layer=9)
    fence(scene_file, "Included", 4, collider={"m_IncludeLayers": {"m_Bits": 1 + 2**10}}, m_Layer=8)
    fence(scene_file, "Excluded", 5, collider={"m_ExcludeLayers": {"m_Bits": 1 + 2**10}})
    fence(scene_file, "Checkpoint", 6, m_Layer=2)
    assert fences_of(scene_file) == walls
    assert len(read_evidence(read_scene([scene_file.save()]), [], every_layer=True).colliders) == 6 * 12


def test_what_a_build_leaves_out_is_neither_wall_nor_prop(scene_file):
    fence(scene_file, "Wall", 1)
    notes = fence(scene_file, "Notes", 2, m_TagString="EditorOnly")
    scene_file.mesh("Dummy", static=False, parent=fence(scene_file, "Child", 3, notes).transform)
    assert (fences_of(scene_file), len(evidence_of(scene_file)[0].anchors)) == ([1], 0)


def test_an_agents_lift_and_whole_links_are_kept_and_older_files_have_the_links(scene_file):
    drone = scene_file.game_object("Drone", scale=(1, 2, 1)).id
    scene_file.add(drone, 195, "NavMeshAgent", m_Height=1, m_Radius=0.2, m_BaseOffset=2.5)
    scene_file.add(drone, 114, "MonoBehaviour", m_StartPoint=xyz((0, 0, 0)), m_EndPoint=xyz((0, 9, 0)))
    found = evidence_of(scene_file)[0]
    kept = decode_facts(encode_facts(UnityFacts(scenes=(), evidence=found)), "").evidence
    assert (kept.starts[0].lift, kept.paths.tolist()) == (5, [[[0, 0, 0], [0, 0, 9]]])
    header, arrays = evidence_parts(found)
    del header["starts"][0]["lift"], arrays["evidence.paths"]
    older = evidence_from(header, arrays)
    assert (older.starts[0].lift, older.paths.tolist()) == (0, found.paths.tolist())


def test_only_what_hangs_out_of_reach_of_the_floors_makes_a_layout_stale(scene_file):
    scene_file.mesh("Floor", position=(0, -0.5, 0), scale=(20, 1, 20))
    scene_file.mesh("Gallery", position=(8, 5, 0), scale=(4, 0.2, 20))
    scene_file.mesh("Wall", position=(-10, 5, 0), scale=(0.2, 10, 20))
    before = floor_entries(evidence_of(scene_file)[0])
    scene_file.mesh("Coin", position=(1, 2, 0), static=False)
    scene_file.mesh("Guard", position=(8, 6, 3), static=False)
    assert floor_entries(evidence_of(scene_file)[0]) == before
    scene_file.mesh("Trophy", position=(-9.7, 6, 0), static=False)
    found = evidence_of(scene_file)[0]
    assert found.aloft.tolist() == [[9.7, 0, 6]]
    assert floor_entries(found) != before == floor_entries(found, version=1)
