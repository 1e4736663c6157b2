"""From a level to its candidates and their light."""

import numpy as np

from ...core.arrays import NONE, Floats, Ints, stream
from ...core.layout.interpolation import spans_volume
from ...core.light import sampling
from ...core.light.field import LightField, Role
from ...core.light.harmonics import dering
from ...core.space.candidates import Candidates, importance, make_candidates, scatter
from ...core.space.grid import MAX_CANDIDATES, SMALLEST_AUTOMATIC_CELL, choose_cell, estimate_count
from ...errors import ProbesmithError
from ...notes import listed
from ...settings import Settings
from .level import Level

# Sensors a point, times the direct part's half and the indirect part's whole share of the samples.
_PATHS_PER_SAMPLE = 96
_SUSPICIOUS_SHARE = 0.2


def find_candidates(level: Level, settings: Settings) -> Candidates:
    space, wanted = level.space, settings.effort.candidates

    def attempt(cell: Floats) -> Candidates:
        return make_candidates(space, cell, settings.candidate_generator, stream(settings.seed, "candidates"))

    with level.tracker.stage("Finding open space", 0.05):
        cell = choose_cell(space.bounds, settings.cell, settings.cell_vertical, wanted)
        found = attempt(cell)
        if settings.cell is None and len(found.points) < 0.7 * wanted and cell[0] > SMALLEST_AUTOMATIC_CELL:
            # Much of the bounds is solid, so a finer grid costs no more to bake.
            nodes = wanted * min(0.9 * wanted / (len(found.points) + 1), 8)
            cell = choose_cell(space.bounds, None, settings.cell_vertical, nodes)
            found = attempt(cell) if estimate_count(space.bounds, cell) <= MAX_CANDIDATES else found
    share = f"Only {len(found.points)} of {len(found.points) + len(found.rejected)} candidates are in open space"
    if not spans_volume(found.points):
        raise ProbesmithError(
            f"{share}, too few to span a volume. Move the bounds out of solid geometry and exclusions, "
            "use a smaller cell or clearance, or, if the level's normals point the wrong way, "
            "recalculate them or set normals to 'flip'."
        )
    if empty := [bound.name for bound in space.bounds.included if not bound.contains(found.points).any()]:
        level.notes.append(f"No open space was found in {listed(empty)}. Move it out of solids and exclusions.")
    elif found.open_share < _SUSPICIOUS_SHARE:
        level.notes.append(f"{share}. If rooms were left out, recalculate their normals. If not, tighten the bounds.")
    return found


class Lighting:
    """The light field of a level, which grows as more places become interesting."""

    def __init__(
        self, level: Level, settings: Settings, candidates: Candidates, *, evaluation: bool, until: float
    ) -> None:
        self._level, self._settings, self._cell = level, settings, candidates.cell
        self._bake = sampling.FieldBake(level.bake, level.space.tracer, stream(settings.seed, "field"))
        self._roles, self._weights = NONE, np.empty(0)
        effort, count = settings.effort, len(candidates.points)
        open_share = candidates.open_share
        groups = {Role.CANDIDATE: candidates.points}
        with level.tracker.stage("Finding open space", 0.07):
            if evaluation:
                # A small level needs fewer points, and a finer grid than the automatic one deserves more.
                automatic = max(effort.evaluation_points * min(count / effort.candidates, 1), count, 500)
                wanted, random = settings.evaluation_count or round(automatic), stream(settings.seed, "evaluation")
                groups[Role.EVALUATION] = scatter(
                    level.space, settings.evaluation_generator, wanted, open_share, random
                )
            wanted = max(min(effort.held_out_points, max(count, 300)), count // 20)
            groups[Role.HELD_OUT] = scatter(
                level.space, "stratified", wanted, open_share, stream(settings.seed, "held out")
            )
        roles = np.repeat(list(groups), [len(points) for points in groups.values()])
        self._add(np.vstack(list(groups.values())), roles, until)
        if not self.field.sh.any():
            raise ProbesmithError(
                "No light reaches the bounds. Add a lamp, an emissive surface or a world, "
                "and check that the lamps render and are not all set to Realtime."
            )

    def _add(self, points: Floats, roles: Ints, until: float) -> Ints:
        effort, bake = self._settings.effort, self._bake
        paths = len(points) * effort.field_samples * _PATHS_PER_SAMPLE * (1 + effort.field_rounds)
        with self._level.tracker.stage("Baking the light", until, paths):
            rows = bake.add(
                points, samples=effort.field_samples, rounds=effort.field_rounds, target=effort.noise_target
            )
        self._roles = np.concatenate([self._roles, roles])
        self._weights = np.concatenate(
            [self._weights, importance(self._level.space, points, walkable=self._settings.walkable)]
        )
        self.field = LightField(bake.points, bake.sh, bake.noise, self._roles, self._weights, self._cell)
        return rows

    def add_sites(self, points: Floats, until: float = 0) -> Ints:
        """Bake further places for probes, and return their rows in the field."""
        return self._add(points, np.full(len(points), Role.SITE), until) if len(points) else NONE


def bake_probes(level: Level, settings: Settings, positions: Floats, until: float) -> tuple[Floats, Floats]:
    """The harmonics that probes are exported with, and their noise in percent."""
    effort = settings.effort
    paths = len(positions) * effort.probe_samples * (_PATHS_PER_SAMPLE + 128 * effort.probe_rounds)
    with level.tracker.stage("Baking the probes", until, paths):
        sh, noise = sampling.bake_probes(
            level.bake,
            positions,
            stream(settings.seed, "probes"),
            samples=effort.probe_samples,
            rounds=effort.probe_rounds,
            target=effort.noise_target,
        )
    return dering(sh) if settings.dering else sh, noise
