"""The record, and what makes a layout stale."""

import json
import os
import shutil
from dataclasses import dataclass

import bpy
import numpy as np
import pytest

from plain import codes
from probesmith import api
from probesmith.engines.unity import manifest
from probesmith.engines.unity.level import UnityLevel, read_level
from probesmith.engines.unity.manifest import unity_manifest
from probesmith.scene.building import build
from probesmith.store.record import read_record
from small_game import FLAGS, TRIANGLE, SmallGame, call, contents, navigation_mesh
from support import QUICK_FLAGS, ROOT, cube, python, room
from unity_lights import POINT, LitLevel
from unity_projects import ref, xyz

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    game = SmallGame.at(tmp_path_factory.mktemp("game"))
    settings = api.Settings(quality="draft", method="neural", cell=1.0, count=24, rough_light=True)
    api.place_file(game.scene, game.layout, settings=settings, runtime=api.Runtime(cache=False))
    return game


@pytest.fixture
def game(placed, tmp_path):
    """Another checkout, with the layout and its record."""
    game = SmallGame.at(tmp_path / "checkout")
    for path in placed.layout.parent.glob("Level Probes.*"):
        shutil.copy(path, game.layout.parent)
    return game


def record_of(game):
    return game.layout.with_name(game.layout.name + ".probesmith")


def rewrite(game, name, old, new):
    path = game.root / "Assets" / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def bake_with(game, **settings):
    game.level.baking |= settings
    game.save()


def sky(game):
    game.level.render["m_AmbientSkyColor"] = xyz((1, 1, 1, 1), "rgba")
    game.save()


def brighter(game):
    game.fields(game.lamp)["m_Intensity"] = 3
    game.save()


def distance_shadowmask(game):
    """No list names the quality levels: they count because the reader asks for them."""
    bake_with(game, m_MixedBakeMode=2)
    api.update(game.layout)
    game.level.project.settings("QualitySettings", 47, "QualitySettings", m_QualitySettings=[{"shadowmaskMode": 1}])


def another_group(game):
    game.level.file.probes([[1, 1, 1]])
    game.save()


def wish(game, **wishes):
    (game.root / "ProjectSettings" / "Probesmith.json").write_text(json.dumps(wishes))


EDITS = {
    "lamp": (brighter, "lamps"),
    "prop": (lambda game: game.move(game.stool, (-4.2, 0.2, 1)), "'Stool'"),
    "mesh": (lambda game: (game.root / "Assets/Sign.obj").write_text(TRIANGLE.replace("0.4", "0.9")), "meshes"),
    "material": (lambda game: rewrite(game, "Paint.mat", "r: 0.8", "r: 0.1"), "Assets/Paint.mat"),
    "texture": (lambda game: game.level.texture("Grain.png", np.full((2, 2, 3), 0.1)), "Assets/Grain.png"),
    "prefab": (lambda game: rewrite(game, "Crate.prefab", "x: 0.5", "x: 1.5"), "'Crate'"),
    "NavMesh": (lambda game: navigation_mesh(game.level.project, 3), "NavMesh"),
    "bounces": (lambda game: bake_with(game, m_PVRBounces=4), "lighting settings"),
    "sky": (sky, "lighting settings"),
    "layout": (lambda game: rewrite(game, game.layout.name, "  - {x: ", "  - {x: 1, y: 9, z: 1}\n  - {x: "), "layout"),
    "distance shadowmask": (distance_shadowmask, "mixed mode"),
    "baked light off": (lambda game: bake_with(game, m_EnableBakedLightmaps=0), "Baked Global Illumination"),
    "another group": (another_group, "light probes of its own"),
    "settings": (lambda game: wish(game, settings={"count": 30}), "Probesmith.json"),
    "menu options": (lambda game: wish(game, options={"quality": 2}), "Probesmith.json"),
    "meta gone": (lambda game: game.layout.with_name(game.layout.name + ".meta").unlink(), ".meta"),
    "scene gone": (lambda game: game.scene.unlink(), "Level.unity"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_each_edit_that_matters_is_named(game, capsys, edit):
    assert call(capsys, "verify", game.layout)[0] == 0
    change, named = EDITS[edit]
    change(game)
    for path in (game.layout, game.root):
        code, told = call(capsys, "verify", path)
        (changes,) = told["layouts"][0]["changes"]
        assert (code, told["fresh"], named in changes) == (3, False, True), changes


def test_what_touches_neither_light_nor_floors_leaves_it_fresh(game, capsys):
    file = game.level.file
    game.fields(game.fields(game.stool)["m_GameObject"]["fileID"])["m_Name"] = "Chair"
    file.add(file.game_object("Music", (1, 2, 3)).id, 82, "AudioSource", m_Volume=1)
    game.level.script(file.game_object("Rules").id, "ab" * 16, lives=3)
    file.mesh("Coin", position=(1, 1, 1), scale=(0.1, 0.1, 0.1), static=False)
    game.fields(game.lamp)["m_BakingOutput"] = {"isBaked": 1}
    game.level.project.material("Unused")
    game.level.render["m_Fog"] = 1
    game.level.lamp(POINT, (1, 2, 0), m_Lightmapping=4, m_Intensity=9)
    game.level.project.write("Assets/Grain.png", TextureImporter={"textureType": 0, "textureSettings": {"aniso": 16}})
    wish(game, options={"quality": 1, "light": 0, "scale": 1}, _remark="The menu's defaults")
    file.objects = dict(reversed(file.objects.items()))
    game.add_our_prefab()
    assert call(capsys, "verify", game.root) == (
        0,
        {"fresh": True, "layouts": [{"layout": str(game.layout), "fresh": True, "changes": []}]},
    )


def test_a_field_that_a_new_reader_adds_counts_by_itself(game, monkeypatch):
    @dataclass(frozen=True)
    class Richer(UnityLevel):
        fog: float

    def digests(fog):
        monkeypatch.setattr(
            manifest, "read_level", lambda *more, **named: Richer(**vars(read_level(*more, **named)), fog=fog)
        )
        return unity_manifest(game.level.read()).summaries()

    assert digests(0.1) != digests(0.2) == digests(0.2)


def test_a_scene_without_baked_light_fails_until_that_is_cured_or_accepted(game, capsys):
    bake_with(game, m_EnableBakedLightmaps=0)
    assert call(capsys, "update", game.layout)[1]["standing"] == "blocked"
    assert call(capsys, "verify", game.layout)[0] == 3
    assert call(capsys, "update", game.layout, "--ignore", "baked-lighting-off")[1]["status"] == "fresh"
    assert call(capsys, "verify", game.layout)[0] == 0


POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n"
LOSSES = {
    "pointer": ("Sign.obj", lambda path: path.write_bytes(POINTER)),
    "missing": ("Crate.prefab", lambda path: (path.unlink(), path.with_suffix(".prefab.meta").unlink())),
    "cut": ("Grain.png", lambda path: path.write_bytes(path.read_bytes()[:40])),
    "unreadable": ("Grain.png", lambda path: path.write_bytes(b"no picture" * 200)),
    "empty": ("NavMesh.asset", lambda path: path.write_bytes(b"")),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_level_that_has_lost_an_asset_replaces_nothing(game, capsys, loss):
    name, lose = LOSSES[loss]
    lose(game.root / "Assets" / name)
    before = contents(game.root)
    for command in (["update", game.layout], ["update", game.layout, "--fresh"], ["place", game.scene, *FLAGS]):
        code, told = call(capsys, *command)
        assert (code, "lost assets" in str(told), contents(game.root)) == (2, True, before)
    assert call(capsys, "verify", game.layout)[0] == 3
    assert call(capsys, "update", game.layout, "--ignore", "assets-lost")[0] == 0
    assert call(capsys, "update", game.layout)[1]["status"] == "fresh"


def test_force_takes_a_level_that_has_lost_an_asset_and_warns(game, capsys):
    (game.root / "Assets" / "Sign.obj").write_bytes(POINTER)
    assert "assets-lost" in codes(api.update(game.layout, force=True).diagnostics, "warning")


def test_a_fresh_layout_gets_its_report_and_is_left_as_it_is(game, capsys, tmp_path):
    before = contents(game.root)
    code, told = call(capsys, "update", game.layout, "--report", tmp_path / "page.html")
    assert (code, told["status"], told["count"], contents(game.root)) == (0, "fresh", 24, before)
    assert f"{told['mean']:.1f}%" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_unitys_bake_counts_only_where_the_sky_is_taken_from_it(tmp_path):
    level = LitLevel(tmp_path)

    def digests(brightness):
        level.bake(ambient=np.full((9, 3), brightness))
        return unity_manifest(level.read()).summaries()

    assert digests(1) == digests(2)
    level.skybox(level.project.material("Clouds", ref(4800000, "cd" * 16)))
    assert digests(1) != digests(2) == digests(2)


def test_a_checkout_with_other_line_endings_is_fresh_without_blender(game):
    for path, data in contents(game.root).items():
        if b"\0" not in data:
            path.write_bytes(data.replace(b"\n", b"\r\n"))
        os.utime(path, (1e9, 1e9))
    done = python(
        "import sys; from probesmith.cli import main; print(main(sys.argv[1:]), 'bpy' in sys.modules)",
        "verify",
        game.root,
    )
    assert done.stdout.splitlines()[-1] == "0 False", done.stdout + done.stderr


def test_another_checkout_writes_the_same_record(game, capsys):
    before = record_of(game).read_bytes()
    assert call(capsys, "place", game.scene, "-o", game.layout, *FLAGS)[0] == 0
    assert record_of(game).read_bytes() == before
    assert len(before) < 4000


def test_a_released_record_opens_whole():
    record = read_record(ROOT / "tests" / "released" / "record-1.prefab")
    assert (record.order.scenes[0].name, record.order.settings["count"], record.figures["mean"]) == (
        "Level.unity",
        24,
        18.9,
    )
    assert (len(record.inputs), record.diagnostics[0].code) == (6, "floors-from-navigation")


DAMAGE = {
    "cut": lambda text: text[:200],
    "conflict": lambda text: text.replace("\n", "\n<<<<<<< HEAD\n", 1),
    "newer": lambda text: text.replace('"version": 2', '"version": 3'),
    "list": lambda text: "[]",
    "no scenes": lambda text: json.dumps(json.loads(text) | {"order": {"scenes": []}}),
    "wrong kind": lambda text: json.dumps(json.loads(text) | {"order": {"scenes": [1]}}),
    "deep": lambda text: "[" * 100_000,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_or_newer_record_is_an_error_and_nothing_is_touched(game, capsys, damage):
    brighter(game)
    record_of(game).write_text(DAMAGE[damage](record_of(game).read_text()))
    before = contents(game.root)
    for command in ("verify", "update"):
        code, told = call(capsys, command, game.layout)
        assert (code, record_of(game).name in told) == (2, True)
    assert contents(game.root) == before


def test_a_blend_file_is_fresh_until_its_light_or_bounds_change(tmp_path, capsys):
    room()
    cube().name = "Crate"
    level, layout = tmp_path / "level.blend", tmp_path / "a.json"
    api.save_scene(level)
    assert call(capsys, "place", level, "-o", layout, "--save", level, *QUICK_FLAGS)[0] == 0

    def after(edit):
        api.open_scene(level)
        edit(bpy.data.objects)
        api.save_scene(level)
        return api.verify(layout)[0].changes

    assert after(lambda objects: setattr(objects["Crate"], "name", "Box")) == ()
    assert after(lambda objects: build.link("Camera", bpy.data.cameras.new("Camera"))) == ()
    assert len(after(lambda objects: setattr(objects["Box"], "name", "UCX_Box"))) == 1
    assert len(after(lambda objects: setattr(objects["Point"].data, "energy", 5))) == 2
    assert len(after(lambda objects: setattr(objects["Probe Bound"], "scale", (1, 1, 1)))) == 3
