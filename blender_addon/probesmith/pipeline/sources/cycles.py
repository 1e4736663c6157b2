"""Light that Cycles bakes: a field to choose in, more of it near promising probes, and then the probes' own."""

from dataclasses import replace

from ...core.arrays import Floats, Ints, stream
from ...core.layout.assessment import mean_error
from ...core.layout.probes import Layout
from ...core.light.field import Role
from ...core.optimise.budget import Returns
from ...core.optimise.keep_out import KeepOut
from ...core.optimise.methods import Chooser, Mover
from ...core.optimise.worst_places import mend_worst_places
from ...core.space.candidates import Candidates
from ..forecast import Workload
from ..given import Given
from ..level import Level
from ..stages.budget import LightSource, expected_spacing
from ..stages.light import Lighting
from ..stages.measurement import Measured, measure
from ..stages.points import more_points
from ..stages.refinement import refine

_REFINING_GAIN = 0.87
# With a probe at most of the candidates, the curve would show the grid's limit and not the level's.
_LARGEST_SHARE, _MOST_ADVISED = 0.8, 20_000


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
        self.mover = Mover(search, pinned, stream(recipe.seed, "refinement"), tracker.advance)
        self._level, self._candidates, self.extra = level, candidates, given.extra
        self._chooser = Chooser(self._lighting.field, scores, self.mover, rows)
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

    def estimate(self, count: int) -> float:
        with self._level.tracker.stage("Choosing probes"):
            self._tried[count] = self._chooser.everything if count == self.most else self._chooser.rough(count)
            return self._error_of(self._tried[count])

    def measure_returns(self) -> Returns:
        """By decimation, one run of which serves every count."""
        most = max(min(round(_LARGEST_SHARE * self.most), _MOST_ADVISED), self.least)
        with self._level.tracker.stage("Choosing probes"):
            self._chooser.decimated(self.least)
            return Returns.measure(lambda count: self._error_of(self._chooser.decimated(count)), self.least, most)

    def _refined(self, rows: Ints) -> Ints:
        """The count is known now, so the field gets the evaluation points that it needs."""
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
        with self._level.tracker.stage("Choosing probes"):
            rows = self._chooser.rough(count)
        return self._shown(self._refined(rows))

    def _shown(self, rows: Ints) -> Measured:
        self._tried[len(rows)] = rows
        self._level.tracker.show(Layout(self._lighting.field.points[rows], self._lighting.field.sh[rows]))
        return self.measure(len(rows))

    def automatic(self) -> Measured:
        """Over floors, the worst places get further probes. They weigh more while the layout is refined."""
        if not self.mover.search.mends_worst_places:
            return super().automatic()
        with self._level.tracker.stage("Choosing probes"):
            priority, rows = mend_worst_places(
                self._lighting.field, self._chooser.rough(self.paying), self.mover, self.most
            )
        self._lighting = self._lighting.with_priority(priority)
        return self._shown(self._refined(rows))
