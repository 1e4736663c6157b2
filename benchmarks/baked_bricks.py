"""The bricks of Unity's last bake, which check those that we foresee."""

import numpy as np

from probesmith.core.arrays import Ints
from probesmith.engines.unity.objects.scene import UnityScene
from probesmith.engines.unity.project import limits
from probesmith.engines.unity.project.values import damage, guid_of
from probesmith.engines.unity.volumes.reader import baking_set_asset
from probesmith.store import files

_BRICK_BYTES = 16


def baked_bricks(scene: UnityScene) -> Ints | None:
    """Read the bricks as (bricks, 4), or return None if the scene has no bake."""
    asset = baking_set_asset(scene)
    data = asset.fields.get("cellBricksDataAsset") if asset else None
    if not isinstance(data, dict):
        return None
    if not (path := scene.project.path_of(guid_of(data.get("m_Asset")) or str(data.get("m_AssetGUID", "")))):
        return None
    if len(raw := files.read_bytes(path, limits.FILE_BYTES)) % _BRICK_BYTES:
        raise damage(path, "it ends within a brick")
    return np.frombuffer(raw, "<i4").reshape(-1, 4).astype(int)
