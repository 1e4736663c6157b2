"""The names under which Probesmith keeps things in a .blend file. They are a stored format: never rename one.

Tags are plain custom properties, so they can be read and set with or without the add-on enabled.
"""

from pathlib import Path
from typing import Any

from ..errors import ProbesmithError

BOUNDS = "Probe Bounds"
EXCLUSIONS = "Probe Exclusions"
LIGHT_PROBES = "Light Probes"
REFLECTION_PROBES = "Reflection Probes"
PROBE_VOLUMES = "Probe Volumes"
EEVEE_VOLUMES = "EEVEE Volumes"
TEST_BALL = "Probe Test Ball"

FORMAT_VERSION = 1
VERSION = "probesmith_version"
ROLE = "probesmith_role"
IMPORTANCE = "probesmith_importance"
DYNAMIC = "probesmith_dynamic"
LIGHT_MODE = "probesmith_light_mode"
PINNED = "probesmith_pinned"
HARMONICS = "probesmith_sh"
BAKED_AT = "probesmith_baked_at"
BOX = "probesmith_box"
BRICK_LEVEL = "probesmith_brick_level"
STORED = "probesmith_stored"
TREAT = "probesmith_treat"
START = "probesmith_start"
NAVIGATION = "probesmith_navigation"
PATH = "probesmith_path"
FALLOFF = "probesmith_falloff"
IMPORTED = "probesmith_imported"
HIDDEN_IN_FILE = "probesmith_hidden_in_file"
IMPORTED_LAMP = "probesmith_imported_lamp"
UNITY = "probesmith_unity"
UNITY_FACTS = "probesmith_unity_facts"
UNITY_PATH = "probesmith_unity_path"
UNITY_LAYER = "probesmith_unity_layer"
PROBE_LIT = "probesmith_probe_lit"
# Only read, in files that have no facts.
UNITY_PIPELINE = "probesmith_unity_pipeline"
UNITY_MIXED_MODE = "probesmith_unity_mixed_mode"

LIGHT_MODES = ("BAKED", "MIXED", "REALTIME")


def is_dynamic(obj: Any) -> bool:
    """Whether the object, or one of its parents, moves in the game."""
    while obj is not None:
        if obj.get(DYNAMIC):
            return True
        obj = obj.parent
    return False


def light_mode(owner: Any, default: str) -> str:
    """The mode set on a lamp's object or on a scene."""
    mode = str(owner.get(LIGHT_MODE, default)).upper()
    if mode not in LIGHT_MODES:
        raise ProbesmithError(
            f"'{owner.name}' has the light mode '{mode}'. Set {LIGHT_MODE} to BAKED, MIXED or REALTIME."
        )
    return mode


def unity_scenes(scene: Any) -> list[Path]:
    """The Unity scenes that the level was opened from, if it was."""
    return [Path(path) for path in scene.get(UNITY, {}).get("scenes", ())]


def metres_per_unit(scene: Any) -> float:
    """The scene's unit scale, to the precision at which Blender stores it."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(f"{units.scale_length:.7g}")


def require_readable(owner: Any) -> None:
    if owner.get(VERSION, FORMAT_VERSION) > FORMAT_VERSION:
        raise ProbesmithError(f"'{owner.name}' was written by a newer Probesmith. Update Probesmith to use it.")
