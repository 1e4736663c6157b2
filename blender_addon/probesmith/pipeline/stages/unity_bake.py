"""The light that Unity has baked for a level, and how near Cycles' comes to it."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.layout.axes import convert, unity_matrix
from ...core.layout.probes import Layout
from ...core.light.error_metric import point_errors
from ...core.space.grid import spaced
from ...errors import ProbesmithError
from ...formats.unity.bake import outdated, read_bake
from ...formats.unity.scene import read_scene
from ...notes import Notes

_MOST_COMPARED = 120
_FAR_PERCENT = 15


def read_unity_light(scenes: Sequence[Path]) -> tuple[Layout | None, list[str]]:
    """The baked probes in Blender's axes, if there are any, and the signs that they are of an older scene."""
    scene = read_scene(scenes)
    if (bake := read_bake(scene)) is None:
        return None, []
    return convert(Layout(bake.positions, bake.sh), np.linalg.inv(unity_matrix())), outdated(scene, bake)


def require_unity_light(scenes: Sequence[Path]) -> Layout:
    if not scenes:
        raise ProbesmithError(
            "Unity's light needs a Unity scene as the level. Open a .unity file, or use Cycles' light."
        )
    baked, stale = read_unity_light(scenes)
    if baked is None:
        raise ProbesmithError(
            f"Unity has baked no light probes for '{scenes[0].name}'. Write dense ones with 'probesmith candidates', "
            "drag them into the scene, press Generate Lighting and save. Or use Cycles' light."
        )
    if stale:
        raise ProbesmithError(
            f"The bake of '{scenes[0].name}' is outdated. {' '.join(stale)} "
            "In Unity, press Generate Lighting and save the scene. Or use Cycles' light."
        )
    return baked


def compare_with_unity(scenes: Sequence[Path], light_at: Callable[[Floats], Floats]) -> tuple[float | None, Notes]:
    """The median percent difference at Unity's probes, or at an even share of them."""
    try:
        baked, stale = read_unity_light(scenes) if scenes else (None, [])
    except ProbesmithError as error:
        return None, (f"The light was not compared with Unity's bake. {error}",)
    if baked is None:
        return None, ()
    rows = spaced(baked.positions, _MOST_COMPARED)
    difference = float(np.median(point_errors(light_at(baked.positions[rows]), baked.sh[rows])))
    text = f"Cycles' light is a median of {difference:.1f}% from Unity's bake, at {len(rows)} of its probes."
    if stale:
        text += f" That bake seems to be of an older scene. {' '.join(stale)}"
    elif difference > _FAR_PERCENT:
        text += " Either the scene has changed since, or its light is not reproduced well: consider Unity's own light."
    return difference, (text,)
