"""What the network is told about each candidate. A feature set's name is a stored format: change one, rename it."""

from dataclasses import dataclass

import numpy as np

from ...libraries import Rotation
from ..arrays import Floats, Ints, length, spiral, unit
from ..light import harmonics
from ..light.error_metric import dark_floor
from ..light.neighbours import Filters, nearest_neighbours, visible_neighbours
from ..space.free_space import Space
from ..space.rays import Survey, survey
from .trials import trial_features

THESIS = "thesis-1"
CONTEXT = "context-1"
TRIALS = "trials-1"
FLOORS = "floors-1"
WIDTHS = {THESIS: 30, CONTEXT: 44, TRIALS: 55, FLOORS: 60}

# Unity's +x, -x, +y, -y, +z and -z, in Blender's axes.
_UNITY_AXES = np.kron([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]], [[1], [-1]])
_RAYS = 32
_NORMAL_RADIUS = 1.0
_OCCLUSION_RADIUS = 10.0


def occlusion(rays: Survey, radius: float) -> Floats:
    """Share of each point's rays that hit within `radius` metres (algorithm 6): -> (points,)."""
    return (rays.distance <= radius).mean(1)


def normal_variance(rays: Survey, radius: float) -> Floats:
    """Mean of 1 - normal . mean normal over the hits within `radius` metres (algorithm 5): -> (points,)."""
    near = rays.distance <= radius
    mean = (rays.normal * near[..., None]).sum(1) / np.maximum(near.sum(1), 1)[:, None]
    return np.where(near.any(1), 1 - length(mean), 0)


def thesis_features(sh: Floats, rays: Survey) -> Floats:
    """The thesis's vector, in the order of its authors' data: -> (points, 30)."""
    toward_axes = np.concatenate([harmonics.evaluate(sh, _UNITY_AXES), np.ones((len(sh), 6, 1))], 2)
    around = harmonics.evaluate(sh, rays.directions)
    columns = [
        toward_axes.reshape(len(sh), 24),
        (around @ harmonics.LUMINANCE).var(1),
        normal_variance(rays, _NORMAL_RADIUS),
        occlusion(rays, _OCCLUSION_RADIUS),
        around.var(1),
    ]
    return np.column_stack(columns).astype(np.float32)


@dataclass(frozen=True)
class _Light:
    """Harmonics as flat vectors whose distances are root-mean-square differences, in units of the dark floor."""

    vector: Floats

    @classmethod
    def of(cls, sh: Floats) -> "_Light":
        scaled = sh * np.sqrt(harmonics.POWER / 3)[:, None] / dark_floor(sh)
        return cls(scaled.reshape(len(sh), 27).astype(np.float32))

    @property
    def level(self) -> Floats:
        return np.log1p(np.maximum(self.vector[:, :3].sum(1), 0))

    def contrast(self, other: Floats) -> Floats:
        return length(self.vector - other) / (length(self.vector) + length(other) + 1)


def light_gradient(sh: Floats, neighbours: Ints) -> Floats:
    """Mean relative difference from the neighbours' light: the simple formula that the network has to beat."""
    light = _Light.of(sh)
    return np.mean([light.contrast(light.vector[column]) for column in neighbours.T], 0)


def context_features(points: Floats, sh: Floats, rays: Survey, visible: Ints, depth: Floats, cell: float) -> Floats:
    """Features that depend on neither exposure, scale nor orientation: -> (points, 44)."""
    near = nearest_neighbours(points)
    hidden = visible != near
    in_sight, in_space = Filters.build(points, visible), Filters.build(points, near)
    light = _Light.of(sh)
    level, size = light.level, length(light.vector) + 1
    colour = light.vector[:, :3]
    contrasts = np.column_stack([light.contrast(light.vector[column]) for column in near.T])
    across_walls = (contrasts * hidden).mean(1)
    gradient = (contrasts * ~hidden).mean(1)
    surprise = light.contrast(Filters.build(points, visible, centre=1e-4).plane(light.vector))
    columns = [
        level,
        length(light.vector[:, 3:12]) / size,
        length(light.vector[:, 12:]) / size,
        np.ptp(colour, axis=1) / size,
        hidden.mean(1),
        ((level[near] - level[:, None]) * hidden).mean(1),
        contrasts.max(1),
        contrasts.min(1),
    ]
    for measure in (across_walls, gradient, surprise):
        columns += [np.sqrt(measure), np.sqrt(in_space.blur(measure, 3)), np.sqrt(in_space.blur(measure, 12))]
    # How far a point stands out from its surroundings, in light and in place, at three ranges.
    centred = ((points - points.mean(0)) / cell).astype(np.float32)
    for filters in (in_sight, in_space):
        values = np.column_stack([light.vector / np.sqrt(size)[:, None], level, centred]).astype(np.float32)
        own_values = values
        for passes in (1, 4, 15):
            values = filters.blur(values, passes)
            columns += [
                _Light(own_values[:, :27]).contrast(values[:, :27]),
                level - values[:, 27],
                length(values[:, 28:] - centred),
            ]
    reach = np.log1p(np.minimum(rays.distance / cell, 12))
    columns += [
        np.minimum(depth / cell, 4),
        reach.min(1),
        reach.mean(1),
        occlusion(rays, 1.5 * cell),
        np.isinf(rays.distance).mean(1),
        normal_variance(rays, 1.5 * cell),
        length(centred) / length(centred).max(),
    ]
    return np.column_stack(columns).astype(np.float32)


@dataclass(frozen=True)
class Surroundings:
    """What the features need of the geometry around the candidates."""

    rays: Survey
    visible: Ints
    depth: Floats
    """Metres inside the space."""
    standing: Floats
    """See `Space.standing`."""

    @classmethod
    def of(cls, space: Space, points: Floats, random: np.random.Generator) -> "Surroundings":
        rays = survey(space.tracer, points, Rotation.from_quat(unit(random.normal(size=4))).apply(spiral(_RAYS)))
        return cls(rays, visible_neighbours(space.tracer, points), space.depth(points), space.standing(points))

    def features(self, points: Floats, sh: Floats, cell: float) -> dict[str, Floats]:
        """Every feature set, by name."""
        context = context_features(points, sh, self.rays, self.visible, self.depth, cell)
        trials = np.hstack([context, trial_features(points, sh, self.visible, cell)])
        around = Filters.build(points, nearest_neighbours(points)).blur(self.standing[:, 1], 3)
        floors = np.column_stack([trials, self.standing, np.abs(self.standing[:, 2] - self.standing[:, 0]), around])
        return {
            THESIS: thesis_features(sh, self.rays),
            CONTEXT: context,
            TRIALS: trials,
            FLOORS: floors.astype(np.float32),
        }


def compute_features(
    space: Space, points: Floats, sh: Floats, cell: float, random: np.random.Generator
) -> dict[str, Floats]:
    return Surroundings.of(space, points, random).features(points, sh, cell)
