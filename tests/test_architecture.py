"""The direction of imports that docs/architecture.md gives."""

import ast
import subprocess
import sys

from support import ROOT

PACKAGE = ROOT / "blender_addon" / "probesmith"
LAYERS = ["errors help", "core", "settings formats", "scene", "pipeline", "api", "worker", "ui cli"]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}


def imported_by(path):
    """The package's own top-level modules that a file imports."""
    folder = path.relative_to(PACKAGE).parent.parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == len(folder) + 1:
            yield from [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]


def test_imports_run_one_way():
    edges = {
        (path.relative_to(PACKAGE).with_suffix("").parts[0], imported)
        for path in PACKAGE.rglob("*.py")
        if path.parent != PACKAGE or not path.name.startswith("_")
        for imported in set(imported_by(path)) - {"__version__"}
    }
    assert ("pipeline", "core") in edges
    assert [(user, used) for user, used in edges if RANK[used] >= RANK[user]] == []


def test_core_and_formats_load_without_bpy():
    names = [
        ".".join(path.relative_to(ROOT / "blender_addon").with_suffix("").parts)
        for folder in ("core", "formats")
        for path in (PACKAGE / folder).rglob("[!_]*.py")
    ]
    check = f"import sys, {', '.join(names)}; sys.exit('bpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT / "blender_addon", check=False).returncode == 0
