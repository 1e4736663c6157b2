"""What a level says about its characters, beside its meshes. All in metres and in Blender's axes."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..arrays import NO_POINTS, Floats, length

VISIT_CELL = 0.5
"""The width of the cubes that each keep one visit."""
_START = re.compile(
    r"(^| )(player ?(start|spawn)|(re)?spawn(point)?s?|start ?(point|position)|info player (start|deathmatch))( |$)"
)


def is_start_name(name: str) -> bool:
    """Such as PlayerStart, Spawn_02 or info_player_start."""
    return bool(_START.search(re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower())))


def thin_visits(positions: Floats) -> Floats:
    """Keep the position nearest to the middle of each cube, so that neither time spent nor order counts: -> (n, 3)."""
    cells = np.floor(positions / VISIT_CELL)
    off_middle = length(positions - (cells + 0.5) * VISIT_CELL)
    order = np.lexsort((*positions.T, off_middle, *cells.T))
    is_first = np.diff(cells[order], axis=0, prepend=np.nan).any(1)
    return positions[order[is_first]]


@dataclass(frozen=True)
class Character:
    """A character's size in metres, and its steepest slope in degrees."""

    height: float = 1.8
    radius: float = 0.3
    step: float = 0.4
    slope: float = 45.0

    @property
    def waist(self) -> float:
        """The height of the lowest ball as wide as the character that touches neither a step nor a slope."""
        lowest = max(self.step + self.radius, 1.05 * self.radius / float(np.cos(np.radians(self.slope))))
        return min(lowest, max(self.height - self.radius, self.height / 2))

    @property
    def chest(self) -> float:
        """The height that it is lit from. A capsule fits its figure loosely, so all near a person's size share one."""
        return float(np.clip(1, self.height / 2.4, self.height / 1.2))


@dataclass(frozen=True)
class Start:
    name: str
    position: tuple[float, float, float]
    kind: Literal["player", "agent", "camera"] = "player"
    character: Character | None = None
    lift: float = 0.0
    """How far an agent's origin floats above the navigation mesh, wherever it goes."""


@dataclass(frozen=True)
class Evidence:
    navigation: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))
    """The triangles of all navigation meshes."""
    sources: tuple[str, ...] = ()
    """Their names."""
    links: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    """The two ends of each jump, ladder or teleport between them."""
    starts: tuple[Start, ...] = ()
    colliders: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))
    """The triangles that carry or stop a character, and are not among the baked meshes."""
    anchors: Floats = field(default_factory=NO_POINTS.copy)
    """The points that things are lit from, for all that take their light from probes, of any size."""
    aloft: Floats = field(default_factory=NO_POINTS.copy)
    """The anchors of a Unity scene that are out of reach of every floor. Only they can make a layout stale."""
    paths: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    """The straight pieces along which things move: each link from end to end, and curves that were marked."""
    visits: Floats = field(default_factory=NO_POINTS.copy)
    """Where things were in playtests, after `thin_visits`. A logger may give their feet or their middles."""

    def __add__(self, other: "Evidence") -> "Evidence":
        pairs = {name: (mine, getattr(other, name)) for name, mine in vars(self).items()}
        return Evidence(**{n: a + b if isinstance(a, tuple) else np.concatenate([a, b]) for n, (a, b) in pairs.items()})

    def positions(self, *kinds: str) -> Floats:
        return np.reshape([start.position for start in self.starts if start.kind in kinds], (-1, 3))

    @property
    def character(self) -> Character:
        """The player's size, or else the middle one of the agents'. Where a person gets further, it counts as that."""
        person = Character()
        for kind in ("player", "agent"):
            if sizes := [one.character for one in self.starts if one.kind == kind and one.character]:
                own = sorted(sizes, key=lambda size: size.height)[len(sizes) // 2]
                height = own.height if own.chest > 1 else min(own.height, person.height)
                radius = float(np.clip(own.radius, own.chest * person.radius / 2, own.chest * person.radius))
                return Character(height, radius, max(own.step, own.chest * person.step), max(own.slope, person.slope))
        return person
