"""A layout in other axes."""

import numpy as np

from ..arrays import Floats, transform
from ..light import harmonics
from .probes import Layout, ReflectionProbes, VolumeBoxes


def without_scale(matrix: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrix[:3, :3])
    return left @ right


def convert_boxes(low: Floats, high: Floats, matrix: Floats) -> tuple[Floats, Floats]:
    centre, half = transform(matrix, (low + high) / 2), (high - low) / 2 @ np.abs(matrix[:3, :3]).T
    return centre - half, centre + half


def convert_reflections(probes: ReflectionProbes, matrix: Floats) -> ReflectionProbes:
    frames, local = probes.in_frames()
    low, high = convert_boxes(probes.low, probes.high, matrix)
    if (frames == np.eye(3)).all():
        return ReflectionProbes(transform(matrix, probes.positions), low, high)
    edges = frames * (local.high - local.low)[..., None] / 2 @ matrix[:3, :3].T
    centre, half = (low + high) / 2, np.abs(edges).sum(1)
    return ReflectionProbes(transform(matrix, probes.positions), centre - half, centre + half, edges)


def convert(layout: Layout, matrix: Floats) -> Layout:
    """The layout's positions, harmonics and boxes in other axes. A turned box becomes the box around it."""
    volumes = layout.volumes
    return Layout(
        transform(matrix, layout.positions),
        harmonics.reorient(layout.sh, without_scale(matrix)),
        convert_reflections(layout.reflections, matrix),
        VolumeBoxes(*convert_boxes(volumes.low, volumes.high, matrix), volumes.levels),
    )
