"""A layout's cells, and what adding a probe to them would do to the error."""

import numpy as np

from ...libraries import KDTree
from ..arrays import Bools, Floats, Ints, dot, length
from .problem import Arena

_NEXT, _PREVIOUS = [1, 2, 0], [2, 0, 1]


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
