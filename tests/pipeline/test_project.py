"""A whole project in one command."""

import json
import shutil

import pytest

from probesmith import api
from probesmith.engines.unity.project.build import read_project_file
from probesmith.settings import layered
from small_game import SmallGame, call, contents
from support import ROOT
from unity_lights import POINT

pytestmark = pytest.mark.slow
SETTINGS = {"quality": "draft", "method": "neural", "cell": 1.0, "count": 24}


def wish(game, **wishes):
    (game.root / "ProjectSettings" / "Probesmith.json").write_text(json.dumps({"settings": SETTINGS} | wishes))


@pytest.fixture
def game(tmp_path):
    """Beside the level: a yard to its east, a menu, a scene with a merge conflict, and one that is not built."""
    game = SmallGame.at(tmp_path)
    project = game.level.project
    yard = project.file("Assets/Yard/Yard.unity")
    yard.mesh("Ground", position=(9, -0.1, 0), scale=(6, 0.2, 4))
    yard.add(yard.game_object("Lamp", (9, 2, 0)).id, 108, "Light", m_Type=POINT, m_Lightmapping=2, m_Range=8)
    yard.save()
    menu = project.file("Assets/Menu.unity")
    menu.game_object("Canvas")
    menu.save()
    project.write("Assets/Broken.unity", yard.text() + "<<<<<<< HEAD\n")
    project.write("Assets/Test.unity", yard.text())
    names = ["Broken", "Level", "Menu", "Yard/Yard", "Test"]
    scenes = [{"enabled": name != "Test", "path": f"Assets/{name}.unity"} for name in names]
    project.settings("EditorBuildSettings", 1045, "EditorBuildSettings", m_Scenes=scenes)
    wish(game)
    return game


def statuses(told):
    return [one["status"] for one in told["scenes"]]


def test_a_bad_scene_stops_no_other_and_a_second_run_does_only_what_is_left(game, capsys):
    scenes = {path: data for path, data in contents(game.root).items() if path.suffix == ".unity"}

    def kill(stage, done):
        if stage.startswith("Yard"):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        api.place_project(game.root, api.Runtime(progress=kill))
    code, told = call(capsys, "project", game.root)
    assert (code, statuses(told)) == (2, ["failed", "fresh", "empty", "placed"])
    assert [one["layout"] for one in told["scenes"]][1::2] == [
        "Assets/Level Probes.prefab",
        "Assets/Yard/Yard Probes.prefab",
    ]
    assert contents(game.root).items() >= scenes.items()
    page = (game.root / "Logs" / "Probesmith.html").read_text(encoding="utf-8")
    assert all(one["scene"] in page for one in told["scenes"])
    game.move(game.stool, (-4.2, 0.2, 1))
    code, told = call(capsys, "project", game.root, "--scenes", "Level", "Assets/Yard/*")
    assert (code, statuses(told)) == (0, ["updated", "fresh"])
    assert [one.layout.name for one in api.verify(game.root) if not one.fresh] == ["Broken Probes.prefab"]
    wish(game, skip=["Assets/Broken.unity"])
    assert call(capsys, "verify", game.root)[0] == 0
    wish(game, skip=["Assets/Broken.unity"], scenes={"Assets/Level.unity": {"count": 30}})
    assert [one.fresh for one in api.verify(game.root)] == [False, True]
    assert [one["count"] for one in call(capsys, "project", game.root)[1]["scenes"]] == [30, 0, 24]
    for path in game.root.glob("Assets/Yard/*.prefab*"):
        path.unlink()
    assert api.verify(game.root)[-1].changes == ("The build has the scene 'Yard.unity', which has no probes.",)


def test_a_set_is_lit_together_and_each_scene_gets_the_probes_over_its_floors(game, capsys):
    wish(game, sets=[["Assets/Level.unity", "Assets/Yard/Yard.unity"]], scenes={"Assets/Level.unity": {"count": 30}})
    del game.level.file.objects[next(key for key, one in game.level.file.objects.items() if one[0] == 196)]
    game.save()
    code, told = call(capsys, "project", game.root, "--scenes", "Yard")
    level, yard = (-api.read_layout(game.root / one["layout"]).positions[:, 0] for one in told["scenes"])
    assert (code, len(level) + len(yard), len(yard)) == (0, 30, told["scenes"][1]["count"])
    assert level.max() < 6.5
    assert yard.min() > 5.5
    game.move(game.lamp, (-3.2, 2, 0))
    game.level.project.settings("EditorBuildSettings", 1045, "EditorBuildSettings", m_Scenes=[])
    assert [one.fresh for one in api.verify(game.root)] == [False, False]
    assert api.update(game.root / told["scenes"][1]["layout"]).status == "updated"
    assert [one.fresh for one in api.verify(game.root)] == [True, True]


@pytest.mark.parametrize(
    "wishes",
    [
        {"setings": {}},
        {"version": 2},
        {"settings": {"cuont": 3}},
        {"sets": ["Assets/Level.unity"]},
        {"scenes": {"No.unity": {}}},
    ],
)
def test_a_project_file_that_cannot_be_followed_is_refused(game, capsys, wishes):
    wish(game, **wishes)
    before = contents(game.root)
    assert (call(capsys, "project", game.root)[0], contents(game.root)) == (2, before)


def test_the_options_of_the_released_menu_are_followed(game):
    shutil.copy(ROOT / "tests" / "released" / "Probesmith-0.json", game.root / "ProjectSettings" / "Probesmith.json")
    settings = layered(*read_project_file(game.root).layers, {"max_error": 9})
    assert settings == {"max_error": 9, "quality": "high", "reflections": 3, "reachable": True, "fit": True}
