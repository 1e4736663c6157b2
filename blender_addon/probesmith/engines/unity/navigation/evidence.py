"""All that a Unity scene says about where its characters are, in Blender's axes."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from typing import Any, Literal

import numpy as np

from ....core.arrays import Floats, length, transform
from ....core.floors.evidence import Character, Evidence, Start, is_start_name
from ....diagnostics import collect
from ..axes import unity_matrix
from ..objects.renderers import Renderer
from ..objects.scene import Component, UnityScene
from ..project.values import MESH_RENDERER, SKINNED_RENDERER, TRANSFORM, contributes, vector
from .aloft import aloft
from .colliders import read_colliders
from .navmesh import read_navigation
from .presence import CHARACTER_CONTROLLER, editor_only

_CAMERA, _AGENT = 20, 195
_TO_BLENDER = np.linalg.inv(unity_matrix())
_ARRAYS = ("navigation", "links", "colliders", "anchors")
_MOST_STARTS, _HIGHEST_LIFT = 2000, 1e4


def _start(part: Component, kind: Literal["player", "agent", "camera"], size: Character | None = None) -> Start:
    middle = vector(part.fields["m_Center"]) if part.class_id == CHARACTER_CONTROLLER else np.zeros(3)
    x, y, z = transform(_TO_BLENDER @ part.matrix, middle).tolist()
    lift = float(part.fields.get("m_BaseOffset") or 0) * float(length(part.matrix[:3, 1]))
    return Start(part.hierarchy_path, (x, y, z), kind, size, lift if abs(lift) < _HIGHEST_LIFT else 0.0)


def _size(part: Component) -> Character | None:
    fields, scale = part.fields, length(part.matrix[:3, :3].T)
    radius = float(fields["m_Radius"]) * float(scale[[0, 2]].max())
    height = max(float(fields["m_Height"]) * float(scale[1]), 2 * radius)
    step, slope = float(fields.get("m_StepOffset", 0)), float(fields.get("m_SlopeLimit", 45))
    sound = 0.1 <= height <= 100 and radius > 0 and step >= 0 and slope >= 0
    return Character(height, radius, min(step, height / 2), min(slope, 60)) if sound else None


def _starts(scene: UnityScene) -> Iterator[Start]:
    cameras = scene.components(_CAMERA)
    for part in scene.components(CHARACTER_CONTROLLER) + scene.components(_AGENT) + cameras:
        with scene.project.tolerating(part.path):
            tag = part.game_object.get("m_TagString")
            if part.class_id != _CAMERA:
                yield _start(
                    part, "player" if part.class_id == CHARACTER_CONTROLLER or tag == "Player" else "agent", _size(part)
                )
            elif tag == "MainCamera" or len(cameras) == 1:
                yield _start(part, "camera")
    marks = [
        part
        for part in scene.components(TRANSFORM)
        if part.game_object.get("m_TagString") in ("Player", "Respawn")
        or (is_start_name(part.name) and not part.siblings)
    ]
    # An object that only holds the starts is not one itself.
    holders = {part.node.parent for part in marks}
    yield from (_start(part, "player") for part in marks if part.siblings or part.node not in holders)


def _anchors(scene: UnityScene, renderers: list[Renderer]) -> Iterator[Floats]:
    """Find where Unity samples each renderer's light: the middle of its box, unless it names another anchor."""
    drawn = {(one.hierarchy_path, one.matrix.tobytes()): one for one in renderers if one.probe_lit}
    middle_of = cache(lambda mesh: (mesh.vertices.min(0) + mesh.vertices.max(0)) / 2)
    parts, absent = scene.components(MESH_RENDERER) + scene.components(SKINNED_RENDERER), editor_only(scene)
    for part in (part for part in parts if part.node.owner not in absent):
        with scene.project.tolerating(part.path):
            one = drawn.get((part.hierarchy_path, part.matrix.tobytes()))
            # Where nothing is static, the whole level is baked in its stead, and is no prop.
            if one and (contributes(part.game_object) or not one.contributes):
                named = part.follow(part.fields.get("m_ProbeAnchor"))
                place = scene.matrix_of(named) if named else None
                yield transform(one.matrix, middle_of(one.mesh)) if place is None else place[:3, 3]


def read_evidence(scene: UnityScene, renderers: list[Renderer], *, every_layer: bool = False) -> Evidence:
    triangles, names, links = read_navigation(scene)
    colliders = read_colliders(scene, renderers, every_layer=every_layer)
    with collect(alone=True):  # What is missing here is no loss of light.
        starts, anchors = tuple(_starts(scene))[:_MOST_STARTS], np.reshape(list(_anchors(scene, renderers)), (-1, 3))
    # Unity's axes are mirrored, so triangles are wound again.
    arrays = (triangles[:, ::-1], links, colliders[:, ::-1], anchors)
    placed = {name: transform(_TO_BLENDER, one).astype(one.dtype) for name, one in zip(_ARRAYS, arrays, strict=True)}
    hung = transform(_TO_BLENDER, aloft(anchors, renderers, triangles, colliders))
    return Evidence(sources=names, starts=starts, aloft=hung, paths=placed["links"], **placed)


def evidence_parts(evidence: Evidence) -> tuple[dict[str, Any], dict[str, Floats]]:
    """Split the evidence into an archive's header and its arrays."""
    header = {"sources": evidence.sources, "starts": [asdict(start) for start in evidence.starts]}
    return header, {f"evidence.{name}": getattr(evidence, name) for name in (*_ARRAYS, "paths")}


def evidence_from(header: dict[str, Any], arrays: dict[str, Floats]) -> Evidence:
    """Undo `evidence_parts`. The first release kept no paths and no lifts."""
    starts = (
        Start(
            **one | {"position": tuple(one["position"]), "character": (size := one["character"]) and Character(**size)}
        )
        for one in header["starts"]
    )
    found = {name: arrays[f"evidence.{name}"] for name in _ARRAYS}
    paths = arrays.get("evidence.paths", found["links"])
    return Evidence(sources=tuple(header["sources"]), starts=tuple(starts), paths=paths, **found)
