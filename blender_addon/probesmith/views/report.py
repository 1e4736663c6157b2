"""A self-contained HTML page about one layout."""

from html import escape

import numpy as np

from ..core.arrays import Floats
from ..core.layout.assessment import errors_at
from ..core.layout.probes import Layout
from ..core.light.field import Role
from ..core.result import Plan, Result
from ..libraries import ConvexHull
from .colours import ERROR_SCALE, ramp
from .summary import alternatives, comparison

_WIDTH, _TALLEST = 860, 520
_STOREY = 4.0
_PIXELS = 90
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2330; max-width: 880px; margin: 2rem auto; padding: 0 1rem }
h1 { overflow-wrap: anywhere } h2 { margin-top: 2rem } svg { max-width: 100%; height: auto; display: block }
dl { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem } dd { margin: 0; font-size: 1.7rem; font-weight: 600 }
dt, figcaption, text { color: #5a6272; fill: #5a6272; font-size: 13px } figure { margin: 1rem 0 }
td, th { text-align: right; padding: 0.1rem 1rem }
"""


def _colour(error: float) -> str:
    return "#" + bytes((255 * ramp(np.array(error / ERROR_SCALE))).astype(np.uint8)).hex()


def _svg(width: float, height: float, parts: list[str]) -> str:
    return f'<svg viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}" role="img">{"".join(parts)}</svg>'


def _plan(
    points: Floats, errors: Floats, layout: Layout, bounds: Floats, heights: tuple[float, float], cell: float
) -> str:
    low, high = points[:, :2].min(0) - cell, points[:, :2].max(0) + cell
    scale = float(np.min([_WIDTH, _TALLEST] / (high - low)))
    width, height = (high - low) * scale
    tile = max(cell, float((high - low).max()) / _PIXELS)

    def on_page(spots: Floats) -> Floats:
        return (spots[..., :2] - [low[0], high[1]]) * [scale, -scale]

    def in_band(spots: Floats) -> Floats:
        return (spots[:, 2] >= heights[0]) & (spots[:, 2] < heights[1])

    keep = in_band(points)
    tiles, owner = np.unique(np.floor((points[keep, :2] - low) / tile), axis=0, return_inverse=True)
    means = np.bincount(owner.ravel(), errors[keep]) / np.bincount(owner.ravel())
    side = tile * scale + 0.5
    parts = ['<rect width="100%" height="100%" fill="#e8eaef"/>']
    for (x, y), error in zip(on_page(low + (tiles + np.array([0, 1])) * tile), means, strict=True):
        parts.append(f'<rect x="{x:.1f}" y="{y:.1f}" width="{side:.1f}" height="{side:.1f}" fill="{_colour(error)}"/>')
    for box in bounds[(bounds[..., 2].min(1) < heights[1]) & (bounds[..., 2].max(1) > heights[0])]:
        corners = on_page(box)
        outline = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners[ConvexHull(corners, qhull_options="QJ").vertices])
        parts.append(
            f'<polygon points="{outline}" fill="none" stroke="#16a34a" stroke-width="2" stroke-dasharray="6 4"/>'
        )
    probes = layout.reflections
    for index in np.flatnonzero(in_band(probes.positions)):
        (left, bottom), (right, top), (x, y) = on_page(
            np.array([probes.low[index], probes.high[index], probes.positions[index]])
        )
        parts.append(
            f'<path d="M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z" fill="none" stroke="#6ee7f9"/>'
        )
        parts.append(f'<path d="M{x:.1f} {y - 7:.1f}l7 7-7 7-7-7Z" fill="#6ee7f9" stroke="#000"/>')
    for x, y in on_page(layout.positions[in_band(layout.positions)]):
        parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="#fff" stroke="#000"/>')
    return _svg(width, height, parts)


def _legend() -> str:
    bar = [
        f'<rect x="{4 * step}" width="4.5" height="12" fill="{_colour(step / 59 * ERROR_SCALE)}"/>'
        for step in range(60)
    ]
    labels = f'<text y="28">0%</text><text x="240" y="28" text-anchor="end">{ERROR_SCALE:.0f}% error or more</text>'
    return _svg(240, 32, [*bar, labels])


def _chart(curves: dict[str, tuple[str, Floats]]) -> str:
    everything = np.vstack([rows for _, rows in curves.values()])
    first, last, top = everything[:, 0].min() / 1.1, everything[:, 0].max() * 1.1, max(everything[:, 1].max() * 1.1, 1)

    def at(count: float, error: float) -> tuple[float, float]:
        return 50 + 790 * float(np.log(count / first) / np.log(last / first)), 290 - 260 * error / top

    parts = [f'<text x="{_WIDTH / 2}" y="332" text-anchor="middle">Light probes</text>']
    for error in np.arange(0, top, 10 if top > 30 else 5 if top > 10 else 1):
        y = at(first, error)[1]
        parts.append(
            f'<path d="M50 {y:.1f}H840" stroke="#dde"/><text x="42" y="{y + 4:.1f}" text-anchor="end">{error:g}%</text>'
        )
    for count in np.outer(10 ** np.arange(6), [1, 2, 5]).ravel():
        if first <= count <= last:
            parts.append(f'<text x="{at(count, 0)[0]:.1f}" y="310" text-anchor="middle">{count}</text>')
    for index, (name, (colour, rows)) in enumerate(curves.items()):
        spots = [at(*row) for row in rows]
        line = " ".join(f"{x:.1f},{y:.1f}" for x, y in spots)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{3 if len(rows) > 1 else 6}" fill="{colour}"/>' for x, y in spots
        ]
        parts.append(f'<text x="{60 + 200 * index}" y="16" style="fill:{colour};font-weight:600">{name}</text>')
    return _svg(_WIDTH, 340, parts)


def _bounds_table(plan: Plan | None) -> str:
    if plan is None:
        return ""
    boxes = "".join(
        "<tr>" + "".join(f"<td>{low:.1f} to {high:.1f}" for low, high in zip(box.min(0), box.max(0), strict=True))
        for box in plan.bounds
    )
    origin = "The scene has none, so these were found." if plan.found else "These are the scene's own."
    table = f"<table><tr><th>X (m)<th>Y (m)<th>Z (m){boxes}</table>"
    return f"<h2>Bounds</h2><p>{origin} The plans show them dashed.</p>{table}"


def format_report(title: str, result: Result, instant: Floats) -> str:
    """`instant` has rows of probe count and the neural method's error."""
    light, layout, found, uniform = result.light, result.layout, result.assessment, result.uniform
    assert light and layout is not None and found and uniform is not None
    bounds = result.plan.bounds if result.plan else np.empty((0, 8, 3))
    notes = "".join(f"<li>{escape(note)}" for note in result.notes)
    rows = light.rows(Role.CANDIDATE, Role.EVALUATION, Role.HELD_OUT)
    points, errors = light.points[rows], errors_at(light, rows, layout.positions, layout.sh)
    bottom, top = points[:, 2].min(), points[:, 2].max()
    edges = np.linspace(bottom, top, int(np.clip(round((top - bottom) / _STOREY), 1, 8)) + 1)
    bands = np.concatenate([[-np.inf], edges[1:-1], [np.inf]])
    plans = "".join(
        f"<figure>{_plan(points, errors, layout, bounds, (bands[index], bands[index + 1]), light.cell)}"
        f"<figcaption>Heights {edges[index]:.1f} to {edges[index + 1]:.1f} m, from above, "
        "+X to the right</figcaption></figure>"
        for index in range(len(edges) - 1)
    )
    figures = {
        "Light probes": found.count,
        "Mean error": f"{found.mean:.1f}%",
        "95th percentile": f"{found.p95:.1f}%",
        "Uniform grid": "not compared" if np.isnan(found.uniform) else f"{found.uniform:.1f}%",
        "Noise floor": f"{found.noise:.1f}%",
        "Reflection probes": len(layout.reflections),
    }
    curves = {
        "Uniform grid": ("#8a90a0", uniform[np.isfinite(uniform[:, 1])]),
        "Neural method": ("#2563eb", instant),
        "This layout": ("#d9480f", np.array([[found.count, found.mean]])),
    }
    worst = "".join(f"<tr><td>{x:.2f}<td>{y:.2f}<td>{z:.2f}<td>{error:.0f}%" for x, y, z, error in found.worst)
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Probes for {escape(title)}</title><style>{_STYLE}</style>
<h1>Probes for {escape(title)}</h1>
<dl>{"".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())}</dl>
<p>Error is the percent difference between the probes' light and Cycles', at points that the optimiser never saw.</p>
<p>{escape(" ".join([comparison(found) + ".", *alternatives(found)]))}</p>
{f"<h2>Repairs and notes</h2><ul>{notes}</ul>" if notes else ""}
<h2>Probes and error</h2><p>Circles are light probes. Diamonds are reflection probes, with their boxes.</p>
{_legend()}{plans}{_bounds_table(result.plan)}
<h2>Error against count</h2>{_chart({name: curve for name, curve in curves.items() if len(curve[1])})}
<h2>Worst places</h2><table><tr><th>X (m)<th>Y (m)<th>Z (m)<th>Error{worst}</table>
</html>
"""
