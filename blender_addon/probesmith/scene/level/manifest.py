"""One reading of a Blender scene, from which its freshness, its cache key and the reach of an edit all follow."""

import hashlib
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats, transform
from ...core.light.changes import Things
from ...core.space.shapes import Geometry
from ...engines.unity.navigation.playtests import recorded_visits
from ...errors import ProbesmithError
from ...formats.flaws import flaw_of
from ...store.digests import digest_of, digest_of_file, quantise
from ...store.manifest import Entry, Manifest, floor_entries
from .. import tags
from ..fingerprint import combined, fingerprints
from ..objects.bound_empties import read_bounds, world_matrix
from ..objects.probe_objects import pinned_positions, read_probes
from ..objects.walking_marks import read_evidence
from .repairs import names

_BOUNDS = "bounds and pins"
_QUESTIONS = [
    names.detail_level,
    *(one for one in vars(names).values() if getattr(one, "__annotations__", {}).get("return") is bool),
]
"""All that the repairs ask of a name."""
# Records of version 1 digest the answers under these labels.
_FIRST_QUESTIONS: dict[str, Callable[[str], object]] = {
    "detail_level": names.detail_level, "is_never_drawn": names.is_never_drawn,
    "is_never_imported": names.is_never_imported, "suggests_helper": names.suggests_helper,
    "hints_at_helper": names.hints_at_helper, "is_tool_material": names.is_tool_material,
    "is_tool_sky": names.is_tool_sky, "is_brush": names.is_brush, "may_be_tool_material": names.may_be_tool_material,
    "is_helper_material": names.is_helper_material, "is_fitting": names.is_fitting, "is_skybox": names.is_skybox,
    "is_sky": names.is_sky,
}  # fmt: skip


def _telling_names(used: Sequence[str], version: int) -> list[Any]:
    """A name counts only if it tells the repairs something."""
    if version == 1:
        return [(label, answer) for name in used for label, ask in _FIRST_QUESTIONS.items() if (answer := ask(name))]
    return [names.plain(name) for name in used if any(ask(name) for ask in _QUESTIONS)]


def _outside_files() -> dict[str, Path]:
    """List the pictures and libraries that the open file needs, by the names that it has for them."""
    pictures = [one for one in bpy.data.images if one.users and one.source == "FILE" and not one.packed_file]
    blocks = (*pictures, *bpy.data.libraries)
    return {one.filepath: Path(bpy.path.abspath(one.filepath, library=one.library)) for one in blocks if one.filepath}


class SceneManifest:
    """Take it before the repairs, which alter the objects."""

    def __init__(self, scene: Any, view_layer: Any) -> None:
        self._scene, self._objects = scene, fingerprints(scene, view_layer)
        self._content = combined(self._objects)

    @cached_property
    def _bounds(self) -> list[Entry]:
        bounds = read_bounds(self._scene)
        return [
            Entry(_BOUNDS, one.name, digest_of((excludes, quantise(one.matrix), one.is_sphere, one.importance)))
            for excludes, group in enumerate((bounds.included, bounds.excluded))
            for one in group
        ]

    @cached_property
    def _floors(self) -> list[Entry]:
        return floor_entries(read_evidence(self._scene, None))

    @property
    def _visits(self) -> list[str]:
        """Digest the file of visits that the panel names, and those that were recorded beside the Unity scenes."""
        named = getattr(getattr(self._scene, "probesmith", None), "visits", "")
        paths = recorded_visits(tags.unity_scenes(self._scene)) + [Path(bpy.path.abspath(named))] * bool(named)
        return [digest_of_file(path) for path in paths]

    def _boxes(self, objects: list[Any]) -> Floats:
        corners = np.reshape([transform(world_matrix(obj), np.array(obj.bound_box)) for obj in objects], (-1, 8, 3))
        return np.nan_to_num(np.stack([corners.min(1), corners.max(1)], 1)) * tags.metres_per_unit(self._scene)

    @property
    def state(self) -> str:
        """A digest that changes when a stored bake goes out of date. It is empty while a bound is unusable."""
        try:
            places = sorted(one.digest for one in (*self._bounds, *self._floors))
            return digest_of((self._content, places + self._visits))
        except ProbesmithError:
            return ""

    def has_state(self, stored: str) -> bool:
        """Compare with a stored state. The first releases took theirs of the objects and the bounds, unsorted."""
        if stored == (state := self.state) or not state:
            return stored == state
        bounds = read_bounds(self._scene)
        groups = (bounds.included, bounds.excluded)
        shapes = [[(one.matrix.round(4).tolist(), one.is_sphere, one.importance) for one in each] for each in groups]
        return stored == hashlib.sha256((self._content + repr(shapes)).encode()).hexdigest()

    def bake_key(self, geometry: Geometry, *settings: object) -> str:
        """Key the cache. The evaluated geometry counts for what comes from outside, such as simulation caches."""
        shapes = sorted(
            hashlib.sha256(one.vertices.tobytes() + one.matrices.tobytes()).hexdigest() for one in geometry.shapes
        )
        return digest_of((self._content, shapes, bpy.app.version_string, repr(settings)))

    @property
    def things(self) -> Things:
        """Where each object is, so that an update can tell which places an edit has touched."""
        objects = [obj for obj in self._objects if obj is not None]
        distant = [None, *(obj for obj in objects if obj.type == "LIGHT" and obj.data.type == "SUN")]
        marks = np.array([int(self._objects[obj].content[:15], 16) for obj in objects], np.int64)
        everywhere = [self._objects[obj].content for obj in distant] + [one.digest for one in self._bounds]
        return Things(marks, self._boxes(objects), digest_of(sorted(everywhere)))

    def for_record(self, version: int, *, with_probes: bool = False) -> Manifest:
        """List what a record of this version compares. `with_probes`, all probes count, and not the pinned alone."""
        entries = [*self._bounds, *floor_entries(read_evidence(self._scene, None), version)]
        for obj, found in self._objects.items():
            kind = (
                "lighting settings" if obj is None else "lamps" if obj.type == "LIGHT" else "meshes or their materials"
            )
            digest = digest_of((found.content, _telling_names(found.names, version)))
            entries.append(Entry(kind, obj.name if obj else "World and scene", digest))
        pins = read_probes(self._scene).positions if with_probes else pinned_positions(self._scene)
        entries.append(Entry(_BOUNDS, "Pinned probes", digest_of(quantise(pins))))
        assets, lacking = dict[str, str](), dict[str, str]()
        for name, path in _outside_files().items():
            (lacking if flaw_of(path) else assets)[path.name] = name
        moving = [obj for obj in self._scene.objects if obj.type == "MESH" and tags.is_dynamic(obj)]
        lit = tuple(zip((obj.name for obj in moving), self._boxes(moving).mean(1), strict=True))
        return Manifest(tuple(entries), assets, lacking, probe_lit=lit)
