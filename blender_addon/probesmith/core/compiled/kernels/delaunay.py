"""Which cells go and which come when a site joins or leaves a Delaunay triangulation, and making that change."""

import numpy as np

from ...arrays import Ints
from ..table import Table
from .language import ints, kernel, quadruples
from .predicates import in_sphere, orientation

# The face opposite each corner, ordered so that the corner completes it to a cell.
_FACES = np.array([[2, 1, 3], [0, 2, 3], [1, 0, 3], [0, 1, 2]], np.int64)


@kernel
def _face(corners: Ints, face: int) -> tuple[int, int, int]:
    cell, k = face >> 2, face & 3
    return corners[cell, _FACES[k, 0]], corners[cell, _FACES[k, 1]], corners[cell, _FACES[k, 2]]


@kernel
def _sorted_face(corners: Ints, face: int) -> tuple[int, int, int]:
    a, b, c = _face(corners, face)
    low, high = min(a, min(b, c)), max(a, max(b, c))
    return low, a + b + c - low - high, high


@kernel
def _same(one: tuple[int, int, int], other: tuple[int, int, int]) -> bool:
    return (one[0] == other[0]) & (one[1] == other[1]) & (one[2] == other[2])


@kernel
def _is_among(values: Ints, count: int, value: int) -> bool:
    found = False
    for index in range(count):
        found |= values[index] == value
    return found


@kernel
def _doubled(values: Ints) -> Ints:
    longer = ints(2 * len(values))
    for index in range(len(values)):
        longer[index] = values[index]
    return longer


@kernel
def copy_cell(source: Ints, row: int, target: Ints, to: int) -> None:
    for k in range(4):
        target[to, k] = source[row, k]


@kernel
def _matching_faces(corners: Ints) -> Ints:
    """Match each face of some cells (4 * cell + corner) with the same face of another of them, or -1."""
    size = 64
    while size < 12 * len(corners):
        size *= 2
    twins, slots = ints(4 * len(corners)), ints(size)
    for slot in range(size):
        slots[slot] = -1
    for face in range(len(twins)):
        key = _sorted_face(corners, face)
        slot = (key[0] * 0x9E3779B1 + key[1] * 0x85EBCA77 + key[2] * 0xC2B2AE3D) >> 12 & (size - 1)
        while slots[slot] >= 0 and not _same(key, _sorted_face(corners, slots[slot])):
            slot = (slot + 1) & (size - 1)
        twins[face] = slots[slot]
        if slots[slot] < 0:
            slots[slot] = face
        else:
            twins[slots[slot]] = face
    return twins


@kernel
def locate(table: Table, cell: int, place: int) -> int:
    """Find the cell that holds a place, by walking from another."""
    k = 0
    while k < 4:
        a, b, c = _face(table.corners, 4 * cell + k)
        if orientation(table.places, a, b, c, place) < 0:
            cell, k = table.across[cell, k] >> 2, 0
        else:
            k += 1
    return cell


@kernel
def has_corner(corners: Ints, cell: int, site: int) -> bool:
    a, b, c, d = corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3]
    return (a == site) | (b == site) | (c == site) | (d == site)


@kernel
def encloses(table: Table, corners: Ints, cell: int, site: int) -> bool:
    return in_sphere(table.places, corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3], site)


@kernel
def cells_around(table: Table, first: int, site: int) -> Ints:
    """Find the cells that have `site` as a corner or, if it is not in the layout, in their sphere. `first` is one."""
    present, corners = table.incident[site] >= 0, table.corners
    cells, count, done = ints(np.int64(64)), np.int64(1), 0
    cells[0] = first
    while done < count:
        if count + 4 > len(cells):
            cells = _doubled(cells)
        for k in range(4):
            cell = table.across[cells[done], k] >> 2
            if cell < 0 or _is_among(cells, count, cell):
                continue
            if has_corner(corners, cell, site) if present else encloses(table, corners, cell, site):
                cells[count] = cell
                count += 1
        done += 1
    return cells[:count]


@kernel
def cone(old: Ints, site: int) -> Ints:
    """Return the corners of the cells that join `site` to the outer faces of the cells `old`."""
    twins, new, count = _matching_faces(old), quadruples(2 * len(old) + 2), 0
    for face in range(len(twins)):
        if twins[face] < 0:
            copy_cell(old, face >> 2, new, np.int64(count))
            new[count, face & 3] = site
            count += 1
    return new[:count]


@kernel
def fill(table: Table, old: Ints, probe: int) -> Ints:
    """Return the corners of the cells that fill the hole which `probe` leaves in its cells `old`.

    Each open face is joined to the corner of the rim that gives the emptiest sphere, until none is open.
    """
    places, rim, corners = table.places, ints(len(old) + 3), np.int64(0)
    # An open face is the first three of a row, as if opposite the fourth.
    faces, opened = quadruples(2 * len(old) + 4), np.int64(0)
    for face in range(4 * len(old)):
        site = old[face >> 2, face & 3]
        if site == probe:
            faces[opened, 0], faces[opened, 1], faces[opened, 2] = _face(old, face)
            opened += 1
        elif not _is_among(rim, corners, site):
            rim[corners] = site
            corners += 1
    new, count = quadruples(2 * len(old)), np.int64(0)
    while opened:
        new, faces = _with_room(new, count + 1), _with_room(faces, opened + 3)
        opened -= 1
        a, b, c, best = faces[opened, 0], faces[opened, 1], faces[opened, 2], np.int64(-1)
        for index in range(corners):
            site = rim[index]
            if (site == a) | (site == b) | (site == c) or orientation(places, a, b, c, site) <= 0:
                continue
            if best < 0 or in_sphere(places, a, b, c, best, site):
                best = site
        new[count, 0], new[count, 1], new[count, 2], new[count, 3] = a, b, c, best
        for face in range(4 * count, 4 * count + 3):
            key, other = _sorted_face(new, face), 0
            while other < opened and not _same(key, _sorted_face(faces, 4 * other + 3)):
                other += 1
            if other < opened:
                opened -= 1
                copy_cell(faces, opened, faces, np.int64(other))
            else:
                faces[opened, 1], faces[opened, 0], faces[opened, 2] = _face(new, face)
                opened += 1
        count += 1
    return new[:count]


@kernel
def _with_room(rows: Ints, count: int) -> Ints:
    if count <= len(rows):
        return rows
    longer = quadruples(2 * count)
    for row in range(len(rows)):
        copy_cell(rows, row, longer, row)
    return longer


@kernel
def replace(table: Table, old: Ints, new: Ints) -> Ints:
    """Put cells with the corners `new` in place of the cells `old`, and return their numbers."""
    corners, across, spare = table.corners, table.across, table.spare
    cells, both = ints(len(new)), quadruples(len(new) + len(old))
    for row in range(len(new)):
        table.spare_count -= 1
        cells[row] = table.recent = spare[table.spare_count]
        copy_cell(new, row, corners, cells[row])
        copy_cell(new, row, both, row)
    for row in range(len(old)):
        copy_cell(corners, old[row], both, len(new) + row)
        corners[old[row], 0], spare[table.spare_count] = -1, old[row]
        table.spare_count += 1
    twins = _matching_faces(both)
    for face in range(4 * len(new)):
        cell, k, row, twin = cells[face >> 2], face & 3, twins[face] >> 2, twins[face] & 3
        beyond = 4 * cells[row] + twin if row < len(new) else across[old[row - len(new)], twin]
        across[cell, k], table.incident[corners[cell, k]] = beyond, cell
        if beyond >= 0:
            across[beyond >> 2, beyond & 3] = 4 * cell + k
    return cells
