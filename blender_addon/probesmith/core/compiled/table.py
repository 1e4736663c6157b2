"""The arrays that Python and the machine code share. Each side finds them by name in one table of addresses."""

from typing import Any

import numpy as np

from ..arrays import Ints

# Light always has three colours of eight normals, so that a colour is one vector register.
LANES = 8
CHANNELS = 3 * LANES
LAMP_SLOTS = 4

WEIGH, CHANGE, SETTLE, BLOCKED, CAST, NEAREST, FILTER = range(7)
# Rays or points that a thread takes at a time.
QUERIES_AT_ONCE = 128

# By name, the type and the columns: None for a list, and 0 for any number.
ARRAYS: dict[str, tuple[str, int | None]] = {
    # Sites, then ghosts, then evaluation points. Coordinates are whole numbers, so their differences are exact.
    "places": ("float64", 3),
    # For each site and ghost, one of its cells, or -1 while it is not in the layout.
    "incident": ("int64", None),
    "corners": ("int64", 4),
    # For the face opposite each corner, the same face as the next cell has it (4 * cell + corner), or -1.
    "across": ("int64", 4),
    # A stack of the cells that are not in use.
    "spare": ("int64", None),
    # Each cell's first evaluation point and how many it holds, and each point's successor in its cell.
    "held": ("int64", 2),
    "successor": ("int64", None),
    "errors": ("float32", None),
    "site_light": ("float32", CHANNELS),
    "light": ("float32", CHANNELS),
    "weights": ("float32", None),
    # What the net charges at each point. It has no rows without a net.
    "net": ("float32", None),
    "channel_weights": ("float32", CHANNELS),
    # These three have no rows without shadows.
    "visibility": ("float32", 0),
    "lamps": ("int64", LAMP_SLOTS),
    "direct": ("float32", LAMP_SLOTS * CHANNELS),
    # The moves of a job: the probe to lift out and the sites to try. Either may be -1, for none.
    "lifted": ("int64", None),
    "trials": ("int64", 0),
    "least": ("float64", None),
    "gains": ("float64", 0),
    # From here on, rays. For each mesh, its first row of `triangles` and of `matrices`. Mesh 0 needs no matrix.
    "firsts": ("int64", 2),
    "triangles": ("float32", 9),
    "matrices": ("float64", 12),
    # For each matrix, -1 if it mirrors, or else 1.
    "sides": ("float64", None),
    # For each query. One reach may serve all. A point's way is an answer: from it to the nearest surface.
    "starts": ("float64", 3),
    "ways": ("float64", 3),
    "reaches": ("float64", None),
    "distances": ("float64", None),
    # These two have no rows unless they are wanted. A hit is a mesh, its copy and its triangle.
    "normals": ("float64", 3),
    "hits": ("int64", 3),
    # A filter: each row of `filtered` becomes a weighted sum of some rows of `unfiltered`. Both are whole lanes wide.
    "sources": ("int32", 0),
    "shares": ("float32", 0),
    "unfiltered": ("float32", 0),
    "filtered": ("float32", 0),
}
NUMBERS = {
    "job": "int64",
    # How many of the job's moves have been begun, and finished, and how many more may be made.
    "begun": "int64",
    "finished": "int64",
    "allowed": "int64",
    "spare_count": "int64",
    # How many spare cells the next move needs, when a job has stopped for want of them.
    "needed": "int64",
    # Some cell that is in use, to start walks from.
    "recent": "int64",
    "first_ghost": "int64",
    # Whether channels are colours, and not luminance and chroma.
    "is_rgb": "int64",
    "ghost_cost": "float64",
    "sliver_cost": "float64",
    "sliver_thickness": "float64",
    # The addresses of Embree's scene, and of the function that it calls in a search for the nearest surface.
    "scene": "int64",
    "visitor": "int64",
}
# An array's row of the table holds its address, rows and columns. A number's holds the number.
ROWS = {name: row for row, name in enumerate([*ARRAYS, *NUMBERS])}


class Table:
    """Holds the kernels' arguments as attributes. An array is copied if its type or order is not theirs."""

    entries: Ints

    def __init__(self) -> None:
        vars(self)["entries"] = np.zeros((len(ROWS), 3), np.int64)

    def __setattr__(self, name: str, value: Any) -> None:
        entry = self.entries[ROWS[name]]
        if name in NUMBERS:
            entry.view(NUMBERS[name])[0] = value
            return
        kind, columns = ARRAYS[name]
        array = vars(self)[name] = np.ascontiguousarray(value, kind)
        if array.ndim != (1 if columns is None else 2) or (columns and array.shape[1] != columns):
            raise ValueError(f"{name} cannot have the shape {array.shape}")
        entry[:] = array.ctypes.data, len(array), array.shape[-1]

    def __getattr__(self, name: str) -> Any:
        if name not in NUMBERS:
            raise AttributeError(name)
        return self.entries[ROWS[name]].view(NUMBERS[name])[0].item()
