"""What a run finds out about the bounds, the given probes, the count and Unity's own bake."""

from ..log import Code

NOT_A_BOUND = Code(
    "not-a-bound",
    "warning",
    "{objects} cannot be a bound, and was passed over.",
    "A bound must be an empty that is displayed as a cube or a sphere.",
)
EMPTY_BOUND = Code(
    "empty-bound",
    "warning",
    "The bound {objects} gets no probes, because no open space that counts was found in it.",
    "Move it out of solid objects and exclusions, to where characters go.",
)
LITTLE_OPEN_SPACE = Code(
    "little-open-space",
    "info",
    "Only {share}% of the bounds is open space.",
    "If rooms were left out, recalculate their normals. If not, tighten the bounds.",
    "If rooms were left out, check that their faces point inward. If not, tighten the bounds.",
)
BETWEEN_PROBES = Code(
    "between-probes", "info", "The scene has no bounds, so the error counts only in the space between the given probes."
)
NORMALS_REVERSED = Code(
    "normals-reversed",
    "info",
    "The level's normals seem to point the wrong way, and were read reversed.",
    "If they are right, set normals to 'keep'.",
)
NORMALS_INSIDE_OUT = Code(
    "normals-inside-out",
    "info",
    "Normals of {objects} seem inside out, and were read reversed.",
    "If they are right, set normals to 'keep'.",
)
LAMP_REACHES_NO_PROBE = Code("lamp-reaches-no-probe", "info", "Some light reaches no probe: {causes}.")
MIXED_MODE_ASSUMED = Code(
    "mixed-mode-assumed",
    "info",
    "Only the bounce of the Mixed {objects} was counted, as under Baked Indirect.",
    "For Shadowmask or Subtractive, set the mixed mode.",
)
NETWORKS_UNAVAILABLE = Code(
    "networks-unavailable",
    "info",
    "{cause} Candidates were scored by their light gradient, and the light was filtered by a plain rule.",
)

PROBES_IN_GEOMETRY = Code(
    "probes-in-geometry",
    "warning",
    "Probes inside solid objects will darken what is near them. There are {count}, at {objects}.",
    "Move or delete them.",
)
START_IN_GEOMETRY = Code(
    "start-in-geometry", "info", "Probes of the starting layout are inside solid objects, and were dropped: {objects}."
)
LAYOUT_ELSEWHERE = Code(
    "layout-elsewhere",
    "warning",
    "No probe is in the part of the level that was measured.",
    "Check that the layout belongs to this level, and its axes.",
)
PROBES_OUTSIDE_BOUNDS = Code(
    "probes-outside-bounds",
    "info",
    "{count} probes lie outside the space in which the error is measured, where the rivals have none: {objects}.",
)
PROBES_MERGED = Code(
    "probes-merged",
    "info",
    "Unity merges probes that share a spot, so these {given} are {kept}, and are compared as that many.",
)
EARLIER_OBJECTS = Code(
    "earlier-objects",
    "warning",
    "{objects} were here before the Unity scene was imported, and are baked too.",
    "Delete what is not part of the level.",
)

COUNT_CUT_SHORT = Code(
    "count-cut-short",
    "info",
    "More than {probes} probes may still pay.",
    "Give a larger count, or denser candidates.",
)
EVEN_SPREAD_USED = Code(
    "even-spread-used",
    "info",
    "The probes are spread evenly, since that has {error:.1f}% error here, and the optimised layout had {ours:.1f}%.",
)
PLACED_AFRESH = Code(
    "placed-afresh",
    "info",
    "The probes were placed afresh, since the mended layout had {error:.1f}% error, and an even spread {rival:.1f}%.",
)
AUDIT_UNMATCHED = Code(
    "audit-unmatched",
    "info",
    "No layout of our candidates matches these probes.",
    "A smaller cell or a higher quality might.",
)
REFLECTION_COUNT = Code(
    "reflection-count",
    "info",
    "There are {placed} reflection probes, not {wanted}: {kept} were there to stay, and seats are limited.",
)
EEVEE_LIMIT = Code(
    "eevee-limit", "info", "EEVEE uses at most {limit} of the {placed} reflection probes at once. Unity uses all."
)
CANDIDATES_WRITTEN = Code(
    "candidates-written",
    "info",
    "These are all {probes} candidates.",
    "Bake them once in Unity and save the scene. Then place with '--light unity'.",
)

LIGHT_AGREES_WITH_UNITY = Code(
    "light-agrees-with-unity",
    "info",
    "Cycles' light is a median of {difference:.1f}% from Unity's bake, at {probes} of its probes.",
)
LIGHT_DIFFERS_FROM_UNITY = Code(
    "light-differs-from-unity",
    "warning",
    "Cycles' light is a median of {difference:.1f}% from Unity's bake, at {probes} of its probes. That bake is noisy "
    "or old, or the level's light is not reproduced well.",
    "Press Generate Lighting in Unity and save. If the difference stays, place with Unity's own light (--light unity).",
)
UNITY_BAKE_OUTDATED = Code(
    "unity-bake-outdated",
    "warning",
    "Cycles' light is a median of {difference:.1f}% from Unity's bake, at {probes} of its probes. That bake seems to "
    "be of an older scene. {signs}",
    "Press Generate Lighting in Unity and save.",
)
UNITY_BAKE_UNREADABLE = Code("unity-bake-unreadable", "info", "The light was not compared with Unity's bake. {cause}")
STORED_AS_BY_UNITY = Code(
    "stored-as-by-unity", "info", "As in Unity's bake of these probes, the light has had {steps}."
)
UNITY_LIGHT = Code(
    "unity-light",
    "info",
    "The light is Unity's, at its {probes} baked probes. The error is that of choosing again with one in {folds} of "
    "them hidden, at the hidden ones. The rival is an even spread of them.",
)
SETTINGS_NEED_CYCLES = Code(
    "settings-need-cycles",
    "warning",
    "Only Cycles' light takes the settings for {settings}, so they were not used.",
    "Leave them out, or place with Cycles' light.",
)
BAKED_ON_CPU = Code("baked-on-cpu", "info", "{reason}", "The result is the same, but it takes longer.")
