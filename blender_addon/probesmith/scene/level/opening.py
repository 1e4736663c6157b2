"""Opening a level's file."""

import tempfile
from pathlib import Path
from typing import Any

import bpy

from ...diagnostics.codes import level as codes
from ...errors import ProbesmithError
from ...formats import gltf, wavefront
from ...formats.flaws import Flaw, flaw_of, require_whole
from ...store import files
from .. import tags
from ..building import build
from ..objects.bound_empties import collections_named
from ..quiet import cause_of, quiet
from . import gltf_scenes, imported, obj_files

_MOST_BYTES = 16 * 1024 * files.MEGABYTE
# Each format's importer, and the size of the largest file that it is given.
_IMPORTERS = {
    ".gltf": ("import_scene.gltf", gltf.MOST_JSON_BYTES),
    ".glb": ("import_scene.gltf", 2048 * files.MEGABYTE),
    ".fbx": ("import_scene.fbx", 2048 * files.MEGABYTE),
    ".obj": ("wm.obj_import", wavefront.MOST_OBJ_BYTES),
}


def _open_blend(path: Path) -> None:
    try:
        with quiet():
            bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False, use_scripts=False)
    except RuntimeError as error:
        raise ProbesmithError(
            f"Blender {bpy.app.version_string} cannot open '{path}' ({cause_of(error)}). If a newer Blender saved it, "
            "use that version. If it is damaged or cut short, restore a backup."
        ) from error
    for library in bpy.data.libraries:
        if library.is_missing:
            flaw = flaw_of(Path(bpy.path.abspath(library.filepath))) or Flaw.UNREADABLE
            (codes.MISSING_LIBRARY if flaw is Flaw.MISSING else flaw.code).report([library.filepath])
    if bpy.data.version[:2] > bpy.app.version[:2]:
        codes.NEWER_BLENDER.report(version=".".join(map(str, bpy.data.version[:2])))


def _run_importer(path: Path, source: Path) -> None:
    """Import `source`, which is the file at `path` or stands for it."""
    group, name = _IMPORTERS[path.suffix.lower()][0].split(".")
    try:
        with quiet():
            getattr(getattr(bpy.ops, group), name)(filepath=str(source.absolute()))
    except RuntimeError as error:
        raise ProbesmithError(f"Cannot import '{path}' ({cause_of(error)}). Export it again.") from error
    if not bpy.data.objects:
        raise ProbesmithError(f"'{path}' holds no objects. Export it again.")


def _import_obj(path: Path, folder: Path) -> None:
    copy, materials = obj_files.write_plain_copy(path, folder)
    _run_importer(path, copy)
    obj_files.restore_glow(materials)
    obj_files.restore_paths(folder)


def _import_gltf(path: Path, folder: Path, scene: Any) -> None:
    document = gltf.read_document(path)
    imported.keep_gltf_ranges(document)
    _run_importer(path, gltf.write_copy(gltf_scenes.as_one_scene(document, path), path, folder))
    gltf_scenes.split_scenes(document, scene)
    imported.mark_gltf()


def _collect_bounds(scene: Any) -> None:
    """These formats have no collections and no display types, so a bound goes by its name."""
    for obj in list(scene.objects):
        if obj.type == "EMPTY" and obj.name.startswith("Probe Bound") and not obj.children:
            if not collections_named(scene, tags.BOUNDS):
                scene.collection.children.link(bpy.data.collections.new(tags.BOUNDS))
            collections_named(scene, tags.BOUNDS)[0].objects.link(obj)
            obj.empty_display_type, obj.empty_display_size = "CUBE", 1


def _import(path: Path) -> None:
    first, suffix = build.empty_scene(), path.suffix.lower()
    with tempfile.TemporaryDirectory(prefix="probesmith-") as folder:
        if suffix == ".obj":
            _import_obj(path, Path(folder))
        elif suffix == ".fbx":
            _run_importer(path, path)
            imported.mark_fbx(path)
        else:
            _import_gltf(path, Path(folder), first)
    for scene in bpy.data.scenes:
        scene[tags.IMPORTED] = True
        _collect_bounds(scene)


def open_scene(path: Path) -> None:
    """Replace what is open with a .blend, glTF, FBX or OBJ file, running none of its scripts."""
    suffix = path.suffix.lower()
    files.require_readable(path, _IMPORTERS[suffix][1] if suffix in _IMPORTERS else _MOST_BYTES)
    if suffix not in _IMPORTERS and not suffix.startswith(".blend"):
        raise ProbesmithError(
            f"Cannot tell what kind of level '{path}' is. "
            "Give a .blend, .gltf, .glb, .fbx, .obj, .unity or .prefab file."
        )
    require_whole(path)
    _import(path) if suffix in _IMPORTERS else _open_blend(path)
