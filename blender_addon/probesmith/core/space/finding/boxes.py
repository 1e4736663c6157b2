"""A few boxes that hold the wanted cells of a lattice, and as little else as they can. A box is (2, 3): from, to."""

import numpy as np

from ...arrays import CUBE_CORNERS, Bools, Floats, Ints

# A further box has to save this share of the wanted volume, or an artist would not draw it.
_WORTH_A_BOX = 0.07


def within(box: Ints) -> tuple[slice, ...]:
    return tuple(slice(first, last) for first, last in box.T)


def around(cells: Bools) -> Ints:
    used = [np.flatnonzero(cells.any(tuple({0, 1, 2} - {axis}))) for axis in range(3)]
    return np.array([[rows[0] for rows in used], [rows[-1] + 1 for rows in used]])


def _costs(table: Floats, low: Ints, high: Ints) -> Floats:
    """The sums within many boxes, from a table of running sums."""
    return np.sum([side.prod() * table[tuple(np.where(side > 0, high, low).T)] for side in CUBE_CORNERS], axis=0)


def _slices(cells: Bools, axis: int) -> tuple[Ints, Ints]:
    """The corners (slices, 3) of the box around each slice across `axis` that is not empty."""
    rows = np.flatnonzero(cells.any(tuple({0, 1, 2} - {axis})))
    low, high = np.tile(rows[:, None], 3), np.tile(rows[:, None] + 1, 3)
    for other in {0, 1, 2} - {axis}:
        used = cells.any(3 - axis - other)
        used = (used if axis < other else used.T)[rows]
        low[:, other], high[:, other] = used.argmax(1), used.shape[1] - used[:, ::-1].argmax(1)
    return low, high


def _cuts(wanted: Bools, table: Floats, box: Ints) -> list[tuple[float, list[Ints]]]:
    """Across each axis, what the best cut saves and the two boxes that it leaves."""
    found = []
    for axis in range(3):
        low, high = (corners + box[0] for corners in _slices(wanted[within(box)], axis))
        if len(low) > 1:
            first = np.minimum.accumulate(low)[:-1], np.maximum.accumulate(high)[:-1]
            second = np.minimum.accumulate(low[::-1])[-2::-1], np.maximum.accumulate(high[::-1])[-2::-1]
            saved = _costs(table, box[:1], box[1:]) - _costs(table, *first) - _costs(table, *second)
            # Of equal cuts the middle one, which opens a ring best.
            best = (saved - 1e-6 * np.abs(np.arange(len(saved)) - len(saved) / 2)).argmax()
            found.append((float(saved[best]), [np.array([half[0][best], half[1][best]]) for half in (first, second)]))
    return found


def _best_division(wanted: Bools, table: Floats, box: Ints) -> tuple[float, list[Ints]]:
    """The saving for each further box, and the boxes. A cross or a U only gains from a second cut."""
    options = [(0.0, [box])]
    for saved, halves in _cuts(wanted, table, box):
        options.append((saved, halves))
        for half, other in (halves, halves[::-1]):
            options += [((saved + more) / 2, [other, *rest]) for more, rest in _cuts(wanted, table, half)]
    return max(options, key=lambda option: option[0])


def cover(wanted: Bools, waste: Floats, most: int) -> list[Ints]:
    """At most `most` boxes that do not overlap and hold every wanted cell. `waste` is the cost of each other cell."""
    table = np.pad(waste.cumsum(0, float).cumsum(1).cumsum(2), (1, 0))
    boxes, worth = [around(wanted)], _WORTH_A_BOX * wanted.sum()
    divisions = [_best_division(wanted, table, boxes[0])]
    while True:
        row = int(np.argmax([saved for saved, _ in divisions]))
        saved, pieces = divisions[row]
        if saved <= worth or len(boxes) + len(pieces) - 1 > most:
            return boxes
        boxes[row : row + 1] = pieces
        divisions[row : row + 1] = [_best_division(wanted, table, piece) for piece in pieces]
