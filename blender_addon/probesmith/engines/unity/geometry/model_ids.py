"""The numbers by which scenes refer to the objects inside a model."""

import re
from collections import Counter

from ....libraries import load
from ..project.values import GAME_OBJECT, MATERIAL, MESH, Fields

_TYPES = {
    1: "GameObject",
    4: "Transform",
    21: "Material",
    23: "MeshRenderer",
    33: "MeshFilter",
    43: "Mesh",
    137: "SkinnedMeshRenderer",
    205: "LODGroup",
}
ROOT = "//RootNode"
_SPLIT = re.compile(r"(.*)_MeshPart(\d+)")


def hashed(class_id: int, name: str, repeat: int = 0) -> int:
    digest = load("xxhash").xxh64_intdigest(f"Type:{_TYPES[class_id]}->{name}{repeat}".encode(errors="replace"))
    return int(digest - 2**64 * (digest >= 2**63))


def cleaned(name: str) -> str:
    """Spell a name as Blender's exporter before 2.80 wrote it for Unity."""
    return re.sub(r"[^A-Za-z0-9]", "_", name)


def _table(importer: Fields) -> list[tuple[int, int, str]]:
    """List the class, number and name of each object that an older Unity has numbered."""
    old = [(int(key) // 100000, int(key), name) for key, name in (importer.get("fileIDToRecycleName") or {}).items()]
    return old + [
        (int(class_id), int(number), entry["second"])
        for entry in importer.get("internalIDToNameTable") or ()
        for class_id, number in entry["first"].items()
    ]


class ModelIds:
    """Ask for the objects in the file's order: those of one name are told apart by it."""

    def __init__(self, importer: Fields) -> None:
        self._listed: dict[tuple[int, str], list[int]] = {}
        self._seen: Counter[tuple[int, str]] = Counter()
        self.pieces: list[int] = []
        """The later pieces of meshes that Unity cut at 65,535 vertices. Here the first piece is the whole mesh."""
        self._first_pieces: dict[tuple[int, str], int] = {}
        for class_id, number, name in sorted(_table(importer)):
            self._listed.setdefault((class_id, name), []).append(number)
            if (split := _SPLIT.fullmatch(name)) and not int(split[2]):
                self._first_pieces[class_id, split[1]] = number
            elif split and class_id == MESH:
                self.pieces.append(number)

    def _next(self, class_id: int, name: str) -> list[int]:
        repeat = self._seen[class_id, name]
        self._seen[class_id, name] += 1
        return [*self._listed.get((class_id, name), [])[repeat : repeat + 1], hashed(class_id, name, repeat)]

    def of(self, class_id: int, name: str, *paths: str) -> list[int]:
        """List every number that an object may have, the likeliest first."""
        found = self._next(class_id, name)
        if class_id not in (MESH, MATERIAL):
            suffix = "" if class_id == GAME_OBJECT else "/" + _TYPES[class_id]
            found[-1:-1] = [
                number for path in paths if path + suffix != name for number in self._next(class_id, path + suffix)
            ]
        if name != ROOT and cleaned(name) != name:
            found += [*self._listed.get((class_id, cleaned(name)), [])[:1], hashed(class_id, cleaned(name))]
        piece = self._first_pieces.get((class_id, name))
        return found + ([piece] if piece and _TYPES[class_id] != "Transform" else [])
