"""A scene read once: all that a run needs to know of it, and a way to bake its light."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.arrays import NO_POINTS, Floats
from ..core.cache import Cache, open_cache
from ..core.compiled.machine_code import RAYS
from ..core.floors.evidence import Evidence
from ..core.layout.outline import outline
from ..core.light.changes import Things
from ..core.result import Provenance, Result
from ..core.space.bounds import Bounds
from ..core.space.frame import AS_BUILT, Frame
from ..diagnostics import Diagnostic, collect, name_as_in_unity, pass_on, reported
from ..diagnostics.codes import sifted
from ..engines.layout_files import ENGINES, engine_around
from ..engines.unity.facts import UnityFacts
from ..scene.baking.devices import open_processor
from ..scene.level.bounce_only import bounce_only
from ..scene.level.frames import into_run, into_scene
from ..scene.level.game_level import GameLevel, open_game_level
from ..scene.level.manifest import SceneManifest
from ..scene.objects.bound_empties import read_bounds
from ..scene.objects.playtests import read_playtests, visits_in
from ..scene.objects.walking_marks import read_evidence
from ..scene.unity.origin import current_facts, hierarchy_paths
from ..settings import Settings
from .recipe import Effort, Recipe
from .running.chunks import Baker, Runner, local_runner
from .running.cluster import remote_runner
from .running.compilation import compile_code
from .running.progress import Tracker
from .running.runtime import Runtime


@dataclass(frozen=True)
class Level:
    scene: Any
    game: GameLevel
    bounds: Bounds
    """The drawn ones, of which there may be none."""
    unity: UnityFacts | None
    state: str
    """A digest of the level and its bounds."""
    recipe: Recipe
    bake: Baker
    tracker: Tracker
    runtime: Runtime
    cache: Cache | None = None
    things: Things | None = None
    """Where each object is, so that an update can tell what was edited. Only a run with a cache has them."""
    visits: Floats = field(default_factory=NO_POINTS.copy)
    """Where things were in playtests."""

    @property
    def effort(self) -> Effort:
        """What is spent on each point that is baked."""
        return self.recipe.effort().in_one_go() if self.bake.is_slow_to_start else self.recipe.effort()

    @property
    def frame(self) -> Frame:
        """How the run's upright metres relate to the scene. All that a level holds is in the run's."""
        return self.game.studio.frame

    @cached_property
    def evidence(self) -> Evidence:
        """What the level says about where its characters are."""
        marked = read_evidence(self.scene, self.unity.evidence if self.unity else None, self.frame)
        return replace(marked, visits=self.visits)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        return sifted(reported(), self.recipe, self.runtime.ignore)

    def finish_result(self, result: Result) -> Result:
        """Add the diagnostics and the provenance to a run's result, and convert it to the scene's coordinates."""
        self.tracker.finish()
        name = Path(self.unity.scenes[0] if self.unity else bpy.data.filepath).stem
        chosen = {part: getattr(self.frame, part) for part in self.recipe.adjustable}
        found = {part: value for part, value in chosen.items() if value != getattr(AS_BUILT, part)}
        result = replace(
            result,
            walls=outline(self.game.geometry, result.ground[0]) if result.assessment else result.walls,
            diagnostics=self.diagnostics,
            seconds=self.tracker.seconds,
            device=self.bake.device,
            state=self.state,
            provenance=Provenance(name, bool(self.unity), date.today().isoformat(), self.recipe.unusual, found),
        )
        result = into_scene(result, self.frame)
        self.runtime.vet(result.diagnostics, result)
        return result


@contextmanager
def open_level(
    scene: Any,
    view_layer: Any,
    settings: Settings,
    runtime: Runtime,
    found: Mapping[str, Any] | None = None,
    to_engine: Floats | None = None,
) -> Iterator[Level]:
    """Read a scene, which stays repaired for as long as the block lasts.

    `found` is the frame that an earlier run chose. It is kept unless the level is clearly off in it.
    `to_engine` is the matrix to the axes of the visits, for a level that is not from Unity.
    """
    show = runtime.on_layout
    tracker = Tracker(runtime.progress, show and (lambda layout: show(into_scene(layout, frame))))
    cache = open_cache(runtime.cache)
    with collect(), ExitStack() as stack:
        compile_code(tracker, RAYS)
        with tracker.stage("Reading the level"):
            if unity := current_facts(scene):
                name_as_in_unity(hierarchy_paths(scene))
                pass_on(unity.diagnostics)
            if settings.engine == "auto" and not unity and bpy.data.filepath:
                settings = replace(settings, engine=engine_around(Path(bpy.data.filepath)).name)  # type: ignore[arg-type]
            recipe = Recipe.of(settings, unity)
            playtests = read_playtests(scene, recipe.visits, to_engine, recipe.engine)
            frame = Frame.named_in({name: (found or {}).get(name, "auto") for name in recipe.adjustable}, vars(recipe))
            manifest = SceneManifest(scene, view_layer)
            state, things = manifest.state, manifest.things if cache else None
            if not (is_direct := ENGINES[recipe.engine].holds_direct_light):
                stack.enter_context(bounce_only(scene))
            remote = runtime.scheduler and stack.enter_context(
                remote_runner(runtime.scheduler, scene, view_layer, runtime.device, recipe.as_rendered)
            )
            game = stack.enter_context(
                open_game_level(scene, view_layer, frame, adjustable=recipe.adjustable, as_rendered=recipe.as_rendered)
            )
            frame = game.studio.frame
            visits = visits_in(playtests, frame, game.geometry)
            bounds, unity = into_run((read_bounds(scene), unity), frame)
            things = things and replace(things, boxes=np.sort(into_run(things.boxes, frame), axis=1))
            if remote:
                run: Runner = partial(remote, frame=frame)
            else:
                processor = stack.enter_context(open_processor(game.studio, runtime.device, tracker.waiting))
                run = local_runner(processor.read)
        if cache:
            stack.callback(cache.trim)
        key = manifest.bake_key(game.geometry, frame, recipe.as_rendered, is_direct) if cache else ""
        bake = Baker(run, key, game.geometry.load, cache, tracker)
        yield Level(scene, game, bounds, unity, state, recipe, bake, tracker, runtime, cache, things, visits)
