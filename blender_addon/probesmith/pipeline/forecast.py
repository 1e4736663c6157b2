"""How much work a run has ahead of it, for its progress."""

from dataclasses import dataclass

from .level import Level
from .recipe import Recipe
from .running.compilation import code_to_compile
from .stages.fitted_light import fitting_work
from .stages.light import Lighting, field_work, probe_work
from .stages.measurement import comparing_work, measuring_work
from .stages.refinement import refining_work
from .stages.reflections import REFLECTION_WORK


@dataclass(frozen=True)
class Workload:
    """What follows the light field: `count` probes to bake and measure, and what is done to them."""

    count: int = 0
    refined: bool = False
    refitted: bool = False
    reflections: bool = False
    on_floors: bool = False

    @classmethod
    def of(cls, recipe: Recipe, count: int, on_floors: bool) -> "Workload":
        refined = recipe.method == "refined"
        return cls(count, refined, refined and recipe.fit, bool(recipe.reflections), on_floors)

    def announce(self, level: Level, points: int, lighting: Lighting | None = None) -> None:
        """Tell the tracker of this work, and of `points` to bake beside those of the `lighting`."""
        steps, sites = refining_work(level.effort, self.count, self.on_floors) if self.refined else (0, 0)
        paths = lighting.work(points + sites) if lighting else field_work(level.effort, points + sites)
        paths += (1 + self.refitted) * probe_work(level.effort, self.count, level.recipe.rough_light)
        paths += comparing_work(level) if self.count else 0
        level.tracker.expect(
            {
                "paths": paths + self.reflections * REFLECTION_WORK,
                "steps": steps + self.refitted * fitting_work(self.count),
                "points": measuring_work(self.count) if self.count else 0,
                "code": code_to_compile(),
            }
        )
