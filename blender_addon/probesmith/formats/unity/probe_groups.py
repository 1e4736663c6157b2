"""Reading the probes of a Unity scene or prefab."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats, transform
from ...core.layout.probes import Layout, ReflectionProbes
from ...errors import ProbesmithError
from ...libraries import Rotation, load
from .. import files

_DOCUMENT = re.compile(r"^--- !u!(\d+) &(-?\d+)([^\n]*)\n", re.MULTILINE)
_REFLECTION_PROBE, _GROUP, _INSTANCE = "215", "220", "1001"


def _read(path: Path) -> str:
    start = files.read_start(path, 64)
    if b"\0\0\0\0" in start or start.startswith(b"UnityFS"):
        raise ProbesmithError(
            f"'{path}' is a binary Unity file. In Unity, set Project Settings > Editor > Asset Serialization "
            "to Force Text, and save it again."
        )
    return files.read_text(path, 512 * files.MEGABYTE)


class _File:
    """A file's objects by number. Each is parsed when it is first needed: scenes are large."""

    def __init__(self, path: Path) -> None:
        self.path = path
        parts = _DOCUMENT.split(_read(path))
        self._classes = dict(zip(parts[2::4], parts[1::4], strict=True))
        self._texts = dict(zip(parts[2::4], parts[4::4], strict=True))
        self._parsed: dict[str, dict[str, Any]] = {}
        if not self._texts:
            raise ProbesmithError(f"'{path}' is not a Unity scene or prefab. Choose a .unity, .prefab or .json file.")

    def of_class(self, wanted: str) -> list[str]:
        return [number for number, found in self._classes.items() if found == wanted]

    def __getitem__(self, number: str) -> dict[str, Any]:
        if number not in self._parsed:
            # Every scalar stays text, so no name can turn into a number, and no tag can run code.
            yaml = load("yaml")
            (self._parsed[number],) = yaml.load(
                self._texts[number], getattr(yaml, "CBaseLoader", yaml.BaseLoader)
            ).values()
        return self._parsed[number]

    def _transform_of(self, owner: str) -> str:
        if "m_Component" in self[owner]:
            return str(next(iter(self[owner]["m_Component"][0].values()))["fileID"])
        raise self._needs_unpacking()

    def _needs_unpacking(self) -> ProbesmithError:
        return ProbesmithError(
            f"In '{self.path}', probes sit inside a prefab instance, whose transforms are in another file. "
            "In Unity, unpack that prefab or move the probes to the scene's root."
        )

    def _lineage(self, number: str) -> Iterator[dict[str, Any]]:
        for _ in self._texts:
            if number == "0":
                return
            node = self[number] if "m_LocalPosition" in self[number] else self._instance_root(self[number])
            yield node
            number = node["m_Father"]["fileID"]
        raise ValueError("its transforms form a loop")

    def _instance_root(self, stub: dict[str, Any]) -> dict[str, Any]:
        """A prefab instance's root transform, which Unity stores as a list of changes."""
        changes = self[stub["m_PrefabInstance"]["fileID"]]["m_Modification"]
        node: dict[str, Any] = {"m_LocalScale": dict.fromkeys("xyz", "1"), "m_Father": changes["m_TransformParent"]}
        for change in changes["m_Modifications"]:
            if change["target"]["fileID"] == stub["m_CorrespondingSourceObject"]["fileID"]:
                name, _, axis = change["propertyPath"].partition(".")
                node.setdefault(name, {})[axis] = change["value"]
        if len(node.get("m_LocalPosition", ())) < 3 or len(node.get("m_LocalRotation", ())) < 4:
            raise self._needs_unpacking()
        return node

    def placement(self, component: dict[str, Any]) -> Floats | None:
        """The world matrix of a component's object, or None if Unity would leave it out of a bake."""
        matrix = np.eye(4)
        for node in self._lineage(self._transform_of(component["m_GameObject"]["fileID"])):
            if "m_GameObject" in node and _numbers(self[node["m_GameObject"]["fileID"]], ["m_IsActive"])[0] == 0:
                return None
            local = np.eye(4)
            turn = Rotation.from_quat(_numbers(node["m_LocalRotation"], "xyzw")).as_matrix()
            local[:3, :3], local[:3, 3] = turn * _numbers(node["m_LocalScale"]), _numbers(node["m_LocalPosition"])
            matrix = local @ matrix
        return matrix if _numbers(component, ["m_Enabled"])[0] else None

    def active(self, wanted: str) -> list[tuple[dict[str, Any], Floats]]:
        components = [self[number] for number in self.of_class(wanted) if "m_Enabled" in self[number]]
        return [(part, matrix) for part in components if (matrix := self.placement(part)) is not None]


def _numbers(mapping: dict[str, str], keys: Any = "xyz") -> Floats:
    values = np.array([float(mapping[key]) for key in keys])
    if not np.isfinite(values).all() or (keys == "xyz" and len(mapping) != 3):
        raise ValueError(f"{mapping} is not three finite numbers with decimal points")
    return values


def read_unity_probes(path: Path) -> Layout:
    """The active light probe groups, joined, and the reflection probes, in Unity's world space."""
    file = _File(path)
    try:
        groups = [
            transform(matrix, np.reshape([_numbers(spot) for spot in group["m_SourcePositions"]], (-1, 3)))
            for group, matrix in file.active(_GROUP)
        ]
        boxes = [
            (matrix[:3, 3], _numbers(probe["m_BoxOffset"]), _numbers(probe["m_BoxSize"]) / 2)
            for probe, matrix in file.active(_REFLECTION_PROBE)
        ]
    except (load("yaml").YAMLError, KeyError, IndexError, ValueError, TypeError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise ProbesmithError(f"'{path}' is damaged: {cause}. Save it again from Unity.") from error
    if not sum(map(len, groups)):
        hint = " If it is in a prefab instance, choose that .prefab file." if file.of_class(_INSTANCE) else ""
        raise ProbesmithError(f"'{path}' has no active Light Probe Group with probes in it. Enable or add one.{hint}")
    positions = np.vstack(groups)
    # Unity drops duplicates when it bakes.
    positions = positions[np.sort(np.unique(positions.round(3), axis=0, return_index=True)[1])]
    spot, offset, half = np.reshape(boxes, (-1, 3, 3)).swapaxes(0, 1)
    return Layout(
        positions, Layout.unbaked(positions).sh, ReflectionProbes(spot, spot + offset - half, spot + offset + half)
    )
