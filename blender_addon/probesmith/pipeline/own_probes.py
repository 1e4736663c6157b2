"""Runs for an engine that adds probes of its own to every layout, and has a generator of its own as the rival."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.arrays import CUBE_CORNERS, Floats, length, transform
from ..core.layout.assessment import mean_error
from ..core.layout.hand_edits import joined
from ..core.layout.probes import Layout
from ..core.layout.turnover import Turnover, rows_at
from ..core.result import Result
from ..core.space.faces import samples_on
from ..core.space.shapes import Geometry
from ..diagnostics import collect, pass_on
from ..diagnostics.codes.floors import NO_BETTER_THAN_EVEN
from ..diagnostics.codes.run import PROBES_IN_GEOMETRY, PROBES_OUTSIDE_BOUNDS
from ..diagnostics.codes.upkeep import PROBES_STAYED
from ..engines.layout_files import ENGINES
from ..scene.level.frames import into_run, into_scene
from .evaluate import evaluate
from .given import Given
from .level import Level
from .stages.light import true_light

Run = Callable[[Level, Given, Layout | None], Result]
"""Places probes, or updates the previous ones."""

_MOST_TRIANGLES = 2_000_000
# Corners that are off by less than this share of the box's diagonal make the same cells.
_SAME_CORNERS = 0.01


def _triangles(geometry: Geometry) -> Floats:
    """List the level's triangles. In a vast level, points on its surfaces stand for them."""
    if sum(len(shape.triangles) * len(shape.matrices) for shape in geometry.shapes) > _MOST_TRIANGLES:
        points = np.vstack([samples_on(geometry.shapes, _MOST_TRIANGLES // 4).points, geometry.extent()])
        return np.repeat(points[:, None], 3, 1)
    return np.vstack(
        [one.placed(one.vertices)[:, one.triangles].reshape(-1, 3, 3) for one in geometry.shapes]
        or [np.empty((0, 3, 3))]
    )


class WithOwnProbes:
    """Has the engine's own probes take part in a run as pins, and takes them out of its result again."""

    def __init__(self, level: Level) -> None:
        engine = ENGINES[level.recipe.engine]
        assert engine.own_probes
        # The diagnostics are vetted once, when the engine's own probes are out of them.
        self._level, self._lenient = level, replace(level, runtime=replace(level.runtime, strict=False))
        self._rules, self._triangles = engine.own_probes, _triangles(level.game.geometry)
        self._to_engine = engine.axes @ np.linalg.inv(level.frame.matrix)

    def _corners(self, positions: Floats) -> Floats:
        """A run keeps probes on whole centimetres, so the corners are rounded away from the walls that they hug."""
        corners = self._rules.corners(np.vstack([self._triangles.reshape(-1, 3), positions]))
        return np.where(CUBE_CORNERS < 0, np.floor(100 * corners), np.ceil(100 * corners)) / 100

    def _attempt(self, work: Callable[[], Result], corners: Floats) -> tuple[Result, Layout]:
        """Return a run's result in the run's frame, and its layout without the corners."""
        with collect(alone=True) as log:
            result = into_run(work(), self._level.frame)
        assert result.layout is not None
        names = {log.name_of(tuple(place)) for place in into_scene(corners, self._level.frame)}
        about_places = (PROBES_IN_GEOMETRY.name, PROBES_OUTSIDE_BOUNDS.name)
        told = tuple(
            one
            for one in log.diagnostics
            if one.code not in (PROBES_STAYED.name, NO_BETTER_THAN_EVEN.name)
            and not (one.code in about_places and names.issuperset(one.objects))
        )
        ours = rows_at(corners, result.layout.positions) < 0
        layout = replace(result.layout, positions=result.layout.positions[ours], sh=result.layout.sh[ours])
        return replace(result, diagnostics=told), layout

    def _pass(self, run: Run, given: Given, previous: Layout | None, corners: Floats) -> tuple[Result, Layout]:
        given = replace(given, pins=joined(given.pins, corners), extra=given.extra + len(corners))
        previous = previous and replace(
            Layout.unbaked(joined(previous.positions, corners)), reflections=previous.reflections
        )
        return self._attempt(lambda: run(self._lenient, given, previous), corners)

    def _has_moved(self, corners: Floats, layout: Layout) -> bool:
        return bool(
            np.abs(self._corners(layout.positions) - corners).max() > _SAME_CORNERS * length(np.ptp(corners, axis=0))
        )

    def _measured(self, layout: Layout) -> Result:
        corners = self._corners(layout.positions)
        whole = replace(Layout.unbaked(joined(layout.positions, corners)), reflections=layout.reflections)
        result, baked = self._attempt(lambda: evaluate(self._lenient, whole), corners)
        return replace(result, layout=baked)

    def _finished(self, result: Result) -> Result:
        """Make the engine's generator the rival. The scores go, since the instant preview knows no corners."""
        assert result.layout is not None and result.assessment and result.light
        count, found, to_engine = len(result.layout), result.assessment, self._to_engine
        pass_on(result.diagnostics)
        rival, error = None, np.nan
        if len(self._triangles):
            positions = transform(
                np.linalg.inv(to_engine), self._rules.rival(transform(to_engine, self._triangles), count)
            )
            rival = Layout(positions, true_light(self._level, positions, found.mean)[0])
            error = mean_error(result.light, rival.positions, rival.sh)
        found = replace(found, count=count, uniform=error)
        if found.mean >= error:
            NO_BETTER_THAN_EVEN.report(minor=found.mean < error + max(found.noise, 1), error=found.mean, rival=error)
        return self._level.finish_result(
            replace(result, assessment=found, rival=rival, uniform=np.array([[count, error]]), scores=None)
        )

    def evaluate(self, layout: Layout) -> Result:
        return self._finished(self._measured(layout))

    def place(self, run: Run, given: Given, previous: Layout | None) -> Result:
        """Place or update. Probes above the meshes' box move the corners, and are then mended around those."""
        corners = self._corners(joined(given.pins, *([previous.positions] if previous else [])))
        result, layout = self._pass(run, given, previous, corners)
        if self._has_moved(corners, layout):
            positions, corners = layout.positions, self._corners(layout.positions)
            outermost = positions[[*positions.argmin(0), *positions.argmax(0)]]
            settled = replace(given, pins=joined(given.pins, outermost), same_level=False)
            result, layout = self._pass(run, settled, layout, corners)
        result = self._measured(layout) if self._has_moved(corners, layout) else replace(result, layout=layout)
        if previous:
            PROBES_STAYED.report(
                **Turnover.between(previous.positions, layout.positions)._asdict(), probes=len(previous)
            )
        return self._finished(result)
