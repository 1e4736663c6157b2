"""OBJ files, which Blender's importer is only given once they are spelled as it expects."""

import re
from pathlib import Path

import bpy

from ...diagnostics.codes import files as codes
from ...formats import wavefront
from ...formats.flaws import flaw_of
from ...store import files

_LIBRARY = "materials.mtl"


def write_plain_copy(path: Path, folder: Path) -> tuple[Path, dict[str, bytes]]:
    """Copy an OBJ file to `folder` with one .mtl file. Returns the copy and its materials, and reports flaws."""
    text, materials = wavefront.read_obj(path), dict[str, bytes]()
    if wavefront.seems_cut(text):
        codes.CUT_FILE.report([path])
    used, flaws = wavefront.materials_used(text), {}
    for library in wavefront.libraries_of(text, path):
        if flaw := flaw_of(library):
            flaws[library] = flaw
        else:
            materials = wavefront.read_mtl(library) | materials
    lacking = sorted(used - set(materials))
    for library, flaw in flaws.items():
        flaw.code.report([library], minor=not lacking)
    if lacking and not flaws:
        codes.UNDEFINED_MATERIALS.report(lacking)
    copy = folder / path.name
    for target, data in (
        (folder / _LIBRARY, b"\n".join(materials.values()) + b"\n"),
        (copy, wavefront.with_library(text, _LIBRARY)),
    ):
        with files.replacing(target) as draft:
            draft.write_bytes(data)
    return copy, materials


def restore_glow(materials: dict[str, bytes]) -> None:
    """Switch on the emission of materials whose strength Blender 4.2 imports as zero."""
    for name, statements in materials.items():
        if (material := bpy.data.materials.get(name)) and re.search(rb"\nKe\s.*[1-9]", statements):
            for node in material.node_tree.nodes:
                if node.type == "BSDF_PRINCIPLED" and not node.inputs["Emission Strength"].default_value:
                    node.inputs["Emission Strength"].default_value = 1


def restore_paths(folder: Path) -> None:
    """Correct the paths of missing textures, which the importer takes to start at the copy's folder."""
    for image in bpy.data.images:
        if (start := image.filepath.find(folder.name)) >= 0:
            path = image.filepath[start + len(folder.name) :].lstrip("/\\")
            image.filepath = path if Path(path).drive else f"/{path}"
