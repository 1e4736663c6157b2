"""Layouts in whichever format a file's name calls for."""

import os
from pathlib import Path
from typing import get_args

import numpy as np

from ..core.arrays import Floats
from ..core.layout.axes import convert
from ..core.layout.probes import Layout
from ..errors import ProbesmithError
from ..store import files
from .unity.layout_json import format_layout, read_layout_json
from .unity.probes.prefab_writer import meta_path, write_prefab
from .unity.probes.probe_groups import read_listed_probes
from .unity.reflection_boxes import Pipeline

PACKAGE_FOLDER = "ProbesmithImporter"


def read_layout(path: Path, to_unity: Floats) -> Layout:
    """The layout in Blender's axes."""
    if path.suffix.lower() not in (".unity", ".prefab"):
        return read_layout_json(path, to_unity)
    return convert(read_listed_probes(path), np.linalg.inv(to_unity))


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".prefab"):
        raise ProbesmithError(f"Cannot tell which format '{path}' should have. End its name in .json or .prefab.")
    files.require_writable(path)
    if path.suffix.lower() == ".prefab" and not os.path.exists(meta_path(path)):
        files.require_writable(meta_path(path))


def write_layout(layout: Layout, path: Path, to_unity: Floats, pipeline: Pipeline = "builtin") -> None:
    """Write a .prefab or a .json file, with reflection probes as `pipeline` needs them."""
    if pipeline not in get_args(Pipeline):
        raise ProbesmithError(f"pipeline is {pipeline!r}. Choose one of: {', '.join(get_args(Pipeline))}.")
    require_exportable(path)
    if path.suffix.lower() == ".prefab":
        write_prefab(convert(layout, to_unity), path, pipeline)
    else:
        files.write_text(path, format_layout(layout, to_unity, pipeline))


def write_importer(beside: Path) -> None:
    """Copy the C# editor package next to the layout file `beside`. A .meta file that is there keeps its GUID."""
    source = Path(__file__).resolve().parents[1] / "unity"
    for path in sorted(source.rglob("*")):
        target = beside.parent / PACKAGE_FOLDER / path.relative_to(source)
        if path.is_file() and not (path.suffix == ".meta" and target.exists()):
            files.make_folder(target.parent)
            files.write_text(target, files.read_text(path, files.MEGABYTE))
