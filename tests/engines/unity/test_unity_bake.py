"""Reading Unity's bake, and noticing that it is old."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain import SHARED, needs_shared
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.probes.bake import LIGHT_DIFFERS, PROBES_DIFFER, outdated, read_ambient, read_bake
from probesmith.engines.unity.project import limits
from probesmith.errors import ProbesmithError
from unity_lights import BAKED, MIXED, POINT, REALTIME, SUN, LitLevel, built_in

SPOTS = np.array([(0, 0, 0), (1.009, 0, 0), (0, 1.009, 0), (0, 0, -1.009)])
PROJECTS = SHARED / "unity-projects"


def reasons(level):
    scene = level.read()
    return outdated(scene, read_bake(scene))


@pytest.fixture
def level(tmp_path):
    """With a Mixed sun, four probes and a bake that is up to date."""
    level = LitLevel(tmp_path, m_MixedBakeMode=2)
    level.sun = level.lamp(SUN, m_Lightmapping=MIXED)
    level.group = level.file.probes(SPOTS)
    level.path = level.bake(np.trunc(SPOTS[::-1]), lamps={level.sun: (MIXED, 2)})
    return level


def test_values(level):
    sh = np.random.default_rng(0).normal(size=(4, 9, 3))
    shadows = [([-1, 1, -1, -1], [0, share, 0, 0]) for share in (0, 0.25, 1)] + [([-1] * 4, [0] * 4)]
    level.bake(SPOTS, sh, sh[2], {5: (BAKED, 2), 6: (MIXED, 2)}, shadows)
    bake = read_bake(level.read())
    assert (bake.positions == SPOTS).all() and (bake.sh == sh).all() and (bake.ambient == sh[2]).all()
    assert list(bake.occlusion) == [(6, 0)]
    np.testing.assert_equal(bake.occlusion[6, 0], [0, 0.25, 1, np.nan])


def test_no_bake_and_a_bake_without_probes(level):
    level.bake(ambient=np.ones((9, 3)))
    assert read_bake(level.read()) is None and read_ambient(level.read()).all()
    level.path.unlink()
    assert read_bake(level.read()) is None and read_ambient(level.read()) is None


def test_scenes_that_share_a_bake_read_it_once(level):
    first = level.read().paths[0]
    second = level.project.write("Assets/Other.unity", first.read_text())
    assert len(read_bake(read_scene([first, second])).sh) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (bytes(2000), "no asset of Unity"),
        (b"", "is empty"),
    ],
)
def test_unusable_files(level, content, message):
    level.path.write_bytes(content)
    with pytest.raises(ProbesmithError, match=message):
        read_bake(level.read())


def test_light_that_is_no_number_and_too_many_probes(level, monkeypatch):
    level.bake(SPOTS, np.full((4, 9, 3), np.nan))
    with pytest.raises(ProbesmithError, match="not finite"):
        read_bake(level.read())
    scene = level.read()
    monkeypatch.setattr(limits, "PROBES", 3)
    with pytest.raises(ProbesmithError, match="more than 3 light probes"):
        read_bake(scene)


def test_centimetres_order_merged_probes_and_realtime_lamps_are_no_change(level):
    level.file.probes([(0.04, 0, 0)])
    level.lamp(POINT, m_Lightmapping=REALTIME)
    assert reasons(level) == []


def test_moved_probe(level):
    level.file.objects[level.group][2]["m_SourcePositions"][0]["x"] = 0.1
    (reason,) = reasons(level)
    assert reason.startswith(PROBES_DIFFER) and "1 of the scene's 4" in reason and "1 of the bake's 4" in reason


@pytest.mark.parametrize("change", ["lacks", "no longer bakes 1", "another mode", "was shadowmask", "sky's light"])
def test_changed_light(level, change):
    sun = level.file.objects[level.sun][2]
    if change == "lacks":
        level.lamp(POINT)
    elif change == "was shadowmask":
        level.baking["m_MixedBakeMode"] = 0
    elif change == "sky's light":
        level.skybox(built_in(10304))
        level.bake(SPOTS, ambient=np.eye(9)[:, [0, 0, 0]], lamps={level.sun: (MIXED, 2)})
    else:
        sun["m_Lightmapping"] = BAKED if change == "another mode" else REALTIME
    (reason,) = reasons(level)
    assert reason.startswith(LIGHT_DIFFERS) and change in reason and ";" not in reason


@needs_shared
@pytest.mark.parametrize("truth", sorted(PROJECTS.glob("*/*.baked.json")), ids=lambda path: path.name)
def test_real_bakes(truth):
    scene = read_scene([next(truth.parent.rglob(truth.name.replace(".baked.json", ".unity")))])
    bake, expected = read_bake(scene), json.loads(truth.read_text(encoding="utf-8"))
    assert bake.positions == pytest.approx(np.array(expected["positions"]), abs=1e-4)
    assert bake.sh.swapaxes(1, 2).reshape(-1, 27) == pytest.approx(np.array(expected["sh"]), abs=1e-4)
    assert outdated(scene, bake) == []
    shadowed = {lamp for lamp, baked in bake.lamps.items() if (baked.mode, baked.mixed_mode) == ("MIXED", "shadowmask")}
    assert set(bake.occlusion) == shadowed


@needs_shared
@given(st.integers(0, 2**32))
def test_a_damaged_real_bake_is_read_or_refused(level, seed):
    data = np.fromfile(PROJECTS / "course/Assets/Scenes/LightProbes/LightingData.asset", np.uint8)
    random = np.random.default_rng(seed)
    data[random.integers(0, len(data), 12)] = random.integers(0, 256, 12)
    level.path.write_bytes(data.tobytes())
    try:
        bake = read_bake(level.read())
    except ProbesmithError as error:
        assert "LightingData.asset" in str(error)
    else:
        assert bake is None or (np.isfinite(bake.sh).all() and len(bake.sh) == len(bake.positions))
