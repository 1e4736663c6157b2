"""What Probesmith needs to know of a game engine. Each engine fills this in, in a folder of its own."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from ..core.arrays import NO_POINTS, Floats
from ..core.layout.hand_edits import Part, Snapshot
from ..core.layout.probes import Layout


def has_content(path: Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


@dataclass(frozen=True, kw_only=True)
class LayoutFile(ABC):
    """A layout file of ours as it stands, which may not exist yet."""

    holds_light: ClassVar[bool]
    """Whether the file has the probes' harmonics. Otherwise the engine bakes them."""
    holds_volumes: ClassVar[bool]
    path: Path
    snapshot: Snapshot = field(default_factory=Snapshot)
    """What the level's scene has of the file, or else what the file itself holds."""
    unseen: tuple[Floats, ...] = ()
    """The file's own light probes, where the scene may override them."""
    held: Floats = field(default_factory=NO_POINTS.copy)
    """The light probes that the scene would keep whatever is written."""
    switched_off: str = ""
    """The name of the file's root, if the game would not use its probes."""
    is_customised: bool = False
    """Whether the file holds fields or objects of the artist's, beside the probes."""

    @classmethod
    @abstractmethod
    def read(cls, path: Path, scene: Any = None) -> Self:
        """Read a file, which may be absent or empty, and look for it in the engine's `scene`."""

    @abstractmethod
    def write(self, layout: Layout, to_engine: Floats, pipeline: Any, ours: set[str]) -> Snapshot:
        """Write a layout that is in Blender's axes. Only parts whose digests are `ours` may be changed or dropped."""

    def untouched_parts(self) -> list[Part]:
        """Pick the parts that show no sign of a hand edit, for a file of which no record knows them."""
        return self.snapshot.parts

    def afresh(self) -> Self:
        """Forget all that the artist has put into the file."""
        return replace(self, snapshot=replace(self.snapshot, parts=[]))


@dataclass(frozen=True)
class OwnProbes:
    """The probes that an engine places by itself."""

    corners: Callable[[Floats], Floats]
    """Gives those that it adds to every layout, from points that span the meshes and the layout."""
    rival: Callable[[Floats, int], Floats]
    """Gives its generator's layout with at least so many probes, from the level's triangles in its own axes."""


@dataclass(frozen=True)
class Engine:
    name: str
    """As the setting `engine` has it."""
    level_endings: tuple[str, ...]
    """The engine's own files that can be opened as levels."""
    layout_files: Mapping[str, type[LayoutFile]]
    """The files that we write for it, by their endings."""
    project_of: Callable[[Path], Path | None]
    """Finds the folder of the engine's project that holds a path."""
    axes: Floats
    """4 x 4, from Blender's axes to the engine's."""
    require_interpolable: Callable[[Floats], None]
    """Refuses light probes that the engine could not interpolate."""
    read_probes: Callable[[Path, Floats], Layout]
    """Reads any of those files in Blender's axes, given the matrix that took its probes to the engine."""
    holds_direct_light: bool = True
    """Whether its probes can hold the direct light of lamps, beside their bounce, the sky and what glows."""
    own_probes: OwnProbes | None = None

    def opens(self, path: Path) -> bool:
        return path.suffix.lower() in self.level_endings
