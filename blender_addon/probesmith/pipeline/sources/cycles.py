"""Light that Cycles bakes: a field to choose in, more of it near promising probes, and then the probes' own."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, stream
from ...core.layout.assessment import light_at, mean_error, wrong_shares
from ...core.layout.interpolation import spans_volume
from ...core.layout.probes import Layout
from ...core.layout.turnover import rows_at
from ...core.light.field import Role
from ...core.optimise.budget import Returns, count_for_net, generous, net_strength
from ...core.optimise.keep_out import KeepOut
from ...core.optimise.methods import Chooser, Mover, Search
from ...core.space.candidates import Candidates
from ...diagnostics.codes.run import EVEN_SPREAD_USED
from ..forecast import Workload
from ..given import Given
from ..level import Level
from ..stages.budget import LightSource, expected_spacing
from ..stages.light import Lighting
from ..stages.measurement import Measured, measure
from ..stages.points import more_points
from ..stages.refinement import refine
from ..stages.verdict import rival_to_beat

_REFINING_GAIN = 0.87
# With a probe at most of the candidates, the curve would show the grid's limit and not the level's.
_LARGEST_SHARE, _MOST_ADVISED = 0.8, 20_000
# So many probes hold the whole net, without a search for the automatic count.
_ALWAYS_ENOUGH = 1500


class CyclesLight(LightSource):
    def __init__(
        self,
        level: Level,
        candidates: Candidates,
        lighting: Lighting,
        scores: Floats,
        given: Given,
        start: Floats | None = None,
    ) -> None:
        """The probes to `start` from take the place of the candidates."""
        recipe, tracker = level.recipe, level.tracker
        lighting, pinned = lighting.with_points(tracker, given.pins)
        self._lighting, rows = (lighting, None) if start is None else lighting.with_points(tracker, start)
        keep_out = KeepOut.around(given.deleted, expected_spacing(recipe, candidates.volume))
        search = replace(recipe.search, on_floors=lighting.domain.plan.on_floors, keep_out=keep_out)
        search = replace(search, net=float(recipe.method != "decimate"))
        self.mover = Mover(search, pinned, stream(recipe.seed, "refinement"), tracker.advance)
        self._level, self._candidates, self.extra = level, candidates, given.extra
        self._chooser = self._with_full_net = Chooser(self._lighting.field, scores, self.mover, rows)
        self._tried: dict[int, Ints] = {}
        self.most, self.pins = len(self._chooser.everything), len(pinned)
        self.available, self.volume = self.most - self.pins, candidates.volume
        self.refining_gain = _REFINING_GAIN if recipe.method == "refined" else 1
        self.limit = (
            f", with a probe at all {self.most} candidates. "
            "Allow {allowed:g}% or more, or use a smaller cell and a higher quality."
        )

    def _error_of(self, rows: Ints) -> float:
        field = self._chooser.field
        return mean_error(field, field.points[rows], field.sh[rows])

    def least_error(self) -> float:
        return self._error_of(self._chooser.everything)

    def _search_for(self, count: int) -> Search:
        """Hold the net as firmly as `count` probes can afford."""
        search = self.mover.search
        if self._level.recipe.method == "decimate":
            return search
        return replace(search, net=1.0 if count >= _ALWAYS_ENOUGH else net_strength(count, self.paying))

    def _rough(self, count: int) -> Ints:
        if (search := self._search_for(count)).net != self.mover.search.net:
            self.mover = replace(self.mover, search=search)
            self._chooser = self._chooser.moved_by(self.mover)
        with self._level.tracker.stage("Choosing probes"):
            return self._chooser.rough(count)

    def estimate(self, count: int) -> float:
        self._tried[count] = self._chooser.everything if count == self.most else self._rough(count)
        return self._error_of(self._tried[count])

    def measure_returns(self) -> Returns:
        """Measure the error against the count by decimation, one run of which serves every count."""
        most = max(min(round(_LARGEST_SHARE * self.most), _MOST_ADVISED), self.least)
        with self._level.tracker.stage("Choosing probes"):
            (decimated := self._with_full_net.decimated)(self.least)
            return Returns.measure(lambda count: self._error_of(decimated(count)), self.least, most)

    def count_for_net(self) -> int:
        field, most = self._with_full_net.field, self.returns.most
        held_out = field.rows(Role.HELD_OUT)

        def wrong_at(count: int) -> tuple[float, float]:
            rows = self._with_full_net.decimated(count)
            light = light_at(field, held_out, field.points[rows], field.sh[rows])
            likely, others = wrong_shares(field, held_out, light)
            return likely, others or 0

        with self._level.tracker.stage("Choosing probes"):
            count = count_for_net(wrong_at, self.least, most)
        return generous(count) if self.mover.search.on_floors else count

    def _refined(self, rows: Ints) -> Ints:
        """Bake the evaluation points that a layout of this size needs, and refine the layout."""
        level, lighting = self._level, self._lighting
        more = more_points(lighting.domain.space, self._candidates, level.recipe, len(rows), lighting.field)
        Workload.of(level.recipe, len(rows), self.mover.search.on_floors).announce(level, len(more), lighting)
        self._lighting = lighting.with_points(level.tracker, more, Role.EVALUATION)[0]
        if level.recipe.method == "refined":
            self._lighting, rows = refine(self._lighting, rows, self.mover, level.effort, level.tracker)
        return rows

    def refine_near(self, count: int) -> None:
        rows = self._refined(self._tried[count])
        self._chooser = self._chooser.near(self._lighting.field, rows)

    def measure(self, count: int) -> Measured:
        return measure(self._level, self._lighting, self._lighting.field.points[self._tried[count]])

    def best(self, count: int) -> Measured:
        rows = self._refined(self._rough(count))
        self._tried[len(rows)] = rows
        self._level.tracker.show(Layout(self._lighting.field.points[rows], self._lighting.field.sh[rows]))
        return self.measure(len(rows))

    def or_even_spread(self, ours: Measured) -> Measured:
        """Deliver the best even spread, filled up to the same count around the pins, if that has less error."""
        level, found, pins = self._level, ours.assessment, self.mover.pins
        if found.mean < rival_to_beat(found) or ours.rival is None or len(pins) == len(ours.layout):
            return ours
        spread = ours.rival.positions[self.mover.search.keep_out.allows(ours.rival.positions)]
        spread = spread[rows_at(self._lighting.field.points[pins], spread) < 0]
        lighting, rows = self._lighting.with_points(level.tracker, spread)
        if not spans_volume(lighting.field.points[rows := np.append(rows, pins)]):
            return ours
        even = measure(
            level, lighting, lighting.field.points[self.mover.resize(lighting.field, rows, len(ours.layout))]
        )
        if (gain := even.assessment.mean / found.mean) >= 1:
            return ours
        EVEN_SPREAD_USED.report(error=even.assessment.mean, ours=found.mean)
        half, twice = (error and gain * error for error in (found.half, found.twice))
        return replace(even, assessment=replace(even.assessment, half=half, twice=twice))
