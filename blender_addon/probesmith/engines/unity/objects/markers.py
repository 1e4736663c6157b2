"""What else a scene's objects say: where probes are wanted, and what is not read."""

import re
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....diagnostics.codes import unity as codes
from ....diagnostics.codes.frame import PREFAB_SCALED
from ....errors import ProbesmithError
from ..project.values import BOX_COLLIDER, SPHERE_COLLIDER, TRANSFORM, reading, vector
from .nodes import Node
from .scene import UnityScene, is_prefab

_BOUND, _EXCLUSION, _PIN = "Probe Bound", "Probe Exclusion", "Probe Pin"
_IMPORTANCE = re.compile(r"(?<!\w)[xX\N{MULTIPLICATION SIGN}](\d{1,9}(?:[.,]\d{1,9})?)(?!\w)")
_DRAWN_OTHERWISE = {
    96: "trails",
    120: "lines",
    199: "particles",
    212: "sprites",
    227: "billboards",
    73398921: "visual effects",
    483693784: "tilemaps",
    1971053207: "sprite shapes",
}
# Unity's own classes: those of the engine's core, and the later ones that are common in levels.
_FIRST_UNKNOWN = 332
_LATER = {
    *(19719996, 156049354, 171741748, 895512359, 1183024399, 1773428102),
    *(1818360608, 1818360609, 1818360610, 1839735485, 2083052967),
}


@dataclass(frozen=True)
class MarkedVolume:
    """A bound or an exclusion."""

    name: str
    hierarchy_path: str
    matrix: Floats
    """4 x 4, from a cube of half size one, or from the sphere inside it."""
    is_sphere: bool
    excludes: bool
    importance: float


def is_marker(name: str) -> bool:
    """Whether a game object of this name only tells us where probes go, so that its collider is no floor or wall."""
    return name.startswith((_BOUND, _EXCLUSION, _PIN))


def _name_of(node: Node) -> str:
    with reading(node.file.path):
        return str(node.owner.fields.get("m_Name", "")) if node.owner and not node.owner.lost else ""


def _shape(collider: Node, matrix: Floats) -> Floats:
    local = np.eye(4)
    local[:3, 3] = vector(collider.fields["m_Center"])
    if collider.class_id == BOX_COLLIDER:
        return matrix @ local @ np.diag([*np.abs(vector(collider.fields["m_Size"])) / 2, 1])
    # A sphere collider stays round, and takes the largest of its scales.
    shape = matrix @ local
    shape[:3, :3] = np.eye(3) * abs(float(collider.fields["m_Radius"])) * np.linalg.norm(matrix[:3, :3], axis=0).max()
    return shape


def _importance(name: str, path: str) -> float:
    found = _IMPORTANCE.search(name)
    if not (importance := float(found[1].replace(",", ".")) if found else 1.0):
        raise ProbesmithError(f"The bound '{path}' has the importance 0. Give it a number above zero, such as x0.5.")
    return importance


def read_volumes(scene: UnityScene) -> list[MarkedVolume]:
    """Read the bounds and exclusions. Disabled colliders count too, so that a bound need not get in the game's way."""
    volumes = []
    for node in scene.nodes(BOX_COLLIDER) + scene.nodes(SPHERE_COLLIDER):
        if (name := _name_of(node)).startswith((_BOUND, _EXCLUSION)) and (matrix := scene.matrix_of(node)) is not None:
            path, excludes = scene.hierarchy_path(node), name.startswith(_EXCLUSION)
            with reading(node.file.path):
                shape, importance = _shape(node, matrix), 1.0 if excludes else _importance(name, path)
            volumes.append(MarkedVolume(name, path, shape, node.class_id == SPHERE_COLLIDER, excludes, importance))
    return volumes


def read_pins(scene: UnityScene) -> list[tuple[str, Floats]]:
    """The hierarchy path and the position of each pin. An empty object that only holds other pins is none."""
    nodes = [node for node in scene.nodes(TRANSFORM) if _name_of(node).startswith(_PIN)]
    holders = {node.parent for node in nodes}
    places = ((node, scene.matrix_of(node)) for node in nodes if node not in holders)
    return [(scene.hierarchy_path(node), matrix[:3, 3]) for node, matrix in places if matrix is not None]


def root_scale(scene: UnityScene) -> tuple[float, ...]:
    """Read the scale that probes would inherit under the root of a prefab. A scene has none."""
    with reading(scene.paths[0]):
        scale = vector(scene.root.fields["m_LocalScale"]) if is_prefab(scene.paths[0]) and scene.root else np.ones(3)
    return tuple(float(factor) or 1.0 for factor in scale)


def report_origin(scene: UnityScene) -> None:
    """Report what had to be assumed, because the file is a prefab or its project lacks its settings."""
    project, name = scene.project, scene.project.name_of(scene.paths[0])
    if not project.settings("ProjectSettings"):
        codes.NO_PROJECT_SETTINGS.report([name])
    if is_prefab(scene.paths[0]):
        codes.PREFAB_AS_LEVEL.report([name])
        if not np.allclose(root_scale(scene), 1, atol=1e-3):
            PREFAB_SCALED.report([name])


def report_unread_components(scene: UnityScene) -> None:
    """Report the renderers that draw no mesh, and components of classes that we do not know."""
    present = sorted(scene.class_ids())
    unread = {kind: _DRAWN_OTHERWISE[kind] for kind in present if kind in _DRAWN_OTHERWISE}
    known = _LATER | set(_DRAWN_OTHERWISE)
    unread |= {kind: f"components of class {kind}" for kind in present if kind >= _FIRST_UNKNOWN and kind not in known}
    if unread:
        paths = (scene.hierarchy_path(node) for kind in unread for node in scene.nodes(kind))
        codes.COMPONENTS_LEFT_OUT.report(paths, kinds=" and ".join(unread.values()))
