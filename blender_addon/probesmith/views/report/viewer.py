"""The frame around a plan, with its zoom and its layers. Style sheets do the work, so the page needs no script."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats

_ZOOMS = (1, 2, 4, 8, 16)
_LENGTHS = np.outer(10.0 ** np.arange(-2, 6), [1, 2, 5]).ravel()

STYLE = """
.plan { --zoom: 1; --mark: 1 } .plan > input { position: absolute; opacity: 0 }
.plan > label { display: inline-block; margin: .3rem .2rem .4rem 0; padding: .3rem .6rem; font-size: 14px;
  border: 1px solid #cbd0da; border-radius: 5px; cursor: pointer }
.plan > :checked + label { background: #1d2330; color: #fff } .plan > .layer { margin-left: .8rem }
.plan > :focus-visible + label { outline: 2px solid #0284c7 }
.window { max-width: 100%; container-type: inline-size }
.window > span { display: none; font-size: 14px; color: #535b6b }
.view { position: relative; overflow: auto; aspect-ratio: var(--shape); background: #eef0f4 }
.z1:checked ~ .window .view { overflow: hidden }
.view svg { position: absolute; width: calc(100cqw * var(--zoom)); height: auto }
.view > i { position: absolute; width: 1px; height: 1px; scroll-snap-align: center;
  left: calc(var(--x) * 1cqw * var(--zoom)); top: calc(var(--y) * 1cqw * var(--zoom)) }
.view svg * { vector-effect: non-scaling-stroke } .floors { image-rendering: pixelated }
.probe, .reflection, .spacing { transform-box: fill-box } .probe, .reflection { transform-origin: center }
.probe, .reflection, .spacing, .worst > * { transform: scale(calc(var(--mark) / var(--zoom))) }
.air { display: none; stroke-width: 8; stroke-linecap: round } .aloft:checked ~ .window .air { display: inline }
.aloft:checked ~ .window .floors { filter: brightness(0); opacity: .3 }
.ruler { height: 8px; margin-top: 6px; border: solid #11151c; border-width: 0 2px 2px; box-sizing: border-box }
@media (max-width: 600px) { .plan { --mark: 1.7 } .air { stroke-width: 5 } .plan > label { padding: .3rem .45rem } }
""" + "".join(
    f".z{zoom}:checked ~ .window {{ --zoom: {zoom} }} .z{zoom}:checked ~ .window > .at{zoom} {{ display: block }}\n"
    # Snapping for a moment brings the focus into view, and then leaves the plan free to be scrolled.
    f".z{zoom}:checked ~ .window .view {{ animation: to{zoom} .3s }}\n"
    f"@keyframes to{zoom} {{ from, to {{ scroll-snap-type: both mandatory }} }}\n"
    for zoom in _ZOOMS
)


@dataclass(frozen=True)
class Picture:
    svg: str
    size: Floats
    focus: Floats
    """In pixels: the width and the height, and the point that a zoom goes to."""
    scale: float
    """Pixels to a metre."""
    has_air: bool


def viewer(number: int, caption: str, picture: Picture) -> str:
    """Frame a picture, and put a ruler of a round length under it. `number` tells the page's plans apart."""
    (width, height), (x, y) = picture.size, 100 * picture.focus / picture.size[0]
    metres = _LENGTHS[max(np.searchsorted(_LENGTHS, width / 3 / picture.scale) - 1, 0)]
    controls = [
        f'<input type="radio" name="zoom{number}" id="zoom{number}-{zoom}" class="z{zoom}"{" checked" * (zoom == 1)}>'
        f'<label for="zoom{number}-{zoom}">{zoom}&times;</label>'
        for zoom in _ZOOMS
    ]
    air = f'<input type="checkbox" id="air{number}" class="aloft"><label for="air{number}" class="layer">Air</label>'
    lengths = "".join(f'<span class="at{zoom}">{metres / zoom:g} m</span>' for zoom in _ZOOMS)
    return (
        f'<figure class="plan"><figcaption>{caption}</figcaption>{"".join(controls)}{air * picture.has_air}'
        f'<div class="window" style="width: {width:.0f}px; --shape: {width:.0f} / {height:.0f}">'
        f'<div class="view" tabindex="0">{picture.svg}<i style="--x: {x:.2f}; --y: {y:.2f}"></i></div>'
        f'<div class="ruler" style="width: {metres * picture.scale / width:.1%}"></div>{lengths}</div></figure>'
    )
