"""How large a scene would be with its prefabs unpacked, so that too large a one is refused before any are."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ..project import limits
from ..project.documents import Objects
from ..project.values import MESH_RENDERER, PREFAB_INSTANCE, SKINNED_RENDERER, reading


@dataclass(frozen=True)
class Size:
    instances: int = 0
    objects: int = 0
    renderers: int = 0
    probes: int = 0
    depth: int = 0

    def __add__(self, other: "Size") -> "Size":
        counts = (self.instances + other.instances, self.objects + other.objects, self.renderers + other.renderers)
        return Size(*counts, self.probes + other.probes, max(self.depth, other.depth))

    def require_within_limits(self, path: Path) -> None:
        limits.require(self.depth, limits.PREFAB_NESTING, path, "levels of nested prefabs", "Unpack some in Unity.")
        limits.require(self.instances, limits.INSTANCES, path, "prefab instances")
        limits.require_probes(self.probes, path)
        limits.require(self.renderers, limits.RENDERERS, path, "mesh renderers")
        limits.require(self.objects, limits.OBJECTS, path, "objects and components")


class Sizes:
    def __init__(self, source: Callable[[Objects, int], Objects | None]) -> None:
        """`source` gives the prefab of a file's instance."""
        self._source = source
        self._nested: dict[Path, Size] = {}

    def of(self, file: Objects, outer: tuple[Path, ...] = ()) -> Size:
        """Raises as soon as a limit is passed. `outer` are the files that hold this one."""
        if file.path in outer:
            raise limits.LimitError(f"The prefab '{file.path}' contains itself. Take that instance out of it.")
        chain, numbers = (*outer, file.path), file.of_class(PREFAB_INSTANCE)
        renderers = len(file.of_class(MESH_RENDERER)) + len(file.of_class(SKINNED_RENDERER))
        size = Size(len(numbers), len(file.classes), renderers, file.probes)
        replace(size, depth=len(outer)).require_within_limits(chain[0])
        for number in numbers:
            with reading(file.path):
                source = self._source(file, number)
            if source:
                if source.path not in self._nested:
                    inner = self.of(source, chain)
                    self._nested[source.path] = replace(inner, depth=inner.depth + 1)
                size += self._nested[source.path]
                size.require_within_limits(chain[0])
        return size
