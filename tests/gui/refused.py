"""Runs inside Blender, with one library spoilt: the add-on is enabled, and its panel says why."""

import runpy
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import bpy

ui = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("driver.py"))))
health = import_module("bl_ext.user_default.probesmith.ui.health")


def script():
    yield from ui.open_sidebar()
    yield from ui.until(lambda: not bpy.app.timers.is_registered(health.advance))
    yield from ui.click("probesmith.add_bound")
    (problem,) = health.problems()
    assert "the loader refused it" in problem
    (ui.FOLDER / "problem.txt").write_text(problem)
    yield from ui.screenshot("refused-" + problem.split()[0])


ui.run(script())
