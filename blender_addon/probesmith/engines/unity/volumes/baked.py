"""The bricks of Unity's last bake. They serve to check those that we foresee, and no result rests on them."""

import numpy as np

from ....core.arrays import Ints
from ....store import files
from ..objects.scene import UnityScene
from ..project import limits
from ..project.values import damage, guid_of
from .reader import baking_set_asset

_BRICK_BYTES = 16


def baked_bricks(scene: UnityScene) -> Ints | None:
    """-> (bricks, 4), or None if the scene has no bake."""
    asset = baking_set_asset(scene)
    data = asset.fields.get("cellBricksDataAsset") if asset else None
    if not isinstance(data, dict):
        return None
    if not (path := scene.project.path_of(guid_of(data.get("m_Asset")) or str(data.get("m_AssetGUID", "")))):
        return None
    if len(raw := files.read_bytes(path, limits.FILE_BYTES)) % _BRICK_BYTES:
        raise damage(path, "it ends within a brick")
    return np.frombuffer(raw, "<i4").reshape(-1, 4).astype(int)
