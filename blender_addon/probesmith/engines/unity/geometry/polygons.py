"""A mesh as arrays."""

from dataclasses import dataclass, replace

import numpy as np

from ....core.arrays import Floats, Ints, transform


@dataclass(frozen=True, eq=False)
class Polygons:
    """A face's front is where (b - a) x (c - a) points, in Unity's axes as in any others."""

    name: str
    vertices: Floats
    """(vertices, 3)."""
    corners: Ints
    """(corners,) rows of `vertices`, face after face."""
    sizes: Ints
    """(faces,) how many corners each has."""
    slots: Ints
    """(faces,) the submesh, which picks the material."""
    uvs: Floats | None = None
    """(corners, 2)."""

    @classmethod
    def regular(
        cls, name: str, vertices: Floats, faces: Ints, slots: Ints | None = None, uvs: Floats | None = None
    ) -> "Polygons":
        """Make a mesh from (faces, 3) or (faces, 4) rows of `vertices`, with `uvs` by vertex."""
        corners = faces.ravel()
        if corners.size and not 0 <= corners.min() <= corners.max() < len(vertices):
            raise ValueError(f"the mesh '{name}' has faces without vertices")
        slots = np.zeros(len(faces), int) if slots is None else slots
        sizes = np.full(len(faces), faces.shape[1])
        return cls(name, vertices, corners, sizes, slots, None if uvs is None else uvs[corners])

    def face_loops(self) -> tuple[Ints, Ints]:
        """Return each face's first corner, and for each corner the next one around its face."""
        starts, following = np.cumsum(self.sizes) - self.sizes, np.arange(1, len(self.corners) + 1)
        following[starts + self.sizes - 1] = starts
        return starts, following

    def _with_corners(self, rows: Ints) -> "Polygons":
        return replace(self, corners=self.corners[rows], uvs=None if self.uvs is None else self.uvs[rows])

    def moved(self, matrix: Floats) -> "Polygons":
        """Transform the mesh by a 4 x 4 matrix. Fronts stay fronts, also if it mirrors."""
        with np.errstate(all="ignore"):
            moved = replace(self, vertices=transform(matrix, self.vertices))
            if not np.linalg.det(matrix[:3, :3]) < 0:
                return moved
        # Each face keeps its first corner, so a quad is still cut along the same diagonal.
        starts, sizes = np.repeat(np.cumsum(self.sizes) - self.sizes, self.sizes), np.repeat(self.sizes, self.sizes)
        return moved._with_corners(starts + (starts - np.arange(len(self.corners))) % sizes)

    def only(self, faces: np.ndarray) -> "Polygons":
        """Keep the faces that a mask picks."""
        if faces.all():
            return self
        kept = self._with_corners(np.flatnonzero(np.repeat(faces, self.sizes)))
        used, corners = np.unique(kept.corners, return_inverse=True)
        return replace(
            kept, vertices=self.vertices[used], corners=corners, sizes=self.sizes[faces], slots=self.slots[faces]
        )

    def by_first_use(self) -> tuple["Polygons", list[int]]:
        """Renumber the slots as Unity numbers a model's submeshes, and also return the old number of each."""
        used, first, rows = np.unique(self.slots, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return replace(self, slots=np.argsort(order)[rows]), used[order].tolist()


def grid_faces(rows: int, columns: int) -> Ints:
    """List the quads of a grid of vertices. They face up if x runs along a row and z down the rows."""
    first = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    return first[:, None] + np.array([0, columns, columns + 1, 1])
