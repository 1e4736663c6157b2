"""A layout's Delaunay cells and each evaluation point's error, kept up to date move by move.

Far-away ghost probes enclose the layout, so that every evaluation point is in some cell. A ghost carries no light,
which leaves a point outside the hull lit by the hull beneath it, much as in Unity. The ghosts' weight is that point's
distance from the hull, and is charged for.
"""

import numpy as np

from ...errors import ProbesmithError
from ...libraries import KDTree
from ..arrays import CUBE_CORNERS, Bools, Floats, Ints, lattice, length, unit
from ..compiled import machine_code, threads
from ..compiled.table import CHANGE, CHANNELS, LAMP_SLOTS, LANES, SETTLE, WEIGH, Table
from ..light.error_metric import COLOUR_WEIGHTS
from .problem import Problem

_GHOSTS = unit(np.delete(lattice([np.array([-1.0, 0.0, 1.0])] * 3), 13, axis=0))
# The first cell, wound as all are. It holds the other ghosts. No probe ever shares a cell with its corners.
_OUTERMOST = 8 * CUBE_CORNERS[[3, 0, 5, 6]]
# In radii of the level. Nearer ghosts would dent the hull, and hide the long faces that Unity extrapolates from.
_GHOST_DISTANCE = 2000
# In metres. Further ghosts would leave too few digits for the shake.
_FARTHEST_GHOST = 2e5
# In metres. It parts coincident sites, and spares lattices the slow, exact arithmetic.
_SHAKE = 5e-5
# In the units that places are rounded to. It is the larger only in levels of many kilometres.
_FINEST_SHAKE = 2**15
# Starting a thread costs about as much as a few trials, and its core's cache is cold.
_TRIALS_PER_THREAD = 96
# In multiples of the number of sites wanted.
_SHORTLIST = 3


def _is_finite(array: Floats) -> bool:
    """Tell whether all values are finite, with room for sums in single precision."""
    return bool(array.min(initial=0) > -1e30 and array.max(initial=0) < 1e30)


def places_of(problem: Problem) -> tuple[Floats, float, float]:
    """The sites, ghosts and points as whole numbers under 2^51, the metres in a unit, and the ghosts' distance."""
    everything = np.vstack([problem.sites, problem.points]).astype(float)
    if not _is_finite(everything):
        raise ProbesmithError("A probe or an evaluation point has no finite position. Move it, or delete it.")
    everything -= (everything.min(0) + everything.max(0)) / 2
    radius = max(float(length(everything).max()), 0.01)
    far = min(_GHOST_DISTANCE * radius, max(_FARTHEST_GHOST, 10 * radius))
    step, count, random = far / 2**47, len(problem.sites), np.random.default_rng(0)
    ghosts = far * np.vstack([_GHOSTS + random.uniform(-1e-3, 1e-3, _GHOSTS.shape), _OUTERMOST])
    everything[:count] += max(_SHAKE, _FINEST_SHAKE * step) * random.uniform(-1, 1, (count, 3))
    return np.round(np.vstack([everything[:count], ghosts, everything[count:]]) / step), step, far


def _in_lanes(light: Floats, colours: int, more_rows: int = 0) -> Floats:
    """Encoded light (rows, ..., channels), with zeros for the colours and normals that its metric lacks."""
    normals = light.shape[-1] // colours
    wide = np.zeros((len(light) + more_rows, *light.shape[1:-1], 3, LANES), np.float32)
    wide[: len(light), ..., :colours, :normals] = light.reshape(*light.shape[:-1], colours, normals)
    return wide.reshape(len(wide), int(np.prod(wide.shape[1:])))


def along_a_curve(points: Floats) -> Ints:
    """An order in which each point is near the last."""
    return KDTree(points, balanced_tree=False, compact_nodes=False).indices if len(points) else np.empty(0, int)


class Cells:
    """A move lifts a probe out and puts one in at a site. Either may be -1, for none. Its gain is the fall in cost."""

    def __init__(self, problem: Problem, chosen: Ints) -> None:
        self._entry, self._sites = machine_code.prepare(), len(problem.sites)
        table = self._table = Table()
        places, self._step, far = places_of(problem)
        # With neighbours side by side in memory, a move in a large level waits for far fewer cache lines.
        order = along_a_curve(problem.points)
        problem, self._rows = problem.part(slice(None), order), np.argsort(order)
        places[len(places) - len(order) :] = places[len(places) - len(order) + order]
        table.places = places
        table.first_ghost, table.ghost_cost = self._sites, far * problem.outside_cost
        self._enter_light(problem)
        ghosts = self._sites + np.arange(len(_GHOSTS) + 4)
        table.incident = np.where(np.arange(ghosts[-1] + 1) < ghosts[-4], -1, 0)
        table.corners, table.across, table.held = [ghosts[-4:]], [[-1] * 4], [[-1, 0]]
        table.spare, table.successor, table.errors = [0], np.zeros(len(problem.points)), np.zeros(len(problem.points))
        self._grow(7 * len(chosen) + 400)
        # Ever larger random shares keep the cells well shaped, and the order within each keeps the walks short.
        chosen = self._checked(chosen)
        chosen = chosen[along_a_curve(problem.sites[chosen])]
        rounds = np.random.default_rng(0).geometric(0.75, len(chosen))
        order = np.concatenate([ghosts[:-4], chosen[np.argsort(-rounds, kind="stable")]])
        self._change(np.full(len(order), -1), order, -np.inf, len(order))
        table.lifted = np.arange(len(problem.points))
        self._run(SETTLE)

    def _enter_light(self, problem: Problem) -> None:
        table, shadows, ghosts = self._table, problem.shadows, len(_GHOSTS) + 4
        sites, points, colours = len(problem.sites), len(problem.points), COLOUR_WEIGHTS[problem.metric.name]
        rows = [(problem.site_light, sites), (problem.light, points), (problem.weights, points)]
        if shadows is not None:
            rows += [(shadows.visibility, sites), (shadows.lamps, points), (shadows.direct, points)]
        if problem.net is not None:
            rows.append((problem.net, points))
            table.net = problem.net
        if not all(_is_finite(array) for array, _ in rows):
            raise ProbesmithError("The light is not finite everywhere. Check the lamps' and materials' strengths.")
        if any(len(array) != count for array, count in rows):
            raise ValueError("The problem's light does not match its sites and points")
        table.site_light = _in_lanes(problem.site_light, len(colours), ghosts)
        table.light = problem.light if problem.light.shape[1] == CHANNELS else _in_lanes(problem.light, len(colours))
        table.weights, table.is_rgb = problem.weights, problem.metric.name == "rgb"
        normals = problem.light.shape[1] // len(colours)
        table.channel_weights = _in_lanes(np.repeat(colours, normals)[None] * (100 / normals), len(colours))
        if shadows is not None and shadows.visibility.shape[1]:
            table.visibility = np.pad(shadows.visibility.astype(np.float32, copy=False), ((0, ghosts), (0, 0)))
            lit = shadows.direct.any(2)
            if ((shadows.lamps[lit] < 0) | (shadows.lamps[lit] >= shadows.visibility.shape[1])).any():
                raise ValueError("A point names a lamp that has no visibility")
            table.lamps = np.where(lit, shadows.lamps, -1).reshape(points, LAMP_SLOTS)
            table.direct = _in_lanes(shadows.direct, len(colours))

    def _checked(self, sites: Ints, lowest: int = 0) -> Ints:
        """Machine code checks no index."""
        sites = np.asarray(sites, np.int64)
        if sites.size and not lowest <= sites.min() <= sites.max() < self._sites:
            raise IndexError(f"There are only {self._sites} sites")
        return sites

    def _grow(self, more: int) -> None:
        table, size = self._table, len(self._table.corners)
        table.corners, table.across = (
            np.vstack([old, np.full((more, 4), -1)]) for old in (table.corners, table.across)
        )
        table.held = np.vstack([table.held, np.broadcast_to([-1, 0], (more, 2))])
        table.spare = np.concatenate([np.arange(size + more - 1, size - 1, -1), table.spare])
        table.spare_count += more

    def _run(self, job: int, thread_count: int = 1) -> None:
        table = self._table
        table.job, table.finished = job, 0
        while True:
            table.begun = table.finished
            threads.run(self._entry, table.entries.ctypes.data, thread_count)
            if table.finished == len(table.lifted):
                return
            if job != CHANGE or not table.needed:
                raise MemoryError("The optimiser ran out of memory")
            self._grow(table.needed + len(table.corners) // 4)
            table.needed = 0

    def _change(self, lifted: Ints, sites: Ints, least: Floats | float, most: int) -> Bools:
        table = self._table
        table.lifted, table.trials, table.allowed = lifted, sites[:, None], most
        table.least, table.gains = np.broadcast_to(least, len(sites)), np.full((len(sites), 1), -np.inf)
        self._run(CHANGE)
        return table.gains[:, 0] > table.least

    @property
    def errors(self) -> Floats:
        """The weighted error of each evaluation point."""
        return self._table.errors[self._rows]

    @property
    def weights(self) -> Floats:
        return self._table.weights[self._rows]

    @property
    def total(self) -> float:
        return float(self._table.errors.sum(dtype=float))

    @property
    def corners(self) -> Ints:
        """The four sites of each cell: (cells, 4). The ghosts are numbered after the sites."""
        return self._table.corners[self._table.corners[:, 0] >= 0]

    def is_probe(self, sites: Ints) -> Bools:
        return self._table.incident[sites] >= 0

    def charge_slivers(self, cost: float, thickness: float) -> None:
        """From now on a flat cell costs `cost`, and one `thickness` metres thick nothing."""
        self._table.sliver_cost, self._table.sliver_thickness = cost, thickness / self._step

    def gains(self, lifted: Ints, trials: Ints) -> Floats:
        """Weigh each move alone, from the probes (moves,) to the sites (moves, trials). A taken site gains -inf."""
        table = self._table
        table.lifted, table.trials = self._checked(lifted, -1), self._checked(np.column_stack([trials]), -1)
        if len(lifted) != len(trials):
            raise ValueError("Each move needs its trials")
        table.gains = np.full(table.trials.shape, -np.inf)
        self._run(WEIGH, min(threads.cores(), len(lifted), table.trials.size // _TRIALS_PER_THREAD))
        return table.gains

    def move(self, lifted: Ints, sites: Ints, least: Floats | float = -np.inf, most: int | None = None) -> Bools:
        """Make those moves, up to `most`, that gain more than `least` when their turn comes. Returns which."""
        lifted, sites = np.broadcast_arrays(self._checked(lifted, -1), self._checked(sites, -1))
        return self._change(lifted, sites, least, len(sites) if most is None else most)

    def move_to_best(self, lifted: Ints, trials: Ints, least: Floats | float = 0, gains: Floats | None = None) -> Ints:
        """Move each probe to the trial that beats its `least` by most, if it still does at its turn.

        Return the probes' sites. The trials' `gains` may be given, if they are known.
        """
        least = np.broadcast_to(least, trials.shape)
        margins = (self.gains(lifted, trials) if gains is None else gains) - least
        rows = np.argsort(-margins.max(1), kind="stable")[: (margins.max(1) > 0).sum()]
        best, sites = margins[rows].argmax(1), lifted.copy()
        made = self.move(lifted[rows], trials[rows, best], least[rows, best])
        sites[rows[made]] = trials[rows, best][made]
        return sites

    def add_best(self, trials: Ints, most: int) -> Ints:
        """Add the most useful of some free sites, from one up to `most`, and return them."""
        gains = self.gains(np.full(len(trials), -1), trials)[:, 0]
        order = np.argsort(-gains, kind="stable")[: _SHORTLIST * most]
        # A site that a better one has made useless is passed over.
        least = np.full(len(order), gains[order[-1]] - 1e-9 * abs(gains[order[-1]]) - 1e-30)
        least[0] = -np.inf
        return trials[order[self.move(np.array(-1), trials[order], least, most)]]
