"""Updating layouts after an edit."""

from ..log import Code

PROBES_STAYED = Code(
    "probes-stayed", "info", "{stayed} of {probes} probes stayed. {moved} moved, {added} came and {removed} went."
)
EDITS_KEPT = Code("edits-kept", "info", "These hand edits are kept: {edits}.")
EDITS_DROPPED = Code(
    "edits-dropped",
    "info",
    "The hand edits of {objects} were dropped: {edits}.",
    "To get them back, restore the layout and its record from version control.",
    next_step=True,
)
INSTANCE_SWITCHED_OFF = Code(
    "instance-switched-off",
    "warning",
    "The probes {objects} are switched off, so the game does not have them.",
    "Switch the object, its parents and its Light Probe Group on, and save the scene.",
    blocks=True,
)
ASSETS_LOST = Code(
    "assets-lost",
    "warning",
    "The level has lost assets that the last layout was made with: {objects}.",
    "Restore them, for instance with 'git lfs pull', and update.",
)
PLACED_FOR_ENGINE = Code(
    "placed-for-engine",
    "info",
    "The probes had been placed for another engine's light, so they were updated for {engine}'s.",
)
