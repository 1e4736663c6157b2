"""The colliders that carry or stop a character, as triangles in Unity's axes."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ....core.arrays import Floats, length, transform, unit
from ....diagnostics import collect
from ....diagnostics.codes import floors as codes
from ..geometry.polygons import Polygons
from ..geometry.primitives import primitive
from ..objects.markers import is_marker
from ..objects.nodes import Node
from ..objects.renderers import Renderer, RendererReader
from ..objects.scene import Component, UnityScene
from ..project.values import BOX_COLLIDER, TRANSFORM, contributes, flag, vector
from .presence import Collisions, editor_only

_MESH, _SPHERE, _CAPSULE, _CUBE = 64, 135, 136, 10202
# Rigidbody, Animator, Animation, Character Controller and NavMesh Agent.
_MOVERS = (54, 95, 111, 143, 195)
# Metres. What may move and is narrower than this is a door or a prop. What is broader is a lift or a platform.
_PLATFORM = 1.5
# A sphere or a capsule is taken as a box of this share of its width.
_ROUNDED = 0.85
MOST_TRIANGLES = 1_000_000


def fans_of(mesh: Polygons) -> Floats:
    firsts = np.repeat(np.cumsum(mesh.sizes) - mesh.sizes, mesh.sizes)
    lasts = np.flatnonzero(np.arange(len(firsts)) - firsts >= 2)
    return mesh.vertices[mesh.corners[np.column_stack([firsts[lasts], lasts - 1, lasts])]]


def _box(part: Component) -> Floats:
    """Return the matrix from the unit cube to a collider's box in the world."""
    fields, scale = part.fields, np.maximum(length(part.matrix[:3, :3].T), 1e-30)
    if part.class_id == BOX_COLLIDER:
        size = np.abs(vector(fields["m_Size"]))
    else:
        # Neither shape can be stretched across its axis.
        along = np.arange(3) == (int(fields["m_Direction"]) if part.class_id == _CAPSULE else -1)
        width = 2 * abs(float(fields["m_Radius"])) * scale[~along].max()
        size = np.where(along, np.maximum(float(fields.get("m_Height", 0)) * scale, width), _ROUNDED * width) / scale
    box = np.diag([*size, 1])
    box[:3, 3] = vector(fields["m_Center"])
    return part.matrix @ box


def _moved(scene: UnityScene) -> set[Node | None]:
    """Find the game objects that a component of their own, or one above them, can move."""
    owners = {node.owner for kind in _MOVERS for node in scene.nodes(kind)}
    for node in scene.nodes(TRANSFORM):
        above, depth = node.parent, 0
        while above and above.owner not in owners and depth < 8:
            above, depth = above.parent, depth + 1
        if above and above.owner in owners:
            owners.add(node.owner)
    return owners


def _shapes(
    scene: UnityScene, renderers: list[Renderer], every_layer: bool
) -> Iterator[tuple[Component, Polygons | None, Floats]]:
    reader, collisions, absent = RendererReader(scene.project), Collisions.of(scene), editor_only(scene)
    drawn = {(one.matrix.tobytes(), len(one.mesh.corners)) for one in renderers if one.contributes}
    for kind in (BOX_COLLIDER, _SPHERE, _CAPSULE, _MESH):
        for part in scene.components(kind):
            with scene.project.tolerating(part.path):
                if flag(part.fields, "m_IsTrigger", False) or is_marker(part.name):
                    continue
                if not every_layer and (part.node.owner in absent or not collisions.stops_players(part)):
                    continue
                if kind != _MESH:
                    yield part, primitive(_CUBE), _box(part)
                elif mesh := reader.mesh(part.fields.get("m_Mesh"), part.path):
                    yield part, None if (part.matrix.tobytes(), len(mesh.corners)) in drawn else mesh, part.matrix


def read_colliders(scene: UnityScene, renderers: list[Renderer], *, every_layer: bool = False) -> Floats:
    """Read the colliders that a player meets, but for doors, props and repeats of baked meshes: -> (n, 3, 3).

    With `every_layer`, also those that no player meets, which records of version 1 have in their digests.
    """
    with collect(alone=True):  # A missing mesh is reported where it is drawn.
        every = _shapes(scene, renderers, every_layer)
        shapes = [(part, mesh, matrix) for part, mesh, matrix in every if mesh and len(mesh.sizes)]
    found, passed_over, count, moved, fans = [np.empty((0, 3, 3), np.float32)], [], 0, _moved(scene), cache(fans_of)
    unbaked = {one.matrix.tobytes() for one in renderers if not one.contributes}
    for part, mesh, matrix in sorted(shapes, key=lambda shape: len(shape[1].corners)):
        if count + len(fans(mesh)) > MOST_TRIANGLES:
            passed_over.append(part.hierarchy_path)
            continue
        with np.errstate(all="ignore"):
            corners = transform(matrix, fans(mesh))[:, :: -1 if np.linalg.det(matrix) < 0 else 1]
            sides = np.ptp(mesh.vertices, axis=0) * length(matrix[:3, :3].T)
            width = np.delete(sides, np.abs(unit(matrix[:3, :3].T)[:, 1]).argmax()).min()
        loose = not contributes(part.game_object) and (part.matrix.tobytes() in unbaked or part.node.owner in moved)
        if (np.abs(corners) < 1e9).all() and not (loose and width < _PLATFORM):
            found.append(corners.astype(np.float32))
            count += len(corners)
    if passed_over:
        codes.COLLIDERS_LEFT_OUT.report(passed_over, limit=MOST_TRIANGLES)
    return np.vstack(found)
