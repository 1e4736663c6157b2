"""Layout files and prefabs for URP and HDRP."""

import json

import jsonschema
import numpy as np
import pytest
from unityparser import UnityDocument

from plain import ROOT
from probesmith.core.arrays import CUBE_CORNERS
from probesmith.core.layout.probes import Layout, ReflectionProbes
from probesmith.engines.layout_files import read_layout, write_layout
from probesmith.engines.unity.axes import unity_matrix
from unity_projects import UnityProject, placed

# The first room's box grows by 15 cm, and by 22.5 cm into the 40 cm wall that it shares with the second.
ROOMS = ReflectionProbes(
    np.array([[1, 1.6, 2], [6, 1.6, 2]]), np.array([[0, 0, 0], [4.4, 0, 0]]), np.array([[4, 3, 4], [8, 3, 4.0]])
)
CENTRE, SIZE = [2.0375, 1.5, 2], [4.375, 3.3, 4.3]
LAYOUT, SAME = Layout(CUBE_CORNERS * 1.0, np.ones((8, 9, 3)), ROOMS), np.eye(4)


def written(path, pipeline, layout=LAYOUT, matrix=SAME):
    write_layout(layout, path, matrix, pipeline)
    return path


def xyz(vector):
    return np.array([float(vector[axis]) for axis in "xyz"])


def first_probe(path):
    """The transform and the other components of the prefab's first reflection probe."""
    entries = {str(entry.anchor): entry for entry in UnityDocument.load_yaml(str(path)).entries}
    owner = next(entry for entry in entries.values() if getattr(entry, "m_Name", "") == "Reflection Probe 1")
    return [entries[str(part["component"]["fileID"])] for part in owner.m_Component]


@pytest.mark.parametrize("pipeline", ["urp", "hdrp"])
def test_the_layout_file(tmp_path, pipeline):
    document = json.loads(written(tmp_path / "a.json", pipeline).read_text())
    jsonschema.validate(document, json.loads((ROOT / "docs" / "layout.schema.json").read_text()))
    probe = document["reflectionProbes"][0]
    assert (document["version"], document["pipeline"], probe["blendDistance"]) == (1, pipeline, 0.05)
    assert [xyz(probe["position"]) + xyz(probe["center"]), xyz(probe["size"])] == pytest.approx(
        np.array([CENTRE, SIZE])
    )


def test_the_prefab_for_urp(tmp_path):
    transform, probe = first_probe(written(tmp_path / "a.prefab", "urp"))
    assert xyz(transform.m_LocalPosition).tolist() == [1, 1.6, 2]
    assert xyz(transform.m_LocalPosition) + xyz(probe.m_BoxOffset) == pytest.approx(CENTRE)
    assert (xyz(probe.m_BoxSize).tolist(), float(probe.m_BlendDistance), int(probe.m_BoxProjection)) == (SIZE, 0.05, 1)


def test_the_prefab_for_hdrp(tmp_path):
    transform, plain, script = first_probe(written(tmp_path / "a.prefab", "hdrp"))
    volume, projection = script.m_ProbeSettings["influence"], script.m_ProbeSettings["proxySettings"]
    assert (xyz(transform.m_LocalPosition).tolist(), xyz(plain.m_BoxOffset).tolist()) == (CENTRE, [0, 0, 0])
    assert CENTRE + xyz(projection["capturePositionProxySpace"]) == pytest.approx([1, 1.6, 2])
    assert xyz(volume["m_BoxSize"]).tolist() == xyz(plain.m_BoxSize).tolist() == SIZE
    assert xyz(volume["m_BoxBlendDistancePositive"]).tolist() == [0.05] * 3
    assert (int(projection["useInfluenceVolumeAsProxyVolume"]), int(script.m_ReflectionProbeVersion)) == (1, 9)


def assert_rooms(found, shift=0):
    expected = np.array([ROOMS.positions, ROOMS.low, ROOMS.high]) + shift
    assert [found.positions, found.low, found.high] == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("pipeline", ["builtin", "urp", "hdrp"])
@pytest.mark.parametrize("name", ["a.json", "a.prefab"])
def test_reading_an_export_back_gives_the_rooms(tmp_path, name, pipeline):
    matrix = unity_matrix()
    text = written(path := tmp_path / name, pipeline, matrix=matrix).read_text()
    found = read_layout(path, matrix)
    assert_rooms(found.reflections)
    assert written(path, pipeline, found, matrix).read_text() == text


@pytest.mark.parametrize("pipeline", ["urp", "hdrp"])
def test_so_does_a_scene_with_an_instance_of_the_prefab(tmp_path, pipeline):
    project = UnityProject(tmp_path)
    written(project.write("Assets/a.prefab"), pipeline)
    level = project.file("Assets/Level.unity")
    level.instance(project.guid("Assets/a.prefab"), placed(100001, (10, 0, 5)))
    assert_rooms(read_layout(level.save(), SAME).reflections, np.array([10, 0, 5]))


@pytest.mark.parametrize("name", ["a.json", "a.prefab"])
def test_a_box_that_was_resized_by_hand_stays(tmp_path, name):
    path = written(tmp_path / name, "urp")
    path.write_text(path.read_text().replace(": 3.3,", ": 7,"))
    found = read_layout(path, SAME).reflections
    assert [found.low[0], found.high[0]] == pytest.approx(np.array([[0, -2, 0], [4, 5, 4]]))
