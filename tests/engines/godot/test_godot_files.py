"""Our .tscn file, and the probes that Godot places by itself."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from probesmith.core.layout.hand_edits import edits_between
from probesmith.core.layout.probes import Layout, ReflectionProbes
from probesmith.engines.godot.engine import GODOT
from probesmith.engines.godot.own_probes import corner_probes, generated_probes, rival_probes
from probesmith.engines.godot.scene_file import SceneFile
from probesmith.engines.layout_files import read_layout, write_layout
from probesmith.errors import ProbesmithError

ROOM = ReflectionProbes(np.array([[1.0, 2, 1.5]]), np.array([[0.0, 0, 0]]), np.array([[4.0, 6, 3]]))
LAYOUT = replace(Layout.unbaked([[1, 2, 3], [4, 0, 0], [0, 5, 0], [0, 0, 6]]), reflections=ROOM)
SCRIPT = '[sub_resource type="GDScript" id="1"]\nscript/source = "# \\"a\\"\n[node name=\\"Fake\\" ]\nsize = 3\n"\n'


@pytest.fixture
def path(tmp_path):
    write_layout(LAYOUT, tmp_path / 'a "b" ].tscn', GODOT.axes)
    return tmp_path / 'a "b" ].tscn'


def test_the_nodes_stand_in_godots_axes_and_come_back(path):
    text = path.read_text()
    assert 'type="LightmapProbe" parent="."]\ntransform = Transform3D(1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 3, -2)\n' in text
    assert "1, 2, 1.5, -3)\nsize = Vector3(4.2, 3.2, 6.2)\norigin_offset = Vector3(-1, 0, 1)\n" in text
    found = read_layout(path, GODOT.axes)
    assert found.positions == pytest.approx(LAYOUT.positions)
    assert np.array([found.reflections.positions, found.reflections.high]) == pytest.approx(
        np.array([ROOM.positions, ROOM.high])
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_godot_or_an_editor_changes_in_saving_is_no_edit(path, encoding):
    before = SceneFile.read(path).snapshot
    text = (
        path.read_text().replace("format=3", 'format=3 uid="uid://b1"').replace('parent="."', 'parent="." unique_id=7')
    )
    path.write_bytes(text.replace("4.2", "4.1999998").replace("\n", "\r\n").encode(encoding))
    after = SceneFile.read(path)
    assert (len(edits_between(before, after.snapshot)), after.is_customised) == (0, False)


def test_all_that_is_not_ours_stays_and_a_moved_root_is_allowed_for(path):
    child = '[node name="Tag" type="Label3D" parent="Probe2"]\ntext = "x"\n'
    signal = '[connection signal="ready" from="." to="." method="go"]\n'
    text = (
        path.read_text()
        .replace("\n\n", f"\n\n{SCRIPT}\n", 1)
        .replace("probesmith = 1", "probesmith = 1\nposition = Vector3(10, 0, 0)")
    )
    path.write_text(f"{text}\n{child}\n{signal}")
    file = SceneFile.read(path)
    assert (file.held.tolist(), len(file.snapshot.positions)) == ([[4, 0, 0]], 4)
    file.write(Layout.unbaked([[14, 0, 0], [11, 2, 3], [7, 7, 7]]), GODOT.axes, None, {file.snapshot.parts[0].digest})
    text = path.read_text()
    assert (SCRIPT in text, child in text, text.endswith(signal), "ReflectionProbe" in text) == (
        True,
        True,
        True,
        False,
    )
    assert read_layout(path, GODOT.axes).positions.tolist() == [[11, 2, 3], [14, 0, 0], [7, 7, 7]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("metadata/probesmith = 1", "", "no scene of probes"),
        ("probesmith = 1", "probesmith = 2", "newer"),
        ("1, 3, -2)", "1,5, 3, -2)", "not 12 finite numbers"),
        ("\n\n", "\n<<<<<<< HEAD\n", "merge conflict"),
        ("\n\n", "\n[" * 120_001, "limit"),
    ],
    ids=range(5),
)
def test_a_file_that_cannot_be_followed_is_refused(path, old, new, words):
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(ProbesmithError, match=words):
        read_layout(path, GODOT.axes)


def test_the_corners_lie_a_thousandth_of_the_diagonal_outside():
    corners = corner_probes(np.array([[0.0, 0, 0], [3, 4, 12]]))
    assert corners[[0, -1]] == pytest.approx(np.array([[-0.013] * 3, [3.013, 4.013, 12.013]]))


def test_a_floor_gets_two_layers_of_the_generators_probes():
    floor = np.array([[[0.0, 0, 0], [8, 0, 0], [8, 0, 8]], [[0, 0, 0], [8, 0, 8], [0, 0, 8]]])
    assert [len(generated_probes(floor, 4)), len(rival_probes(floor, 51))] == [5 * 5 * 2, 9 * 9 * 2]


@given(some.integers(0, 1000))
def test_the_generator_encloses_every_point_of_a_triangle_and_little_else(seed):
    random = np.random.default_rng(seed)
    triangle = random.uniform(-5, 5, (1, 3, 3))
    probes = generated_probes(triangle, 8)
    side = np.ptp(probes, axis=0).max() / 8
    gaps = np.abs(random.dirichlet([0.5] * 3, 3000) @ triangle[0] - probes[:, None]).max(2)
    assert ((gaps <= side + 1e-9).sum(0) >= 8).all()
    assert (gaps.min(1) > 1.3 * side).sum() <= 8
