"""What a game does not draw is left out, and what it draws is not."""

import bpy
import pytest
from game_kit import SPOTS, block, collected, from_a_library, glass, instanced, joined, look, named_paint, state
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.building.demo import build_demo
from probesmith.scene.level.game_level import open_game_level
from probesmith.scene.level.repairs import names
from support import room, snapshot

HELPERS = {
    **{name: {} for name in ("UCX_Wall_00", "UBX_Crate", "USP_Rock.001", "UCP_Post_01", "ucx_door")},
    **{name: {} for name in ("Wall-colonly", "Ramp-convcolonly.002", "Floor-navmesh", "Big-occonly", "Guide-noimp")},
    "Trigger_Exit": {"paint": None},
    "DoorTrigger.003": {"display_type": "WIRE"},
    "stairs collider": {"display_type": "BOUNDS"},
    "BLOCKER_01": {"paint": None},
    "NavMesh": {"hide_viewport": True},
    "Kill_Zone": {"paint": None},
    "Cutter": {"paint": None, "display_type": "WIRE"},
    "Brush": {"paint": lambda: named_paint("TOOLS/TOOLSPLAYERCLIP")},
    "Brush.001": {"paint": lambda: named_paint("M_NoDraw.001")},
}
REAL = {
    **{name: {} for name in ("Lodge_1", "Wall-col", "Wall-convcol", "Column", "Explod1", "Clod_2", "Rock_LOD1")},
    "Hull": {"paint": None},
    "Roof": {"display_type": "WIRE"},
    "Board": {"paint": lambda: named_paint("Paper Clip")},
    "Skylight": {},
    "LightBlocker": {"visible_camera": False},
}


@pytest.mark.parametrize("name", HELPERS)
def test_helpers_are_left_out(name):
    room()
    block(name, **HELPERS[name])
    seen = look()
    assert (set(seen.shapes), seen.named, seen.codes) == ({"Room"}, {name}, ["helpers-left-out"])


@pytest.mark.parametrize("name", REAL)
def test_real_things_stay_without_a_note(name):
    room()
    block(name, **REAL[name])
    seen = look()
    assert (set(seen.shapes), seen.diagnostics) == ({"Room", name}, ())


@pytest.mark.parametrize("painted", [True, False])
def test_a_name_alone_loses_no_wall(painted):
    shell = room()
    shell.name = "Collider_Room"
    if not painted:
        shell.data.materials.clear()
    seen = look()
    assert set(seen.shapes) == seen.named == {"Collider_Room"}
    assert seen.codes == ["possible-helpers"]


def test_a_painted_collider_around_its_namesake_and_a_collection_of_them():
    room()
    block("Crate")
    block("Crate_Collider", (2.95, 0.95, 0.45), (4.05, 2.05, 1.55))
    collected("Colliders", block("Cube", (1, 1, 1), (2, 2, 2), None))
    assert set(look().shapes) == {"Room", "Crate"}


def test_the_demo_needs_no_repair():
    build_demo()
    assert look().diagnostics == ()


def lods(*labels):
    return [
        block(
            label,
            high=(4 + index / 50, 2 + index / 50, 1.5 + index / 50),
            low=(3 - index / 50, 1 - index / 50, 0.5 - index / 50),
        )
        for index, label in enumerate(labels)
    ]


@pytest.mark.parametrize(
    "labels",
    [
        ("Wall_LOD0", "Wall_LOD1", "Wall_LOD2"),
        ("SM_Wall", "SM_Wall_LOD1"),
        ("wall-lod0", "wall-lod1.001"),
        ("WallLOD1", "WallLOD2"),
        ("LOD0_Wall", "LOD1_Wall"),
        ("Wall.LOD_0.004", "Wall.LOD_3"),
    ],
)
def test_only_the_finest_level_stays(labels):
    room()
    lods(*labels)
    seen = look()
    assert (set(seen.shapes), seen.named) == ({"Room", labels[0]}, set(labels[1:]))


@pytest.mark.parametrize("holder", ["parent", "collection", "instancer"])
def test_levels_named_by_what_holds_them(holder):
    room()
    for level, obj in enumerate(lods("Fine", "Coarse")):
        if holder == "parent":
            obj.parent = build.link(f"LOD{level}", None)
        elif holder == "collection":
            collected(f"House_LOD{level}", obj)
        else:
            instanced(collected("Kit", obj, linked=False), f"House_LOD{level}")
    assert set(look().shapes) == {"Room", "Fine"}


def test_a_coarse_level_that_stands_alone_stays():
    room()
    lods("Rock_LOD0", "Rock_LOD1")
    block("Rock_LOD1.001", (1, 2.5, 0.5), (2, 3.5, 1.5))
    assert set(look().shapes) == {"Room", "Rock_LOD0", "Rock_LOD1.001"}


@given(
    st.text("abcXYZ_ ", max_size=8), st.sampled_from(["_LOD", "-lod", ".Lod_"]), st.integers(0, 9), st.integers(0, 99)
)
def test_copy_numbers_hide_no_level(stem, mark, level, copy):
    assert names.detail_level(f"{stem}{mark}{level}.{copy:03}") == (names.stem(stem), level)


@pytest.mark.slow
@pytest.mark.parametrize("where", ["scene", "library", "vertices", "joined"])
def test_a_hull_casts_no_shadow(where, tmp_path):
    room()
    plain = look(SPOTS).light
    hull = block(
        "UCX_Screen", (2.5, -1, -1), (2.6, 5, 4), named_paint("tools/toolsclip" if where == "joined" else "Grey")
    )
    if where == "library":
        from_a_library(tmp_path, hull)
    elif where == "vertices":
        hull.parent = build.mesh("Seats", [(0, 0, 0)], [], None)
        hull.parent.instance_type = "VERTS"
    elif where == "joined":
        joined(bpy.data.objects["Room"], hull)
    seen = look(SPOTS)
    assert seen.light == pytest.approx(plain, rel=0.02)
    assert [len(shape.triangles) for shape in seen.shapes.values()] == [12]
    assert look(SPOTS, as_rendered=True).light[0] < 0.8 * plain[0]


def test_tags_overrule():
    room()
    lods("Wall_LOD0", "Wall_LOD1")[1][tags.TREAT] = "KEEP"
    block("UCX_Wall").parent = keeper = build.link("Kept", None)
    block("Scaffold").parent = ignored = build.link("Ignored", None)
    block("Walkable")[tags.NAVIGATION] = True
    keeper[tags.TREAT], ignored[tags.TREAT] = "KEEP", "IGNORE"
    for seen in (look(), look(as_rendered=True)):
        assert set(seen.shapes) == {"Room", "Wall_LOD0", "Wall_LOD1", "UCX_Wall"}
        assert seen.named == {"Scaffold", "Walkable"}
    keeper[tags.TREAT] = "maybe"
    before = snapshot()
    with pytest.raises(api.ProbesmithError, match=r"'Kept' has the treatment 'maybe'.*KEEP or IGNORE"):
        look()
    assert snapshot() == before


def test_unitys_flags_have_decided(scene):
    room()
    block("UCX_Wall")
    scene[tags.UNITY] = True
    assert (set(look().shapes), look().diagnostics) == ({"Room", "UCX_Wall"}, ())


def test_a_failure_takes_the_repairs_back(scene):
    room()
    block("UCX_Wall")
    block("Pane", paint=glass)
    before = state()
    with pytest.raises(KeyboardInterrupt), open_game_level(scene, scene.view_layers[0]):
        raise KeyboardInterrupt
    assert state() == before
