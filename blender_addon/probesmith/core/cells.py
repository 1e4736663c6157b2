"""The optimisers' working model: a layout's cells, and what each change to them would do to the error.

Far-away ghost probes enclose the layout, so that every evaluation point is in some tetrahedron. A ghost
carries no light, which leaves a point outside the hull lit by the hull beneath it, much as in Unity. The
ghosts' weight is that point's distance from the hull, and is charged for.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from .arrays import Bools, Floats, Ints, dot, lattice, length, unit
from .metrics import Metric

_GHOSTS = unit(np.delete(lattice([np.array([-1.0, 0.0, 1.0])] * 3), 13, axis=0))
# In radii of the level. Nearer ghosts would dent the hull, and hide the long faces that Unity extrapolates from.
_GHOST_DISTANCE = 2000
# In metres. Further ghosts would leave Qhull too few digits to tell centimetres apart.
_FARTHEST_GHOST = 2e5
_NEXT, _PREVIOUS = [1, 2, 0], [2, 0, 1]


@dataclass(frozen=True)
class Problem:
    """Sites that a probe may take, and evaluation points to light well. Light is encoded by `metric`."""

    sites: Floats
    site_light: Floats
    points: Floats
    light: Floats
    weights: Floats
    metric: Metric
    outside_cost: float = 0.0
    """Percent of error charged for each metre that a point lies outside the hull."""

    def part(self, sites: Ints, points: Ints) -> "Problem":
        return Problem(
            self.sites[sites],
            self.site_light[sites],
            self.points[points],
            self.light[points],
            self.weights[points],
            self.metric,
            self.outside_cost,
        )


class Arena:
    """A problem laid out for `Cells`: centred, with the ghosts as its last sites."""

    def __init__(self, problem: Problem) -> None:
        everything = np.vstack([problem.sites, problem.points])
        centre = (everything.min(0) + everything.max(0)) / 2
        radius = float(length(everything - centre).max())
        far = min(_GHOST_DISTANCE * radius, max(_FARTHEST_GHOST, 10 * radius))
        random = np.random.default_rng(0)
        ghosts = far * (_GHOSTS + random.uniform(-1e-3, 1e-3, _GHOSTS.shape))
        sites = np.vstack([problem.sites - centre + random.uniform(-5e-5, 5e-5, problem.sites.shape), ghosts])
        self.problem = problem
        self.sites = np.column_stack([sites, np.ones(len(sites))])
        self.lift = dot(sites, sites)
        self.points = np.column_stack([problem.points - centre, np.ones(len(problem.points))]).astype(np.float32)
        self.ghosts = np.arange(len(problem.sites), len(sites))
        self.keys = random.integers(2**60, size=len(sites))
        self._light = np.vstack([problem.site_light, np.zeros((len(ghosts), problem.light.shape[1]), np.float32)])
        self._charge = np.zeros(len(sites), np.float32)
        self._charge[self.ghosts] = far * problem.outside_cost
        self._weights = problem.weights.astype(np.float32)

    def triangulate(self, sites: Ints) -> Delaunay:
        return Delaunay(self.sites[sites, :3], qhull_options="Qbb Qt Q12 Q5")

    def adjacency(self, corners: Ints) -> sparse.csr_matrix:
        """Which sites share one of the cells `corners`, the ghosts left out: (sites, sites)."""
        starts = np.arange(0, corners.size + 1, 4)
        uses = sparse.csr_matrix(
            (np.ones(corners.size, bool), corners.ravel(), starts), (len(corners), len(self.sites))
        )
        uses = uses[:, : len(self.problem.sites)]
        return uses.T.tocsr() @ uses

    def errors(self, rows: Ints, corners: Ints, weights: Floats) -> Floats:
        """The weighted error of points `rows`, lit by sites `corners` (rows, 4) with `weights` (rows, 4)."""
        starts = np.arange(0, corners.size + 1, 4, dtype=np.int32)
        mix = sparse.csr_matrix((weights.ravel(), corners.ravel(), starts), (len(rows), len(self._light)))
        error = self.problem.metric.errors(mix @ self._light, self.problem.light.take(rows, 0))
        return (error + mix @ self._charge) * self._weights.take(rows)


def barycentric(corners: Floats) -> Floats:
    """Matrices that take (x, y, z, 1) to the four weights: (cells, 4, 3) -> (cells, 4, 4)."""
    # With the cells along the last axis, every step is one pass over contiguous memory.
    corners = np.ascontiguousarray(corners.transpose(1, 2, 0))
    edges = corners[:3] - corners[3]
    a, b = edges[_NEXT], edges[_PREVIOUS]
    normals = a[:, _NEXT] * b[:, _PREVIOUS] - a[:, _PREVIOUS] * b[:, _NEXT]
    volume = (normals[0] * edges[0]).sum(0)
    flat = np.abs(volume) < 1e-14
    matrices = np.empty((4, 4, len(volume)))
    matrices[:3, :3] = normals / np.where(flat, np.inf, volume)
    matrices[:3, 3] = -(matrices[:3, :3] * corners[3]).sum(1) - 1e6 * flat
    matrices[3] = -matrices[:3].sum(0)
    matrices[3, 3] += 1
    return np.ascontiguousarray(matrices.transpose(2, 0, 1))


class Cells:
    """The tetrahedra of the sites `chosen`, with each evaluation point's cell and error.

    Given the cells `before` a change, only the points whose cell has gone are worked out again.
    """

    def __init__(self, arena: Arena, chosen: Ints, before: "Cells | None" = None) -> None:
        self.arena, self.chosen = arena, chosen
        vertices = np.concatenate([chosen, arena.ghosts]).astype(np.int32)
        mesh = arena.triangulate(vertices)
        self.corners: Ints = vertices[mesh.simplices]
        self._neighbours = mesh.neighbors
        self._keys = arena.keys[self.corners].sum(1)
        self._exact = barycentric(arena.sites[self.corners, :3])
        self._matrices = self._exact.astype(np.float32)
        fresh = np.ones(len(self.corners), bool)
        if before is None:
            self.cell = np.full(len(arena.points), -1)
            self.errors = np.zeros(len(arena.points), np.float32)
        else:
            order = np.argsort(self._keys)
            match = order.take(np.searchsorted(self._keys, before._keys, sorter=order), mode="clip")
            match[self._keys[match] != before._keys] = -1
            fresh[match[match >= 0]] = False
            self.cell, self.errors = match[before.cell], before.errors.copy()
        lost = np.flatnonzero(self.cell < 0)
        if len(lost):
            self.cell[lost] = self._locate(lost, np.flatnonzero(fresh))
            weights = np.maximum(self._weights(self.cell[lost], lost), 0)
            self.errors[lost] = arena.errors(lost, self.corners[self.cell[lost]], weights)

    @property
    def total(self) -> float:
        return float(self.errors.sum(dtype=float))

    def _weights(self, cells: Ints, rows: Ints) -> Floats:
        return np.einsum("nij,nj->ni", self._matrices.take(cells, 0), self.arena.points.take(rows, 0))

    def _locate(self, rows: Ints, among: Ints) -> Ints:
        points = self.arena.points[rows]
        if len(among) <= 128:
            weights = np.swapaxes(self._matrices[among], 0, 1) @ points.T
            return among[weights.min(0).argmax(0)]
        centres = self.arena.sites[self.corners[among], :3].mean(1)
        cell = among[KDTree(centres).query(points[:, :3])[1]]
        walking = np.arange(len(rows))
        for _ in range(200):
            weights = dot(self._exact[cell[walking]], points[walking, None])
            outside = weights.min(1) < -1e-9
            walking, face = walking[outside], weights[outside].argmin(1)
            if not len(walking):
                break
            cell[walking] = self._neighbours[cell[walking], face]
        return cell

    def replaced_by(self, sites: Ints) -> Bools:
        """Which cells' circumspheres hold each site: (sites, cells + 1). The last column stands for no cell."""
        arena = self.arena
        spheres = np.einsum("cij,ci->jc", self._exact, arena.lift[self.corners])
        replaced = np.zeros((len(sites), len(self.corners) + 1), bool)
        replaced[:, :-1] = arena.sites[sites] @ spheres > arena.lift[sites, None]
        return replaced

    def added_slivers(self, sites: Ints, replaced: Bools, thin: float) -> Floats:
        """How many more cells would be under `thin` metres thick if each site were added, counted softly."""

        def slivers(corners: Ints, matrices: Floats) -> Floats:
            thickness = 1 / np.maximum(length(matrices[..., :3]).max(1), 1e-9)
            return np.maximum(1 - thickness / thin, 0) * (corners.max(1) < self.arena.ghosts[0])

        trial, cell = np.nonzero(replaced)
        gone = np.bincount(trial, slivers(self.corners[cell], self._exact[cell]), len(sites))
        row, face = np.nonzero(~replaced[trial[:, None], self._neighbours[cell]])
        corners = self.corners[cell[row]]
        corners[np.arange(len(row)), face] = sites[trial[row]]
        return np.bincount(trial[row], slivers(corners, barycentric(self.arena.sites[corners, :3])), len(sites)) - gone

    def gains(self, sites: Ints, replaced: Bools) -> Floats:
        """How much the total error would fall if each of `sites`, alone, were added: -> (sites,).

        A point in the cells `replaced_by` a new probe is then lit by that probe, and by the face where
        the line from the probe through the point leaves those cells.
        """
        arena = self.arena
        seen = arena.sites[sites].astype(np.float32) @ self._matrices.reshape(-1, 4).T
        touched = np.flatnonzero(replaced.any(0)[self.cell])
        trial, column = np.nonzero(replaced[:, self.cell[touched]])
        rows = touched[column]
        corners, weights = self._leave(rows, trial, replaced, seen.reshape(-1, 4), sites)
        change = self.errors[rows] - arena.errors(rows, corners, weights)
        return np.bincount(trial, change, len(sites))

    def _leave(self, rows: Ints, trial: Ints, replaced: Bools, seen: Floats, sites: Ints) -> tuple[Ints, Floats]:
        """Walk each point's line away from its trial site, and return its new corners and weights (rows, 4)."""
        count = len(self.corners)
        cell, face = self.cell[rows], np.zeros(len(rows), int)
        walking, here, at, of = np.arange(len(rows)), cell, rows, trial
        with np.errstate(divide="ignore", invalid="ignore"):
            for _ in range(32):
                theirs = seen.take(of * count + here, 0)
                exits = np.where(theirs > 0, self._weights(here, at) / theirs, np.inf).argmin(1)
                cell[walking], face[walking] = here, exits
                beyond = self._neighbours.take(here * 4 + exits)
                going = np.flatnonzero(replaced.take(of * (count + 1) + beyond))
                if not len(going):
                    break
                walking, here, at, of = walking[going], beyond[going], at[going], of[going]
            ours, theirs = self._weights(cell, rows), seen.take(trial * count + cell, 0)
            slot = np.arange(0, 4 * len(rows), 4) + face
            share = np.fmin(np.fmax(ours.take(slot) / theirs.take(slot), 0), 1)
        weights = ours - share[:, None] * theirs
        corners = self.corners.take(cell, 0)
        weights.put(slot, share)
        corners.put(slot, sites[trial])
        return corners, np.maximum(weights, 0, out=weights)
