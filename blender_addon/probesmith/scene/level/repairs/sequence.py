"""The repairs in their order."""

from dataclasses import dataclass

from ... import tags
from ...baking.edits import Edits
from ...baking.studio import Studio
from ..contents import Contents, read_contents
from . import bulbs, coincident, detail_levels, helpers, lamps, skies, surfaces
from .guesses import Guesses
from .own_meshes import draw_back
from .repainting import Repainter, users_by_material
from .treatment import Family, leave_out_tagged

# Each face of glass and each coincident one takes a bounce, and Blender's default allows eight.
_TRANSPARENT_BOUNCES = 128


@dataclass(frozen=True)
class Repaired:
    contents: Contents
    paints: Repainter
    guesses: Guesses


def repair(studio: Studio, edits: Edits, *, as_rendered: bool) -> Repaired:
    """Make the studio's level the one that the game shows, for as long as the `edits` last."""
    family, repainter, guesses = Family(studio.scene), Repainter(edits), Guesses()
    leave_out_tagged(family, edits)
    lamps.leave_out_lamps_with_no_numbers(family, edits)
    if as_rendered:
        return Repaired(read_contents(studio), repainter, guesses)
    # In a level from a Unity project, Unity's own flags have said what is drawn and what casts a shadow.
    guess = not studio.scene.get(tags.UNITY)
    gone = helpers.leave_out_declared_instancers(family, edits) if guess else []
    contents = read_contents(studio)
    by_brushes = guess and helpers.is_made_of_brushes(contents)
    tools = helpers.tool_materials(contents, by_brushes=by_brushes)
    if guess:
        contents = helpers.leave_out_helpers(contents, family, edits, gone, tools, guesses)
        contents = detail_levels.leave_out_coarse_levels(contents, family, edits)
        lamps.restore_imported_lamps(contents, family, studio, edits)
        lamps.lift_clamp(contents, studio)
    lamps.unlink_lights(contents, family, edits)
    contents = lamps.apply_light_modes(contents, studio, edits)
    users = users_by_material(contents, family)
    surfaces.translate_eevee(users, repainter)
    surfaces.clear_glass(users, repainter)
    if guess:
        surfaces.leave_out_unseen_faces(users, tools, repainter)
        contents = skies.open_skies(contents, family, repainter, edits, studio.scene, guesses, by_brushes=by_brushes)
        contents = bulbs.free_lamps(contents, family, repainter, edits, studio, guesses)
    else:
        bulbs.pass_shadowless_covers(contents, family, repainter, edits, studio)
    contents = coincident.mend_coincident_faces(contents, family, repainter, edits, studio)
    see_through = {material for material in users if repainter.is_opened(material)}
    draw_back(see_through, contents, family, studio, edits)
    if repainter.has_copies:
        studio.scene.cycles.transparent_max_bounces = max(
            studio.scene.cycles.transparent_max_bounces, _TRANSPARENT_BOUNCES
        )
    return Repaired(repainter.apply(contents, family), repainter, guesses)
