"""Opening a level, and the repairs that make it what the game shows."""

from ..log import Code

NEWER_BLENDER = Code(
    "newer-blender",
    "warning",
    "A newer Blender ({version}) saved this file, so parts of it may be missing here.",
    "Run Probesmith in that version.",
)
MISSING_LIBRARY = Code(
    "missing-library",
    "warning",
    "Linked files are missing, and their objects with them: {objects}.",
    "Put them back, or use File > External Data > Find Missing Files.",
)


LEFT_OUT_AS_TAGGED = Code("left-out-as-tagged", "info", "Left out as tagged: {objects}.")
HELPERS_LEFT_OUT = Code(
    "helpers-left-out", "info", "Left out as hulls, triggers or other helpers that a game does not draw: {objects}."
)
POSSIBLE_HELPERS = Code(
    "possible-helpers",
    "info",
    "Baked as real, but may be helpers: {objects}.",
    "Set Treat to Ignore or Keep on them (the custom property probesmith_treat) to settle it.",
)
POSSIBLE_HELPER_SHADES = Code(
    "possible-helper-shades",
    "warning",
    "{objects} may be a helper or a sky, but was baked as real. Without it, floors near it would get about {factor} "
    "times the light.",
    "Set Treat to Ignore on it if the game does not draw it, or else to Keep (the custom property probesmith_treat).",
)
REPAIR_CHANGES_LIGHT = Code(
    "repair-changes-light",
    "warning",
    "{objects} was taken for {guess}, so floors near it get about {factor} times the light that they would with it.",
    "If that is right, {approval}. If it does cast a shadow in the game, set Treat to Keep on it (the custom property "
    "probesmith_treat), or pass --as-rendered.",
)
LAMP_SHUT_IN = Code(
    "lamp-shut-in",
    "warning",
    "Unity will bake no light from {objects}: it is inside {covers}, which is static and casts shadows.",
    "Set Cast Shadows to Off on that renderer, or move the lamp out of it.",
)
UNSEEN_FACES = Code(
    "unseen-faces-left-out", "info", "Left out the faces of {objects} whose material is a clip, nodraw or trigger."
)
COARSE_LEVELS = Code("coarse-levels-left-out", "info", "Left out as coarser levels of detail: {objects}.")
GLOWING_SKY = Code("sky-casts-no-shadow", "info", "The sky of {objects} glows, but casts no shadow.")
SKY_LEFT_OUT = Code(
    "sky-left-out", "info", "Left out the sky of {objects}, so that the sun and the world light the level."
)
GLASS = Code(
    "glass-passes-light", "info", "Light passes straight through the glass or water of {objects}, as in a game."
)
EEVEE_MATERIALS = Code(
    "eevee-materials",
    "info",
    "The materials of {objects} work in EEVEE only, and were baked as their colours under white light.",
)
BULBS = Code("bulbs-pass-light", "info", "Lamps shine through the bulbs or covers around them: {objects}.")
COINCIDENT_FACES = Code(
    "coincident-faces", "info", "Faces of {objects} lie in one another, and were baked as one surface."
)
COINCIDENT_FACES_DARK = Code(
    "coincident-faces-dark",
    "warning",
    "Faces of {objects} lie in one another, and bounce too little light.",
    "Give them a material.",
)

LIGHT_LINKING = Code(
    "light-linking-ignored", "info", "Ignored the light linking of {objects}, which a game does not have."
)
INSTANCED_LIGHT_MODES = Code("instanced-light-modes", "info", "Light modes were applied to the copies of {objects}.")
CLAMP_LIFTED = Code(
    "clamp-lifted", "info", "Blender's default clamp on indirect light was lifted, as it would dim this imported level."
)
AREA_LAMP_SIZE = Code(
    "area-lamp-size-guessed",
    "info",
    "Imported as point lamps, and baked as area lamps of {metres} m, a guessed size: {objects}.",
)
UNITLESS_GLTF_LAMPS = Code(
    "lamps-read-as-unitless",
    "warning",
    "These lamps are too dim as lux and candela, so they were read as unitless, {factor} times brighter: {objects}.",
    "Export the level with lamps in physical units, or pass --as-rendered if they are meant to be so dim.",
)
LAMP_RANGE = Code(
    "lamp-range-lost",
    "warning",
    "An earlier Probesmith imported {objects} without a range, so the light reaches further than in the game.",
    "Open the glTF file itself again.",
)
UNITLESS_FBX_LAMPS = Code(
    "lamp-power-guessed",
    "warning",
    "FBX gives lamps no unit, so an intensity of 100 was read as 1 W: {objects}.",
    "Import the level into Blender and set their power there, or place the probes in the game's own scene.",
)
MIXED_LAMP_NODES = Code(
    "mixed-lamp-nodes",
    "warning",
    "The direct light of {objects} was worked out without the lamp's nodes, whose light varies.",
    "Give the lamp a constant power and colour, or set it to Baked.",
    "Set the lamp to Baked.",
)
