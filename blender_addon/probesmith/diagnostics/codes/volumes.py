"""What is found out about Adaptive Probe Volumes."""

from ..log import Code

VOLUMES_NOT_IN_USE = Code(
    "volumes-not-in-use",
    "warning",
    "The project does not use the Adaptive Probe Volumes of Unity 6, so the game ignores Probe Volumes.",
    "In Unity 6, set Light Probe System to Adaptive Probe Volumes in the URP or HDRP asset. "
    "Or run with --system groups.",
    blocks=True,
)
SCENE_HAS_VOLUMES = Code(
    "scene-has-volumes",
    "info",
    "The scene has Probe Volumes of its own, and Unity would lay their bricks as well as ours: {objects}.",
    "Switch them off when you add the prefab. Unity's Probesmith menu does that for you.",
    next_step=True,
)
BAKING_SET_ASSUMED = Code(
    "baking-set-assumed",
    "warning",
    "No Baking Set could be read for this level, so the volumes are made for Unity's default one: "
    "probes from 1 m to 27 m apart, and no offset.",
    "If yours differs, run Probesmith on the .unity scene.",
    "If yours differs, check that the scene's Baking Set is in the project, save the scene and run again.",
)
BAKING_SET_OPENED = Code(
    "baking-set-opened",
    "info",
    "Unity bakes the scenes of a Baking Set together, so these were opened too: {objects}.",
)
BAKING_SET_HAS_MORE = Code(
    "baking-set-has-more",
    "warning",
    "The Baking Set has scenes that are not open: {scenes}. The volumes and the figures are for the open ones alone.",
    "Open the scene again, which brings them along, or give each of the others volumes of its own.",
)
VOLUME_FEATURES_LEFT_OUT = Code(
    "volume-features-left-out",
    "info",
    "The Baking Set uses {features}, which the errors leave out.",
)
PROBES_SEE_BACK_FACES = Code(
    "probes-see-back-faces",
    "warning",
    "In {share:.0f}% of the places that count, all probes see the backs of surfaces, as at {objects}. "
    "Unity takes such probes for buried, and lets light leak in from those beyond the walls.",
    "Turn the ceilings and walls there to face the room, or give their materials Double Sided Global Illumination.",
)
FIRST_BAND_ONLY = Code(
    "first-band-only",
    "info",
    "An error of {error:.1f}% would remain with any bricks, because the pipeline shows only L1 harmonics.",
    "Set SH Bands to L2 in the render pipeline asset for truer light, at twice the memory.",
)
BRICKS_COUNTED_NEARBY = Code(
    "bricks-counted-nearby",
    "info",
    "The volumes that ours are compared with span kilometres, so only their bricks around the floors are counted.",
)
PRESENT_VOLUMES_BETTER = Code(
    "present-volumes-better",
    "info",
    "The scene's present volumes have fewer bricks and less error than those we planned, so ours lay the same bricks.",
    "You may as well keep yours.",
)
SETTINGS_NEED_GROUPS = Code(
    "settings-need-groups",
    "info",
    "Probe Volumes take no positions, so this was not used: {settings}.",
    "Their budgets are an error and megabytes.",
)
ADAPTIVE_PROBE_VOLUMES = Code(
    "adaptive-probe-volumes",
    "warning",
    "The project's render pipeline asset selects Adaptive Probe Volumes, so the game ignores Light Probe Groups.",
    "Set Probe System to Adaptive Probe Volumes (--system apv), or choose Light Probe Groups in that asset.",
    blocks=True,
    moot_with=("system", "apv"),
)
