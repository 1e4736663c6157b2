"""Light between and around probes, as Unity interpolates it."""

from dataclasses import dataclass

import numpy as np

from ...errors import ProbesmithError
from ...libraries import ConvexHull, Delaunay, KDTree, connected_components, coo_matrix
from ..arrays import Bools, Floats, Ints, dot, length, unit

_ON_A_FACE = 1e-9
# A flat cell has no side that a point is on, so a walk leaves it by the face that is drawn for that step.
_ANY_FACES = [int(step**2 * 2**0.5 * 4) % 4 for step in range(200)]
# Qhull's time for a lattice grows with the square of its size, so beyond this many probes its ties are broken.
_MOST_UNSHAKEN = 1000
# In the layout's size.
_SHAKE = 1e-8
_FACES = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])


def spans_volume(positions: Floats) -> bool:
    """Whether there are at least four probes, and not all within a few millimetres of one plane."""
    if len(positions) < 4:
        return False
    centred = positions - positions.mean(0)
    return bool(np.ptp(centred @ np.linalg.svd(centred, full_matrices=False)[2][2]) > 0.005)


def require_volume(positions: Floats) -> None:
    if not spans_volume(positions):
        raise ProbesmithError(
            f"The {len(positions)} probes do not span a volume, which Unity needs. "
            "Use at least four, not all in one plane."
        )


@dataclass(frozen=True)
class Hull:
    """The outer triangles, wound outward, and the ray of each probe (zero inside the hull)."""

    faces: Ints
    rays: Floats

    @classmethod
    def build(cls, positions: Floats, faces: Ints) -> "Hull":
        corners = positions[faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        inward = dot(normals, corners[:, 0] - positions.mean(0)) < 0
        normals = unit(np.where(inward[:, None], -normals, normals))
        after, before = (unit(np.roll(corners, shift, 1) - corners) for shift in (-1, 1))
        angles = np.arccos(np.clip(dot(after, before), -1, 1))
        rays = np.zeros_like(positions)
        np.add.at(rays, faces, angles[..., None] * normals[:, None])
        return cls(np.where(inward[:, None], faces[:, ::-1], faces), unit(rays))

    def weights(self, positions: Floats, points: Floats) -> tuple[Ints, Floats]:
        """Find the face whose triangle P + t R holds each outside point, and the weights in it: (points, 3)."""
        corners, rays = positions[self.faces], self.rays[self.faces]
        normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        above: Floats = np.einsum("pi,if->pf", points, normals.T.copy()) - dot(normals, corners[:, 0])
        point, face = np.nonzero(above >= np.minimum(above.max(1, keepdims=True), 0))
        # A face's rays lean only so far, so a point further to its side is not in it. That spares a plane's many faces.
        middles, steepness = corners.mean(1), np.maximum(dot(rays, normals[:, None]).min(1), 1e-9)
        reach = length(corners - middles[:, None]).max(1)[face] + np.abs(above[point, face]) / steepness[face]
        is_near = (length(points[point] - middles[face]) <= 1.01 * reach) | (face == above.argmax(1)[point])
        point, face = point[is_near], face[is_near]
        start, ray = corners[face] - points[point, None], rays[face]
        a, b, c = ((start[:, k], ray[:, k]) for k in range(3))
        cubic = np.zeros((4, len(face)))
        for i, j, k in np.ndindex(2, 2, 2):
            cubic[i + j + k] += dot(a[i], np.cross(b[j], c[k]))

        def passed(t: Floats) -> Floats:
            return cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3])) > 0

        # The rays are unit vectors, so the first root is no less than the point's height above the face.
        low = np.maximum(above[point, face], 0)
        steps = low * np.geomspace(1, 256, 13)[:, None]
        high = np.take_along_axis(steps, passed(steps).argmax(0)[None], 0)[0]
        for _ in range(30):
            t = (low + high) / 2
            low, high = np.where(beyond := passed(t), low, t), np.where(beyond, t, high)
        moved = start + high[:, None, None] * ray
        areas = np.cross(np.roll(moved, -1, 1), np.roll(moved, 1, 1))
        total = areas.sum(1, keepdims=True)
        weights = dot(areas, total) / np.maximum(dot(total, total), 1e-300)
        fit = np.where(length(total[:, 0]) > 1e-12, weights.min(1), -np.inf) - length(
            np.einsum("pk,pki->pi", weights, moved)
        )
        order = np.lexsort((-fit, point))
        best = order[np.searchsorted(point[order], np.arange(len(points)))]
        weights = np.maximum(weights[best], 1e-300)
        return self.faces[face[best]], weights / weights.sum(1, keepdims=True)


def _is_flat(corners: Floats) -> Bools:
    """Mark the cells (cells, 4, 3) that hold no point, such as Qhull leaves between the cubes of a lattice."""
    edges = corners[:, :3] - corners[:, 3:]
    return np.abs(dot(np.cross(edges[:, 1], edges[:, 2]), edges[:, 0])) <= 1e-10 * length(edges).prod(1)


def _triangulate(probes: Floats) -> tuple[Ints, Ints, Ints]:
    """Return the Delaunay cells, the cell opposite each of their corners or -1, and the outer faces."""
    if len(probes) <= _MOST_UNSHAKEN:
        mesh = Delaunay(probes)
        return mesh.simplices, mesh.neighbors, mesh.convex_hull
    mesh = Delaunay(probes + np.random.default_rng(0).uniform(-1, 1, probes.shape) * _SHAKE * np.abs(probes).max())
    # Shaking drapes flat cells over a plane side of the hull. They are peeled off, or its faces would skip probes.
    cells, count = mesh.simplices, len(mesh.simplices)
    is_void, beyond = np.append(_is_flat(probes[cells]), True), mesh.neighbors % (count + 1)
    cell, face = np.nonzero(is_void[:-1, None] & is_void[beyond])
    joins = coo_matrix((np.ones(len(cell)), (cell, beyond[cell, face])), (count + 1, count + 1))
    groups = connected_components(joins, directed=False)[1]
    kept = groups != groups[-1]
    cells, neighbours = cells[kept[:-1]], np.where(kept, np.cumsum(kept) - 1, -1)[beyond[kept[:-1]]]
    return cells, neighbours, cells[:, _FACES][neighbours < 0]


class Tetrahedra:
    """The Delaunay cells of a layout.

    Points are found by a walk of our own, because scipy's `find_simplex` calls LAPACK for each cell, whose threads
    stall on a busy machine. It needs no machine code, since the viewport draws with it.
    """

    def __init__(self, positions: Floats) -> None:
        require_volume(positions)
        self._centre = positions.mean(0, dtype=float)
        self._probes = positions - self._centre
        self.cells, self._neighbours, faces = _triangulate(self._probes)
        self.hull, self._planes = Hull.build(self._probes, faces), ConvexHull(self._probes).equations
        edges = self._probes[self.cells[:, :3]] - self._probes[self.cells[:, 3:]]
        normals = np.cross(edges[:, [1, 2, 0]], edges[:, [2, 0, 1]])
        volume = dot(normals[:, 0], edges[:, 0])
        self._flat = _is_flat(self._probes[self.cells])
        self._gradients = normals / np.where(self._flat, np.inf, volume)[:, None, None]

    @property
    def edges(self) -> Ints:
        pairs = self.cells[:, np.transpose(np.triu_indices(4, 1))].reshape(-1, 2)
        return np.unique(np.sort(pairs, axis=1), axis=0)

    def _weights_in(self, cells: Ints, points: Floats) -> Floats:
        three = dot(self._gradients[cells], (points - self._probes[self.cells[cells, 3]])[:, None])
        return np.column_stack([three, 1 - three.sum(1)])

    def _locate(self, points: Floats) -> Ints:
        """The cell of each centred point, or -1 outside the hull."""
        solid = np.flatnonzero(~self._flat)
        cell = solid[KDTree(self._probes[self.cells[solid]].mean(1)).query(points)[1]]
        walking = np.arange(len(points))
        for any_face in _ANY_FACES:
            weights, flat = self._weights_in(cell[walking], points[walking]), self._flat[cell[walking]]
            going = flat | (weights.min(1) < -_ON_A_FACE)
            walking, faces = walking[going], np.where(flat, any_face, weights.argmin(1))[going]
            cell[walking] = self._neighbours[cell[walking], faces]
            walking = walking[cell[walking] >= 0]
            if not len(walking):
                break
        # Where Qhull took near ties for ties, cells overlap, and a walk can go in circles or off the hull.
        doubtful = np.flatnonzero(cell < 0)
        for planes in np.array_split(self._planes, len(self._planes) * len(doubtful) // 200_000 + 1):
            heights = np.einsum("pi,if->pf", points[doubtful], planes[:, :3].T.copy()) + planes[:, 3]
            doubtful = doubtful[(heights < _ON_A_FACE).all(1)]
        for row in np.append(walking, doubtful):
            fit = self._weights_in(solid, points[row]).min(1)
            cell[row] = solid[fit.argmax()] if fit.max() > -1e-6 else -1
        return cell

    def covers(self, points: Floats) -> Bools:
        return self._locate(points - self._centre) >= 0

    def weights(self, points: Floats) -> tuple[Ints, Floats]:
        """The probes that light each point and their weights, both (points, 4)."""
        points = points - self._centre
        cell = self._locate(points)
        indices, weights = self.cells[cell], self._weights_in(cell, points)
        outside = np.flatnonzero(cell < 0)
        batch = max(200_000 // len(self.hull.faces), 1)
        for start in range(0, len(outside), batch):
            rows = outside[start : start + batch]
            indices[rows, :3], weights[rows, :3] = self.hull.weights(self._probes, points[rows])
            weights[rows, 3] = 0
        return indices, weights

    def interpolate(self, values: Floats, points: Floats) -> Floats:
        """The probes' values (probes, ...) at `points`: -> (points, ...)."""
        indices, weights = self.weights(points)
        return np.einsum("pk,pk...->p...", weights, values[indices])
