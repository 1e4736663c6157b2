import json
import re
import signal
import sys

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.cli import commands, main
from probesmith.cli.requirements import explain
from probesmith.scene.building import build
from probesmith.scene.building.demo import build_demo
from probesmith.store.training_set import load_set
from support import QUICK_FLAGS, command, grey, room, start, wait_for

EARLIER = '{"format": "probesmith.layout"}'


@pytest.fixture
def level(tmp_path):
    room()
    api.save_scene(path := tmp_path / "my level ü 光.blend")
    return path


def call(*arguments):
    return main(list(map(str, arguments)))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_place_prints_a_summary_and_no_cycles_log(level, tmp_path):
    output, before = tmp_path / "my probes 光.json", level.read_bytes()
    code, printed, errors = command("place", level, "--output", output, *QUICK_FLAGS, "--count", "40")
    assert (code, errors) == (0, "")
    assert printed.startswith("40 light probes\n")
    assert len(printed.splitlines()) < 18
    assert len(json.loads(output.read_text())["probes"]) == 40
    assert level.read_bytes() == before


@pytest.mark.slow
def test_every_output_then_evaluate_export_and_sample(level, tmp_path, capsys):
    layout, prefab, saved, page = (tmp_path / name for name in ("a.json", "a.prefab", "out.blend", "a.html"))
    outputs = ["-o", layout, "-o", prefab, "--save", saved, "--report", page, "--importer"]
    assert call("place", level, *outputs, *QUICK_FLAGS, "--json", "--reflections", "1") == 0
    placed = json.loads(capsys.readouterr().out)
    assert (tmp_path / "ProbesmithImporter" / "Editor" / "ProbeImporter.cs").exists()
    assert f"{placed['mean']:.1f}%" in page.read_text(encoding="utf-8")
    for file in (layout, prefab):
        assert call("evaluate", level, file, "--quality", "draft", "--cell", "1", "--json") == 0
        measured = json.loads(capsys.readouterr().out)
        assert measured["count"] == 12
        assert measured["mean"] == pytest.approx(placed["mean"], rel=0.1)
    assert call("export", saved, "-o", tmp_path / "again.json") == 0
    assert (tmp_path / "again.json").read_text() == layout.read_text()
    for source in ([saved], [level, prefab, "--seed", "1"]):
        assert call("sample", *source, "--dataset", tmp_path / "set", "--quality", "draft", "--cell", "1") == 0
    assert [sample.occupancy.sum() >= 12 for sample in load_set(tmp_path / "set")] == [True, True]


@pytest.mark.parametrize("suffix", ["glb", "fbx", "obj"])
@pytest.mark.slow
def test_other_level_formats(tmp_path, suffix):
    room(lamp=None, bound=False)
    glow = build.material((1, 1, 1), roughness=1)
    for name, value in (("Emission Color", (1, 1, 1, 1)), ("Emission Strength", 1)):
        glow.node_tree.nodes["Principled BSDF"].inputs[name].default_value = value
    build.box((1, 1, 2.7), (2, 2, 2.8), glow)
    api.add_bound((0, 0, 0), (3, 4, 3))
    exporters = {"glb": bpy.ops.export_scene.gltf, "fbx": bpy.ops.export_scene.fbx, "obj": bpy.ops.wm.obj_export}
    exporters[suffix](filepath=str(path := tmp_path / f"level.{suffix}"))
    assert call("place", path, "-o", tmp_path / "out.json", *QUICK_FLAGS) == 0
    assert call("candidates", path, "-o", tmp_path / "all.prefab", "--cell", "1") == 0
    reach = api.read_layout(tmp_path / "all.prefab").positions.max(0)
    assert (api.read_layout(tmp_path / "out.json").positions < reach + 0.2).all()
    # An OBJ file keeps no bound, so its candidates fill the room.
    assert reach == pytest.approx([6, 4, 2.8] if suffix == "obj" else [3, 4, 3], abs=0.2)


@pytest.mark.slow
def test_a_files_scripts_never_run(tmp_path):
    room()
    script = bpy.data.texts.new("startup.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    script.use_module = True
    api.save_scene(tmp_path / "level.blend")
    assert command("place", tmp_path / "level.blend", "-o", tmp_path / "out.json", *QUICK_FLAGS)[0] == 0
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_another_scene_of_the_file(tmp_path, scene):
    room()
    scene.copy().name = "Night"
    bpy.data.objects["Point"].users_collection[0].objects.unlink(bpy.data.objects["Point"])
    lit = next(other for other in bpy.data.scenes if "Point" in other.objects).name
    api.save_scene(tmp_path / "level.blend")
    codes = {
        name: call("place", tmp_path / "level.blend", "-o", tmp_path / "o.json", "--scene-name", name, *QUICK_FLAGS)
        for name in ("Scene", "Night")
    }
    assert codes == {name: 0 if name == lit else 2 for name in codes}


def refused(capsys, folder, message, *arguments):
    (folder / "out.json").write_text(EARLIER)
    before = contents(folder)
    assert call("place", *arguments, "-o", folder / "out.json") == 2
    errors = capsys.readouterr().err
    assert re.search(message, errors), errors
    assert errors.count("\n") == 1
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--count 3", "needs four"),
        ("--count 0", "count is 0"),
        ("--count -5", "count is -5"),
        ("--count many", "invalid int"),
        ("--count 900 --cell 1", r"only \d+ candidates"),
        ("--threshold 1 --cell 1", "Lower it"),
        ("--threshold nan", "threshold is nan"),
        ("--max-error -1", "max_error is -1"),
        ("--count 9 --threshold 0.5", "Choose one"),
        ("--cell 0", "cell is 0"),
        ("--cell inf", "cell is inf"),
        ("--cell 0.004", r"1,1\d\d,\d+,\d+ candidates.*cell of 0\.05 m"),
        ("--clearance 2 --cell 1", "open space"),
        ("--seed -1", "seed is -1"),
        ("--reflections lots", "or 'auto'"),
        ("--method best", "invalid choice"),
        ("--origin Nobody", "no object named"),
        ("--scene-name Nowhere", "Choose one of: Scene"),
        ("--start missing.json", "Cannot read"),
        ("-o no/such/folder/out.json", "Cannot write"),
        ("-o out.txt", r"\.json or \.prefab"),
        ("--report no/such/folder/page.html", "Cannot write"),
        ("--save out.json", r"\.blend"),
    ],
)
def test_bad_flags(level, capsys, tmp_path, flags, message):
    refused(capsys, tmp_path, message, level, *flags.split())


def test_an_unwritable_output_is_found_before_the_bake(level, tmp_path, readings):
    (tmp_path / "folder.json").mkdir()
    assert call("place", level, "-o", tmp_path / "folder.json") == 2
    assert readings == []


@pytest.mark.parametrize(
    ("low", "high", "message"),
    [
        ((0, 0, 1), (6, 4, 1), "'Probe Bound' is flat"),
        ((1, 1, 1), (1, 1, 1), "'Probe Bound' is flat"),
        ((21, 1, 1), (23, 3, 3), "open space"),
    ],
)
def test_bad_bounds(capsys, tmp_path, low, high, message):
    room(bound=False)
    build.box((20, 0, 0), (24, 4, 4), grey())
    api.add_bound(low, high)
    api.save_scene(tmp_path / "level.blend")
    refused(capsys, tmp_path, message, tmp_path / "level.blend", *QUICK_FLAGS)


def test_bad_levels(capsys, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "empty.blend"), copy=True, compress=False)
    whole = (tmp_path / "empty.blend").read_bytes()
    levels = {
        "cut.blend": (whole[: len(whole) // 2], "restore a backup"),
        "nothing.blend": (b"", "restore a backup"),
        "future.blend": (b"BLENDER17-02v0900" + whole[17:], "newer Blender"),
        "broken.glb": (b"glTF nonsense", "Cannot import"),
        "broken.fbx": (b"nonsense", "Cannot import"),
        "broken.obj": (b"nonsense", "no objects"),
        "level.max": (b"", r"Give a \.blend"),
        "empty.blend": (whole, "neither bounds nor"),
    }
    for name, (data, message) in levels.items():
        (tmp_path / name).write_bytes(data)
        refused(capsys, tmp_path, message, tmp_path / name)
    refused(capsys, tmp_path, "Cannot read", tmp_path / "missing.blend")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
@pytest.mark.slow
def test_an_interrupted_run_keeps_the_earlier_export_and_its_chunks(level, tmp_path, stop):
    output, cache = tmp_path / "out.json", tmp_path / "cache"
    output.write_text(EARLIER)
    process = start(
        "place",
        level,
        "-o",
        output,
        "--cache",
        cache,
        "--cell",
        "0.5",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_for(lambda: list(cache.glob("[!.]*.npy")))
    process.send_signal(stop)
    errors = process.communicate()[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "Traceback" not in errors
    assert output.read_text() == EARLIER
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", level.name, "out.json"]


def test_a_missing_library_is_named_with_its_package():
    message = explain(ImportError("libXi.so.6: cannot open shared object file: No such file or directory"))
    assert "libXi.so.6" in message
    assert "apt-get install" in message


@pytest.mark.slow
def test_demo(tmp_path, monkeypatch):
    def build_small():
        build_demo()
        bpy.context.scene.render.resolution_percentage = 25

    monkeypatch.setattr(commands, "build_demo", build_small)
    assert (
        call(
            "demo",
            "-o",
            tmp_path / "demo",
            "--quality",
            "draft",
            "--method",
            "neural",
            "--cell",
            "1.2",
            "--count",
            "40",
        )
        == 0
    )
    picture = bpy.data.images.load(str(tmp_path / "demo" / "demo.png"))
    assert np.std(picture.pixels[:]) > 0.1
    api.open_scene(tmp_path / "demo" / "demo.blend")
    assert len(api.current_layout()) == len(api.read_layout(tmp_path / "demo" / "demo.json")) == 40
    assert len(api.current_layout().reflections) >= 4
