"""The page's words and their order."""

import math
from html import escape

from ...core.arrays import Floats
from ...core.layout.assessment import Assessment, errors_at
from ...core.layout.volume_comparison import VolumeComparison
from ...core.light.field import Role
from ...core.result import Result
from ...diagnostics import Diagnostic, warnings_in
from ..summary import alternatives, axes_name, comparison, rival_name, volume_sentences, wrong_places
from ..verdict import counted, next_steps, notes_in, standing, verdict
from . import viewer
from .balls import strip
from .chart import chart
from .plans import Ground, legend, plans

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2330; max-width: 880px; margin: 1.5rem auto; padding: 0 1rem;
  overflow-wrap: anywhere }
h1 { margin: 1rem 0 0; font-size: 1.6rem } h2 { margin: 2.2rem 0 .4rem } p { margin: .5rem 0 }
figure { margin: 1.2rem 0 } figure > svg, body > svg { max-width: 100%; height: auto; display: block }
dl { display: flex; flex-wrap: wrap; gap: .8rem 1.7rem } dd { margin: 0; font-size: 1.6rem; font-weight: 600 }
dt, figcaption, text, .quiet, summary { color: #535b6b; fill: #535b6b; font-size: 14px } summary { cursor: pointer }
.verdict { font-size: 1.25rem; font-weight: 600; padding: .7rem 1rem; border-radius: 6px; margin: 0 }
.sound { background: #dcf5e3; color: #14532d } .doubtful { background: #fef3c7; color: #713f12 }
.blocked { background: #fee2e2; color: #7f1d1d }
.told { list-style: none; padding: 0 }
.told > li { border-left: 4px solid #cbd0da; padding-left: .8rem; margin: .8rem 0 }
.told > .warning { border-color: #d97706 } code { font-size: 13px; color: #535b6b }
.paper { fill: #eef0f4 } .walls { stroke: #11151c; stroke-width: 1.6; stroke-linecap: round; fill: none }
.probe { fill: #fff; stroke: #000 }
.bound { stroke: #16a34a; stroke-width: 2; stroke-dasharray: 6 4; fill: none }
.volume { stroke: #7c3aed; stroke-width: 2; fill: none } text.spacing { fill: #5b21b6; font-weight: 700 }
.box { stroke: #0284c7; fill: none } .reflection { fill: #6ee7f9; stroke: #000 } .figure { font-weight: 700 }
.worst circle { fill: #11151c; stroke: #fff; stroke-width: 2 }
.worst text { fill: #fff; font-weight: 700; text-anchor: middle }
.balls { display: grid; grid-template-columns: repeat(auto-fill, minmax(260px, 1fr)); gap: .6rem }
.balls figure { margin: 0; padding: .5rem; background: #20242c; border-radius: 6px; display: flex; flex-wrap: wrap }
.balls figcaption { width: 100%; color: #c3c9d4; font-size: 13px } .balls b { color: #fff; display: block }
.balls div { flex: 1; color: #e5e8ee; font-size: 13px; text-align: center }
.balls img { display: block; margin: .3rem auto; border-radius: 50%; outline: 1px solid #3a404c }
.key { display: flex; flex-wrap: wrap; gap: 0 2rem; padding-left: 1.2rem; font-weight: 600; font-size: 14px }
"""


def _told(diagnostics: list[Diagnostic]) -> str:
    def item(one: Diagnostic) -> str:
        names = "".join(f"<li>{escape(name)}" for name in one.objects)
        whole = f"<details><summary>All {len(one.objects):,}</summary><ul>{names}</ul></details>"
        is_whole = all(name in one.message for name in one.objects)
        text = f"{escape(one.message)} <code>{escape(one.code)}</code>"
        return f'<li class="{one.severity}">{text}{"" if is_whole else whole}'

    return f'<ul class="told">{"".join(map(item, diagnostics))}</ul>' if diagnostics else ""


def diagnostics_section(diagnostics: tuple[Diagnostic, ...]) -> str:
    """List the warnings and the next steps, and the notes behind a fold."""
    infos = notes_in(diagnostics)
    folded = f"<details><summary>{counted(len(infos), 'note')} on what was assumed or left out</summary>"
    shown = _told([*warnings_in(diagnostics), *next_steps(diagnostics)])
    return shown + (f"{folded}{_told(infos)}</details>" if infos else "")


def _origin(result: Result) -> str:
    made = result.provenance
    flags = [
        f"{name.replace('_', ' ')}" + ("" if value is True else f" {value}") for name, value in made.settings.items()
    ]
    if not made.date:
        return "The release that made this result kept neither its date nor its settings."
    return f"Made on {made.date}, with " + (
        f"these settings: {', '.join(flags)}." if flags else "the default settings."
    )


def _wrong_shares(found: Assessment) -> dict[str, str]:
    shares = {"Noticeably wrong": found.wrong, "Wrong elsewhere": found.wrong_elsewhere}
    return {name: f"{share:.1%}" for name, share in shares.items() if share is not None}


def _page(title: str, result: Result, figures: dict[str, str], body: str) -> str:
    assert result.layout is not None
    figures |= _wrong_shares(result.assessment) if result.assessment else {}
    figures |= {"Reflection probes": str(len(result.layout.reflections))} if len(result.layout.reflections) else {}
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="Probesmith">
<title>Probes for {escape(title)}</title><style>{STYLE}{viewer.STYLE}</style>
<p class="verdict {standing(result.diagnostics)}">{verdict(result.diagnostics)}</p>
<h1>Probes for {escape(title)}</h1>
<p class="quiet">{escape(_origin(result))}</p>
{diagnostics_section(result.diagnostics)}
<dl>{"".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in figures.items())}</dl>
{body}</html>
"""


def _level(result: Result, ground: Ground, marks: str) -> str:
    assert result.layout is not None
    diamonds = " Diamonds are reflection probes, with their boxes." * bool(len(result.layout.reflections))
    diamonds += " Dashed lines are the bounds." * bool(result.plan and not result.plan.found)
    diamonds += " The button Air shows the error away from the floors, with the worst on top." * bool(len(ground.air))
    return f"""<h2>The level</h2>
<p>The floors are coloured by the error of a character who stands there, and are paler where few go. Black lines are
walls, {marks}, and the numbers are the worst places.{diamonds}</p>
{legend()}{"".join(plans(result, ground))}"""


def _volumes_page(title: str, result: Result, compared: VolumeComparison) -> str:
    light, found = result.light, result.assessment
    assert light and found
    rows = light.rows(Role.EVALUATION, Role.HELD_OUT)
    ground = Ground.of(result, light.points[rows], compared.errors, light.is_elsewhere(rows))
    figures = {
        "Bricks": f"{compared.ours.bricks:,}",
        "Megabytes": f"{compared.ours.megabytes:.2f}",
        "Error": f"{found.mean:.1f}%",
        "19 in 20 places under": f"{found.p95:.1f}%",
        "Noise": f"{found.noise:.1f}%",
    }
    body = f"""<p>The error says how far the light on characters and props is from the true light, on average.
{escape(" ".join([wrong_places(found), *volume_sentences(compared)]))}</p>
{_level(result, ground, "rectangles are the finer Probe Volumes with their spacing")}
"""
    return _page(title, result, figures, body)


def format_report(title: str, result: Result, instant: Floats) -> str:
    """Write the page for a result that was turned upright. `instant` has rows of count and the neural error."""
    if result.apv:
        return _volumes_page(title, result, result.apv)
    light, layout, found, uniform = result.light, result.layout, result.assessment, result.uniform
    assert light and layout is not None and found and uniform is not None
    rows = light.rows(Role.EVALUATION, Role.HELD_OUT)
    rows = rows if len(rows) else light.rows(Role.CANDIDATE)
    errors = errors_at(light, rows, layout.positions, layout.sh)
    ground = Ground.of(result, light.points[rows], errors, light.is_elsewhere(rows))
    is_godot = result.provenance.engine == "godot"
    rival_title = rival_name(result) if is_godot else "Best grid or even spread"
    figures = {
        "Light probes": f"{found.count:,}",
        "Error": f"{found.mean:.1f}%",
        rival_title: "not compared" if math.isnan(found.uniform) else f"{found.uniform:.1f}%",
        "19 in 20 places under": f"{found.p95:.1f}%",
        "Noise": f"{found.noise:.1f}%",
    }
    rival = rival_title if is_godot else "the best grid or even spread with no more probes"
    rival = f" The rival is {rival}." * (result.rival is not None)
    body = f"""<p>The error says how far a character's light from these probes is from the true light, on average.
{escape(" ".join([wrong_places(found), comparison(found, rival_name(result)) + ".", *alternatives(found)]))}</p>
{_level(result, ground, "white dots are light probes")}
<h2>What the error looks like</h2>
<p>This is a white ball at each place, in the true light and in the light of the probes.{rival} Positions are in
metres, in {axes_name(result)} axes.</p>
{strip(result)}
<h2>Would more probes help?</h2>{chart(found, uniform, instant)}
"""
    return _page(title, result, figures, body)
