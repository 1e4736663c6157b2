"""The level from above, by storeys: its walls, the error on its floors and in its air, and its probes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.layout.outline import CHEST
from ...core.result import Result
from ...core.space.rays import UP
from ...libraries import ConvexHull, KDTree
from ..colours import ERROR_SCALE, ON_PAPER, ramp
from ..verdict import counted
from .pictures import png_address, svg
from .storeys import part_floors
from .viewer import Picture, viewer

_WIDTH, _TALLEST, _MOST_SCALE = 860, 700, 70
_MARGIN = 1.5
_MOST_PIXELS = 900
# A plan with less of the floors than this is folded away, unless it has a worst place or several probes.
_SLIGHT, _SEVERAL = 0.03, 4
# Metres. A point that is further above or below a chest is in the air.
_BODY = 0.7
_AIR_SHADES = 8
# So many probes are drawn smaller, or they would hide the floors.
_CROWD = 300


@dataclass(frozen=True)
class Ground:
    """The floors as squares, each with how much it counts and the error of a character on it."""

    points: Floats
    weights: Floats
    errors: Floats
    tile: float
    air: Floats
    air_errors: Floats
    """The measured points that are away from the floors, and their errors."""

    @classmethod
    def of(cls, result: Result, measured: Floats, errors: Floats, is_elsewhere: Bools) -> "Ground":
        """Work out the error on the floors from the `errors` at the `measured` points."""
        points, weights, tile = result.ground
        chests = points + CHEST * UP
        to_chest = np.abs(measured - chests[KDTree(chests).query(measured)[1]])
        is_aloft = (to_chest > (tile + _BODY, tile + _BODY, _BODY)).any(1)
        in_air, own = is_aloft & (is_elsewhere | ~is_elsewhere.any()), ~(is_aloft & is_elsewhere)
        distance, near = KDTree(measured[own]).query(chests, list(range(1, min(4, own.sum()) + 1)))
        shares = 1 / (distance + 0.1) ** 3
        on_floors = (errors[own][near] * shares).sum(1) / shares.sum(1)
        return cls(points, weights / weights.max(), on_floors, tile, measured[in_air], errors[in_air])


@dataclass(frozen=True)
class _Sheet:
    """A rectangle of the level on the page."""

    low: Floats
    high: Floats
    scale: float

    def at(self, points: Floats) -> Floats:
        return (points[..., :2] - [self.low[0], self.high[1]]) * [self.scale, -self.scale]


def _colours(errors: Floats, opacity: Floats) -> Floats:
    return np.column_stack([ramp(errors / ERROR_SCALE, ON_PAPER), opacity])


def _floor(sheet: _Sheet, ground: Ground, points: Floats, rows: Ints) -> str:
    size = sheet.high - sheet.low
    columns, lines = np.ceil(size / max(ground.tile / 3, size.max() / _MOST_PIXELS)).astype(int)
    across, down = np.meshgrid((np.arange(columns) + 0.5) / columns, 1 - (np.arange(lines) + 0.5) / lines)
    pixels = sheet.low + np.column_stack([across.ravel(), down.ravel()]) * size
    reach = max(0.72 * ground.tile, 0.8 * size[0] / columns)
    distance, near = KDTree(points[rows, :2]).query(pixels, 4, distance_upper_bound=reach)
    # Where floors still lie over each other, the likeliest shows.
    weights = np.append(ground.weights[rows], 0)[near]
    spot = rows[near[np.arange(len(near)), (weights / (1 + distance / reach)).argmax(1)].clip(max=len(rows) - 1)]
    covered = np.abs(points[rows[near[:, 0].clip(max=len(rows) - 1)], :2] - pixels).max(1) <= 0.78 * reach
    opacity = (covered & np.isfinite(distance[:, 0])) * (0.3 + 0.7 * np.sqrt(ground.weights[spot]))
    address = png_address(_colours(ground.errors[spot], opacity).reshape(lines, columns, 4))
    width, height = size * sheet.scale
    box = f'width="{width:.1f}" height="{height:.1f}" preserveAspectRatio="none"'
    return f'<image {box} class="floors" href="{address}"/>'


def _air(spots: Floats, errors: Floats) -> str:
    """Draw a dot for each point, the worst on top."""
    shades, paths = np.round(np.clip(errors / ERROR_SCALE, 0, 1) * _AIR_SHADES), []
    for shade in np.unique(shades):
        colour = bytes(np.round(255 * ramp(shade / _AIR_SHADES, ON_PAPER)).astype(np.uint8)).hex()
        dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in spots[shades == shade])
        paths.append(f'<path d="{dots}" stroke="#{colour}"/>')
    return f'<g class="air">{"".join(paths)}</g>'


def _volumes(sheet: _Sheet, result: Result, turn: Floats, chests: Floats) -> Iterator[str]:
    """The Probe Volumes at the heights of these chests, but for the coarsest, which lie over everything."""
    assert result.layout is not None
    boxes, spacings = result.layout.volumes, result.apv.spacings if result.apv else ()
    for low, high, level, spacing in zip(boxes.low, boxes.high, boxes.levels, spacings, strict=False):
        if spacing < max(spacings) and low[2] < chests.max() and high[2] > chests.min():
            (left, top), (right, bottom) = np.sort(sheet.at(np.array([low, high]) * turn), axis=0)
            yield f'<path d="M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z" class="volume"/>'
            x, y = max(left, 0) + 4, max(top, 0) + 15 * (level + 1)
            yield f'<text x="{x:.1f}" y="{y:.1f}" class="spacing">{spacing:g} m</text>'


def legend() -> str:
    bar = png_address(_colours(np.linspace(0, ERROR_SCALE, 60), np.ones(60))[None])
    parts = [
        f'<image width="260" height="12" preserveAspectRatio="none" href="{bar}"/><text y="30">0%</text>',
        f'<text x="260" y="30" text-anchor="end">{ERROR_SCALE:.0f}% error or more</text>',
    ]
    return svg(260, 34, "The colours of the error", parts)


def plans(result: Result, ground: Ground) -> list[str]:
    """Draw a figure for each storey. A Unity scene is turned as Unity's top view shows it."""
    assert result.layout is not None and result.assessment
    is_unity, probes, reflections = result.provenance.is_unity, result.layout.positions, result.layout.reflections
    turn = np.array([-1, -1, 1] if is_unity else [1, 1, 1])
    worst, walls = np.reshape(result.assessment.worst, (-1, 4))[:, :3], result.walls.astype(float)
    points, groups = ground.points * turn, part_floors(ground.points, ground.weights, ground.tile)
    bounds = result.plan.bounds if result.plan and not result.plan.found else np.empty((0, 8, 3))
    plan_of = np.empty(len(points), int)
    for index, rows in enumerate(groups):
        plan_of[rows] = index
    tree = KDTree(ground.points + CHEST * UP)
    things = probes, worst, walls.mean(1), reflections.positions, ground.air
    owners = [plan_of[tree.query(spots)[1]] for spots in things]

    def figure(number: int, rows: Ints) -> str:
        has_probe, has_worst, has_wall, has_reflection, has_air = (one == number for one in owners)
        weights = ground.weights[rows]
        held = np.vstack([ground.points[rows], worst[has_worst], probes[has_probe], ground.air[has_air]]) * turn
        low, high = held[:, :2].min(0) - _MARGIN, held[:, :2].max(0) + _MARGIN
        sheet = _Sheet(low, high, float(min(*([_WIDTH, _TALLEST] / (high - low)), _MOST_SCALE)))
        width, height = (high - low) * sheet.scale
        strokes = "".join(
            "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends.flat) for ends in sheet.at(walls[has_wall] * turn)
        )
        air = _air(sheet.at(ground.air[has_air] * turn), ground.air_errors[has_air])
        parts = [_floor(sheet, ground, points, rows), air, f'<path d="{strokes}" class="walls"/>']
        chests = points[rows, 2] + CHEST
        for box in bounds[(bounds[..., 2].min(1) < chests.max()) & (bounds[..., 2].max(1) > chests.min() - CHEST)]:
            corners = sheet.at(box * turn)
            around = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners[ConvexHull(corners, qhull_options="QJ").vertices])
            parts.append(f'<polygon points="{around}" class="bound"/>')
        for index in np.flatnonzero(has_reflection):
            box = np.array([reflections.low[index], reflections.high[index], reflections.positions[index]])
            (left, bottom), (right, top), (x, y) = sheet.at(box * turn)
            parts.append(f'<path d="M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z" class="box"/>')
            parts.append(f'<path d="M{x:.1f} {y - 7:.1f}l7 7-7 7-7-7Z" class="reflection"/>')
        parts += _volumes(sheet, result, turn, chests)
        shown = sheet.at(probes[has_probe] * turn)
        radius = 4 if len(shown) < _CROWD else 2.5
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" class="probe"/>' for x, y in shown]
        for index, (x, y) in zip(np.flatnonzero(has_worst), sheet.at(worst[has_worst] * turn), strict=True):
            mark = f'<circle r="11"/><text y="5">{index + 1}</text>'
            parts.append(f'<g class="worst" transform="translate({x:.1f} {y:.1f})">{mark}</g>')
        paper = f'<rect width="{width:.1f}" height="{height:.1f}" class="paper"/>'
        lowest, highest = np.percentile(points[rows[weights >= 0.5 * weights.max()], 2], [2, 98])
        heights = f"{lowest:z.1f}" + (f" to {highest:z.1f}" if highest - lowest > 0.5 else "")
        caption = f"Floors at a height of {heights} m" + f", with {len(shown)} of the light probes" * (not result.apv)
        axes = f"+X to the right, +{'Z' if is_unity else 'Y'} up the page"
        focus = sheet.at(np.vstack([worst[has_worst], ground.points[rows[weights.argmax()]]])[0] * turn)
        drawn, size = svg(width, height, caption, [paper, *parts]), np.array([width, height])
        return viewer(number, f"{caption}. {axes}.", Picture(drawn, size, focus, sheet.scale, bool(has_air.any())))

    def is_shown(index: int) -> bool:
        share = ground.weights[groups[index]].sum() / ground.weights.sum()
        return bool(share >= _SLIGHT or index in owners[1] or (owners[0] == index).sum() >= _SEVERAL)

    figures = [(is_shown(number), figure(number, rows)) for number, rows in enumerate(groups)]
    slight = [one for is_open, one in figures if not is_open]
    folded = (
        f"<details><summary>{counted(len(slight), 'smaller part')} of the level</summary>{''.join(slight)}</details>"
    )
    return [one for is_open, one in figures if is_open] + [folded] * bool(slight)
