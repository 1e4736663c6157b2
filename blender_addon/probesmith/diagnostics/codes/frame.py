"""A level's size, and which way is up in it."""

from ..log import Code

LEVEL_RESCALED = Code(
    "level-rescaled",
    "info",
    "The level is built about {size}, so its lengths were taken times {scale}. The probes fit it as it is.",
    "If its size is meant, pass --scale 1, or set Scale to that in the panel.",
    "If its size is meant, pass --scale 1.",
)
LEVEL_TURNED = Code(
    "level-turned",
    "info",
    "The level lies on its side, so Blender's {up} was taken for up. The probes fit it as it lies.",
    "If it is upright, pass --up z, or set Up to that in the panel.",
    "If it is upright, pass --up z.",
)
WRONG_SCALE = Code(
    "wrong-scale",
    "warning",
    "The level seems to be built about {size}: {signs}. Probes are placed for characters of a human size.",
    "If so, pass --scale {scale}, or set Scale to that in the panel. The probes will still fit the level as it is.",
    "If so, pass --scale {scale}. The probes will still fit the scene as it is.",
)
FINER_THAN_UNITY = Code(
    "finer-than-unity",
    "warning",
    "Unity rounds probes to whole centimetres, and at this level's size that moves them by up to {centimetres} cm of "
    "a character's.",
    "In Unity, scale the level and the probes' object by {centimetres} before you bake.",
)
ON_ITS_SIDE = Code(
    "level-on-its-side",
    "warning",
    "The level seems to lie on its side, with Blender's {up} or its opposite for up.",
    "If so, pass --up={up} or the opposite, or set Up in the panel.",
    "If so, turn it upright, or pass --up={up} or the opposite.",
)
PREFAB_SCALED = Code(
    "prefab-root-scaled",
    "info",
    "The root of {objects} is scaled. The probes are placed for that size, and written in the root's own space.",
)
