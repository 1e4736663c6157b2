"""From a level's Mixed lamps to the shadows that its probes carry."""

from ...core.arrays import Floats
from ...core.light.shadows import Shadowing
from ...notes import Note, Notes, listed
from ...scene.level.game_level import GameLevel
from ...scene.level.mixed_lamps import read_mixed_lamps
from ...settings import MixedMode


def find_shadowing(game: GameLevel, mode: MixedMode, origin: Floats) -> tuple[Shadowing | None, Notes]:
    """None where probes carry no shadows. `origin` is a point in the level."""
    mixed = [] if mode == "indirect" else game.shadows.placed_lamps("MIXED")
    if mixed and mode == "auto":
        names = [lamp.obj.name for lamp in mixed]
        text = (
            f"Only the bounce of the Mixed {listed(names)} was counted, as under Baked Indirect. "
            "For Shadowmask or Subtractive, set the mixed mode."
        )
        return None, (Note(text, names),)
    lamps, notes = read_mixed_lamps(mixed, game.studio.metres)
    return Shadowing(lamps, game.shadows.tracer(origin)) if lamps else None, notes
