"""How a command ends: the verdict, the warnings, and the checks that exit with 3."""

import json

import numpy as np
import pytest

from probesmith import api
from probesmith.cli import main
from probesmith.cli.arguments import build_parser
from probesmith.scene import tags
from probesmith.scene.building import build
from support import QUICK_FLAGS, SOLID, codes, cube, quick, room


def call(*arguments):
    return main(list(map(str, arguments)))


def doubtful():
    """A room with a bound inside a solid, which is a warning, and a Mixed lamp, which is a note."""
    room()
    cube()
    api.add_bound(np.subtract(SOLID, 0.2), np.add(SOLID, 0.2)).name = "Lost\nWarning [forged]"
    build.lamp("POINT", (1, 3, 2), 20)[tags.LIGHT_MODE] = "MIXED"


@pytest.fixture
def placing(tmp_path):
    doubtful()
    api.save_scene(tmp_path / "level.blend")
    return ["place", tmp_path / "level.blend", "-o", tmp_path / "a.prefab", *QUICK_FLAGS, "--count", "40"]


@pytest.mark.slow
def test_the_verdict_then_the_warnings_then_a_count(placing, capsys):
    assert call(*placing, "--json") == 0
    told = json.loads(capsys.readouterr().out)
    warnings = [one for one in told["diagnostics"] if one["severity"] == "warning"]
    assert [(one["code"], one["objects"]) for one in warnings] == [("empty-bound", ["Lost\nWarning [forged]"])]
    assert told["standing"] == "doubtful"
    assert call(*placing) == 0
    printed = capsys.readouterr()
    warning, count = printed.err.splitlines()
    assert printed.out.splitlines()[-1] == told["verdict"]
    assert ("[empty-bound]" in warning, "--verbose" in count) == (True, True)
    assert call(*placing, "--verbose") == 0
    assert len(capsys.readouterr().err.splitlines()) == len(told["diagnostics"]) > 1


@pytest.mark.slow
def test_strict_writes_nothing_until_the_warning_is_accepted(placing, tmp_path, capsys):
    more = ["--report", tmp_path / "a.html", "--save", tmp_path / "b.blend", "--strict", "--json"]
    assert call(*placing, *more) == 3
    told = json.loads(capsys.readouterr().out)
    assert (told["count"], told["written"], told["diagnostics"][0]["code"]) == (40, [], "empty-bound")
    assert call("candidates", *placing[1:4], "--cell", "1", "--strict") == 3
    assert [path.name for path in tmp_path.iterdir()] == ["level.blend"]
    assert call(*placing, *more, "--ignore", "empty-bond") == 2
    capsys.readouterr()
    assert call(*placing, *more, "--ignore", "empty-bound") == 0
    told = json.loads(capsys.readouterr().out)
    assert told["standing"] == "sound"
    assert told["written"] == [str(tmp_path / name) for name in ("a.prefab", "a.html", "b.blend")]
    assert told["records"] == [str(tmp_path / "a.prefab.probesmith")]
    assert (tmp_path / "a.prefab.probesmith").exists()
    assert {one["code"]: one["severity"] for one in told["diagnostics"]}["empty-bound"] == "info"


@pytest.mark.slow
def test_strict_in_a_script_leaves_the_scene_as_it_was():
    doubtful()
    with pytest.raises(api.CheckFailedError) as failed:
        api.place(quick(count=40), api.Runtime(strict=True))
    assert codes(failed.value.result.diagnostics, "warning") == ["empty-bound"]
    assert (len(api.current_layout()), api.stored_result()) == (0, None)
    assert len(api.place(quick(count=40), api.Runtime(strict=True, ignore="empty-bound")).layout) == 40


@pytest.mark.slow
def test_evaluate_fails_over_the_allowed_error(placing, capsys):
    assert call(*placing) == 0
    capsys.readouterr()
    measuring = ["evaluate", placing[1], placing[3], "--quality", "draft", "--cell", "1", "--json"]
    assert call(*measuring, "--max-error", 1) == 3
    error = json.loads(capsys.readouterr().out)["mean"]
    assert (call(*measuring, "--max-error", error + 0.01), call(*measuring, "--max-error", "nan")) == (0, 2)


def test_help_begins_with_what_most_runs_need(capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["place", "--help"])
    first, rest = capsys.readouterr().out.split("what most runs need:")[1].split("\n\n", 1)
    flags = [line.split()[0].rstrip(",") for line in first.splitlines() if line.startswith("  --")]
    assert {"--output", "--count", "--quality", "--report", "--strict"} <= set(flags)
    assert len(flags) <= 13
    assert "--metric" in rest.split("\nresearch:")[1]
