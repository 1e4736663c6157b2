"""The repairs in their order."""

from dataclasses import dataclass

from ... import tags
from ...baking.edits import Edits
from ...baking.studio import Studio
from ..contents import Contents, read_contents
from . import bulbs, coincident, detail_levels, helpers, lamps, skies, surfaces
from .guesses import Guesses
from .own_meshes import inset_see_through_faces
from .repainting import Repainter, users_by_material
from .treatment import Hierarchy, leave_out_tagged

# Each face of glass and each coincident one takes a bounce, and Blender's default allows eight.
_TRANSPARENT_BOUNCES = 128


@dataclass(frozen=True)
class Repaired:
    contents: Contents
    paints: Repainter
    guesses: Guesses


def repair(studio: Studio, edits: Edits, *, as_rendered: bool) -> Repaired:
    """Make the studio's level the one that the game shows, for as long as the `edits` last."""
    hierarchy, repainter, guesses = Hierarchy(studio.scene), Repainter(edits), Guesses()
    leave_out_tagged(hierarchy, edits)
    lamps.leave_out_lamps_with_no_numbers(hierarchy, edits)
    if as_rendered:
        return Repaired(read_contents(studio), repainter, guesses)
    # In a level from a Unity project, Unity's own flags have said what is drawn and what casts a shadow.
    guess = not studio.scene.get(tags.UNITY)
    gone = helpers.leave_out_declared_instancers(hierarchy, edits) if guess else []
    contents = read_contents(studio)
    by_brushes = guess and helpers.is_made_of_brushes(contents)
    tools = helpers.tool_materials(contents, by_brushes=by_brushes)
    if guess:
        contents = helpers.leave_out_helpers(contents, hierarchy, edits, gone, tools, guesses)
        contents = detail_levels.leave_out_coarse_levels(contents, hierarchy, edits)
        lamps.restore_imported_lamps(contents, hierarchy, studio, edits)
        lamps.lift_clamp(contents, studio)
    lamps.unlink_lights(contents, hierarchy, edits)
    contents = lamps.apply_light_modes(contents, studio, edits)
    users = users_by_material(contents, hierarchy)
    surfaces.translate_eevee(users, repainter)
    surfaces.clear_glass(users, repainter)
    if guess:
        surfaces.leave_out_unseen_faces(users, tools, repainter)
        contents = skies.open_skies(contents, hierarchy, repainter, edits, studio.scene, guesses, by_brushes=by_brushes)
        contents = bulbs.free_lamps(contents, hierarchy, repainter, edits, studio, guesses)
    else:
        bulbs.pass_shadowless_covers(contents, hierarchy, repainter, edits, studio)
    contents = coincident.mend_coincident_faces(contents, hierarchy, repainter, edits, studio)
    see_through = {material for material in users if repainter.is_opened(material)}
    inset_see_through_faces(see_through, contents, hierarchy, studio, edits)
    if repainter.has_copies:
        studio.scene.cycles.transparent_max_bounces = max(
            studio.scene.cycles.transparent_max_bounces, _TRANSPARENT_BOUNCES
        )
    return Repaired(repainter.apply(contents, hierarchy), repainter, guesses)
