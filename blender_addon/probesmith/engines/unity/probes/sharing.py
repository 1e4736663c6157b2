"""Sharing one layout out among scenes that are loaded together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.layout.probes import Layout, ReflectionProbes, VolumeBoxes
from ....core.space.rays import UP
from ....core.space.shapes import Shape
from ....core.space.tracer import LevelTracer
from ....diagnostics import collect
from ....libraries import KDTree
from ..axes import unity_matrix
from ..objects.renderers import Renderer, read_renderers
from ..objects.scene import read_scene

_FAR = 1e6


def _shape(one: Renderer) -> Shape:
    mesh = one.mesh
    firsts = np.repeat(np.cumsum(mesh.sizes) - mesh.sizes, mesh.sizes)
    lasts = np.flatnonzero(np.arange(len(firsts)) - firsts >= 2)
    triangles = mesh.corners[np.column_stack([firsts[lasts], lasts - 1, lasts])]
    return Shape(one.name, mesh.vertices, triangles, (np.linalg.inv(unity_matrix()) @ one.matrix)[None])


def _owners(scenes: Sequence[Path], points: Floats) -> Ints:
    """The scene with the first surface below each point, or else with the nearest one."""
    gaps = []
    for path in scenes:
        with collect(alone=True):
            shapes = [_shape(one) for one in read_renderers(read_scene([path])) if not one.moves]
        tracer = LevelTracer(shapes, points.mean(0))
        below = tracer.cast(points, np.tile(-UP, (len(points), 1)))[0].astype(float)
        gaps.append(np.minimum(below, _FAR + tracer.nearest(points, _FAR)[0].astype(float)))
    return np.argmin(gaps, 0)


def shared_out(layout: Layout, scenes: Sequence[Path], floors: Floats) -> list[Layout]:
    """Each probe goes to the scene that owns the nearest of the `floors`. Probe Volumes all go to the first."""
    points, mirrors = np.vstack([layout.positions, layout.reflections.positions]), layout.reflections
    if len(floors):
        points = floors[KDTree(floors + UP).query(points)[1]] + 0.3 * UP
    owners, parts = _owners(scenes, points) if len(points) else np.empty(0), []
    for row in range(len(scenes)):
        lit, shiny = np.split(owners == row, [len(layout)])
        own = ReflectionProbes(**{name: one[shiny] for name, one in vars(mirrors).items() if len(one)})
        part = replace(layout, positions=layout.positions[lit], sh=layout.sh[lit], reflections=own)
        parts.append(replace(part, volumes=VolumeBoxes()) if row else part)
    return parts
