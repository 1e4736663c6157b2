"""What Unity does to the true light before it stores it in a scene's probes."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....core.light.harmonics import dering
from ....diagnostics import collect
from ....errors import ProbesmithError
from ..lighting.sky_models import COSINE_LOBE
from ..objects.scene import UnityScene
from ..project.pipeline import unity_version
from ..project.values import PROBE_GROUP, flag, reading
from .bake import bake_files

# Unity halves the first band of a lone beam, where 0.57 would do: its blur has this much more variance than needed.
_FURTHER_BLUR = 0.25


def _without_ringing(sh: Floats) -> Floats:
    """Blur past the point where the incoming light is nowhere negative, which is much more than shading needs."""
    enough = dering(sh / COSINE_LOBE) * COSINE_LOBE
    return enough * np.divide(enough, sh, out=np.ones_like(enough), where=sh != 0) ** _FURTHER_BLUR


@dataclass(frozen=True)
class ProbeStorage:
    removes_ringing: bool
    is_dim: bool
    """Before 2023.1, a probe held 16/17 of the mean light."""

    def apply(self, sh: Floats) -> Floats:
        """(probes, 9, 3) in any axes -> the same."""
        stored = _without_ringing(sh) if self.removes_ringing and len(sh) else sh.copy()
        stored[:, 0] *= 16 / 17 if self.is_dim else 1
        return stored

    @property
    def steps(self) -> list[str]:
        """In words."""
        steps = {"Remove Ringing": self.removes_ringing, "the 6% loss of Unity before 2023.1": self.is_dim}
        return [step for step, taken in steps.items() if taken]


def _baker_version(scene: UnityScene) -> tuple[int, int]:
    """That of the Unity which made the scene's bake, or else of the one which will."""
    with suppress(ProbesmithError), collect(alone=True):
        for file in bake_files(scene):
            if found := re.match(r"([1-9]\d{0,3})\.(\d{1,2})", file.written_by):
                return int(found[1]), int(found[2])
    return unity_version(scene.project)


def probe_storage(scene: UnityScene) -> ProbeStorage:
    """Remove Ringing is a switch of each group. Here the groups that hold most of the probes decide."""
    votes = 0
    for group in scene.components(PROBE_GROUP):
        with reading(group.path):
            votes += len(group.fields["m_SourcePositions"]) * (1 if flag(group.fields, "m_Dering", False) else -1)
    return ProbeStorage(votes > 0, _baker_version(scene) < (2023, 1))
