"""Which of a scene's objects a player can meet: those that are in the build, on a layer that collides."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ..geometry.stored import numbers
from ..objects.nodes import Node
from ..objects.scene import Component, UnityScene
from ..project.values import TRANSFORM, TRANSFORMS, Fields, reading

CHARACTER_CONTROLLER = 143
_LAYERS, _DEFAULT, _IGNORE_RAYCAST = 32, 0, 2
_PLAYERS_LAYER = re.compile(r"(local ?)?(player|character|hero)s?", re.IGNORECASE)


def editor_only(scene: UnityScene) -> set[Node | None]:
    """Find the game objects that a build leaves out: those tagged EditorOnly, and all below them."""
    below, waiting = defaultdict[Node | None, list[Node]](list), []
    for node in (node for kind in TRANSFORMS for node in scene.nodes(kind) if node.owner and not node.owner.lost):
        below[node.parent].append(node)
        with reading(node.file.path):
            if node.owner and node.owner.fields.get("m_TagString") == "EditorOnly":
                waiting.append(node)
    found: set[Node | None] = set()
    while waiting:
        found.add((node := waiting.pop()).owner)
        waiting += below.pop(node, [])
    return found


def _layer_of(part: Component) -> int:
    return int(part.game_object.get("m_Layer") or 0) % _LAYERS


def _mask(fields: Fields, name: str) -> int:
    return int((fields.get(name) or {}).get("m_Bits") or 0)


@dataclass(frozen=True)
class Collisions:
    players: int
    """A bit for each layer that a player is on."""
    matrix: tuple[int, ...]
    """For each layer, a bit for each layer that it collides with."""

    @classmethod
    def of(cls, scene: UnityScene) -> "Collisions":
        """A player that is spawned later is taken to be on a layer that is named for it, or else on Default."""
        project, players, matrix, named = scene.project, set[int](), (2**_LAYERS - 1,) * _LAYERS, set[int]()
        with project.tolerating(project.root / "ProjectSettings" / "DynamicsManager.asset"):
            rows = numbers(project.settings("DynamicsManager").get("m_LayerCollisionMatrix", ""), "<u4")
            matrix = tuple(map(int, rows)) if len(rows) == _LAYERS else matrix
        with project.tolerating(project.root / "ProjectSettings" / "TagManager.asset"):
            names = project.settings("TagManager").get("layers") or ()
            named = {layer for layer, name in enumerate(names) if _PLAYERS_LAYER.fullmatch(str(name))}
        for part in scene.components(CHARACTER_CONTROLLER) + scene.components(TRANSFORM):
            with project.tolerating(part.path):
                if part.class_id == CHARACTER_CONTROLLER or part.game_object.get("m_TagString") == "Player":
                    players.add(_layer_of(part))
        return cls(sum(1 << layer for layer in players or named or {_DEFAULT}), matrix)

    def stops_players(self, collider: Component) -> bool:
        """Ignore Raycast holds checkpoints and zones that scripts make passable, so nothing on it is a sure wall."""
        layer, fields = _layer_of(collider), collider.fields
        met = (self.matrix[layer] | _mask(fields, "m_IncludeLayers")) & ~_mask(fields, "m_ExcludeLayers")
        return layer != _IGNORE_RAYCAST and bool(met & self.players)
