"""Nothing leaves the machine, and a library that it refuses becomes a message."""

import ast
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from probesmith import api, libraries
from support import QUICK_FLAGS, ROOT, python, room
from tools import extension

# onnxruntime stays silent by itself where one of these is set.
UNSET = dict.fromkeys(["ORT_DISABLE_TELEMETRY", "CI", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "PROBESMITH_CACHE"])
WATCH = """
import os, sys
class Watch:
    def find_spec(self, name, *_):
        if name == "onnxruntime":
            print("switch:", os.environ.get("ORT_DISABLE_TELEMETRY"))
sys.meta_path.insert(0, Watch())
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="knows Linux's folders")
def test_a_run_leaves_only_our_cache_in_the_home_folder(tmp_path):
    room()
    api.save_scene(level := tmp_path / "level.blend")
    (home := tmp_path / "home").mkdir()
    arguments = ["place", level, "-o", tmp_path / "out.json", *QUICK_FLAGS]
    done = python(WATCH + "from probesmith.cli import script; script()", *arguments, HOME=home, **UNSET)
    assert done.returncode == 0, done.stderr
    assert {line for line in done.stdout.splitlines() if line.startswith("switch:")} == {"switch: 1"}
    assert {path.relative_to(home).parts[:2] for path in home.rglob("*")} == {(".cache",), (".cache", "probesmith")}


def test_nothing_imports_onnxruntime_but_through_the_switch():
    folders = ("blender_addon", "training", "benchmarks", "tools", "tests")
    imported = {
        name.split(".")[0]
        for folder in folders
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or ""])
    }
    assert "numpy" in imported
    assert "onnxruntime" not in imported


def test_training_sets_the_switch_before_its_libraries_load():
    assert python("import os, training; print(os.environ['ORT_DISABLE_TELEMETRY'])", **UNSET).stdout == "1\n"


def test_windows_builds_are_switched_off_by_call(monkeypatch):
    calls = []
    monkeypatch.setitem(sys.modules, "onnxruntime", SimpleNamespace(disable_telemetry_events=lambda: calls.append(1)))
    libraries.load("onnxruntime")
    assert calls == [1]


@pytest.mark.slow
@pytest.mark.parametrize("library", ["scipy", "onnxruntime"])
def test_the_addon_enables_without_a_library_and_names_it(tmp_path, library):
    (tmp_path / f"{library}.py").write_text("raise ImportError('the loader refused it')")
    code = """
        import sys, time
        sys.path.insert(0, sys.argv[1])
        import bpy, probesmith
        probesmith.register()
        from probesmith.ui import health
        health.problems()
        while health.advance():
            time.sleep(0.1)
        print("found:", health.problems(), sorted({"scipy", "onnxruntime", "yaml", "numba"} & set(sys.modules)))
        probesmith.unregister()
    """
    done = python(code, tmp_path)
    (line,) = (line for line in done.stdout.splitlines() if line.startswith("found:"))
    assert f"{library} cannot be loaded (the loader refused it). Install" in line
    assert line.endswith(" []")


def test_a_refused_library_is_an_error_with_its_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.sparse.linalg", None)
    monkeypatch.setattr(libraries, "_failures", {})
    assert list(libraries.try_all()) == list(libraries.known_problems()) == ["scipy"]


def test_each_blender_gets_one_zip_and_a_scipy_that_macos_loads():
    older = [series for series in extension.SERIES.values() if series.python == "3.11"]
    assert [(series.first, series.beyond) for series in older] == [("4.2.0", "4.5.0"), ("4.5.0", "5.1.0")]
    assert [extension.requirements(series)[0][:11] for series in older] == ["scipy==1.14", "scipy==1.17"]


def test_unitypy_reads_tables_without_its_classes():
    """The stand-ins must name all that UnityPy takes from its classes as it loads."""
    code = (
        "import sys; from probesmith import libraries; libraries.leave_out_unused_parts();"
        "print(libraries.load('UnityPy.files').SerializedFile.__name__, 'UnityPy.classes.generated' in sys.modules)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert done.stdout == "SerializedFile False\n", done.stderr
