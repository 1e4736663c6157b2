"""Curves that are marked as paths, and files of visits, as a run gets them."""

import bpy
import numpy as np
import pytest

from plain import codes
from probesmith import api
from probesmith.core.space.frame import Frame
from probesmith.scene import tags
from probesmith.scene.level.manifest import SceneManifest
from probesmith.scene.objects.playtests import read_playtests
from probesmith.scene.objects.walking_marks import read_evidence
from support import opened, quick, room


def lengths(paths):
    return np.linalg.norm(paths[:, 1] - paths[:, 0], axis=1)


def test_a_marked_curve_is_a_path_in_the_runs_frame_and_part_of_the_levels_state(scene):
    bpy.ops.curve.primitive_bezier_circle_add(radius=2, location=(0, 3, 0))
    curve, before = bpy.context.object, SceneManifest(scene, bpy.context.view_layer).state
    assert not len(read_evidence(scene, None).paths)
    curve[tags.PATH] = True
    curve.hide_viewport = True
    paths = read_evidence(scene, None, Frame(2, "y")).paths
    assert lengths(paths).sum() == pytest.approx(8 * np.pi, rel=0.01)
    assert paths.mean((0, 1)) == pytest.approx([0, 0, 6], abs=1e-4)
    curve.hide_viewport = False
    assert SceneManifest(scene, bpy.context.view_layer).state != before


def test_a_rail_counts_about_as_much_as_its_curve_and_an_empty_curve_is_no_path(scene):
    bpy.ops.curve.primitive_bezier_circle_add(radius=10)
    curve = bpy.context.object
    curve[tags.PATH], curve.data.bevel_depth = True, 0.05
    assert 1 <= lengths(read_evidence(scene, None).paths).sum() / (20 * np.pi) < 2
    curve.data.splines.clear()
    assert not len(read_evidence(scene, None).paths)


def test_visits_arrive_in_blenders_axes_and_the_runs_metres(tmp_path):
    room()
    (path := tmp_path / "run.csv").write_text("x,y,z\n" + "-1,2,-3\n" * 500 + "-5,1,-1\n-5,-90,-1\n")
    with opened(quick(visits=path, scale=2)) as level:
        assert sorted(level.evidence.visits.tolist()) == [[2, 6, 4], [10, 2, 2]]
        assert "visits-used" in codes(level.diagnostics)
        assert "visits-elsewhere" not in codes(level.diagnostics)


def test_visits_to_another_level_are_a_warning_and_a_missing_file_is_refused(tmp_path):
    room()
    (path := tmp_path / "run.csv").write_text("x,y,z\n400,1,0\n")
    with opened(quick(visits=path)) as level:
        assert (len(level.evidence.visits), "visits-elsewhere" in codes(level.diagnostics, "warning")) == (0, True)
    with pytest.raises(api.ProbesmithError, match=r"Cannot read .*gone\.csv"):
        api.compute(quick(visits=tmp_path / "gone.csv"))
    with pytest.raises(api.ProbesmithError, match="path of one file"):
        quick(visits=["a.csv", "b.csv"])


@pytest.mark.parametrize(
    ("axes", "engine", "line"),
    [("fbx", "unity", "-1,3,-2"), ("fbx-baked", "unity", "1,3,2"), ("fbx", "godot", "1,3,-2")],
)
def test_visits_are_in_the_axes_that_the_level_has_in_its_engine(scene, tmp_path, axes, engine, line):
    (path := tmp_path / "run.csv").write_text(line)
    found = read_playtests(scene, str(path), api.UnityOptions(axes=axes).matrix(scene), engine)
    assert found["run.csv"].tolist() == [[1, 2, 3]]
