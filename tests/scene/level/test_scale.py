"""A level that is built at another size or on its side gets the probes of its sound twin."""

from dataclasses import is_dataclass

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from probesmith import api, worker
from probesmith.core.light.readings import Reading
from probesmith.core.space.frame import Frame
from probesmith.pipeline.level import open_level
from probesmith.scene.building import build
from probesmith.scene.level.frames import into_run
from probesmith.store.results import decode_baked
from support import NO_CACHE, codes, grey, light_at, only, quick, snapshot


def flat(size):
    """Two rooms and a door. The lamps give the same light at every size."""
    build.empty_scene()
    build.box((0, 0, 0), (8, 4, 3), grey(), inward=True, name="Room")
    build.wall(0, 4, (-0.1, 4.1, -0.1, 3.1), 0.2, grey(), [(1, 2, -0.1, 2.1)])
    build.lamp("POINT", (2, 2, 2.5), 100 * size**2, shadow_soft_size=0)
    for obj in bpy.data.objects:
        obj.location *= size
        obj.scale = (size if obj.type == "MESH" else 1,) * 3
    bpy.context.view_layer.update()


def arrays_in(value, name=""):
    if is_dataclass(value):
        return {
            key: one for field, held in vars(value).items() for key, one in arrays_in(held, f"{name}.{field}").items()
        }
    return {name: value} if isinstance(value, np.ndarray) else {}


@pytest.mark.parametrize("size", [32, 1 / 128])
def test_the_candidates_are_those_of_the_twin(size):
    flat(1)
    expected = api.compute(quick(), NO_CACHE, until="grid")
    flat(size)
    before, found = snapshot(), api.compute(quick(scale=1 / size), NO_CACHE, until="grid")
    assert found.candidates.points == pytest.approx(size * expected.candidates.points)
    assert found.plan.floors == pytest.approx(size * expected.plan.floors)
    assert (codes(found.diagnostics, "warning"), snapshot()) == (["finer-than-unity"] * (size < 1), before)
    assert np.ptp(np.array(api.find_bounds(quick(scale=1 / size))[0].scale)) > size / 2


def light_as_built(points):
    with open_level(bpy.context.scene, bpy.context.view_layer, quick(up="z"), NO_CACHE) as level:
        return sum(level.bake(Reading(points, part, 32, 0)).mean(1) for part in ("direct", "indirect"))


def lay(up):
    """Turn the level so that its floors face along `up`. Returns the rotation."""
    turn = {"y": (-90, "X"), "-y": (90, "X"), "x": (90, "Y"), "-x": (-90, "Y"), "z": (0, "X")}[up]
    matrix = Matrix.Rotation(np.radians(turn[0]), 4, turn[1])
    for obj in bpy.data.objects:
        obj.matrix_world = matrix @ obj.matrix_world
    bpy.context.view_layer.update()
    return np.array(matrix)[:3, :3]


@pytest.mark.parametrize(("size", "up"), [(32, "z"), (0.01, "z"), (1, "y"), (1, "-y"), (100, "x"), (1, "-x")])
def test_the_frame_is_found_and_told(size, up):
    flat(size)
    turn, before = lay(up), snapshot()
    found = api.compute(quick(cell=None), NO_CACHE, until="grid")
    assert (found.provenance.frame, snapshot()) == (Frame(1 / size, up), before)
    assert codes(found.diagnostics, "warning") == ["finer-than-unity"] * (size < 1)
    assert ("level-rescaled" in codes(found.diagnostics)) == (size != 1)
    assert ("level-turned" in codes(found.diagnostics)) == (up != "z")
    floors = found.plan.floors @ turn / size
    assert np.median(floors[:, 2]) == pytest.approx(0, abs=0.01)
    assert np.ptp(floors, axis=0)[:2] == pytest.approx((7.5, 3.5), abs=0.6)


def test_an_earlier_frame_stays_unless_it_is_clearly_off():
    flat(32)
    scene, layer = bpy.context.scene, bpy.context.view_layer
    for earlier, expected in ((0.04, 0.04), (100, 1 / 32)):
        with open_level(scene, layer, quick(cell=None), NO_CACHE, {"scale": earlier}) as level:
            assert level.frame.scale == pytest.approx(expected, rel=0.3 * (earlier == 100))


def test_split_evidence_is_only_a_warning():
    build.empty_scene()
    build.box((0, 0, 0), (90, 80, 40), grey(), inward=True)
    build.lamp("POINT", (40, 40, 30), 1e4)
    found = api.compute(quick(cell=None), NO_CACHE, until="grid")
    assert (found.provenance.frame, codes(found.diagnostics, "warning")) == (Frame(), ["wrong-scale"])
    build.empty_scene()
    build.box((0, 0, 0), (20, 3, 20), grey(), inward=True)
    build.lamp("POINT", (9, 2, 9), 100)
    found = api.compute(quick(), NO_CACHE, until="grid")
    assert (found.provenance.frame, codes(found.diagnostics, "warning")) == (Frame(), ["level-on-its-side"])


@pytest.mark.slow
def test_a_level_on_its_side_gets_its_own_light(tmp_path):
    flat(1)
    lay("y")
    result = api.place(quick(count=12), NO_CACHE)
    assert result.provenance.found == {"up": "y"}
    truth = light_as_built(result.layout.positions)
    assert np.abs(result.layout.sh - truth).mean() < 0.1 * np.abs(truth).mean()
    unbaked = api.bake_layout(api.Layout.unbaked(result.layout.positions), quick(), NO_CACHE)
    assert np.abs(unbaked.sh - truth).mean() < 0.1 * np.abs(truth).mean()
    api.write_report(api.stored_result(), tmp_path / "report.html")
    assert api.stored_result().provenance.frame == Frame(up="y")


def test_the_warning_and_a_refusal_name_the_factor():
    flat(32)
    assert (
        "--scale 0.03125"
        in only(api.compute(quick(cell=None, scale=1), NO_CACHE, until="grid").diagnostics, "wrong-scale").message
    )
    assert (
        "--scale 0.03125"
        in only(api.compute(quick(scale=0.5, cell=None), until="grid").diagnostics, "wrong-scale").message
    )
    with pytest.raises(api.ProbesmithError, match=r"wrong-scale.*--scale 0\.03125"):
        api.compute(quick(cell=0.01), NO_CACHE)
    with pytest.raises(api.ProbesmithError, match="take no scale"):
        api.compute(api.Settings(scale=0.5, system="apv"))


@pytest.mark.slow
def test_all_that_goes_in_and_out_fits_the_scene(tmp_path):
    flat(1)
    expected = light_at((2, 1, 1), parts=("direct",))[0, 0]
    flat(32)
    settings, pins = quick(scale=1 / 32, reflections=1), np.array([(64.0, 32, 32), (128, 96, 32)])
    result = api.compute(settings, keep=api.Layout.unbaked(pins))
    row = np.abs(result.layout.positions - pins[0]).sum(1).argmin()
    assert result.layout.positions[row] == pytest.approx(pins[0])
    assert expected[0] < result.layout.sh[row, 0, 0] < 3 * expected[0]
    assert only(result.diagnostics, "probes-in-geometry").objects == ("(128.00, 96.00, 32.00)",)

    doubled = arrays_in(into_run(result, Frame(2)))
    for name, values in arrays_in(result).items():
        is_place = values.shape[-1:] == (3,) and not name.endswith((".sh", ".direct"))
        assert np.allclose(doubled[name], values * (2 if is_place else 1), atol=1e-6, equal_nan=True), name

    api.apply(result)
    api.export(tmp_path / "level.prefab")
    assert np.sort(api.read_layout(tmp_path / "level.prefab").positions, 0) == pytest.approx(
        np.sort(result.layout.positions, 0), abs=1e-3
    )
    assert not api.is_out_of_date()
    assert np.ptp(api.preview(quick(count=20)).layout.positions[:, 0]) > 32 * 4

    task = {"blender": bpy.app.version, "as_rendered": False, "device": "cpu", "frame": {"scale": 1 / 32}}
    reading = vars(Reading(np.array([(2.0, 1, 1)]), "direct", 4, 0))
    assert decode_baked(worker._read(task | {"readings": [reading]}))[0].values.mean(1)[0, 0] == pytest.approx(
        expected, rel=0.02
    )


def test_the_panel_gives_the_frame_and_explains_a_refusal(addon):
    flat(32)
    panel = bpy.context.scene.probesmith
    panel.scale, panel.up = 0.5, "_Y"
    assert (panel.to_settings().scale, panel.to_settings().up) == (0.5, "-y")
    panel.scale, panel.up, panel.cell = 0, "AUTO", 0.01
    with pytest.raises(RuntimeError, match=r"wrong-scale.*--scale 0\.03125"):
        bpy.ops.probesmith.place()
