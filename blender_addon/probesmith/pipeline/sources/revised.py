"""Cycles' light after an edit: layouts of any size that keep as many of the earlier probes as they can."""

from dataclasses import replace

import numpy as np

from ...core.arrays import NO_POINTS, Floats
from ...core.layout.assessment import mean_error
from ...core.layout.probes import Layout
from ...core.layout.turnover import in_order_of, rows_at
from ...core.light.field import Role
from ...core.optimise.keep_out import KeepOut
from ...core.optimise.revision import revised, surviving
from ...core.space.candidates import Candidates
from ..given import Given
from ..level import Level
from ..stages.cached_run import CachedRun
from ..stages.light import Lighting, bake_probes
from ..stages.measurement import Measured, assess_baked, measure
from ..stages.points import more_points
from .cycles import CyclesLight

# Once this share of the field has been baked again, so are all the probes, and the rivals are measured again.
_MOST_DRIFT = 0.5
# In counts of a fresh run: how far an automatic count may grow, and from where on it is thinned to that.
_MOST_GROWN, _TOO_MANY = 1.1, 1.6
# A layout with less than this share of the error that is allowed has probes to spare.
_SPARE = 0.8


class RevisedLight(CyclesLight):
    def __init__(
        self,
        level: Level,
        candidates: Candidates,
        lighting: Lighting,
        scores: Floats,
        given: Given,
        old: Floats,
        cached: CachedRun | None,
    ) -> None:
        """Prepare to mend the `old` probes, as they were written. `cached` is the run that made them."""
        # What is inherited tells what a fresh run would do, so it does not know the pins.
        super().__init__(level, candidates, lighting, scores, replace(given, pins=NO_POINTS))
        space, pins, ours = lighting.domain.space, given.pins, given.untouched(old)
        self._old, self._pins, self._touched = old, pins, cached.touched if cached else None
        self.is_unchanged = given.same_level or bool(cached and not cached.touched.stale.any())
        self._kept = ours if given.same_level else ours[surviving(space, lighting.field, ours)]
        # While the layout is mended, deleted probes stand in it as pins, so that no other moves to make up for them.
        ghosts = given.deleted[rows_at(pins, given.deleted) < 0]
        self._fixed = np.vstack([pins, np.unique(ghosts[surviving(space, lighting.field, ghosts)], axis=0)])
        if cached is None:
            more = more_points(space, candidates, level.recipe, len(old), lighting.field)
            lighting = lighting.with_points(level.tracker, more, Role.EVALUATION)[0]
        wanted = np.vstack([self._kept, self._fixed])
        lighting = lighting.with_points(level.tracker, wanted[rows_at(lighting.field.points, wanted) < 0])[0]

        self._lighting, self.pins, self.available = lighting, len(pins), len(lighting.field.points)
        self._size, self._lost = len(ours) + len(pins), len(ours) - len(self._kept)
        self.first_guess, self.refining_gain = self._size, 1
        self._keep_out = KeepOut.among(given.deleted, np.vstack([ours, pins]))
        is_slight = cached and cached.spots and cached.drift < _MOST_DRIFT and not level.recipe.fit
        self.reused = cached if is_slight else None
        """The cached run, if the edit was so slight that its probes' light and its rivals are used again."""
        self._layouts: dict[int | None, Floats] = {}

    def _layout(self, count: int | None) -> Floats:
        """Mend the layout to this size. Without one, probes come and go where that pays."""
        if count not in self._layouts:
            free, fixed, field = self._kept, self._fixed, self._lighting.field
            if self._lost or not self.is_unchanged or count not in (None, self._size):
                search = replace(self._search_for(count) if count else self.mover.search, keep_out=self._keep_out)
                with self._level.tracker.stage("Mending the layout"):
                    with_ghosts = count and count + len(fixed) - self.pins
                    free = revised(field, search, self._lost, free, fixed, with_ghosts, self._touched)
            self._layouts[count] = in_order_of(self._old, np.vstack([free[rows_at(fixed, free) < 0], self._pins]))
        return self._layouts[count]

    def _measured(self, positions: Floats) -> Measured:
        """Bake and assess the probes. One that stayed, where the light is as it was, keeps its own light."""
        level, lighting, cached = self._level, self._lighting, self.reused
        if cached is None:
            return measure(level, lighting, positions)
        before, figures, uniform = cached.earlier.layout, cached.earlier.assessment, cached.earlier.uniform
        assert before and figures and uniform is not None
        rows, sites = rows_at(before.positions, positions), rows_at(cached.lighting.field.points, positions)
        sh, noise, stale = before.sh[rows], np.zeros(len(rows)), (rows < 0) | (sites < 0) | cached.touched.stale[sites]
        if stale.any():
            error = figures.mean if level.recipe.rough_light else None
            sh[stale], noise[stale] = bake_probes(level, positions[stale], error, lighting)
        uniform = np.vstack([uniform, [max(len(rows), uniform[-1, 0]), uniform[-1, 1]]]) if len(uniform) else uniform
        measured = assess_baked(lighting, Layout(positions, sh), noise, uniform, level.recipe.rough_light)
        noise_floor = max(measured.assessment.noise, figures.noise)
        return replace(measured, assessment=replace(measured.assessment, noise=noise_floor))

    def estimate(self, count: int) -> float:
        field, positions = self._lighting.field, self._layout(count)
        return mean_error(field, positions, field.sh[rows_at(field.points, positions)])

    def measure(self, count: int) -> Measured:
        return self._measured(self._layout(count))

    def best(self, count: int) -> Measured:
        """Mend the layout to this size. A threshold's count stays as it was, whatever candidates come and go."""
        return self.measure(count if self._level.recipe.threshold is None else self._size)

    def within_error(self, target: float) -> Measured:
        measured = self.measure(self._size)
        if (0 if self.is_unchanged else _SPARE * target) <= measured.assessment.mean <= target:
            return measured
        return super().within_error(target)

    def automatic(self) -> Measured:
        """Add probes where they pay, but keep the count near that of a fresh run, however many edits there are."""
        if self.is_unchanged:
            return self._measured(self._layout(None))
        positions = self._layout(None)
        if (not self.reused or len(positions) > self._size) and not self.is_cut_short:
            count = self.paying + max(self.extra, 0)
            most = max(round(_MOST_GROWN * count), self._size * (self._size <= _TOO_MANY * count))
            positions = positions if len(positions) <= most else self._layout(most)
        return self._measured(positions)
