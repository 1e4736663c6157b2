"""Telling the user of a level that is built at another size or lies on its side, also when a run fails for it."""

from typing import Any

import numpy as np

from ...core.space.proportions import judge_proportions
from ...core.space.shapes import Geometry
from ...diagnostics.codes import frame as codes
from .. import tags


def _figure(value: float, digits: int = 3) -> str:
    return str(np.format_float_positional(value, digits, unique=False, fractional=False, trim="-"))


def report_proportions(geometry: Geometry, scene: Any) -> None:
    found = judge_proportions(geometry)
    if found.up != "Z":
        codes.ON_ITS_SIDE.report(axis=found.up.replace("Y", "Z") if scene.get(tags.UNITY) else found.up)
    if found.scale != 1:
        signs = [f"its {kind} are {_figure(size)} m high" for kind, size in found.sizes.items()]
        width = np.ptp(geometry.extent(), axis=0).max()
        codes.WRONG_SCALE.report(
            size=f"{_figure(max(found.scale, 1 / found.scale))} times too {'large' if found.scale < 1 else 'small'}",
            signs=" and ".join(signs) or f"it is {_figure(width)} m across",
            scale=_figure(found.scale * tags.RUN_SCALE.get(), 5),
        )
