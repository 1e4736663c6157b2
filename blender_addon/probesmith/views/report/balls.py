"""A white ball at the worst places and at typical ones, in the true light and in that of the probes."""

import numpy as np

from ...core.arrays import Floats, Ints, unit
from ...core.layout.assessment import light_at
from ...core.light.error_metric import point_errors
from ...core.light.field import Role
from ...core.light.harmonics import evaluate, light_direction
from ...core.result import Result
from ...libraries import KDTree
from ..summary import place_text
from .pictures import png_address

_PIXELS = 72
_TYPICAL = (0.75, 0.5, 0.25)


def _ball(sh: Floats, toward: Floats, white: float) -> str:
    """Render a white ball as an HTML image, seen level from the side of `toward`."""
    right, up = np.meshgrid(*[(np.arange(_PIXELS) + 0.5) / _PIXELS * 2 - 1] * 2)
    radius = np.hypot(right, up)
    frame = np.array([np.cross([0, 0, 1], toward), [0, 0, -1], toward])
    normals = unit(np.stack([right, up, np.sqrt(np.maximum(1 - radius**2, 0))], -1).reshape(-1, 3) @ frame)
    colours = (evaluate(sh, normals) / white).clip(0, 1) ** (1 / 2.2)
    rgba = np.dstack([colours.reshape(_PIXELS, _PIXELS, 3), (1 - radius) * _PIXELS / 2])
    return f'<img alt="" width="{_PIXELS}" height="{_PIXELS}" src="{png_address(rgba)}">'


def _typical(errors: Floats, weights: Floats) -> Ints:
    order = np.argsort(errors)
    return order[np.searchsorted(np.cumsum(weights[order]) / weights.sum(), _TYPICAL).clip(max=len(order) - 1)]


def strip(result: Result) -> str:
    light, layout, found = result.light, result.layout, result.assessment
    assert light and layout is not None and found
    measured = light.rows(Role.HELD_OUT) if Role.HELD_OUT in light.roles else np.arange(len(light.points))
    ours = light_at(light, measured, layout.positions, layout.sh)
    worst = np.reshape(found.worst, (-1, 4))
    typical = measured[_typical(point_errors(ours, light.whole[measured], light.floor), light.weights[measured])]
    rows = np.append(KDTree(light.points).query(worst[:, :3])[1], typical).astype(int)
    names = [f"Worst place {index + 1}" for index in range(len(worst))] + [
        "Worse than most",
        "Typical",
        "Better than most",
    ]
    true = light.whole[rows]
    probes = {"Ours": layout} | ({} if result.rival is None else {"Rival": result.rival})
    lights = {name: light_at(light, rows, one.positions, one.sh) for name, one in probes.items()}
    errors = {name: point_errors(sh, true, light.floor) for name, sh in lights.items()}
    # The figures of the worst places are the run's own, which knew what each probe sees of the Mixed lamps.
    errors["Ours"][: len(worst)] = worst[:, 3]
    cards = []
    for index, (name, row) in enumerate(zip(names, rows, strict=True)):
        x, y, _ = light_direction(true[index])
        angle = np.arctan2(y, x) + 1
        toward = np.array([np.cos(angle), np.sin(angle), 0])
        # One exposure for the three, which leaves a dark place dark.
        white = 3 * max(float(true[index, 0].max()), 8 * light.floor)
        balls = [f"<div>{_ball(true[index], toward, white)}True</div>"]
        for label, sh in lights.items():
            balls.append(f"<div>{_ball(sh[index], toward, white)}{label} {errors[label][index]:.0f}%</div>")
        head = f"<b>{name}</b> {place_text(result, light.points[row] @ result.provenance.frame.turn)}"
        cards.append(f"<figure><figcaption>{head}</figcaption>{''.join(balls)}</figure>")
    return f'<div class="balls">{"".join(cards)}</div>'
