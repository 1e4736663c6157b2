"""The values of Unity's objects, whose scalars are all text."""

import math
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....errors import ProbesmithError

Fields = dict[str, Any]
UNSCALED: Fields = {"m_LocalScale": dict.fromkeys("xyz", "1")}

GAME_OBJECT, TRANSFORM, MATERIAL, MESH_RENDERER, MESH_FILTER, MESH, BOX_COLLIDER = 1, 4, 21, 23, 33, 43, 65
MONO_BEHAVIOUR, SKINNED_RENDERER, LOD_GROUP, REFLECTION_PROBE, TERRAIN, PROBE_GROUP = 114, 137, 205, 215, 218, 220
LIGHT, SPHERE_COLLIDER, RECT_TRANSFORM, PREFAB_INSTANCE = 108, 135, 224, 1001
RENDER_SETTINGS, LIGHTMAP_SETTINGS = 104, 157
TRANSFORMS = (TRANSFORM, RECT_TRANSFORM)


@dataclass(frozen=True)
class Asset:
    """One object of a file."""

    fields: Fields
    class_id: int
    path: Path
    file_id: int


def damage(path: Path, cause: object) -> ProbesmithError:
    return ProbesmithError(f"'{path}' is damaged: {' '.join(str(cause).split())[:300]}. Save it again from Unity.")


def cause_of(error: ProbesmithError, path: Path) -> str:
    """Return the words of an error about `path`, without that path and without the cure."""
    return str(error).replace(f"'{path}'", "it").split(". ")[0][:120]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn what a value of the wrong shape raises into a message about `path`."""
    try:
        yield
    except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError, struct.error) as error:
        raise damage(path, f"{error} is missing" if isinstance(error, KeyError) else error) from error


def file_id(reference: Any) -> int:
    """Return the number in a {fileID, guid} reference, or 0 for none."""
    return int(reference.get("fileID") or 0) if isinstance(reference, dict) else 0


def guid_of(reference: Any) -> str:
    guid = reference.get("guid", "") if isinstance(reference, dict) else ""
    return guid.lower() if isinstance(guid, str) and guid.strip("0") else ""


def is_built_in(guid: str) -> bool:
    return len(guid) == 32 and not (guid[:16] + guid[17:]).strip("0")


def flag(fields: Fields, key: str, default: bool = True) -> bool:
    return bool(int(fields[key])) if fields.get(key) else default


def contributes(game_object: Fields) -> bool:
    """Tell whether a game object is marked Contribute GI."""
    return bool(int(game_object.get("m_StaticEditorFlags") or 0) & 1)


def floats(mapping: Fields, keys: Iterable[str] = "xyz") -> list[float]:
    values = [float(mapping[key]) for key in keys]
    # A decimal comma splits a number, and leaves its second half as one more key.
    if len(mapping) != len(values) or not all(map(math.isfinite, values)):
        raise ValueError(f"{mapping} is not {len(values)} finite numbers with decimal points")
    return values


def vector(mapping: Fields, keys: Iterable[str] = "xyz") -> Floats:
    return np.array(floats(mapping, keys))


def local_matrix(transform: Fields) -> Floats:
    """Build the 4 x 4 matrix of a Transform's position, rotation and scale."""
    x, y, z, w = floats(transform["m_LocalRotation"], "xyzw")
    (px, py, pz), (sx, sy, sz) = floats(transform["m_LocalPosition"]), floats(transform["m_LocalScale"])
    s = 2 / norm if (norm := x * x + y * y + z * z + w * w) > 1e-30 else 0
    return np.array(
        [
            [(1 - s * (y * y + z * z)) * sx, s * (x * y - z * w) * sy, s * (x * z + y * w) * sz, px],
            [s * (x * y + z * w) * sx, (1 - s * (x * x + z * z)) * sy, s * (y * z - x * w) * sz, py],
            [s * (x * z - y * w) * sx, s * (y * z + x * w) * sy, (1 - s * (x * x + y * y)) * sz, pz],
            [0, 0, 0, 1],
        ]
    )
