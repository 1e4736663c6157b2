"""The one place that picks an engine, and one of its formats, by a file's ending."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..core.arrays import Floats
from ..core.layout.probes import Layout
from ..errors import ProbesmithError
from ..store import files
from .engine import Engine, LayoutFile
from .godot.engine import GODOT
from .unity.engine import UNITY
from .unity.probes.prefab_file import meta_path
from .unity.reflection_boxes import Pipeline

ENGINES = {engine.name: engine for engine in (UNITY, GODOT)}
PACKAGE_FOLDER = "ProbesmithImporter"


def engine_for(path: Path) -> Engine:
    """Find the engine that a layout is written for."""
    for engine in ENGINES.values():
        if path.suffix.lower() in engine.layout_files:
            return engine
    endings = " or ".join(ending for engine in ENGINES.values() for ending in engine.layout_files)
    raise ProbesmithError(f"Cannot tell which format '{path}' should have. End its name in {endings}.")


def engine_of_layouts(paths: Sequence[Path], asked: str = "auto") -> Engine:
    """Find the one engine that some layouts are written for. Each engine needs other probes."""
    names = {engine_for(path).name for path in paths} | ({asked} - {"auto"})
    if len(names) > 1:
        raise ProbesmithError(
            f"One run cannot serve both {' and '.join(sorted(name.title() for name in names))}, whose probes hold "
            "different light. Write a .tscn file for Godot, and a .prefab or .json file for Unity, each in its own run."
        )
    return ENGINES[next(iter(names), UNITY.name)]


def engine_around(path: Path) -> Engine:
    """Find the engine whose project holds a level's file. Outside any project it is Unity."""
    return next((engine for engine in ENGINES.values() if engine.project_of(path)), UNITY)


def format_of(path: Path) -> type[LayoutFile]:
    return engine_for(path).layout_files[path.suffix.lower()]


def read_layout(path: Path, to_engine: Floats) -> Layout:
    """Read the probes of a layout or of an engine's scene, in Blender's axes. An unknown ending is tried as JSON."""
    known = (one for one in ENGINES.values() if one.opens(path) or path.suffix.lower() in one.layout_files)
    return next(known, UNITY).read_probes(path, to_engine)


def require_exportable(path: Path) -> None:
    is_asset = engine_for(path).opens(path)
    files.require_writable(path)
    if is_asset and not os.path.exists(meta_path(path)):
        files.require_writable(meta_path(path))


def write_layout(layout: Layout, path: Path, to_engine: Floats, pipeline: Pipeline = "builtin") -> None:
    """Write a layout in place of all that the file holds, with reflection probes as `pipeline` needs them."""
    require_exportable(path)
    format_of(path)(path=path).write(layout, to_engine, pipeline, set())


def write_importer(beside: Path) -> None:
    """Copy the C# editor package next to the layout file `beside`. A .meta file that is there keeps its GUID."""
    source = Path(__file__).resolve().parents[1] / "unity"
    for path in sorted(source.rglob("*")):
        target = beside.parent / PACKAGE_FOLDER / path.relative_to(source)
        if path.is_file() and not (path.suffix == ".meta" and target.exists()):
            files.make_folder(target.parent)
            files.write_text(target, files.read_text(path, files.MEGABYTE))
