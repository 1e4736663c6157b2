"""A result in plain words."""

from ..core.layout.assessment import Assessment
from ..core.result import Result


def comparison(assessment: Assessment) -> str:
    if assessment.uniform < 0.05:
        return "The light is so even that a grid does as well"
    saved = round(100 * (1 - assessment.mean / assessment.uniform))
    if saved == 0:
        return "The same error as a grid"
    return f"{abs(saved)}% {'less' if saved > 0 else 'more'} error than a grid"


def summary(result: Result) -> str:
    if (found := result.assessment) is None:
        return f"{len(result.candidates.points)} candidates, {result.candidates.cell:.2f} m apart"
    reflections = len(result.layout.reflections) if result.layout else 0
    lines = [
        f"{found.count} light probes" + (f", {reflections} reflection probes" if reflections else ""),
        f"  mean error       {found.mean:5.1f}%",
        f"  95th percentile  {found.p95:5.1f}%",
        f"  noise floor      {found.noise:5.1f}%",
        f"  uniform grid     {found.uniform:5.1f}%  ({comparison(found).lower()} of this size)",
        f"  inside the hull  {100 * found.covered:5.1f}%",
        "Worst places, in metres in Blender's axes:",
    ]
    return "\n".join(lines + [f"  ({x:.2f}, {y:.2f}, {z:.2f})  {error:.0f}%" for x, y, z, error in found.worst])
