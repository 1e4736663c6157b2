"""The error against the number of probes."""

import numpy as np

from ...core.arrays import Floats
from ...core.layout.assessment import Assessment, rival_error
from .pictures import svg

_WIDTH, _HEIGHT = 560, 330
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 548, 14, 284
_RIVAL, _INSTANT, _OURS = "#6b7280", "#2563eb", "#d9480f"


def chart(found: Assessment, uniform: Floats, instant: Floats) -> str:
    """Plot error against probe count. `uniform` and `instant` have rows of both, in the field's own light."""
    # The rival's figure allows for the noise that baked probes have, so the curves must too.
    noise = np.sqrt(max(np.nan_to_num(found.uniform**2 - rival_error(uniform, found.count) ** 2), 0))
    curves = {
        (_RIVAL, "The best grid or even spread"): uniform[np.isfinite(uniform[:, 1])],
        (_INSTANT, "Our quick preview"): instant.reshape(-1, 2),
    }
    curves = {
        key: np.column_stack([rows[:, 0], np.hypot(rows[:, 1], noise)]) for key, rows in curves.items() if len(rows)
    }
    everything = np.vstack([*curves.values(), [found.count, found.mean]])
    first, last, top = everything[:, 0].min() / 1.1, everything[:, 0].max() * 1.4, max(everything[:, 1].max() * 1.1, 1)

    def at(count: float, error: float) -> tuple[float, float]:
        across = float(np.log(count / first) / np.log(last / first))
        return _LEFT + (_RIGHT - _LEFT) * across, _BOTTOM - (_BOTTOM - _TOP) * error / top

    parts = [f'<text x="{_WIDTH / 2}" y="{_HEIGHT - 4}" text-anchor="middle">Light probes</text>']
    for error in np.arange(0, top, 10 if top > 30 else 5 if top > 10 else 1):
        y = at(first, error)[1]
        parts.append(f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="#dde"/>')
        parts.append(f'<text x="{_LEFT - 8}" y="{y + 4:.1f}" text-anchor="end">{error:g}%</text>')
    for count in np.outer(10 ** np.arange(6), [1, 2, 5]).ravel():
        if first <= count <= last:
            parts.append(f'<text x="{at(count, 0)[0]:.1f}" y="{_BOTTOM + 20}" text-anchor="middle">{count}</text>')
    for (colour, _), rows in curves.items():
        line = " ".join("{:.1f},{:.1f}".format(*at(*row)) for row in rows)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
    for colour, error, other in ((_RIVAL, found.uniform, found.mean), (_OURS, found.mean, found.uniform)):
        if np.isfinite(error):
            x, y = at(found.count, error)
            label = f'<text x="{x + 6:.1f}" y="{y + (-10 if error > other else 20):.1f}" style="fill:{colour}"'
            parts.append(
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5" fill="{colour}"/>{label} class="figure">{error:.1f}%</text>'
            )
    key = "".join(f'<li style="color:{colour}">{name}' for colour, name in (*curves, (_OURS, "These probes")))
    return f'<ul class="key">{key}</ul>' + svg(_WIDTH, _HEIGHT, "The error against the number of probes", parts)
