"""Layout files, prefabs and Unity scenes."""

import json
import locale

import bpy
import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Matrix
from scipy.spatial import KDTree
from unityparser import UnityDocument

from benchmarks.synthetic import beam
from probesmith import api
from probesmith.core.arrays import CUBE_CORNERS, unit
from probesmith.core.light.harmonics import evaluate
from probesmith.engines.unity.probes.prefab_writer import HEADER, group_text
from probesmith.engines.unity.probes.probe_groups import read_listed_probes
from probesmith.scene.building import build
from probesmith.store import files
from support import ROOT, SHARED, needs_shared, quick, room

SUN = unit(np.array([1.0, 2, 3]))
LAYOUT = api.Layout(
    CUBE_CORNERS * [1.5, 2, 0.25] + [10, 20, 30],
    np.tile(beam(SUN)[:, None] * [1, 0.5, 0.25], (8, 1, 1)),
    api.ReflectionProbes(np.array([[1.0, 2, 3]]), np.array([[0.0, 0, 0]]), np.array([[4.0, 6, 5]])),
)


def exported(path, **unity):
    api.export(path, api.UnityOptions(**unity), layout=LAYOUT)
    return path


def xyz(vector):
    return [float(vector[axis]) for axis in "xyz"]


@pytest.mark.parametrize(
    ("axes", "position", "sun", "centre"),
    [
        ("fbx", [-8.5, 29.75, -18], (-1, 3, -2), [-1, -0.5, -1]),
        ("gltf", [-8.5, 29.75, -18], (-1, 3, -2), [-1, -0.5, -1]),
        ("fbx-baked", [8.5, 29.75, 18], (1, 3, 2), [1, -0.5, 1]),
    ],
)
def test_the_layout_file_in_unitys_axes(tmp_path, axes, position, sun, centre):
    document = json.loads(exported(tmp_path / "a.json", axes=axes).read_text())
    jsonschema.validate(document, json.loads((ROOT / "docs" / "layout.schema.json").read_text()))
    assert xyz(document["probes"][0]["position"]) == position
    expected = np.outer([1, 0.5, 0.25], beam(unit(np.array(sun, float)))).ravel()
    assert document["probes"][0]["sh"] == pytest.approx(expected, abs=1e-6)
    assert xyz(document["reflectionProbes"][0]["center"]) == centre
    assert xyz(document["reflectionProbes"][0]["size"]) == [4, 5, 6]


def test_an_origin_object(tmp_path):
    origin = build.link("Origin", None)
    origin.location, origin.rotation_euler, origin.scale = (10, 20, 30), (0, 0, np.pi / 2), (5, 5, 5)
    document = json.loads(exported(tmp_path / "a.json", origin="Origin").read_text())
    assert xyz(document["probes"][0]["position"]) == [2, -0.25, -1.5]
    assert xyz(document["reflectionProbes"][0]["size"]) == [6, 5, 4]
    assert api.read_layout(tmp_path / "a.json").sh == pytest.approx(LAYOUT.sh, abs=1e-5)


def assert_same(layout, *, light):
    assert layout.positions == pytest.approx(LAYOUT.positions)
    assert layout.reflections.low == pytest.approx(LAYOUT.reflections.low)
    assert layout.reflections.high == pytest.approx(LAYOUT.reflections.high)
    assert layout.sh == pytest.approx(LAYOUT.sh, abs=1e-5) if light else not layout.baked.any()


SAVED_AS = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "other numbers": lambda text: (
        text.replace("29.75", "2.975E+01").replace("-8.5", "-85e-1").replace('n": 1,', 'n": 1.0,').encode()
    ),
}


@pytest.mark.parametrize("suffix", ["json", "prefab"])
@pytest.mark.parametrize("way", SAVED_AS)
def test_files_read_the_same_however_they_were_saved(tmp_path, suffix, way):
    path = exported(tmp_path / f"a.{suffix}")
    path.write_bytes(SAVED_AS[way](path.read_text()))
    assert_same(api.read_layout(path), light=suffix == "json")


def test_exports_ignore_the_locale(tmp_path, monkeypatch):
    expected = [exported(tmp_path / name).read_bytes() for name in ("a.json", "a.prefab")]
    monkeypatch.setattr(locale, "_override_localeconv", {"decimal_point": ",", "thousands_sep": "."})
    assert locale.str(1.5) == "1,5"
    assert [exported(tmp_path / name).read_bytes() for name in ("a.json", "a.prefab")] == expected


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.json", '"version": 1', '"version": 2', "newer"),
        ("a.json", "probesmith.layout", "other", "not a layout"),
        ("a.json", '"x": -8.5', '"x": NaN', r"probes\[0\].position"),
        ("a.json", '"x": -8.5', '"x": "-8,5"', r"probes\[0\].position"),
        ("a.json", '"sh": [', '"sh": [1, ', "27 finite"),
        ("a.json", "]\n}", "", "not valid JSON"),
        ("a.prefab", "-8.5", "-8,500", "decimal points"),
        ("a.prefab", "m_Father: {fileID: 0}", "m_Father: {fileID: 100001}", "loop"),
        ("a.prefab", "m_IsActive: 1", "m_IsActive: 0", "no active"),
        ("a.prefab", "--- !u!", "", "cut short"),
        ("a.prefab", "%YAML", "\0\0\0\0\0\0\0\0\0\0\0\x16", "binary Unity file"),
    ],
)
def test_bad_files_get_a_message(tmp_path, name, old, new, message):
    path = exported(tmp_path / name)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(api.ProbesmithError, match=message):
        api.read_layout(path)


def test_an_independent_parser_reads_the_prefab(tmp_path):
    document = UnityDocument.load_yaml(str(exported(tmp_path / "a.prefab")))
    group, probe = (document.get(class_name=name) for name in ("LightProbeGroup", "ReflectionProbe"))
    assert [xyz(spot) for spot in group.m_SourcePositions] == (LAYOUT.positions[:, [0, 2, 1]] * [-1, 1, -1]).tolist()
    assert (xyz(probe.m_BoxSize), int(probe.m_BoxProjection), int(probe.m_Mode)) == ([4, 5, 6], 1, 0)
    assert len({entry.anchor for entry in document.entries}) == 6


def test_the_guid_stays(tmp_path):
    (tmp_path / "Assets").mkdir()
    meta = tmp_path / "Assets" / "a.prefab.meta"
    exported(tmp_path / "Assets" / "a.prefab")
    first = meta.read_text()
    assert len(yaml.load(first, yaml.BaseLoader)["guid"]) == 32
    meta.unlink()
    exported(tmp_path / "Assets" / "a.prefab")
    assert meta.read_text() == first
    meta.write_text("guid: set by Unity")
    exported(tmp_path / "Assets" / "a.prefab")
    assert meta.read_text() == "guid: set by Unity"


@given(st.one_of(st.text(), st.sampled_from(['a: "b"\n--- !u!1 &7\n', "光 😀", "007", "null", "\\"])))
def test_names_stay_text(name):
    documents = (HEADER + group_text(100000, name, LAYOUT.positions)).split("\n--- ")
    assert len(documents) == 4
    assert yaml.safe_load(documents[1].split("\n", 1)[1])["GameObject"]["m_Name"] == name


def test_groups_are_read_through_their_parents(tmp_path):
    parent = """--- !u!4 &7
Transform:
  m_LocalRotation: {x: 0, y: 0.70710678, z: 0, w: 0.70710678}
  m_LocalPosition: {x: 100, y: 0, z: 0}
  m_LocalScale: {x: 2, y: 3, z: 1}
  m_Father: {fileID: 8}
--- !u!4 &8 stripped
Transform:
  m_CorrespondingSourceObject: {fileID: 5, guid: 0a, type: 3}
  m_PrefabInstance: {fileID: 9}
--- !u!1001 &9
PrefabInstance:
  m_Modification:
    m_TransformParent: {fileID: 0}
    m_Modifications:
"""
    values = {
        "Position.x": 0,
        "Position.y": 7,
        "Position.z": 0,
        "Rotation.x": 0,
        "Rotation.y": 0,
        "Rotation.z": 0,
        "Rotation.w": 1,
    }
    parent += "".join(
        f"    - {{target: {{fileID: 5}}, propertyPath: m_Local{path}, value: {value}}}\n"
        for path, value in values.items()
    )
    text = HEADER + group_text(100000, "Group", np.array([(1.0, 1, 0), (0, 0, 1), (0, 0, 1)]))
    (tmp_path / "a.unity").write_text(
        text.replace(HEADER, HEADER + parent, 1).replace("Father: {fileID: 0}", "Father: {fileID: 7}")
    )
    assert read_listed_probes(tmp_path / "a.unity").merged().positions == pytest.approx(
        np.array([[100, 10, -2], [101, 7, 0]]), abs=1e-5
    )


def test_an_imported_layout_becomes_objects(tmp_path):
    api.import_layout(exported(tmp_path / "a.prefab"))
    assert_same(api.current_layout(), light=False)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.json").write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.json", "old")]


@needs_shared
@pytest.mark.parametrize("name", ["cgaueb_Office", "LPNN_TestProbesScene"])
@pytest.mark.slow
def test_real_unity_scenes(tmp_path, name):
    path = SHARED / "unity-bakes" / f"{name}.unity"
    baked = np.array(json.loads(path.with_suffix(".json").read_text())["positions"])
    assert len(api.import_layout(path)) == len(baked)
    assert KDTree(api.current_layout().positions[:, [0, 2, 1]] * [-1, 1, -1]).query(baked)[0].max() < 0.02
    theirs = UnityDocument.load_yaml(str(path)).filter(class_names=["LightProbeGroup"])[0]
    ours = UnityDocument.load_yaml(str(exported(tmp_path / "a.prefab"))).get(class_name="LightProbeGroup")
    assert list(ours.get_serialized_properties_dict()) == list(theirs.get_serialized_properties_dict())


def gltf_corners(path):
    """The box of the file's one mesh, in glTF's own space."""
    document = json.loads(path.read_text())
    node = next(node for node in document["nodes"] if "mesh" in node)
    assert not {"translation", "rotation", "scale"} & set(node)
    positions = document["accessors"][document["meshes"][0]["primitives"][0]["attributes"]["POSITION"]]
    return np.array([positions["min"], positions["max"]])


def fbx_corners(path):
    """The box of the file's one mesh, in FBX's own axes and in metres."""
    from io_scene_fbx import parse_fbx

    def child(element, name):
        return next(item for item in element.elems if item.id == name)

    def properties(element):
        return {item.props[0]: item.props[4:] for item in child(element, b"Properties70").elems}

    root = parse_fbx.parse(str(path))[0]
    model = properties(child(child(root, b"Objects"), b"Model"))
    vertices = np.reshape(child(child(child(root, b"Objects"), b"Geometry"), b"Vertices").props[0], (-1, 3))
    turn = np.array(Matrix.Rotation(np.radians(model[b"Lcl Rotation"][0]), 3, "X"))
    centimetres = (
        (vertices * model.get(b"Lcl Scaling", 1))
        @ turn.T
        * properties(child(root, b"GlobalSettings"))[b"UnitScaleFactor"][0]
    )
    return np.array([centimetres.min(0), centimetres.max(0)]) / 100


@pytest.mark.parametrize("metres", [1, 0.01])
@pytest.mark.parametrize("axes", ["fbx", "gltf"])
@pytest.mark.slow
def test_probes_line_up_with_blenders_own_exports(scene, tmp_path, axes, metres):
    scene.unit_settings.scale_length = metres
    room(np.array([7, 4, 3]) / metres, lamp=np.array([6, 1, 2]) / metres, bound=False)
    api.add_bound((0, 0, 0), (7, 4, 3))
    api.place(quick(count=30, reflections=1))
    api.export(tmp_path / "a.json", api.UnityOptions(axes=axes))
    for obj in scene.objects:
        obj.select_set(obj.name == "Room")
    if axes == "fbx":
        bpy.ops.export_scene.fbx(filepath=str(tmp_path / "a.fbx"), use_selection=True)
    else:
        bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.gltf"), export_format="GLTF_SEPARATE", use_selection=True)
    # Both formats are right-handed, and Unity mirrors x to make them left-handed.
    corners = (fbx_corners(tmp_path / "a.fbx") if axes == "fbx" else gltf_corners(tmp_path / "a.gltf")) * [-1, 1, 1]
    low, size = corners.min(0), np.ptp(corners, axis=0)
    document = json.loads((tmp_path / "a.json").read_text())
    shares = (np.array([xyz(probe["position"]) for probe in document["probes"]]) - low) / size
    assert np.array([shares.min(0), shares.max(0)]) == pytest.approx(np.array([[0.03] * 3, [0.97] * 3]), abs=0.025)
    assert xyz(document["reflectionProbes"][0]["size"]) == pytest.approx(size, rel=0.01)
    toward_lamp = unit((np.array([1 / 7, 2 / 3, 3 / 4]) - shares) * size)
    for probe, direction in zip(document["probes"], toward_lamp, strict=True):
        facing, away = evaluate(np.reshape(probe["sh"], (3, 9)).T, np.array([direction, -direction]))[:, 0]
        assert facing > away
