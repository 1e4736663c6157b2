"""The fields of Unity 6's ProbeVolume component."""

from itertools import product
from typing import Any

VOLUME_SCRIPT = "cded085d155cde949b60f67a11dbc3bd"
OUR_NAME = "Probesmith Volume"
LOCAL_MODE = 2
FIELDS_VERSION = 2
"""Unity would migrate the mode and turn the levels around in a volume of a lower version."""


def volume_fields(size: str, level: int) -> dict[str, Any]:
    """A local volume that is filled with bricks of one level."""
    return {
        "m_EditorHideFlags": 0,
        "m_Script": f"{{fileID: 11500000, guid: {VOLUME_SCRIPT}, type: 3}}",
        "m_Name": "",
        "m_EditorClassIdentifier": "",
        "mode": LOCAL_MODE,
        "size": size,
        "overrideRendererFilters": 0,
        "minRendererVolumeSize": 0.1,
        "objectLayerMask": {"serializedVersion": 2, "m_Bits": 2**32 - 1},
        "lowestSubdivLevelOverride": level,
        "highestSubdivLevelOverride": level,
        "overridesSubdivLevels": 1,
        "mightNeedRebaking": 1,
        "cachedTransform": {f"e{row}{column}": 0 for row, column in product(range(4), repeat=2)},
        "cachedHashCode": 0,
        "fillEmptySpaces": 1,
        "version": FIELDS_VERSION,
        "globalVolume": 0,
    }
