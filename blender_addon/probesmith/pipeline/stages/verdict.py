"""Whether a measured layout will do: against an even spread, and by the places that it lights wrongly."""

from collections.abc import Callable

from ...core.arrays import Floats, Ints
from ...core.layout.assessment import MOST_WRONG, MOST_WRONG_ELSEWHERE, Assessment, light_at, wrong_spots
from ...core.light.field import LightField
from ...diagnostics.codes.floors import NO_BETTER_THAN_EVEN, PLACES_WRONG
from .measurement import Measured

# An even spread lights only the floors. The probes that the net takes from those may cost this much error there.
_PRICE_OF_THE_NET = 1.4


def rival_to_beat(found: Assessment) -> float:
    """Return the mean error from which on an even spread of as many probes is the better layout."""
    return found.uniform * (1 if found.wrong_elsewhere is None else _PRICE_OF_THE_NET)


def is_clearly_beaten(found: Assessment) -> bool:
    """Tell whether an even spread is better by a difference that can be seen, and that is more than the noise."""
    return found.mean >= 1.1 * rival_to_beat(found) + max(found.noise, 1) / 2


def report_defeat(found: Assessment) -> None:
    if found.mean >= found.uniform:
        NO_BETTER_THAN_EVEN.report(minor=not is_clearly_beaten(found), error=found.mean, rival=found.uniform)


def too_often_wrong(found: Assessment) -> tuple[bool, bool]:
    """Tell whether more than a small share of the likely places is noticeably wrong, and whether of the others."""
    return (found.wrong or 0) > MOST_WRONG, (found.wrong_elsewhere or 0) > MOST_WRONG_ELSEWHERE


def report_wrong_light(found: Assessment, field: LightField, light_of: Callable[[Ints], Floats], cure: str) -> None:
    """Warn if too many places are wrong. `light_of` gives the light that the game would show at rows of the field."""
    likely, others = too_often_wrong(found)
    if likely or others:
        shares = [f"{found.wrong:.0%} of the likely places"] * likely
        shares += [f"{found.wrong_elsewhere or 0:.0%} of the air and the other floors"] * others
        PLACES_WRONG.report(places=wrong_spots(field, light_of, likely), shares=" and ".join(shares), cure=cure)


def report_wrong_places(measured: Measured, *, is_automatic: bool = False) -> None:
    field, layout, lighting = measured.light, measured.layout, measured.lighting
    visibility = lighting.visibility if lighting else None
    cure = "Ask for more probes" if is_automatic else "Use more probes, as an automatic count does"
    report_wrong_light(
        measured.assessment, field, lambda rows: light_at(field, rows, layout.positions, layout.sh, visibility), cure
    )
