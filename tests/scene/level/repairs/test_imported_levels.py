"""A level has the same light after a trip through FBX or glTF."""

import json
import re

import bpy
import pytest
from game_kit import SPOTS, block, look, shader

from probesmith import api
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects.bound_empties import read_bounds
from probesmith.scene.quiet import quiet
from support import room


def painted_room(**options):
    room(**options).data.materials[0] = shader("BsdfPrincipled", Base_Color=(0.5, 0.5, 0.5, 1), Roughness=1)


def round_trip(path, **options):
    with quiet():
        if path.suffix == ".fbx":
            bpy.ops.export_scene.fbx(filepath=str(path))
        else:
            kind = "GLB" if path.suffix == ".glb" else "GLTF_SEPARATE"
            bpy.ops.export_scene.gltf(filepath=str(path), export_format=kind, export_lights=True, **options)
    api.open_scene(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "power", "notes"), [(".fbx", 1, 0), (".fbx", 100, 1), (".glb", 1, 0), (".glb", 100, 1)]
)
def test_no_clamp_dims_an_import(tmp_path, suffix, power, notes):
    painted_room()
    expected = power * look(SPOTS).light
    bpy.data.lights[0].energy *= power
    round_trip(tmp_path / f"level{suffix}")
    seen = look(SPOTS)
    assert (seen.light, seen.codes) == (pytest.approx(expected, rel=0.04), ["clamp-lifted"] * notes)


@pytest.mark.slow
def test_an_area_lamp_survives_fbx(tmp_path):
    painted_room(lamp=(5, 3, 1))
    build.lamp("AREA", (3, 2, 2.9), 200, toward=(0.3, 0, -1), size=0.5)
    expected = look(SPOTS).light
    round_trip(tmp_path / "level.fbx")
    seen = look(SPOTS)
    assert (seen.light, seen.diagnostics[0].objects) == (pytest.approx(expected, rel=0.04), ("Area",))


@pytest.mark.slow
def test_unitless_gltf_lamps(tmp_path):
    painted_room()
    expected = look(SPOTS).light
    round_trip(tmp_path / "level.glb", export_import_convert_lighting_mode="COMPAT")
    seen = look(SPOTS)
    assert (seen.light, seen.warnings) == (pytest.approx(expected, rel=0.04), {"lamps-read-as-unitless": {"Point"}})


def test_what_fbx_hides_is_left_out(tmp_path, monkeypatch):
    from io_scene_fbx.fbx_utils import ObjectWrapper

    painted_room()
    block("Ghost")
    # Blender's exporter leaves hidden objects out, and other programs mark them.
    monkeypatch.setattr(ObjectWrapper, "hide", property(lambda wrapper: wrapper.name == "Ghost"))
    round_trip(tmp_path / "level.fbx")
    assert (set(look().shapes), look().named) == ({"Room"}, {"Ghost"})


@pytest.mark.parametrize("name", ["two scenes.glb", "two%20scenes.gltf"])
def test_every_scene_of_a_gltf_file(tmp_path, scene, name):
    painted_room()
    scene.name = "Day"
    with bpy.context.temp_override(scene=bpy.data.scenes.new("Night")):
        build.box((0, 0, 0), (9, 9, 9), shader("BsdfPrincipled"), name="Hall")
        build.lamp("SUN", (0, 0, 0), 1).parent = bpy.data.objects["Hall"]
        api.add_bound((0, 0, 0), (9, 9, 9))
    bpy.data.scenes["Night"].view_layers[0].update()
    round_trip(tmp_path / name)
    found = {
        each.name: (
            sorted(obj.name for obj in each.objects if obj.data),
            [round(bound.volume) for bound in read_bounds(each).included],
        )
        for each in bpy.data.scenes
    }
    assert found == {"Day": (["Point", "Room"], [72]), "Night": (["Hall", "Sun"], [729])}
    assert bpy.context.scene.name == "Day"


@pytest.mark.parametrize(
    "text", ["[" * 100_000, "[]", json.dumps({"scenes": [{"nodes": [5]}, {}]}), '{"scenes": [1]}'], ids=range(4)
)
def test_damaged_gltf_is_refused(tmp_path, text):
    (tmp_path / "level.gltf").write_text(text)
    with pytest.raises(api.ProbesmithError, match="Export it again"):
        api.open_scene(tmp_path / "level.gltf")


@pytest.mark.parametrize("suffix", [".gltf", ".glb", ".fbx", ".obj"])
def test_a_huge_import_is_refused(tmp_path, suffix):
    with (tmp_path / f"level{suffix}").open("wb") as file:
        file.truncate(5 * 2**30)
    with pytest.raises(api.ProbesmithError, match="the limit for such a file"):
        api.open_scene(tmp_path / f"level{suffix}")


def test_an_fbx_lamp_from_another_program_has_no_known_power(tmp_path):
    painted_room()
    round_trip(path := tmp_path / "level.fbx")
    assert look().warnings == {}
    path.write_bytes(path.read_bytes().replace(b"Blender (", b"Sculpts ("))
    api.open_scene(path)
    assert look().warnings == {"lamp-power-guessed": {"Point"}}


def test_a_level_that_was_saved_without_its_ranges_says_so():
    painted_room()
    bpy.data.lights[0][tags.IMPORTED_LAMP] = "photometric ranged"
    assert look().warnings == {"lamp-range-lost": {"Point"}}


def test_a_file_from_a_newer_blender(tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path := tmp_path / "level.blend"), compress=False, copy=True)
    path.write_bytes(re.sub(rb"(v0?\d)\d\d", rb"\g<1>99", path.read_bytes(), count=1))
    assert [note.code for note in api.open_scene(path)] == ["newer-blender"]
