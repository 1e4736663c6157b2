"""Levels of boxes as plain arrays, which need no scene."""

from dataclasses import replace

import numpy as np

from probesmith.core.arrays import CUBE_CORNERS
from probesmith.core.space.shapes import Geometry, Look, Shape
from probesmith.core.space.tracer import LevelTracer

_QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])


def mesh(vertices, quads, look=Look.OPAQUE, name="Block"):
    triangles = np.asarray(quads)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3).astype(np.int32)
    return Shape(name, np.asarray(vertices, np.float32), triangles, np.eye(4)[None], look)


def block(low, high, *, inward=False, **options):
    """A solid, a room seen from `inward`, or a sheet that faces along the axis on which it is flat."""
    flat = np.flatnonzero(np.equal(low, high))
    quads = _QUADS[2 * flat[:1] + 1] if len(flat) else _QUADS
    return mesh(np.where(CUBE_CORNERS < 0, low, high), quads[:, ::-1] if inward else quads, **options)


def ground(reach=30, z=0, **options):
    return block((-reach, -reach, z), (reach, reach, z), **options)


def level(*shapes, lamps=()):
    return Geometry(list(shapes), np.reshape(lamps, (-1, 3)).astype(float), np.empty((0, 3)))


def moved(geometry, matrix):
    shapes = [replace(shape, matrices=matrix @ shape.matrices) for shape in geometry.shapes]
    return replace(geometry, shapes=shapes, lamps=geometry.lamps @ matrix[:3, :3].T + matrix[:3, 3])


def traced(*shapes):
    return LevelTracer(list(shapes), np.zeros(3))


def at(*points):
    return np.array(points, float)
