"""The direction of imports that docs/architecture.md gives."""

import ast
import subprocess
import sys

import pytest

from plain import ROOT, python

PACKAGE = ROOT / "blender_addon" / "probesmith"
# In each folder, a part may import only those on its left. Parts in one group know nothing of each other.
ORDER = {
    "": [
        "errors help",
        "diagnostics",
        "libraries",
        "core",
        "settings store",
        "formats",
        "engines",
        "scene views",
        "pipeline",
        "api",
        "worker",
        "cli",
        "ui",
    ],
    "core": [
        "arrays cache",
        "compiled",
        "space",
        "floors light",
        "layout",
        "optimise reflections",
        "network",
        "result",
    ],
    "scene": [
        "bulk harmless nodes quiet tags",
        "fingerprint",
        "objects",
        "baking building",
        "unity",
        "level destination",
    ],
    "pipeline": [
        "running recipe given",
        "level",
        "stages",
        "forecast",
        "sources",
        "run preview volumes",
        "evaluate update inputs targets safeguards",
        "own_probes",
        "compute verify",
        "delivery",
        "orders",
        "project",
    ],
}
MODULES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def imported_by(module):
    """The package's own modules and folders that a module imports, anywhere in its text."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
            for alias in node.names:
                named = (*source, alias.name)
                yield named if named in MODULES or (*named, "__init__") in MODULES else source


IMPORTS = {module: set(imported_by(module)) for module in MODULES}


def edges_in(folder):
    """Which of a folder's parts imports which."""
    depth = len(folder)
    return {
        (module[depth], used[depth])
        for module in MODULES
        for used in IMPORTS[module]
        if module[:depth] == used[:depth] == folder and len(used) > depth
        if module[depth] != used[depth] and not module[depth].startswith("__")
    }


@pytest.mark.parametrize("folder", ORDER)
def test_imports_run_one_way(folder):
    rank = {name: rank for rank, names in enumerate(ORDER[folder]) for name in names.split()}
    edges = edges_in((folder,) if folder else ())
    assert len(edges) > 1
    assert [(user, used) for user, used in edges if rank[used] >= rank[user]] == []


@pytest.mark.parametrize("folder", sorted({module[:-1] for module in MODULES}), ids="/".join)
def test_no_folder_has_a_cycle(folder):
    edges = edges_in(folder)
    while leaves := {used for _, used in edges} - {user for user, _ in edges}:
        edges = {edge for edge in edges if edge[1] not in leaves}
    assert edges == set()


def test_all_below_the_scene_loads_without_bpy():
    names = [
        ".".join(("probesmith", *module))
        for module in MODULES
        if module[0] in ("core", "store", "formats", "engines", "views")
    ]
    check = f"import sys, {', '.join(names)}; sys.exit('bpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT / "blender_addon", check=False).returncode == 0


def test_nothing_that_ships_imports_what_only_training_has():
    found = set()
    for path in MODULES.values():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found.add(node.module.split(".")[0])
    assert {"numpy", "bpy"} <= found
    assert found & {"tensorflow", "keras", "tf2onnx", "onnx", "training", "benchmarks", "matplotlib"} == set()


@pytest.mark.slow
def test_the_tests_of_plain_maths_run_without_bpy():
    files = ["core/light/test_harmonics.py", "core/layout/test_interpolation.py", "core/optimise/test_cells.py"]
    code = "import sys, pytest; sys.modules['bpy'] = None; sys.exit(pytest.main(sys.argv[1:]))"
    done = python(code, "-q", "-m", "not slow", *(ROOT / "tests" / name for name in files), PYTEST_XDIST_WORKER=None)
    assert done.returncode == 0, done.stdout
    assert " passed" in done.stdout


def test_tests_mirror_the_package():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()} == {"gui", "trainer"}
