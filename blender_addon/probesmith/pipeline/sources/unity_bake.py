"""Unity's own light: the baked probes are the field, and a layout is some of them. Nothing is rendered."""

from pathlib import Path

import numpy as np

from ...core.arrays import NONE, Floats, Ints
from ...core.layout.interpolation import require_volume
from ...core.layout.probes import Layout
from ...core.light.field import LightField, Role
from ...core.light.shadows import Shadows
from ...core.optimise.budget import Returns
from ...core.optimise.holdout import FOLDS, Holdout, assess_unseen, folds_of
from ...core.optimise.keep_out import KeepOut
from ...core.result import Result
from ...core.space.candidates import Candidates
from ...diagnostics.codes import run as codes
from ...engines.unity.facts import UnityFacts
from ...errors import ProbesmithError
from ...libraries import ConvexHull, KDTree
from ..given import Given
from ..recipe import Recipe
from ..running.compilation import code_to_compile, compile_code
from ..running.progress import Tracker
from ..stages.budget import LightSource, expected_spacing
from ..stages.measurement import Measured

_FEWEST_BAKED = 20
_SAME_PROBE = 0.02
_ROUNDS = 5
# About how many points are handled for each baked probe, for the progress.
_WORK = 200


def baked_probes(unity: UnityFacts | None) -> Layout:
    if unity is None:
        raise ProbesmithError(
            "Unity's light needs a Unity scene as the level. Open a .unity file, or use Cycles' light."
        )
    if unity.bake_error:
        raise ProbesmithError(unity.bake_error)
    name = Path(unity.scenes[0]).name
    if unity.baked is None:
        raise ProbesmithError(
            f"Unity has baked no light probes for '{name}'. Write dense ones with 'probesmith candidates', "
            "drag them into the scene, press Generate Lighting and save. Or use Cycles' light."
        )
    if unity.outdated:
        raise ProbesmithError(
            f"The bake of '{name}' is outdated. {' '.join(unity.outdated)} "
            "In Unity, press Generate Lighting and save the scene. Or use Cycles' light."
        )
    return unity.baked


def require_more_than(previous: Layout, unity: UnityFacts | None, given: Given) -> None:
    """Refuse to choose again from a bake that holds nothing but the earlier choice."""
    if len(baked_probes(unity)) <= len(previous) + len(given.pins):
        raise ProbesmithError(
            "Unity's bake now holds only the probes that were chosen from an earlier one, so no better ones can be "
            "found in it. In Unity, use Place Probes with Unity's Light again. Or use Cycles' light."
        )


def _rows_at(baked: Layout, positions: Floats, kind: str) -> Ints:
    gaps, rows = KDTree(baked.positions).query(positions)
    if missing := int((gaps > _SAME_PROBE).sum()):
        raise ProbesmithError(
            f"{missing} {kind} are not in Unity's bake, so their light is unknown. "
            "Bake them in Unity, or use Cycles' light."
        )
    return np.unique(rows)


class UnityLight(LightSource):
    """A layout is chosen from all the baked probes. Its error comes from choosing again with some of them hidden."""

    limit = " with Unity's baked probes. Allow {allowed:g}% or more, or bake denser ones."

    def __init__(self, baked: Layout, shadows: Shadows | None, given: Given, recipe: Recipe, tracker: Tracker) -> None:
        require_volume(baked.positions)
        if (size := len(baked)) < _FEWEST_BAKED:
            raise ProbesmithError(
                f"Unity's bake has {size} probes, too few to thin and to measure. Bake {_FEWEST_BAKED} or more: "
                "'probesmith candidates' writes dense ones."
            )
        tracker.expect({"code": code_to_compile(), "points": _WORK * size})
        compile_code(tracker)
        cell = (ConvexHull(baked.positions, qhull_options="QJ").volume / size) ** (1 / 3)
        field = LightField(baked.positions, baked.sh, np.zeros(size), np.zeros(size, int), np.ones(size), cell, shadows)
        pins = _rows_at(baked, given.pins, "pinned probes")
        allowed = np.arange(size) if given.start is None else _rows_at(baked, given.start, "probes to start from")
        keep_out = KeepOut.around(given.deleted, expected_spacing(recipe, size * cell**3))
        allowed = allowed[keep_out.allows(baked.positions[allowed])]
        folds = (NONE, *folds_of(field, pins, recipe.seed))
        self._whole, *self._trials = (Holdout(field, fold, allowed, pins, recipe.search) for fold in folds)
        self._baked, self._fit, self._tracker, self.extra = baked, recipe.fit, tracker, given.extra
        self.pins, self.available = len(pins), len(self._whole.sites) - len(pins)
        self.most, self.volume = len(self._trials[0].sites), size * cell**3
        codes.UNITY_LIGHT.report(probes=size, folds=FOLDS)

    @property
    def surveyed(self) -> Result:
        """What a run on Cycles' light has before it chooses."""
        shown = self._trials[0].field
        points = shown.points[shown.rows(Role.CANDIDATE)]
        return Result(candidates=Candidates(points, np.empty((0, 3)), shown.cell), scores=np.ones(len(points)))

    def estimate(self, count: int, rounds: int = 1) -> float:
        with self._tracker.stage("Choosing probes"):
            return float(np.concatenate([trial.errors(trial.layout(count, rounds)) for trial in self._trials]).mean())

    def measure_returns(self) -> Returns:
        return Returns.measure(lambda count: self.estimate(count, 0), self.least, self.most)

    def measure(self, count: int) -> Measured:
        work = _WORK * len(self._baked)
        with self._tracker.stage("Choosing probes", "points", work / 4):
            rows = self._whole.layout(count, _ROUNDS)
        with self._tracker.stage("Measuring the error", "points", 3 * work / 4):
            found = assess_unseen(self._trials, count, fit=self._fit)
        layout = Layout(self._baked.positions[rows], self._whole.light(rows, fit=self._fit))
        return Measured(self._trials[0].field, layout, found, np.array([[count, found.uniform]]))
