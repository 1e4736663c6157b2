"""No command loses a hand edit, and each judges the probes that the scene really has."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from plain import codes, only
from probesmith import api
from small_game import FLAGS, SmallGame, call, contents
from support import quick, room
from unity_artist import GROUP, ROOT, Artist, are_same, holds, load, move_asset, points, use_probe_volumes
from unity_projects import ref, xyz

pytestmark = pytest.mark.slow
MIRROR, OTHER_MIRROR = ROOT + 10, ROOT + 20
ADDED, MOVED = np.array([4.21, 2.37, -1.13]), np.array([-2.42, 0.61, 0.77])
COMMANDS = {
    "update": lambda game: ["update", game.layout],
    "project": lambda game: ["project", game.root, "--scenes", "Level"],
    "place": lambda game: ["place", game.scene, *FLAGS, "--reflections", "2"],
}


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    game = SmallGame.at(tmp_path_factory.mktemp("game"))
    settings = api.Settings(quality="draft", method="neural", cell=1.0, count=24, rough_light=True, reflections=2)
    api.place_file(game.scene, settings=settings, runtime=api.Runtime(cache=False))
    return game


@pytest.fixture
def game(placed, tmp_path):
    game = SmallGame.at(tmp_path / "checkout")
    for path in placed.layout.parent.glob("Level Probes.*"):
        shutil.copy(path, game.layout.parent)
    return game


@pytest.fixture
def artist(game):
    artist = Artist(game)
    artist.add_to_scene()
    return artist


def unity_axes(positions):
    return positions[:, [0, 2, 1]] * [-1, 1, -1]


def assert_measured(artist, done, offset=0):
    assert are_same(artist.scene_probes() + offset, unity_axes(done.result.layout.positions))
    assert done.figures["count"] == len(artist.scene_probes())
    assert api.verify(artist.prefab)[0].changes == ()


def add_component_and_child(objects):
    objects[ROOT][2]["m_Component"].append({"component": ref(771)})
    objects[ROOT + 1][2]["m_Children"].append(ref(773))
    objects[771] = (114, "MonoBehaviour", {"m_GameObject": ref(ROOT), "m_Enabled": 1, "remark": "mine"})
    objects[772] = (1, "GameObject", {"m_Name": "Marker", "m_IsActive": 1})
    place = {name: objects[ROOT + 1][2][name] for name in ("m_LocalRotation", "m_LocalPosition", "m_LocalScale")}
    objects[773] = (4, "Transform", {"m_GameObject": ref(772), **place, "m_Father": ref(ROOT + 1)})
    objects[ROOT][2]["m_Layer"], objects[GROUP][2]["m_Dering"] = 5, 0


@pytest.mark.parametrize("command", COMMANDS)
def test_every_kind_of_edit_in_the_prefab_outlasts_each_command_and_the_next(game, artist, capsys, command):
    before = artist.listed()
    artist.set_in_prefab([MOVED, *before[2:], ADDED])
    artist.set_field(MIRROR + 2, m_Resolution=512, m_BoxSize=xyz((3, 2, 1)))
    artist.set_field(MIRROR, m_Layer=7)
    artist.delete_part(OTHER_MIRROR)
    artist.edit(add_component_and_child)
    theirs = {number: one for number, one in load(game.layout).items() if number not in (ROOT + 1, GROUP)}
    assert "by hand" in call(capsys, "verify", game.layout)[1]["layouts"][0]["changes"][0]
    for x in (-1.5, -4.5):
        game.move(game.lamp, (x, 1.2, 1))
        assert call(capsys, *COMMANDS[command](game))[0] == 0
        objects, now = load(game.layout), artist.listed()
        assert [holds(now, spot) for spot in (MOVED, ADDED)] == [True, True]
        assert [holds(now, spot, 0.2) for spot in before[:2]] == [False, False]
        assert {number: one for number, one in objects.items() if number not in (ROOT + 1, GROUP)} == theirs
        assert (objects[GROUP][2]["m_Dering"], len(objects[ROOT + 1][2]["m_Children"]), len(now)) == ("0", 2, 24)
        assert call(capsys, "verify", game.root)[0] == 0


def test_saving_the_prefab_in_unity_is_no_edit_and_an_edit_alone_moves_no_other_probe(game, artist):
    before = artist.listed()
    artist.edit(lambda objects: None)
    artist.set_field(MIRROR + 2, m_Resolution=512)
    assert api.verify(game.layout)[0].fresh
    artist.set_in_prefab([*before, ADDED])
    done = api.update(game.layout)
    assert artist.listed() == pytest.approx(np.vstack([before, ADDED]))
    assert "1 probe added or moved, 1 reflection probe changed." in str(done.diagnostics)
    assert_measured(artist, done)


@pytest.mark.parametrize("flag", ["--fresh", "--force"])
@pytest.mark.parametrize("command", COMMANDS)
def test_fresh_and_force_drop_edits_and_say_so(game, artist, capsys, command, flag):
    plain = game.layout.read_text()
    artist.set_in_prefab([*artist.listed(), ADDED])
    artist.set_field(MIRROR + 2, m_Resolution=512)
    artist.edit(add_component_and_child)
    code, told = call(capsys, *COMMANDS[command](game), flag)
    assert (code, "edits-dropped" in json.dumps(told), game.layout.read_text() == plain) == (0, True, True)


@pytest.mark.parametrize("count", [12, 40])
def test_the_scene_has_the_measured_probes_whatever_its_instance_overrides(game, artist, count):
    shown = artist.shown()
    artist.set_in_scene(np.vstack([shown[:3], MOVED, shown[4:], ADDED]))
    artist.override(MIRROR + 2, "m_Resolution", 64)
    scene, mirror = game.scene.read_bytes(), load(game.layout)[MIRROR + 1]
    assert not api.verify(game.layout)[0].fresh
    done = api.update(game.layout, api.Runtime(ignore="places-wrong"), count=count, reflections=0)
    assert (game.scene.read_bytes(), load(game.layout)[MIRROR + 1], codes(done.diagnostics, "warning")) == (
        scene,
        mirror,
        [],
    )
    assert_measured(artist, done)
    artist.revert()
    assert_measured(artist, done)
    assert [holds(artist.scene_probes(), spot) for spot in (MOVED, ADDED, shown[3])] == [True, True, False]


def test_a_level_from_blender_keeps_the_overrides_of_the_scene_that_holds_its_prefab(game, tmp_path):
    room()
    api.save_scene(tmp_path / "level.blend")
    api.place_file(tmp_path / "level.blend", game.layout, settings=quick(), force=True)
    artist, spot = Artist(game), np.array([-2.12, 1.23, -1.34])
    artist.add_to_scene((50, 0, 0))
    artist.set_in_scene(np.vstack([artist.shown(), spot]))
    assert not api.verify(game.layout)[0].fresh
    assert_measured(artist, api.update(game.layout, count=20))
    assert holds(artist.scene_probes(), spot)


def test_a_probe_that_is_deleted_in_the_scene_view_pins_none_of_the_rows_that_shift(game, artist):
    shown = artist.shown()
    artist.set_in_scene(shown[1:])
    assert_measured(artist, api.update(game.layout))
    artist.revert()
    assert "edits are kept: 1 probe deleted or moved away." in str(api.update(game.layout, count=10).diagnostics)
    assert len(artist.scene_probes()) == 10


def test_a_level_that_moves_with_its_instance_keeps_its_prefab(game, artist):
    navigation = next(number for number, one in game.level.file.objects.items() if one[0] == 196)
    del game.level.file.objects[navigation]
    game.save()
    api.update(game.layout, fresh=True, reflections=0)
    before = artist.listed()
    for kind, _, fields, _ in game.level.file.objects.values():
        if kind == 4:
            fields["m_LocalPosition"]["x"] += 100
        for change in fields.get("m_Modification", {}).get("m_Modifications", ()):
            change["value"] += 100 * (change["propertyPath"] == "m_LocalPosition.x")
    game.save()
    done = api.update(game.layout)
    assert sum(holds(artist.listed(), spot) for spot in before) >= 20
    assert_measured(artist, done, (100, 0, 0))


def test_probes_are_written_in_the_space_of_a_turned_and_scaled_instance(game, artist):
    for name, value in {
        "Rotation.y": 1,
        "Rotation.w": 0,
        "Position.y": 3,
        **{f"Scale.{axis}": 2 for axis in "xyz"},
    }.items():
        artist.override(ROOT + 1, f"m_Local{name}", value)
    assert "moved, turned or scaled" in api.verify(game.layout)[0].changes[0]
    layout = api.update(game.layout).result.layout
    assert are_same(artist.scene_probes() * [-2, 2, -2] + [0, 3, 0], unity_axes(layout.positions))
    shown = api.read_layout(game.scene).reflections
    for name in ("positions", "low", "high"):
        assert np.sort(getattr(shown, name), 0) == pytest.approx(
            np.sort(getattr(layout.reflections, name), 0), abs=0.002
        )
    assert api.verify(game.layout)[0].fresh


@pytest.mark.parametrize("switch", [(ROOT, "m_IsActive"), (GROUP, "m_Enabled")])
def test_an_instance_that_is_switched_off_never_passes(game, artist, capsys, switch):
    artist.override(*switch, 0)
    for _ in range(2):
        assert "switched off" in call(capsys, "verify", game.layout)[1]["layouts"][0]["changes"][0]
        told = call(capsys, "update", game.layout)[1]
        assert (told["standing"], told["diagnostics"][0]["code"]) == ("blocked", "instance-switched-off")
    artist.override(*switch, 1)
    assert call(capsys, "verify", game.layout)[0] == 0
    assert call(capsys, "update", game.layout, "--ignore", "places-wrong")[1]["standing"] == "sound"


def twice(game, artist):
    artist.add_to_scene((1, 0, 0))


def edit_meta(old, new):
    def edit(game, artist):
        meta = game.layout.with_name(game.layout.name + ".meta")
        meta.write_text(meta.read_text().replace(old or artist.guid, new))

    return edit


def copy_with_meta(game, artist):
    for ending in ("", ".meta"):
        shutil.copy(f"{game.layout}{ending}", game.root / f"Assets/A.prefab{ending}")


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (twice, "2 times"),
        (edit_meta("guid:", "<<<<<<< HEAD\nguid:"), "merge conflict"),
        (edit_meta("", "ab" * 16), "new GUID"),
        (copy_with_meta, "shares its GUID"),
        (lambda game, artist: artist.set_in_prefab([]), "All light probes"),
    ],
)
def test_what_cannot_be_kept_is_named_and_nothing_is_touched(game, artist, capsys, edit, words):
    edit(game, artist)
    before = contents(game.root)
    assert words in call(capsys, "verify", game.layout)[1]["layouts"][0]["changes"][0]
    code, told = call(capsys, "update", game.layout)
    assert (code, words in str(told), contents(game.root)) == (2, True, before)


def test_a_meta_file_that_is_gone_comes_back_with_its_guid(game, artist):
    move_asset(game.layout, moved := game.root / "Assets/Light/Probes.prefab")
    artist.prefab = moved
    api.update(moved)
    guid = artist.guid
    moved.with_name("Probes.prefab.meta").unlink()
    assert ".meta" in api.verify(moved)[0].changes[0]
    api.update(moved)
    assert (artist.guid, api.verify(moved)[0].fresh) == (guid, True)


@pytest.mark.parametrize("command", ["update", "project", "place"])
def test_a_renamed_scene_and_a_moved_prefab_are_followed(game, artist, capsys, command):
    game.move(game.lamp, (-1.5, 1.2, 1))
    move_asset(game.scene, scene := game.root / "Assets/Maps/Cave.unity")
    move_asset(game.layout, prefab := game.root / "Assets/Light/Mine.prefab")
    assert [(one.layout, len(one.changes)) for one in api.verify(game.root)] == [(prefab, 1)]
    arguments = {"update": [prefab], "project": [game.root, "--scenes", "Cave"], "place": [scene, *FLAGS]}
    assert call(capsys, command, *arguments[command])[0] == 0
    ours = sorted(path.name for path in game.root.rglob("*.prefab*") if "Crate" not in path.name)
    assert (ours, api.verify(prefab)[0].fresh) == (["Mine.prefab", "Mine.prefab.meta", "Mine.prefab.probesmith"], True)


def test_a_new_scene_with_the_old_name_gets_a_prefab_of_its_own(game):
    text, before = game.scene.read_text(), game.layout.read_bytes()
    move_asset(game.scene, game.root / "Assets/Cave.unity")
    game.scene.write_text(text)
    game.scene.with_name("Level.unity.meta").write_text(f"guid: {'cd' * 16}\n")
    done = api.place_project(game.root, scenes=["Level", "Cave"], quality="draft", method="neural", cell=1.0, count=24)
    assert [(one.layout.name, one.status) for one in done] == [
        ("Level Probes 2.prefab", "placed"),
        (game.layout.name, "fresh"),
    ]
    assert (game.layout.read_bytes(), [one.fresh for one in api.verify(game.root)]) == (before, [True, True])


def test_another_scenes_layout_is_not_replaced(game, capsys, readings):
    cave = game.level.project.write("Assets/Cave.unity", game.scene.read_text())
    before = contents(game.root)
    for command in ("place", "candidates"):
        code, told = call(capsys, command, cave, "-o", game.layout)
        assert (code, "Level.unity" in told, contents(game.root), readings) == (2, True, before, [])


def test_the_copy_of_a_scene_is_told_of_the_originals_probes(game, artist):
    cave = game.level.project.write("Assets/Cave.unity", game.scene.read_text())
    settings = api.Settings(quality="draft", method="neural", cell=1.0, count=24, rough_light=True)
    assert only(api.place_file(cave, settings=settings).diagnostics, "scene-has-probes").objects == ("Level Probes",)


def test_outside_a_project_an_unedited_layout_goes_to_any_level(game, tmp_path, capsys):
    other = SmallGame.at(tmp_path / "other")
    (other.root / "Assets/Sign.obj").write_bytes(b"")
    artist = Artist(SimpleNamespace(layout=tmp_path / "probes.prefab"))
    for level in (game, other):
        assert call(capsys, "place", level.scene, "-o", artist.prefab, *FLAGS)[0] == 0
    artist.set_in_prefab([*artist.listed(), ADDED])
    assert call(capsys, "place", game.scene, "-o", artist.prefab, *FLAGS)[0] == 2


def test_force_leaves_an_unedited_layout_alone_and_a_new_count_is_the_whole_count(game, artist):
    assert api.update(game.layout, force=True).status == "fresh"
    artist.set_in_prefab([*artist.listed(), ADDED])
    assert api.update(game.layout, count=30).figures["count"] == 30
    game.move(game.lamp, (-1.5, 1.2, 1))
    assert api.update(game.layout).figures["count"] == 30


def test_a_layout_is_put_back_if_its_record_cannot_be_written(game, monkeypatch):
    def refuse(record):
        raise api.ProbesmithError("The disk is full.")

    monkeypatch.setattr("probesmith.pipeline.delivery.write_record", refuse)
    before = contents(game.root)
    with pytest.raises(api.ProbesmithError, match="full"):
        api.update(game.layout, count=30)
    assert contents(game.root) == before


def test_an_export_keeps_what_is_not_ours_and_refuses_to_lose_probes(game, artist):
    artist.edit(add_component_and_child)
    api.open_scene(game.scene)
    api.export(game.layout, layout=api.Layout.unbaked(np.eye(4, 3)))
    assert (len(artist.listed()), 771 in load(game.layout), api.verify(game.layout)[0].fresh) == (4, True, False)
    artist.set_in_prefab([*artist.listed(), ADDED])
    with pytest.raises(api.ProbesmithError, match="1 probe added"):
        api.export(game.layout, layout=api.Layout.unbaked(np.eye(4, 3)))
    assert holds(artist.listed(), ADDED)


def test_an_edit_during_the_run_is_not_written_over(game, artist):
    game.move(game.lamp, (-1.5, 1.2, 1))

    def progress(stage, share):
        if not holds(artist.listed(), ADDED):
            artist.set_in_prefab([*artist.listed(), ADDED])

    with pytest.raises(api.ProbesmithError, match="during the run"):
        api.update(game.layout, api.Runtime(progress=progress))
    assert holds(artist.listed(), ADDED)


def test_an_edit_of_the_json_twin_reaches_both_layouts(game, capsys):
    twin = game.layout.with_suffix(".json")
    assert call(capsys, "place", game.scene, "-o", game.layout, "-o", twin, *FLAGS)[0] == 0
    document = json.loads(twin.read_text())
    document["probes"].append({"position": xyz(ADDED)})
    twin.write_text(json.dumps(document))
    for x in (-1.5, -4.5):
        game.move(game.lamp, (x, 1.2, 1))
        assert call(capsys, "update", game.layout)[1]["count"] == 25
        assert holds(points(one["position"] for one in json.loads(twin.read_text())["probes"]), ADDED)
        assert holds(Artist(game).listed(), ADDED)


def test_project_follows_the_record_and_a_layout_can_keep_itself(game, artist, capsys):
    kept = artist.listed()
    flags = [*FLAGS[:-1], "30", "--scale", "1.1", "--reflections", "1"]
    assert call(capsys, "place", game.scene, "-o", game.layout, "--keep", game.layout, *flags)[0] == 0
    game.move(game.lamp, (-1.5, 1.2, 1))
    assert call(capsys, "project", game.root, "--scenes", "Level")[1]["scenes"][0]["status"] == "updated"
    assert (len(artist.listed()), all(holds(artist.listed(), spot) for spot in kept)) == (30, True)
    assert [kind for kind, *_ in load(game.layout).values()].count(215) == 1


def test_keeping_a_scenes_probes_never_pins_ours(game, artist, capsys):
    assert call(capsys, "place", game.scene, "--keep", game.scene, *FLAGS[:-1], "12")[1]["count"] == 12


def test_a_resized_probe_volume_stays_and_a_switch_of_the_system_is_followed(game, artist):
    artist.set_in_prefab([*artist.listed(), ADDED])
    api.update(game.layout, cell=2.0, evaluation_count=300, reflections=0)
    use_probe_volumes(game)
    assert not api.verify(game.layout)[0].fresh
    assert api.update(game.layout).result.apv
    assert GROUP not in load(game.layout)
    artist.set_field(MIRROR + 2, size=xyz((2.5, 2.5, 2.5)))
    theirs, volumes = load(game.layout)[MIRROR + 2], len(load(game.layout))
    done = api.update(game.layout)
    assert (load(game.layout)[MIRROR + 2], len(load(game.layout))) == (theirs, volumes)
    assert done.result.layout.volumes.high[0] - done.result.layout.volumes.low[0] == pytest.approx([2.5] * 3)
    assert api.verify(game.layout)[0].fresh

    prop = game.level.file.mesh("Drone", position=(0, 60, 0), static=False)
    game.fields(prop.renderer)["m_LightProbeUsage"] = 1
    game.save()
    assert any("'Drone'" in change for change in api.verify(game.layout)[0].changes)
    use_probe_volumes(game, 0)
    api.update(game.layout)
    assert holds(artist.scene_probes(), ADDED)


@pytest.mark.parametrize("seed", range(3))
def test_no_sequence_of_edits_moves_and_commands_loses_an_edit_or_passes_unmeasured_probes(game, artist, seed):
    random, pins, deleted, resolutions = np.random.default_rng(seed), [], [], {}
    measured, scene = artist.scene_probes(), game.scene

    def changed(positions):
        """Add, move or delete a probe."""
        kind, row, spot = (
            random.integers(3),
            random.integers(len(positions)),
            random.uniform((-5, 0.6, -1.5), (5, 2, 0)).round(2),
        )
        if kind:
            deleted.append(gone := positions[row])
            pins[:] = [pin for pin in pins if not holds(gone[None], pin)]
            positions = positions[np.linalg.norm(positions - gone, axis=1) > 0.002]
        pins.extend([spot] * int(kind < 2))
        return np.vstack([positions, spot]) if kind < 2 else positions

    def in_prefab():
        if not any("m_SourcePositions" in one["propertyPath"] for one in artist.changes):
            artist.set_in_prefab(changed(artist.listed()))

    def set_resolution():
        resolutions[MIRROR + 2] = str(2 ** random.integers(4, 7))
        artist.set_field(MIRROR + 2, m_Resolution=resolutions[MIRROR + 2])

    def rename():
        nonlocal scene
        move_asset(artist.prefab, prefab := game.root / f"Assets/Folder {step % 2}/Probes {step}.prefab")
        move_asset(scene, scene := game.root / f"Assets/Scene {step}.unity")
        artist.prefab, game.level.file.name = prefab, f"Assets/{scene.name}"

    settings = api.Settings(quality="draft", method="neural", cell=1.0, count=24, rough_light=True, reflections=2)
    commands = [
        lambda: api.update(artist.prefab),
        lambda: api.update(artist.prefab, count=int(random.choice([20, 32]))),
        lambda: api.place_project(game.root, scenes=scene.stem)[0],
        lambda: api.place_file(scene, settings=settings),
    ]
    edits = [
        in_prefab,
        lambda: artist.set_in_scene(changed(artist.shown())),
        set_resolution,
        rename,
        lambda: game.move(game.lamp, (random.choice([-4, -2]), 1.5, 0)),
    ]
    # The helper's project names a guid after the path, and Unity keeps the first.
    game.level.project.guid = lambda name, first=game.level.project.guid: first(
        "Assets/Level.unity" if name.endswith(".unity") else name
    )
    for step in range(14):  # noqa: B007
        if random.random() < 0.4:
            done = commands[random.integers(len(commands))]()
            assert (done.error, done.layout) == (None, artist.prefab)
            if done.status != "fresh":
                measured = unity_axes(done.result.layout.positions) if done.result else artist.scene_probes()
                assert done.figures["count"] == len(artist.scene_probes())
            assert api.verify(artist.prefab)[0].fresh
            if random.random() < 0.5:
                artist.revert()
        else:
            edits[random.integers(len(edits))]()
        now, objects = artist.scene_probes(), load(artist.prefab)
        assert all(holds(now, pin) for pin in pins)
        assert not any(holds(now, spot) for spot in deleted)
        assert all(objects[number][2]["m_Resolution"] == value for number, value in resolutions.items())
        (found,) = api.verify(game.root)
        assert are_same(now, measured) or not found.fresh
