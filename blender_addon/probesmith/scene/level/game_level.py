"""A scene as the game shows it, ready to bake."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ...core.space.shapes import Geometry
from ..baking.studio import Studio, open_studio
from .geometry import read_geometry


@dataclass(frozen=True)
class GameLevel:
    studio: Studio
    geometry: Geometry
    notes: tuple[str, ...]


@contextmanager
def open_game_level(scene: Any, view_layer: Any, *, as_rendered: bool = False) -> Iterator[GameLevel]:
    with open_studio(scene, view_layer) as studio:
        yield GameLevel(studio, read_geometry(studio), ())
