"""Files of visits, from the command line to the record."""

import json

import bpy
import pytest

from probesmith import api
from probesmith.cli.arguments import parse
from small_game import FLAGS, SmallGame, call
from support import QUICK_FLAGS, room


def test_a_recorded_switch_can_be_turned_off():
    assert parse(["update", "a.prefab", "--no-fit"]).fit is False
    assert "fit" not in parse(["update", "a.prefab"])


@pytest.mark.slow
def test_recorded_and_named_visits_are_used_and_their_changes_make_the_layout_stale(tmp_path, capsys, monkeypatch):
    game = SmallGame.at(tmp_path / "Game")
    recorded, named = game.scene.with_name("Level.visits.csv"), game.root / "Logs" / "run.csv"
    recorded.write_text("# probesmith.visits 1\nx,y,z\n-4,1,0\n")
    named.parent.mkdir()
    named.write_text("X;Y;Z\n4,5;1;0\n3;1;0\n")
    monkeypatch.chdir(tmp_path)

    def used(told):
        return next(one for one in told["diagnostics"] if one["code"] == "visits-used")

    code, told = call(capsys, "place", game.scene, "--visits", "Game/Logs/run.csv", *FLAGS)
    assert (code, used(told)["objects"]) == (0, ["Level.visits.csv", "run.csv"])
    assert all(0 <= told[share] <= 1 for share in ("wrong", "wrong_elsewhere"))
    assert "3 places" in used(told)["message"]
    record = json.loads(game.layout.with_name(game.layout.name + ".probesmith").read_text())
    assert record["order"]["settings"]["visits"] == "../Logs/run.csv"
    for path in (recorded, named):
        assert call(capsys, "verify", game.layout)[0] == 0
        path.write_text((text := path.read_text()) + "\n")
        code, told = call(capsys, "verify", game.layout)
        assert (code, path.name in told["layouts"][0]["changes"][0]) == (3, True)
        path.write_text(text)

    (game.root / "later.csv").write_text("1,1,0\n")
    (game.root / "ProjectSettings" / "Probesmith.json").write_text('{"settings": {"visits": "later.csv"}}')
    code, told = call(capsys, "update", game.layout)
    assert (code, used(told)["objects"]) == (0, ["Level.visits.csv", "later.csv"])
    assert call(capsys, "verify", game.layout)[0] == 0


@pytest.mark.slow
def test_the_origin_applies_to_visits(tmp_path, capsys, scene):
    room()
    scene.collection.objects.link(origin := bpy.data.objects.new("Zero", None))
    origin.location = (500, 0, 0)
    api.save_scene(level := tmp_path / "level.blend")
    (visits := tmp_path / "run.csv").write_text("497,1,-2\n")
    flags = ["--origin", "Zero", "--visits", visits, "--quality", "draft", "--cell", "1"]
    for command in (["place", level, *QUICK_FLAGS, "-o"], ["evaluate", level]):
        told = call(capsys, *command, tmp_path / "a.prefab", *flags)[1]
        assert [one["code"] for one in told["diagnostics"] if "visits" in one["code"]] == ["visits-used"]
