"""How well reflection probes match the environment at random points, and how fast tracing and clustering are."""

from argparse import Namespace

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.spatial.distance import cdist

from probesmith.core.arrays import Floats, lattice, stream, unit
from probesmith.core.layout.probes import ReflectionProbes
from probesmith.core.light.readings import map_directions
from probesmith.core.reflections.clusters import Volume, capture_with, representatives, volume_of
from probesmith.core.reflections.placement import inside, place_reflections
from probesmith.pipeline.level import Level
from probesmith.pipeline.stages.floors import find_domain

from .common import level_of, run_on, table, timed
from .synthetic import beam

_POINTS, _SAMPLES = 300, 32


def assigned(points: Floats, probes: ReflectionProbes) -> Floats:
    """Assign each point as an engine does: to the smallest box that holds it, or else to the nearest probe."""
    size = np.prod(probes.high - probes.low, axis=1)[:, None].round(1)
    distance = cdist(probes.positions, points)
    return np.where(inside(points, probes.low, probes.high), size + 1e-4 * distance, 1e12 + distance).argmin(0)


def map_error(got: Floats, true: Floats) -> float:
    """The light probes' percent error, over texels that are pooled two by two to halve their noise."""
    got, true = (maps.reshape(-1, 4, 2, 8, 2, 3).mean((2, 4)) for maps in (got, true))
    return float(100 * (np.abs(got - true) / (got + true + 0.05 * true.mean())).mean())


def _compare(level: Level) -> list[object]:
    space, light = find_domain(level).space, run_on(level, "bake", method="neural").light
    assert light
    volume = volume_of(light)

    def place(count: int | None) -> ReflectionProbes:
        return place_reflections(volume, space, capture_with(level.bake, 0), count, 0.5, ReflectionProbes())

    ours = place(None)
    paper = representatives(volume, capture_with(level.bake, 0), 0.5, None, len(ours))
    # The paper's method cannot give more probes than it finds clusters.
    ours = ours if len(paper) == len(ours) else place(len(paper))
    means = kmeans(volume.points, len(ours), seed=0)[0]
    # A mean that falls in a solid is moved to the nearest open spot, as a user would move it.
    means = np.where(space.admits(means)[:, None], means, volume.points[cdist(means, volume.points).argmin(1)])
    capture = capture_with(level.bake, 1, _SAMPLES)
    random = stream(1, "points")
    points = random.permutation(space.scatter_evenly("random", _POINTS, 0.5, random))[:_POINTS]
    true = capture(points)
    errors = [map_error(capture(ours.positions)[assigned(points, ours)], true)]
    errors += [map_error(capture(spots)[cdist(points, spots).argmin(1)], true) for spots in (paper, means)]
    return [len(ours), *errors]


def _tracing_seconds(side: int) -> tuple[int, float]:
    """A hall of 8 layers with a lamp every 6 cells and a tenth of its nodes missing. Maps cost nothing here."""
    points = lattice([np.arange(float(steps)) for steps in (side, side, 8)])
    points = points[np.random.default_rng(0).random(len(points)) > 0.1]
    toward = np.column_stack([2.7 - points[:, :2] % 6, 5.2 - points[:, 2]])
    volume = Volume(points, np.tile(beam(unit(toward))[..., None], 3), np.ones(len(points)), 1.0)

    def capture(spots: Floats) -> Floats:
        return (1.5 + map_directions()[..., 2:]) * np.exp(np.sin(spots[:, None, None, [0, 1, 0]] / [5, 7, 11]))

    return len(points), timed(representatives, volume, capture, 0.5, None)[1]


def measure(options: Namespace) -> list[str]:
    rows = []
    for scene in options.scenes:
        with level_of(scene) as (name, level):
            rows.append([name, *_compare(level)])
    return [
        table(["Error (%)", "Probes", "Ours", "The paper's method", "k-means"], rows),
        table(["Grid points", "Seconds to trace and cluster"], [_tracing_seconds(side) for side in (35, 97)], 2),
    ]
