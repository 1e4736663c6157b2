"""The three jobs that Python can ask for, behind one C function that takes the table."""

from typing import Any

import numpy as np

from ..table import CHANGE, SETTLE, WEIGH, Table
from .delaunay import copy_cell, locate
from .language import TABLE, begin, finish, ints, kernel, numba, quadruples
from .moves import apply, hold, insertion, nothing, points_in, removal
from .shading import ERROR, shade


def _work(table: Table) -> int:
    """Run the table's job. Only weighing, which writes nothing but the gains, may be shared among threads."""
    if table.job == SETTLE:
        _settle(table)
        return 0
    incident, trials, gains, none = table.incident, table.trials, table.gains, nothing()
    home = table.recent
    while True:
        move = begin(table)
        if move >= len(trials):
            return 0
        lifted, hole, added = table.lifted[move], none, none
        if (lifted < 0 or incident[lifted] >= 0) and (table.job == WEIGH or table.allowed):
            if lifted >= 0:
                hole = removal(table, lifted, table.job == WEIGH and trials.shape[1] == 1 and trials[move, 0] < 0)
            for column in range(trials.shape[1]):
                site = trials[move, column]
                if site < 0 or incident[site] < 0:
                    added = none
                    if site >= 0:
                        # Walks begin where the last one ended, or each would cross the whole level.
                        home = locate(table, incident[lifted] if lifted >= 0 else home, site)
                        added = insertion(table, site, home, lifted, hole)
                    gains[move, column] = hole.gain + added.gain
        if table.job == CHANGE and gains[move, 0] > table.least[move]:
            if table.spare_count < len(hole.new) + len(added.new):
                table.needed = len(hole.new) + len(added.new)
                return 0
            apply(table, added, apply(table, hole, none.old))
            table.allowed, home = table.allowed - 1, table.recent
            if lifted >= 0:
                incident[lifted] = -1
        finish(table)


@kernel
def _settle(table: Table) -> None:
    """Give the evaluation points, in the order `lifted`, their cells and errors."""
    cell, one = table.recent, np.int64(1)
    for point in table.lifted:
        cell = locate(table, cell, len(table.incident) + point)
        hold(table, cell, point)
    cells, corners = ints(one), quadruples(one)
    for cell in range(len(table.held)):
        if table.held[cell, 1]:
            cells[0] = cell
            copy_cell(table.corners, cell, corners, one - 1)
            points = points_in(table, cells, one - 1)[0]
            shaded = shade(table, corners, points, len(table.incident) + points[0])
            for at in range(len(points)):
                table.errors[points[at]] = shaded[ERROR, at]
    table.finished = len(table.lifted)


def compile_entry() -> Any:
    return numba.cfunc(numba.types.int64(TABLE), error_model="numpy")(_work)
