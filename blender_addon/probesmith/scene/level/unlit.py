"""Telling the user which lamps light no probe, and what is in their way."""

from itertools import compress

from ...core.arrays import Floats
from ...core.light import paths
from ...core.light.harmonics import brightness
from ...core.light.lamps import Lamp
from ...core.space.rays import Tracer
from ...diagnostics import listed
from ...diagnostics.codes import run as codes
from .game_level import GameLevel
from .materials import world_radiance

_MOST_TRACED, _MOST_COPIES = 100, 32
_MOST_EXPLAINED = 3
# Paths that slip through a level's seams light under this share of its points, with this share of the light outside.
_STRAY_POINTS, _STRAY_LIGHT = 0.25, 1e-5


def _unlit(game: GameLevel, tracer: Tracer, points: Floats) -> tuple[list[Lamp], Tracer]:
    """Find the lamps of which no copy lights a point. The tracer that says so is returned too."""
    copies: dict[str, list[Lamp]] = {}
    for lamp in game.shadows.lamps if len(points) else ():
        if lamp.power.any() and lamp.mode != "REALTIME":
            copies.setdefault(lamp.name, []).append(lamp)
    tried = [each[:: len(each) // _MOST_COPIES + 1] for each in copies.values()]
    doubtful = [each for each in tried if not any(paths.shines_on(tracer, lamp, points) for lamp in each)]
    doubtful = doubtful[:_MOST_TRACED]
    for solid in (False, True):
        if doubtful:
            # The level's own tracer is at hand, but stops at glass and at leaves.
            tracer = game.shadows.tracer(points.mean(0)) if solid else tracer
            doubtful = list(compress(doubtful, ~paths.reach(tracer, doubtful, points)))
    return [each[0] for each in doubtful], tracer


def _explained(game: GameLevel, tracer: Tracer, lamps: list[Lamp], points: Floats) -> tuple[list[str], list[str]]:
    """Write a clause for each of the first lamps, and list the names of all lamps and of their obstacles."""
    clauses, names = [], [lamp.name for lamp in lamps]
    for lamp in lamps[:_MOST_EXPLAINED]:
        blockers = game.shadows.objects_at(paths.obstacles(tracer, lamp, points))
        names += blockers
        if not blockers:
            clauses.append(f"'{lamp.name}' shines away from the bounds")
        elif lamp.kind == "SUN":
            clauses.append(f"the sun '{lamp.name}' is shut out by {listed(blockers)}")
        else:
            clauses.append(f"'{lamp.name}' is blocked by {listed(blockers)}")
    if rest := names[_MOST_EXPLAINED : len(lamps)]:
        clauses.append(f"none comes from {listed(rest)} either")
    return clauses, list(dict.fromkeys(names))


def report_unlit_lamps(game: GameLevel, tracer: Tracer, points: Floats) -> None:
    """Name the baked lamps whose light reaches none of the open `points`. The level must still be open."""
    lamps, tracer = _unlit(game, tracer, points)
    if lamps:
        causes = "; ".join(_explained(game, tracer, lamps, points)[0])
        codes.LAMP_REACHES_NO_PROBE.report([lamp.name for lamp in lamps], causes=causes)


def is_dark(game: GameLevel, points: Floats, sh: Floats) -> bool:
    """Tell whether the harmonics at some points hold no light, or only that of a few stray paths."""
    if not sh.any():
        return True
    if sh.any((1, 2)).mean() > _STRAY_POINTS:
        return False
    few, lamps = points[:: len(points) // 16 + 1], [lamp for lamp in game.shadows.lamps if lamp.mode != "REALTIME"]
    unshadowed = sum(brightness(lamp.direct(few)).mean() for lamp in lamps) + world_radiance(game.studio.scene.world)
    return bool(abs(brightness(sh).mean()) < _STRAY_LIGHT * unshadowed)


def why_dark(game: GameLevel, tracer: Tracer, points: Floats) -> str:
    """Write the message for a level in which the open `points` got no light."""
    blocked, tracer = _unlit(game, tracer, points)
    causes, names = _explained(game, tracer, blocked, points)
    cures = ["Move the lamps into the open, or make way for their light."] if blocked else []
    lamps = game.shadows.lamps
    for chosen, cause, cure in (
        ([lamp for lamp in lamps if lamp.mode == "REALTIME"], "{} is set to Realtime", "Set a lamp to Baked or Mixed."),
        (
            [lamp for lamp in lamps if not lamp.power.any()],
            "{} has no power, colour or diffuse light",
            "Turn a lamp up.",
        ),
    ):
        if named := list(dict.fromkeys(lamp.name for lamp in chosen)):
            causes.append(cause.replace("{}", listed(named)))
            cures.append(cure)
            names += named
    if others := list(dict.fromkeys(lamp.name for lamp in lamps if lamp.name not in names)):
        causes.append(f"nothing is in the way of {listed(others)}, but no light was baked")
        cures.append("Check the light linking, and that a Mixed lamp has something to bounce off.")
    if game.shadows.has_world and len(points):
        tracer = tracer if blocked else game.shadows.tracer(points.mean(0))
        if len(spots := paths.obstacles(tracer, None, points)) and (roofs := game.shadows.objects_at(spots)):
            causes.append(f"the sky is shut out by {listed(roofs)}")
    if not lamps:
        cures.append("Add a lamp, an emissive surface or a world, and check that the lamps render.")
    return f"No light reaches the probes{': ' if causes else ''}{'; '.join(causes)}. {' '.join(cures)}"
