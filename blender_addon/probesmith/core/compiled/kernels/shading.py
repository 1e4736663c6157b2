"""What some cells cost: the error of the evaluation points in them, and their slivers."""

import numpy as np

from ...arrays import Floats, Ints
from ..table import CHANNELS, LANES, Table
from .language import floats, kernel, larger, load, quadruples, store, total, where_greater
from .predicates import cross, dot, offset

# The columns of a cell's frame: the gradients of three weights, the fourth corner, and the cell's lifted plane.
_BASE, _PLANE = 9, 12
# The rows of what `shade` returns, after the points' three coordinates.
HOME, ERROR = 3, 4
# The net charges for brightness that is off by over this many percent of error. Light that is 1.5 times off has 20.
_TOLERATED = 10.0
# At this many percent beyond that, each is charged twice, so that a small place cannot be left far off.
_GLARING = 30.0
# Where the brightness is right but the colour or direction is not, this share of the error counts in its place.
_COLOUR_SHARE = 0.6


@kernel
def _frames(table: Table, cells: Ints, origin: int) -> tuple[Ints, Floats]:
    """Return each cell's corners, with a probe last if it has one, and its frame relative to the place `origin`."""
    places, corners, frames = table.places, quadruples(len(cells)), floats(len(cells), np.int64(16))
    for cell in range(len(cells)):
        a, b, c, d = cells[cell, 0], cells[cell, 1], cells[cell, 2], cells[cell, 3]
        a, d = max(a, d), min(a, d)
        b, d = max(b, d), min(b, d)
        c, d = max(c, d), min(c, d)
        corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3] = a, b, c, d
        u, v, w, base = offset(places, a, d), offset(places, b, d), offset(places, c, d), offset(places, d, origin)
        vw, wu, uv = cross(v, w), cross(w, u), cross(u, v)
        volume = dot(u, vw)
        scale, height = (1 / volume, dot(base, base)) if volume else (0.0, -1e300)
        for axis in range(3):
            slope = (dot(u, u) * vw[axis] + dot(v, v) * wu[axis] + dot(w, w) * uv[axis]) * scale + 2 * base[axis]
            frames[cell, axis], frames[cell, 3 + axis] = vw[axis] * scale, wu[axis] * scale
            frames[cell, 6 + axis], frames[cell, _BASE + axis] = uv[axis] * scale, base[axis]
            frames[cell, _PLANE + axis] = slope
            height -= slope * base[axis]
        frames[cell, _PLANE + 3] = height
    return corners, frames


@kernel
def sliver_cost(table: Table, cells: Ints) -> float:
    """A cell of probes costs more the further its least height falls short of the sliver thickness."""
    cost, places = 0.0, table.places
    for cell in range(len(cells) if table.sliver_cost else 0):
        a, b, c, d = cells[cell, 0], cells[cell, 1], cells[cell, 2], cells[cell, 3]
        if max(max(a, b), max(c, d)) < table.first_ghost:
            u, v, w = offset(places, a, d), offset(places, b, d), offset(places, c, d)
            vw, wu, uv, far = cross(v, w), cross(w, u), cross(u, v), cross(offset(places, b, a), offset(places, c, a))
            widest = max(max(dot(vw, vw), dot(wu, wu)), max(dot(uv, uv), dot(far, far)))
            cost += max(1 - abs(dot(u, vw)) / (np.sqrt(widest + 1) * table.sliver_thickness), 0.0)
    return cost * table.sliver_cost


@kernel
def _find_homes(frames: Floats, found: Floats) -> None:
    """Find each point's cell. With the cells lifted onto a paraboloid, that is the one with the highest plane."""
    for at in range(0, found.shape[1], LANES):
        x, y, z = load(found, 0, at), load(found, 1, at), load(found, 2, at)
        home, highest = x * 0.0, x * 0.0 - 1e299
        for cell in range(len(frames)):
            height = x * frames[cell, _PLANE] + frames[cell, _PLANE + 3]
            height = z * frames[cell, _PLANE + 2] + (y * frames[cell, _PLANE + 1] + height)
            home, highest = where_greater(height, highest, cell, home), larger(height, highest)
        store(found, HOME, at, home)


@kernel
def shade(table: Table, cells: Ints, points: Ints, origin: int) -> Floats:
    """Locate and shade evaluation points that lie in `cells`, near the place `origin`: (5, points or a few more)."""
    found = floats(np.int64(5), (len(points) + LANES - 1) // LANES * LANES)
    if not len(points):
        return found
    places, first_point = table.places, len(table.incident)
    for at in range(found.shape[1]):
        found[0, at], found[1, at], found[2, at] = offset(
            places, first_point + points[min(at, len(points) - 1)], origin
        )
    corners, frames = _frames(table, cells, origin)
    _find_homes(frames, found)
    sites, light, weights, scales = table.site_light, table.light, table.weights, table.channel_weights
    visibility, lamps, direct = table.visibility, table.lamps, table.direct
    first_ghost, ghost_cost, is_rgb, net = table.first_ghost, table.ghost_cost, table.is_rgb, table.net
    for at in range(len(points)):
        point, cell = np.uint64(points[at]), np.uint64(np.int64(found[HOME, at]))
        x, y = found[0, at] - frames[cell, _BASE], found[1, at] - frames[cell, _BASE + 1]
        z = found[2, at] - frames[cell, _BASE + 2]
        wa = min(max(x * frames[cell, 0] + y * frames[cell, 1] + z * frames[cell, 2], 0.0), 1.0)
        wb = min(max(x * frames[cell, 3] + y * frames[cell, 4] + z * frames[cell, 5], 0.0), 1.0)
        wc = min(max(x * frames[cell, 6] + y * frames[cell, 7] + z * frames[cell, 8], 0.0), 1.0)
        wd = max(1 - wa - wb - wc, 0.0)
        a, b, c, d = corners[cell, 0], corners[cell, 1], corners[cell, 2], corners[cell, 3]
        one = load(sites, a, 0) * wa + load(sites, b, 0) * wb + load(sites, c, 0) * wc + load(sites, d, 0) * wd
        two = load(sites, a, 8) * wa + load(sites, b, 8) * wb + load(sites, c, 8) * wc + load(sites, d, 8) * wd
        three = load(sites, a, 16) * wa + load(sites, b, 16) * wb + load(sites, c, 16) * wc + load(sites, d, 16) * wd
        for slot in range(lamps.shape[1] if len(lamps) else 0):
            lamp = lamps[point, slot]
            if lamp >= 0:
                seen = visibility[a, lamp] * wa + visibility[b, lamp] * wb
                seen += visibility[c, lamp] * wc + visibility[d, lamp] * wd
                one = one + load(direct, point, slot * CHANNELS) * seen
                two = two + load(direct, point, slot * CHANNELS + 8) * seen
                three = three + load(direct, point, slot * CHANNELS + 16) * seen
        # This is `Metric.errors`. Chroma is taken relative to the luminance.
        first, second, third = load(light, point, 0), load(light, point, 8), load(light, point, 16)
        level = second_level = third_level = larger(one, 0.0) + larger(first, 0.0) + 1.0
        shift = one - first
        if is_rgb:
            one, two, three = larger(one, 0.0), larger(two, 0.0), larger(three, 0.0)
            first, second, third = larger(first, 0.0), larger(second, 0.0), larger(third, 0.0)
            second_level, third_level = two + second + 1.0, three + third + 1.0
            shift = ((one - first) + (two - second) + (three - third)) * np.float32(1 / 3)
        error = total(
            larger(one - first, first - one) / level * load(scales, 0, 0)
            + larger(two - second, second - two) / second_level * load(scales, 0, 8)
            + larger(three - third, third - three) / third_level * load(scales, 0, 16)
        )
        outside = wa * (a >= first_ghost) + wb * (b >= first_ghost) + wc * (c >= first_ghost) + wd * (d >= first_ghost)
        cost = (error + outside * ghost_cost) * weights[point]
        if len(net):
            off = max(300 * abs(total(shift)) / total(level + second_level + third_level), _COLOUR_SHARE * error)
            excess = max(off - _TOLERATED, 0.0)
            cost += net[point] * excess * (1 + excess / _GLARING)
        found[ERROR, at] = np.float32(cost)
    return found
