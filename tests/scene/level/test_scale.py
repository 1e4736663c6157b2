"""A level that is built at another size gets a warning, and with the setting `scale` the probes of its twin."""

from dataclasses import is_dataclass

import bpy
import numpy as np
import pytest

from probesmith import api, worker
from probesmith.core.light.readings import Reading
from probesmith.scene.building import build
from probesmith.scene.level.scale import rescaled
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


def test_the_warning_and_a_refusal_name_the_factor():
    flat(32)
    assert (
        "--scale 0.03125"
        in only(api.compute(quick(cell=None), NO_CACHE, until="grid").diagnostics, "wrong-scale").message
    )
    assert (
        "--scale 0.03125"
        in only(api.compute(quick(scale=0.5, cell=None), until="grid").diagnostics, "wrong-scale").message
    )
    with pytest.raises(api.ProbesmithError, match=r"^The level .*--scale 0\.03125"):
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

    doubled = arrays_in(rescaled(result, 2))
    for name, values in arrays_in(result).items():
        is_place = values.shape[-1:] == (3,) and not name.endswith((".sh", ".direct"))
        assert np.array_equal(doubled[name], values * (2 if is_place else 1), equal_nan=True), name

    api.apply(result)
    api.export(tmp_path / "level.prefab")
    assert np.sort(api.read_layout(tmp_path / "level.prefab").positions, 0) == pytest.approx(
        np.sort(result.layout.positions, 0), abs=1e-3
    )
    assert not api.is_out_of_date()
    assert np.ptp(api.preview(quick(count=20)).layout.positions[:, 0]) > 32 * 4

    task = {"blender": bpy.app.version, "as_rendered": False, "device": "cpu", "scale": 1 / 32}
    reading = vars(Reading(np.array([(2.0, 1, 1)]), "direct", 4, 0))
    assert decode_baked(worker._read(task | {"readings": [reading]}))[0].values.mean(1)[0, 0] == pytest.approx(
        expected, rel=0.02
    )
