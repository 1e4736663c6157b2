"""A level's size, and which way is up in it."""

from ..log import Code

WRONG_SCALE = Code(
    "wrong-scale",
    "warning",
    "The level seems to be built about {size}: {signs}. Probes are placed for characters of a human size.",
    "Pass --scale {scale}, or set Scale to that in the panel. The probes will still fit the level as it is.",
    "Pass --scale {scale}. The probes will still fit the scene as it is.",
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
    "The level seems to lie on its side: its floors face along {axis}.",
    "Turn it upright, or export it again with the other axis as up.",
    "Turn it upright.",
)
PREFAB_SCALED = Code(
    "prefab-root-scaled",
    "warning",
    "The root of {objects} is scaled. The probes are placed for that size, and under the root would be scaled again.",
    "Give the root a scale of 1, or give the probes the inverse of its scale.",
)
