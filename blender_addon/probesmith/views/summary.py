"""A result in plain words."""

import math
from collections import Counter
from collections.abc import Sequence

from ..core.layout.assessment import NOTICED, Assessment
from ..core.layout.volume_comparison import BrickFigures, VolumeComparison
from ..core.result import Result
from .verdict import counted

# Percent of error that nobody sees.
_INVISIBLE = 1.0
_GENERATOR = "Godot's generator"


def rival_name(result: Result) -> str:
    if result.provenance.engine == "godot":
        return _GENERATOR
    return "even spread" if result.plan and result.plan.on_floors else "grid"


def comparison(assessment: Assessment, rival: str = "grid") -> str:
    """Compare a layout with the best rival of its size, in a sentence that claims only what was measured."""
    best = f"{rival} with at least as many probes" if rival == _GENERATOR else f"the best {rival} of this size"
    if math.isnan(assessment.uniform):
        return f"No {rival} of this size fits the space, so none was compared"
    if max(assessment.uniform, assessment.mean) < _INVISIBLE:
        return f"The light changes so little that {best} does as well"
    if max(assessment.uniform, assessment.mean) < 2**0.5 * assessment.noise:
        return f"The bake is too noisy to compare with {best}: raise the quality"
    saved = round(100 * (1 - assessment.mean / max(assessment.uniform, _INVISIBLE / 10)))
    if saved == 0:
        return f"The same error as {best}"
    return f"{abs(saved)}% {'less' if saved > 0 else 'more'} error than {best}"


def wrong_places(found: Assessment) -> str:
    """Say in a sentence where the light is noticeably wrong. It is empty if the run did not measure that."""
    if found.wrong is None:
        return ""
    others = "" if found.wrong_elsewhere is None else f" and {found.wrong_elsewhere:.1%} of the air and other floors"
    places = "the space" if found.wrong_elsewhere is None else "the likely places"
    return f"A thing is over {NOTICED:g} times too bright or too dark in {found.wrong:.1%} of {places}{others}."


def _wrong_lines(found: Assessment) -> list[str]:
    lines = [] if found.wrong is None else [f"  noticeably wrong {found.wrong:6.1%}  (over {NOTICED:g} times off)"]
    if found.wrong_elsewhere is not None:
        mean = f"where the mean error is {found.mean_elsewhere:.1f}%"
        lines.append(f"  wrong elsewhere  {found.wrong_elsewhere:6.1%}  (in the air and on other floors, {mean})")
    return lines


def extent(result: Result) -> str:
    """Say what a run that stopped early has found."""
    if (plan := result.plan) and plan.on_floors:
        return f"{len(plan.floors) * plan.tile**2:,.0f} m² of floor, with {len(result.candidates.points):,} candidates"
    return f"{len(result.candidates.points)} candidates, {result.candidates.cell:.2f} m apart"


def alternatives(found: Assessment) -> list[str]:
    """Word what the run found of fitted light, other counts, Unity's bake and an audit."""
    lines = []
    if found.fitted is not None:
        lines.append(
            f"{found.fitted:.1f}% error with the fitted light applied, {found.mean:.1f}% if Unity bakes the probes."
        )
    if found.half is not None and found.twice is not None:
        lines.append(f"Half as many probes would give about {found.half:.1f}% error, twice as many {found.twice:.1f}%.")
    if found.from_unity is not None and found.from_unity_probes:
        lines.append(
            f"The light is {found.from_unity:.1f}% from Unity's bake, at {found.from_unity_probes} of its probes."
        )
    if found.matched_by is not None:
        lines.append(f"{found.matched_by} probes of Probesmith's match their error.")
    return lines


def axes_name(result: Result) -> str:
    return "Unity's" if result.provenance.is_unity else "Blender's"


def place_text(result: Result, place: Sequence[float]) -> str:
    """Word a position in Blender's axes as the level's own editor shows it."""
    x, y, z = place
    return f"({-x:z.2f}, {z:z.2f}, {-y:z.2f})" if result.provenance.is_unity else f"({x:z.2f}, {y:z.2f}, {z:z.2f})"


def summary(result: Result) -> str:
    if (found := result.assessment) is None:
        return extent(result)
    reflections = len(result.layout.reflections) if result.layout else 0
    rival = "    - " if math.isnan(found.uniform) else f"{found.uniform:5.1f}%"
    words = comparison(found, name := rival_name(result))
    head = [f"{found.count} light probes" + (f", {reflections} reflection probes" if reflections else "")]
    compared = [
        f"  {name.replace('grid', 'uniform grid'):17}{rival}  ({words[0].lower()}{words[1:]})",
        f"  inside the hull  {100 * found.covered:5.1f}%",
    ]
    if result.apv:
        head, compared = volume_sentences(result.apv) + [f"{reflections} reflection probes."] * bool(reflections), []
    lines = [
        *head,
        f"  mean error       {found.mean:5.1f}%",
        f"  95th percentile  {found.p95:5.1f}%",
        *_wrong_lines(found),
        f"  noise floor      {found.noise:5.1f}%",
        *compared,
        *alternatives(found),
        f"Worst places, in metres in {axes_name(result)} axes:",
    ]
    return "\n".join(lines + [f"  {place_text(result, place)}  {error:.0f}%" for *place, error in found.worst])


def present_name(found: VolumeComparison) -> str:
    return "one Global volume" if found.assumed else "the scene's volumes"


def _figures(found: BrickFigures) -> str:
    return f"{counted(found.bricks, 'brick')}, {found.megabytes:.2f} MB, {found.mean:.1f}% error"


def volume_sentences(found: VolumeComparison) -> list[str]:
    """Describe our volumes, what they are compared with, and their spacings, in three sentences."""
    spacings = ", ".join(f"{count} at {spacing:g} m" for spacing, count in sorted(Counter(found.spacings).items()))
    return [
        f"{counted(len(found.spacings), 'Probe Volume')}: {_figures(found.ours)}.",
        f"With {present_name(found)}: {_figures(found.present)}.",
        f"Spacing of the volumes: {spacings}.",
    ]
