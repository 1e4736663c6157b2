"""The frame around a plan, with its zoom and its layers. Style sheets do the work, so the page needs no script."""

_ZOOMS = (1, 2, 4, 8, 16)

STYLE = """
.plan { --zoom: 1; --mark: 1 } .plan > input { position: absolute; opacity: 0 }
.plan > label { display: inline-block; margin: .3rem .2rem .4rem 0; padding: .3rem .6rem; font-size: 14px;
  border: 1px solid #cbd0da; border-radius: 5px; cursor: pointer }
.plan > :checked + label { background: #1d2330; color: #fff } .plan > .layer { margin-left: .8rem }
.plan > :focus-visible + label { outline: 2px solid #0284c7 }
.window { max-width: 100% } .window > span { display: none; font-size: 14px; color: #535b6b }
.view { position: relative; overflow: auto; aspect-ratio: var(--shape); background: #eef0f4 }
.z1:checked ~ .window .view { overflow: hidden }
.view svg { position: absolute; width: calc(100% * var(--zoom)); height: auto }
.view svg * { vector-effect: non-scaling-stroke } .floors { image-rendering: pixelated }
.probe, .reflection, .spacing { transform-box: fill-box } .probe, .reflection { transform-origin: center }
.probe, .reflection, .spacing, .worst > * { transform: scale(calc(var(--mark) / var(--zoom))) }
.air { display: none; stroke-width: 8; stroke-linecap: round } .aloft:checked ~ .window .air { display: inline }
.aloft:checked ~ .window .floors { filter: grayscale(1) brightness(.8); opacity: .45 }
.ruler { height: 8px; margin-top: 6px; border: solid #11151c; border-width: 0 2px 2px; box-sizing: border-box }
@media (max-width: 600px) { .plan { --mark: 1.7 } .air { stroke-width: 5 } .plan > label { padding: .3rem .45rem } }
""" + "".join(
    f".z{zoom}:checked ~ .window {{ --zoom: {zoom} }} .z{zoom}:checked ~ .window > .at{zoom} {{ display: block }}\n"
    for zoom in _ZOOMS
)


def viewer(
    number: int, caption: str, picture: str, size: tuple[float, float], ruler: tuple[float, float], *, has_air: bool
) -> str:
    """Frame a picture of `size` pixels. The `ruler` is a length in metres, and its share of the picture's width."""
    (width, height), (metres, share) = size, ruler
    controls = [
        f'<input type="radio" name="zoom{number}" id="zoom{number}-{zoom}" class="z{zoom}"{" checked" * (zoom == 1)}>'
        f'<label for="zoom{number}-{zoom}">{zoom}&times;</label>'
        for zoom in _ZOOMS
    ]
    air = f'<input type="checkbox" id="air{number}" class="aloft"><label for="air{number}" class="layer">Air</label>'
    lengths = "".join(f'<span class="at{zoom}">{metres / zoom:g} m</span>' for zoom in _ZOOMS)
    return (
        f'<figure class="plan"><figcaption>{caption}</figcaption>{"".join(controls)}{air * has_air}'
        f'<div class="window" style="width: {width:.0f}px; --shape: {width:.0f} / {height:.0f}">'
        f'<div class="view" tabindex="0">{picture}</div>'
        f'<div class="ruler" style="width: {share:.1%}"></div>{lengths}</div></figure>'
    )
