"""Our .tscn file: a root with a node for each probe, among which an artist may have put anything."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats, transform
from ...core.layout.axes import convert
from ...core.layout.hand_edits import Part, Snapshot, joined, layout_of, moved_parts, parts_of, without
from ...core.layout.probes import Layout
from ...core.layout.turnover import rows_at
from ...errors import ProbesmithError
from ...store import files
from ...store.archive import require_version
from ...store.digests import digest_of, quantise
from ..engine import LayoutFile, has_content
from .scene_text import Section, node, sections_of, spelt, text_of

VERSION = 1
MOST_BYTES, MOST_NODES = 32 * files.MEGABYTE, 120_000
_MARK = "metadata/probesmith"
_LIGHT_PROBE, _REFLECTION_PROBE = "LightmapProbe", "ReflectionProbe"
_NAMES = {_LIGHT_PROBE: "Probe", _REFLECTION_PROBE: "Reflection"}
_START = (Section("[gd_scene format=3]\n"), Section(f'[node name="Probes" type="Node3D"]\n{_MARK} = {VERSION}\n'))
# Godot blends a reflection probe inward from its faces, so its box reaches this many metres past the room's walls.
_MARGIN = 0.1
# A reflection probe would otherwise give its own ambient light to whatever has no baked light.
_REFLECTION_SETTINGS = {"blend_distance": str(_MARGIN), "box_projection": "true", "ambient_mode": "0"}
_SHAPE = {"transform", "size", "origin_offset"}


def _root_of(sections: list[Section]) -> Section | None:
    return next((one for one in sections if one.is_node), None)


def is_our_scene(path: Path) -> bool:
    root = _root_of(sections_of(files.read_text(path, MOST_BYTES)))
    return root is not None and _MARK in root.properties


def _room(section: Section) -> Part:
    middle, half = section.matrix[:3, 3], np.maximum(section.numbers("size", np.full(3, 20.0)) / 2 - _MARGIN, 0)
    capture = transform(section.matrix, section.numbers("origin_offset", np.zeros(3)))
    return Part(np.array([capture, middle - half, middle + half]))


def _at(position: Floats) -> Floats:
    return np.vstack([np.column_stack([np.eye(3), position]), [0, 0, 0, 1]])


def _reflection_node(name: str, part: Part) -> Section:
    capture, low, high = part.points
    shape = {
        "size": spelt("Vector3", high - low + 2 * _MARGIN),
        "origin_offset": spelt("Vector3", capture - (low + high) / 2),
    }
    return node(name, _REFLECTION_PROBE, _at((low + high) / 2), **shape, **_REFLECTION_SETTINGS)


def _digest(section: Section) -> str:
    """Digest a reflection probe's place and size, to Godot's single precision."""
    return digest_of(quantise(np.append(_room(section).points, section.matrix[:3, :3]) / 10))[:12]


def _is_plain(section: Section, parents: set[str]) -> bool:
    """Whether a probe's node has nothing but what we write: our kind of name, our settings, no groups, no children."""
    name, kind = section.heading["name"], section.heading["type"]
    settings = {key: value for key, value in section.properties.items() if key not in _SHAPE}
    return (
        re.fullmatch(rf"{_NAMES[kind]}\d+", name) is not None
        and section.heading.keys() <= {"name", "type", "parent", "unique_id"}
        and settings.items() <= _REFLECTION_SETTINGS.items()
        and settings.keys() >= ({"box_projection", "ambient_mode"} if kind == _REFLECTION_PROBE else set())
        and name not in parents
    )


@dataclass(frozen=True, kw_only=True)
class SceneFile(LayoutFile):
    holds_light, holds_volumes = False, False
    sections: tuple[Section, ...] = _START
    light_probes: tuple[tuple[Section, bool], ...] = ()
    """Each light probe's node, and whether it is plain."""
    reflections: tuple[Section, ...] = ()
    """The node of each of the snapshot's parts."""

    @classmethod
    def read(cls, path: Path, scene: Any = None) -> "SceneFile":
        if not has_content(path):
            return cls(path=path)
        text = files.read_text(path, MOST_BYTES)
        if text.count("\n[") > MOST_NODES:
            raise ProbesmithError(
                f"'{path}' has over {MOST_NODES:,} nodes, the limit for a layout. Choose another file."
            )
        if "\n<<<<<<< " in text:
            raise ProbesmithError(f"'{path}' has an unresolved merge conflict. Resolve it, and try again.")
        if (root := _root_of(sections := sections_of(text))) is None or _MARK not in root.properties:
            raise ProbesmithError(f"'{path}' is no scene of probes that Probesmith wrote. Choose one that is.")
        try:
            require_version(float(root.properties[_MARK]), VERSION, path)
            return cls._of(path, sections, root)
        except (ValueError, KeyError) as error:
            raise ProbesmithError(f"'{path}' is damaged: {error}. Correct it, or save it again from Godot.") from error

    @classmethod
    def _of(cls, path: Path, sections: list[Section], root: Section) -> "SceneFile":
        # A signal's ends keep a node as its children do.
        parents = {
            one.heading[key].split("/")[0] for one in sections for key in ("parent", "from", "to") if key in one.heading
        }
        children = [one for one in sections if one.is_node and one.heading.get("parent") == "."]
        probes = [(one, _is_plain(one, parents)) for one in children if one.heading.get("type") == _LIGHT_PROBE]
        mirrors = [one for one in children if one.heading.get("type") == _REFLECTION_PROBE]
        positions = np.reshape([one.matrix[:3, 3] for one, _ in probes], (-1, 3))
        parts = [replace(_room(one), digest=_digest(one) if _is_plain(one, parents) else "") for one in mirrors]
        held = positions[[not is_plain for _, is_plain in probes]]
        return cls(
            path=path,
            snapshot=Snapshot(joined(positions), parts, root.matrix),
            unseen=(joined(positions),),
            held=joined(held),
            is_customised=len(held) > 0
            or len(root.properties) > 1
            or len(sections) > len(_START) + len(probes) + len(mirrors),
            sections=tuple(sections),
            light_probes=tuple(probes),
            reflections=tuple(mirrors),
        )

    def untouched_parts(self) -> list[Part]:
        return [part for part in self.snapshot.parts if part.digest]

    def afresh(self) -> "SceneFile":
        """Other scenes find this one by the uid in its first line, so that line stays."""
        return SceneFile(path=self.path, sections=(self.sections[0], _START[1]))

    def _names(self, kind: str, taken: list[Section]) -> Iterator[str]:
        names = {one.heading.get("name") for one in taken}
        return (name for number in itertools.count(1) if (name := f"{_NAMES[kind]}{number}") not in names)

    def write(self, layout: Layout, to_engine: Floats, pipeline: Any, ours: set[str]) -> Snapshot:
        """A probe that stays keeps its node, and a new one takes the first name that is free."""
        to_root = np.linalg.inv(self.snapshot.frame) @ to_engine
        positions, parts = (
            joined(self.held, transform(to_root, layout.positions)),
            moved_parts(parts_of(layout), to_root),
        )
        old = np.reshape([one.matrix[:3, 3] for one, _ in self.light_probes], (-1, 3))
        gone = {one for (one, _), row in zip(self.light_probes, rows_at(positions, old), strict=True) if row < 0}
        for section, part in zip(self.reflections, self.snapshot.parts, strict=True):
            gone |= {section} if part.digest in ours and not any(map(part.has_shape_of, parts)) else set()
        sections = [one for one in self.sections if one not in gone]
        standing = np.reshape([_room(one).points[0] for one in self.reflections if one not in gone], (-1, 3))
        fresh = [part for part in parts if rows_at(standing, part.points[:1])[0] < 0]
        new = [
            node(name, _LIGHT_PROBE, _at(spot))
            for spot, name in zip(without(positions, old), self._names(_LIGHT_PROBE, sections), strict=False)
        ]
        new += list(map(_reflection_node, self._names(_REFLECTION_PROBE, sections), fresh))
        end = max(row for row, one in enumerate(sections) if one.is_node) + 1
        files.write_text(self.path, text_of([*sections[:end], *new, *sections[end:]]))
        return self.read(self.path).snapshot


def read_probes(path: Path, to_godot: Floats) -> Layout:
    """Read the probes of one of our scenes, in Blender's axes."""
    files.require_readable(path, MOST_BYTES)
    found = SceneFile.read(path).snapshot
    layout = replace(Layout.unbaked(found.positions), reflections=layout_of(found.parts).reflections)
    return convert(layout, np.linalg.inv(to_godot) @ found.frame)
