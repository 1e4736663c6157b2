"""What a run finds out about where characters stand."""

from ..log import Code

FLOORS_FROM_NAVIGATION = Code(
    "floors-from-navigation",
    "info",
    "The light is matched over {area:,} m² of floor, by the navigation mesh of {objects}.",
)
FLOORS_FROM_STARTS = Code(
    "floors-from-starts", "info", "The light is matched over the {area:,} m² of floor around the starts {objects}."
)
FLOORS_GUESSED = Code(
    "floors-guessed",
    "info",
    "Nothing says where characters start, so the light is matched over {area:,.0f} m² of the level's main floors.",
    "To choose the floors, put an empty named PlayerStart on each.",
    "To choose the floors, bake a NavMesh, or put an empty object named PlayerStart on each.",
)
FLOORS_CUT_OFF = Code(
    "floors-cut-off",
    "info",
    "No way was found to {area:,.0f} m² of lit floor, such as at {objects}, so it counts less.",
    "If characters often go there, put an empty named PlayerStart on it.",
)
FLOORS_WITHOUT_PROBES = Code(
    "floors-without-probes",
    "warning",
    "{share}% of the floor that characters use has none of the given probes near it, and was not measured: {objects}.",
    "Characters there get the light of somewhere else. Place probes afresh to light all of it.",
)
FLOORS_COARSE = Code(
    "floors-coarse", "info", "The level is large, so floors were tried every {tile:g} m, and narrow ways may be missed."
)
NO_FLOOR = Code(
    "no-floor",
    "warning",
    "No floor for a character {height:g} m tall was found, so the light is matched in all the air of the level.",
    "Check the level's scale and the character's size, or set where to 'volume' if nobody walks here.",
)
START_WITHOUT_FLOOR = Code(
    "start-without-floor",
    "info",
    "The start {objects} has no floor under it, and was passed over.",
    "Move it over a floor that the character fits on.",
)
NAVIGATION_WITHOUT_FLOOR = Code(
    "navigation-without-floor",
    "warning",
    "{share}% of the navigation mesh of {objects} has no floor under it. The floor's model may be missing.",
    "Add the floors, or move the mesh onto them.",
    "Check that the floors' models are in the project, and bake the NavMesh again.",
)
NAVIGATION_SET_ASIDE = Code(
    "navigation-set-aside",
    "info",
    "{share}% of the navigation mesh of {objects} has no floor under it, so the floors were found without it.",
    "To have it used, move it onto the floors.",
    "To have it used, bake the NavMesh again, and check that the floors' models are in the project.",
)
NAVIGATION_UNREADABLE = Code(
    "navigation-unreadable",
    "warning",
    "The NavMesh of {objects} is missing or cannot be read, so the floors are found without it.",
    "Bake it again, and save the scene.",
)
COLLIDERS_LEFT_OUT = Code(
    "colliders-left-out", "info", "The colliders have over {limit:,} triangles, so these were passed over: {objects}."
)
BOUNDS_OFF_THE_LEVEL = Code(
    "bounds-off-the-level",
    "warning",
    "The bound {objects} is far from all that is baked, so the level itself gets no probes.",
    "Move it into the level, or delete it.",
)
NAVIGATION_OUTSIDE_BOUNDS = Code(
    "navigation-outside-bounds",
    "warning",
    "{share}% of the navigation mesh is outside the bound {objects}, and gets no probes.",
    "Enlarge the bounds, or delete them to light all the floors.",
)
FAR_SCENERY = Code("far-scenery", "info", "Left without probes, as far scenery: {objects}.")
BOUNDS_FOUND = Code("bounds-found", "info", "Found {bounds} around the level's floors.")
PLACES_WRONG = Code(
    "places-wrong",
    "warning",
    "A thing is over 1.5 times too bright or too dark in {shares}, such as at {objects}.",
    "{cure}, or put an exclusion where nothing goes.",
)
NO_BETTER_THAN_EVEN = Code(
    "no-better-than-even",
    "warning",
    "These probes have {error:.1f}% error, and an even spread of as many has {rival:.1f}%.",
    "Use the method 'refined', with fewer pinned probes and no layout to start from.",
)
