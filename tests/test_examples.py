"""The Python and shell blocks of the docs run as they are written, in a tiny Unity project that holds a tiny level."""

import json
import os
import re
import runpy
import shlex
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from pathlib import Path

import bpy
import numpy as np
import pytest

from benchmarks.__main__ import NAMES
from probesmith import api
from probesmith.cli import main
from probesmith.engines.unity.project.build import read_project_file
from probesmith.pipeline.recipe import Recipe
from probesmith.pipeline.running import cluster
from probesmith.scene.building import build
from small_game import SmallGame
from support import ROOT, grey, room, start
from unity_projects import xyz

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8") for page in PAGES}
BLOCKS = {name: re.findall(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL) for name, text in TEXTS.items()}
# These commands need downloads, TensorFlow, certificates or minutes. Each stands with the file that tests its work.
TESTED_ELSEWHERE = {
    "python run.py release": "tests/unity/test_release.py",
    "python run.py test": ".ci/run",
    "python run.py generate": "tests/pipeline/running/test_cluster.py",
    "python run.py train": "tests/trainer/test_trainer.py",
    "export DASK_": "tests/pipeline/running/test_cluster.py",
    "dask scheduler --protocol tls": "tests/pipeline/running/test_cluster.py",
    "dask worker tls://": "tests/pipeline/running/test_cluster.py",
}
# The docs' scheduler is on a private network, and the tests' is on loopback.
HOST, LOOPBACK = "10.0.0.5", "127.0.0.1"
PROBES = np.array(list(product(np.linspace(-5.5, 5.5, 12), (0.5, 1.5, 2.5), (-1.5, 0, 1.5))))


def make_project(root):
    """Write every file that the examples name."""
    room((4 * 32, 3 * 32, 2.6 * 32), lamp=None, bound=False)
    bpy.ops.wm.obj_export(filepath=str(root / "e1m1.obj"))
    (root / "e1m1.mtl").write_text("newmtl Paint\nKd 0.5 0.5 0.5\nKe 1 1 1\n")
    build.empty_scene()
    room()
    build.box((4, 3, 0), (5, 4, 1), grey())
    api.save_scene(root / "level.blend")

    game = SmallGame.at(root)
    project = game.level.project
    game.level.render["m_AmbientSkyColor"] = xyz((0.8, 0.8, 0.8, 1), "rgba")  # Soft light meets the examples' errors.
    game.level.file.probes(PROBES)
    game.save()
    own = project.file("Level.unity")
    own.probes(list(product(np.linspace(-5.5, -0.5, 7), (0.5, 1.5, 2.5), np.linspace(-2.5, -0.5, 5))))
    own.save()
    (root / "Assets" / "Scenes").mkdir()
    (root / "data").mkdir()  # As `generate` leaves it.
    for name in ("Assets/Scenes/Level", "Assets/Garden", "Assets/House", "Assets/Cellar", "Assets/Credits"):
        project.write(f"{name}.unity", game.scene.read_text())
    props = project.file("Assets/Scenes/Props.unity")
    props.mesh("Barrel", position=(4, 0.3, -1), scale=(0.6, 0.6, 0.6))
    props.save()
    project.settings(
        "EditorBuildSettings", 1045, "EditorBuildSettings", m_Scenes=[{"enabled": 1, "path": "Assets/Level.unity"}]
    )
    shutil.copy(ROOT / "models" / "lpnn.onnx", root / "mine.onnx")
    shutil.copy(ROOT / "models" / "denoiser.onnx", root / "filter.onnx")
    return game


def bake_in_unity(game):
    """Stand in for Generate Lighting, with a light that grows along the level."""
    sh = np.zeros((len(PROBES), 9, 3))
    sh[:, 0] = 1 + np.abs(PROBES[:, :1])
    game.level.bake(
        PROBES, sh, lamps={number: (2, 0) for number, one in game.level.file.objects.items() if one[1] == "Light"}
    )
    game.level.read()


class Reader:
    """Types a page's examples in, one after another."""

    def __init__(self, game, cleanup):
        self.game, self.cleanup = game, cleanup
        with socket.create_server((LOOPBACK, 0)) as free:
            self.port = str(free.getsockname()[1])

    def python(self, program):
        named = re.match(r"# (\w+\.py)\n", program)
        Path(named[1] if named else "example.py").write_text(program)
        if not named:
            runpy.run_path("example.py")

    def sh(self, lines):
        for line in lines.splitlines():
            words = shlex.split(line.replace(HOST, LOOPBACK).replace("8786", self.port), comments=True)
            if "Generate Lighting" in line:
                bake_in_unity(self.game)
            elif words and not line.startswith(tuple(TESTED_ELSEWHERE)):
                self.command(*words[2:] if words[:2] == ["python", "run.py"] else words)

    def command(self, program, *arguments):
        if program == "dask":
            self.dask(*arguments)
        elif program == "blender":  # The module stands in for the program, which tests/gui runs on the same script.
            api.open_scene(arguments[arguments.index("--background") + 1])
            runpy.run_path(arguments[arguments.index("--python") + 1])
            assert len(api.read_layout("probes.json")) == 40
        else:
            assert program in ("probesmith", "demo"), f"Teach this test to run '{program}'."
            assert main(list(arguments) if program == "probesmith" else [program, *arguments]) == 0, arguments

    def dask(self, role, *arguments):
        local = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        local += ["--port", self.port] * (role == "scheduler")
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = start(role, *arguments, *local, module="dask", start_new_session=True, **quiet)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(os.killpg, process.pid, signal.SIGKILL)
        if role == "worker":
            with cluster.connect(arguments[0]) as client:
                client.wait_for_workers(1, timeout=120)


@pytest.fixture
def draft(monkeypatch):
    """Have every run work at draft quality on a coarse grid, whatever its example asks for."""
    resolve = Recipe.of

    def of(settings, *more, **options):
        method = "neural" if (settings.method, settings.light) == ("refined", "cycles") else settings.method
        return resolve(
            replace(settings, quality="draft", method=method, cell=1.0, evaluation_count=200), *more, **options
        )

    monkeypatch.setattr(Recipe, "of", of)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("page", [name for name, blocks in BLOCKS.items() if {"sh", "python"} & dict(blocks).keys()])
def test_a_pages_examples_run(page, tmp_path, monkeypatch, addon, draft):
    monkeypatch.chdir(tmp_path)
    with ExitStack() as cleanup:
        reader = Reader(make_project(tmp_path), cleanup)
        for language, text in BLOCKS[page]:
            if language in ("sh", "python"):
                getattr(reader, language)(text)


def test_no_block_escapes_by_its_language():
    assert {language for blocks in BLOCKS.values() for language, _ in blocks} == {"sh", "python", "json", "text"}


def test_what_is_tested_elsewhere_is_still_shown_and_tested():
    lines = [line for blocks in BLOCKS.values() for _, text in blocks for line in text.splitlines()]
    for beginning, test in TESTED_ELSEWHERE.items():
        assert any(line.startswith(beginning) for line in lines), beginning
        assert (ROOT / test).is_file()


def test_the_example_of_the_project_file_is_read(tmp_path):
    make_project(tmp_path)
    (text,) = (text for language, text in BLOCKS["docs/updating.md"] if language == "json")
    (tmp_path / "ProjectSettings" / "Probesmith.json").write_text(text)
    wishes = read_project_file(tmp_path)
    assert wishes.wishes_for(tmp_path / "Assets" / "Garden.unity") == json.loads(text)["settings"] | {"count": 200}


def test_the_benchmarks_that_are_named_exist():
    named = set(re.findall(r"`(?:python run\.py )?benchmark (\w+)", " ".join(TEXTS.values())))
    assert named
    assert named <= set(NAMES)
