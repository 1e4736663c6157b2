"""Damaged, oversized and oddly saved files give the right answer, a diagnostic or an error."""

import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plain import SHARED, codes, needs_shared, only
from probesmith.diagnostics import collect
from probesmith.engines.unity.objects.markers import read_volumes, report_unread_components
from probesmith.engines.unity.objects.renderers import read_renderers
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.probes.probe_groups import probes_of, read_listed_probes
from probesmith.engines.unity.project import limits
from probesmith.engines.unity.project.binary import BinaryFile
from probesmith.engines.unity.project.documents import Document, parse
from probesmith.engines.unity.project.raw_text import respelled
from probesmith.errors import ProbesmithError
from unity_models import QUAD_FBX, TRIANGLE_MESH, gltf_text, terrain_file
from unity_projects import HEADER, UnityProject, binary_file, nested, placed, ref, xyz

POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n"


def read_all(path):
    with collect() as log:
        scene = read_scene([path])
        return probes_of(scene), read_renderers(scene), read_volumes(scene), log.diagnostics


def outcome(read):
    try:
        return read()
    except ProbesmithError as error:
        return error


def small_project(folder):
    """The scene's path, and every file that it needs."""
    project = UnityProject(folder)
    prefab, level = project.file("Assets/Tisch ü.prefab"), project.file("Assets/Level.unity")
    root = prefab.mesh("Größe", ref(prefab.put(43, "Mesh", TRIANGLE_MESH)))
    group = prefab.probes([(1, 0, 0), (0, 1.5, 0)], parent=root.transform)
    prefab.add(root.id, 205, "LODGroup", m_LODs=[{"renderers": [{"renderer": ref(root.renderer)}]}])
    level.instance(prefab.guid, [*placed(root.transform, (0, 0, 2)), (group, "m_SourcePositions.Array.size", 2)])
    level.add(level.game_object("Probe Bound").id, 65, "BoxCollider", m_Size=xyz((1, 1, 1)), m_Center=xyz((0, 0, 0)))
    level.add(level.game_object("Ground").id, 218, "Terrain", m_TerrainData=ref(1, project.guid("Assets/T.asset")))
    files = [project.write("Assets/T.asset", terrain_file(prefab.guid))]
    for name, text in (("Assets/a.fbx", QUAD_FBX), ("Assets/b.gltf", gltf_text())):
        files.append(project.write(name, text, ModelImporter={"meshes": {"globalScale": 2}}))
        level.instance(project.guid(name))
    return level.save(), [level.save(), prefab.save(), *files, folder / "Assets/a.fbx.meta"]


@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-32", "\n"), ("cp1252", "\r")],
)
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    path, files = small_project(tmp_path)
    for file in [*files[:2], *tmp_path.rglob("*.meta")]:
        file.write_bytes(file.read_text(encoding="utf-8").replace("\n", ending).encode(encoding))
    probes, renderers, bounds, notes = read_all(path)
    assert (probes.positions.tolist(), len(renderers), len(bounds), notes) == ([[1, 0, 2], [0, 1.5, 2]], 5, 1, ())


def test_decimal_commas_are_read_unless_they_may_be_thousands(tmp_path):
    path, files = small_project(tmp_path)
    for file in files[:2]:
        file.write_bytes(re.sub(rb"(?<=\d)\.(?=\d+[,}\n])", b",", file.read_bytes()))
    probes, renderers, _, notes = read_all(path)
    assert (probes.positions.tolist(), len(renderers), notes) == ([[1, 0, 2], [0, 1.5, 2]], 5, ())
    assert respelled(b"a: 1,250\nb: {x: 0.5, y: 1}\n") == b"a: 1,250\nb: {x: 0.5, y: 1}\n"


@needs_shared
@settings(max_examples=30)
@given(st.floats(0.001, 0.99), st.booleans())
def test_a_real_scene_that_is_cut_is_refused(tmp_path, share, at_line_end):
    data = (SHARED / "unity-projects/course/Assets/Scenes/LightProbes.unity").read_bytes()
    end = int((0.2 + 0.8 * share) * len(data))
    (path := tmp_path / "a.unity").write_bytes(data[: data.rindex(b"\n", 0, end) + 1 if at_line_end else end])
    with pytest.raises(ProbesmithError, match="cut short"):
        read_scene([path])


def test_a_cut_prefab_and_objects_that_a_merge_lost(tmp_path):
    path, files = small_project(tmp_path)
    files[1].write_bytes(files[1].read_bytes()[:-5])
    assert only(read_all(path)[3], "cut-file").objects == ("Assets/Tisch ü.prefab",)
    level = UnityProject(tmp_path).file("Assets/Merged.unity")
    level.mesh("Orphan", parent=77)
    assert only(read_all(level.save())[3], "objects-absent").severity == "warning"


@pytest.mark.parametrize(
    ("copy", "code", "severity"),
    [("edited", "duplicate-guid", "warning"), ("same", "duplicate-guid", "info"), ("gone", "leftover-meta", "info")],
)
def test_two_meta_files_with_one_guid(tmp_path, copy, code, severity):
    project = UnityProject(tmp_path)
    level, prefab = project.file("Assets/Level.unity"), project.file("Assets/Props/Wall.prefab")
    prefab.mesh("Wall")
    level.instance(prefab.guid)
    original, other = (
        prefab.save(),
        tmp_path / ("Assets/W.prefab" if copy == "gone" else "Assets/Props/Wall - Copy.prefab"),
    )
    shutil.copy(f"{original}.meta", f"{other}.meta")
    if copy != "gone":
        other.write_text(prefab.text().replace("Wall", "Wall" if copy == "same" else "Edited"))
    _, (wall,), _, (note,) = read_all(level.save())
    assert (wall.name, note.code, note.severity, len(note.objects)) == ("Wall", code, severity, 1 + (copy != "gone"))


def test_a_meta_file_that_is_a_pointer_is_named(tmp_path):
    path, files = small_project(tmp_path)
    files[1].with_name(files[1].name + ".meta").write_text(POINTER)
    assert only(read_all(path)[3], "lfs-pointer").objects == ("Assets/Tisch ü.prefab.meta",)


@pytest.mark.parametrize("library", ["there", "missing"])
def test_an_obj_in_another_spelling(tmp_path, library):
    project = UnityProject(tmp_path)
    text = "mtllib a.mtl\rv 0 0 0\rv 1,5 0 0\rv 0 1 0\rusemtl Red\rf 1 2 3\r"
    project.write("Assets/a.obj", text.encode("utf-16"))
    if library == "there":
        project.write("Assets/a.mtl", "newmtl Red\nKd 0,5 0 0\n".encode("utf-16"))
    level = project.file("Assets/Level.unity")
    level.instance(project.guid("Assets/a.obj"))
    _, (shard,), _, notes = read_all(level.save())
    assert (np.abs(shard.mesh.vertices).max(), codes(notes, "info")) == (
        1.5,
        ["asset-missing"] * (library == "missing"),
    )
    if library == "there":
        material = read_scene([level.save()]).project.load(shard.materials[0], shard.within)
        assert material.fields["surface"].colour[:3] == (0.5, 0, 0)


def test_what_unity_writes_beyond_yaml(tmp_path):
    text = b"A:\n  symbols:\n    : DEBUG\n  m_Name: Wall: north\n  value: *x\n  note: a\x01b\n"
    assert parse(text, tmp_path) == {
        "A": {"symbols": {"": "DEBUG"}, "m_Name": "Wall: north", "value": "*x", "note": "ab"}
    }


@settings(max_examples=100)
@given(st.lists(st.text("a1.-[] '\n:#é", max_size=5), max_size=3), st.sampled_from(["\n", "\r\n"]))
def test_the_shortcut_for_overrides_agrees_with_the_parser(tmp_path, values, ending):
    entry = "    - target: {{fileID: -1, guid: a0,\n        type: 3}}\n      propertyPath: 'a[0]'\n      value: {}\n"
    body = "".join(entry.format(value) + "      objectReference: {fileID: 0}\n" for value in ["A b", "", *values])
    data = f"PrefabInstance:\n  m_Modification:\n    m_Modifications:\n{body}  m_SourcePrefab: {{}}\n".replace(
        "\n", ending
    ).encode()
    (path := tmp_path / "a.prefab").write_bytes(b"--- !u!1001 &1\n" + data)
    expected = outcome(lambda: parse(data.replace(b"\r", b""), path)["PrefabInstance"])
    if isinstance(expected, ProbesmithError):
        with pytest.raises(ProbesmithError, match="damaged"):
            Document(path).fields(1)
    else:
        assert Document(path).fields(1) == expected


JUNK = [
    b"",
    b"{",
    b"}",
    b"[",
    b"- ",
    b": ",
    b"\n",
    b"nan",
    b"1e999",
    b"-1",
    b"0",
    b"*a",
    b"\xff",
    b"\0",
    b"9" * 30,
    b"'",
]
EDITS = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 12), st.sampled_from(JUNK)), min_size=1, max_size=3)


@pytest.mark.parametrize("victim", range(6))
@pytest.mark.slow
def test_any_damage_gives_a_level_or_a_message(tmp_path, victim):
    path, files = small_project(tmp_path)
    sound, outcomes = files[victim].read_bytes(), []

    @settings(max_examples=40)
    @given(EDITS, st.booleans())
    def check(edits, in_place):
        data = bytearray(sound)
        for spot, length, junk in edits:
            start = spot * 7919 % len(data)
            data[start : start + (len(junk) if in_place else length)] = junk
        files[victim].write_bytes(data)
        found = outcome(lambda: read_all(path))
        outcomes.append(type(found))
        if isinstance(found, ProbesmithError):
            # Only the scene and the prefab that holds its probes can stop a run.
            assert victim < 2 and str(tmp_path / "Assets") in str(found)
            return
        probes, renderers, _, _ = found
        assert np.isfinite(probes.positions).all()
        assert all(one.mesh.corners.max() < len(one.mesh.vertices) for one in renderers)

    check()
    assert tuple in outcomes


def test_binary_values_come_out_as_text_would(tmp_path):
    fields = {
        "name": "abc",
        "data": np.array([1, -2, 3], "<i2"),
        "list": [{"x": 0.5}],
        "to": {"m_FileID": 1, "m_PathID": 7},
    }
    (path := tmp_path / "a.asset").write_bytes(data := binary_file({5: (156, fields)}, ["0123456789abcdef" * 2]))
    found = dict(BinaryFile(path).fields(5))
    assert found.pop("data").tolist() == [1, -2, 3]
    assert found == {"name": "abc", "list": [{"x": "0.5"}], "to": {"fileID": "7", "guid": "0123456789abcdef" * 2}}
    path.write_bytes(data.replace(b"list", b"l\xffst"))
    with pytest.raises(ProbesmithError, match="damaged"):
        BinaryFile(path)


def test_each_kind_of_trouble_has_its_code(tmp_path):
    project = UnityProject(tmp_path)
    level = project.file("Assets/Level.unity")
    assets = {"a.fbx": POINTER, "b.prefab": POINTER, "c.fbx": None, "d.obj": None, "e.fbx": "junk", "f.dae": "<xml>"}
    for name, content in assets.items():
        project.write(f"Assets/{name}", content)
        level.instance(project.guid(f"Assets/{name}"), [(5, "m_StaticEditorFlags", 1)])
    kept = level.mesh("Kept")
    level.add(kept.id, 424242, "FromTheFuture")
    level.add(kept.id, 199, "ParticleSystemRenderer")
    with collect() as log:
        scene = read_scene([level.save()])
        assert [one.name for one in read_renderers(scene)] == ["Kept"]
        report_unread_components(scene)
    found = log.diagnostics
    assert only(found, "lfs-pointer").objects == ("Assets/a.fbx", "Assets/b.prefab")
    assert only(found, "asset-missing").objects == ("Assets/c.fbx", "Assets/d.obj")
    assert [one.objects for one in found if one.code == "asset-unreadable"] == [("Assets/e.fbx",), ("Assets/f.dae",)]
    assert (only(found, "components-left-out").objects, codes(found, "info")) == (("Kept",), ["components-left-out"])


@pytest.mark.parametrize(
    ("name", "changes", "severity"),
    [
        ("Wall.prefab", [], "warning"),
        ("Wall_Picture_02.prefab", [], "warning"),
        ("Crate.prefab", [(6, "m_Mass", 2)], "info"),
        ("Crate.prefab", [(6, "m_Mass", 2), (5, "m_StaticEditorFlags", 1)], "warning"),
        ("Wall.prefab", [(5, "m_Name", "Wall"), (5, "m_IsActive", 0)], "info"),
        ("Wall.fbx", [(5, "m_StaticEditorFlags", 1)], "warning"),
        ("Enemy.fbx", [], "info"),
    ],
)
def test_what_is_lost_decides_the_severity(tmp_path, name, changes, severity):
    level = UnityProject(tmp_path).file("Assets/Level.unity")
    level.project.write(f"Assets/{name}")
    level.mesh("Floor")
    level.instance(level.project.guid(f"Assets/{name}"), changes)
    assert only(read_all(level.save())[3], "asset-missing").severity == severity


@pytest.mark.parametrize(("flags", "severity"), [(1, "warning"), (0, "info")])
def test_a_missing_model_in_a_prefab_matters_if_the_scene_makes_it_static(tmp_path, flags, severity):
    project = UnityProject(tmp_path)
    level, prefab = project.file("Assets/Level.unity"), project.file("Assets/Statue.prefab")
    project.write("Assets/Statue.fbx")
    inner = prefab.instance(project.guid("Assets/Statue.fbx"))
    prefab.save()
    level.mesh("Floor")
    level.instance(prefab.guid, [(nested(5, inner), "m_StaticEditorFlags", flags)])
    assert only(read_all(level.save())[3], "asset-missing").severity == severity


GROUP = HEADER + "--- !u!220 &1\nLightProbeGroup:\n  m_SourcePositions:\n"
TRANSFORM = HEADER + "--- !u!4 &1\nTransform:\n  m_Father: "
REFUSED = {
    "Force Text": lambda: binary_file({1: (29, {"a": 1})}),
    "git lfs pull": lambda: POINTER,
    "merge conflict": lambda: GROUP + "<<<<<<< HEAD\n",
    "100,000 light probes": lambda: GROUP + "  - {x: 0, y: 0, z: 0}\n" * 100_001,
    "64 levels of nesting": lambda: TRANSFORM + "[" * 500_000,
    "2,000,000 values": lambda: TRANSFORM + "[" + "0," * 2_000_001 + "]",
    "1,000,000 objects": lambda: HEADER + "--- !u!1 &1\n" * 1_000_001,
    "YAML alias": lambda: TRANSFORM + "[&a [0], *a]",
}


@pytest.mark.parametrize("message", REFUSED)
def test_scenes_that_are_refused(tmp_path, message):
    with pytest.raises(ProbesmithError, match=message):
        read_scene([UnityProject(tmp_path).write("Assets/a.unity", REFUSED[message]())])


def test_too_many_bytes_are_refused_unread(tmp_path):
    with (path := tmp_path / "a.unity").open("wb") as file:
        file.write(GROUP.encode())
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(ProbesmithError, match="512 MB"):
        read_scene([path])


def tower(folder, levels, copies, fill=lambda file: file.game_object("Core")):
    """Prefabs that each hold `copies` of the one below."""
    project = UnityProject(folder)
    fill(below := project.file("Assets/0.prefab"))
    for level in range(1, levels + 1):
        below.save()
        guid, below = below.guid, project.file(f"Assets/{level}.prefab")
        for _ in range(copies):
            below.instance(guid)
    return below.save()


@pytest.mark.parametrize(
    ("levels", "copies", "fill", "message"),
    [
        (33, 1, lambda file: file.game_object("Core"), "32 levels of nested prefabs"),
        (30, 2, lambda file: file.game_object("Core"), "200,000 prefab instances"),
        (5, 10, lambda file: [file.game_object("Core") for _ in range(11)], "2,000,000 objects"),
        (5, 10, lambda file: [file.put(23, "MeshRenderer", {"a": 1}) for _ in range(6)], "500,000 mesh renderers"),
        (2, 11, lambda file: file.probes(np.zeros((1000, 3))), "100,000 light probes"),
        (2, 1, lambda file: file.instance(file.project.guid("Assets/1.prefab")), "contains itself"),
    ],
)
def test_prefabs_that_are_refused(tmp_path, levels, copies, fill, message):
    with pytest.raises(ProbesmithError, match=message):
        read_listed_probes(tower(tmp_path, levels, copies, fill))


def test_the_deepest_nesting_that_is_allowed(tmp_path):
    assert len(read_listed_probes(tower(tmp_path, 32, 1, lambda file: file.probes([(1, 2, 3)])))) == 1


@pytest.mark.parametrize(("size", "message"), [(10**12, "100,000 light probes"), (99_999, "new elements")])
def test_an_override_cannot_make_a_huge_array(tmp_path, size, message):
    project = UnityProject(tmp_path)
    prefab, level = project.file("Assets/a.prefab"), project.file("Assets/a.unity")
    level.instance(prefab.guid, [(prefab.probes([(0, 0, 0)]), "m_SourcePositions.Array.size", size)])
    prefab.save()
    with pytest.raises(ProbesmithError, match=message):
        read_listed_probes(level.save())
