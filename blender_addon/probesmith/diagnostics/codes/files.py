"""Files that are missing, or are not what they seem."""

from ..log import Code

MISSING_FILE = Code(
    "missing-file",
    "warning",
    "The level uses files that are missing, and was baked without them: {objects}.",
    "Put them back, or use File > External Data > Find Missing Files.",
    "Put them back.",
    moot_with=("light", "unity"),
)
LFS_POINTER = Code(
    "lfs-pointer",
    "warning",
    "The level uses files that are only Git LFS pointers, and was baked without them: {objects}.",
    "Run 'git lfs pull' to get them.",
    moot_with=("light", "unity"),
)
EMPTY_FILE = Code(
    "empty-file",
    "warning",
    "The level uses files that are empty, and was baked without them: {objects}.",
    "Export them again, or restore a backup.",
    moot_with=("light", "unity"),
)
CUT_FILE = Code(
    "cut-file",
    "warning",
    "Files seem to be cut short, so parts of the level may be missing: {objects}.",
    "Copy or export them again, or restore a backup.",
    moot_with=("light", "unity"),
)
UNREADABLE_FILE = Code(
    "unreadable-file",
    "warning",
    "The level uses files that cannot be read, and was baked without them: {objects}.",
    "Check that they open in another program, and save them again.",
    moot_with=("light", "unity"),
)
UNDEFINED_MATERIALS = Code(
    "undefined-materials",
    "warning",
    "No .mtl file defines these materials, so they were baked as plain grey: {objects}.",
    "Export the level again with its materials.",
)
NOT_A_NUMBER = Code(
    "not-a-number",
    "warning",
    "The place, power, colour or size of {objects} is not a number, so the level was baked without them.",
    "Type the values again, and check any driver or script that sets them.",
    "Type the values again.",
)
VISITS_LEFT_OUT = Code(
    "visits-left-out",
    "info",
    "In {objects}, {lines} of the positions are not a number or endlessly far away, and were left out. "
    "The first is on line {first}.",
)
VISITS_USED = Code("visits-used", "info", "The playtests in {objects} visited {spots} places, which count the most.")
VISITS_ELSEWHERE = Code(
    "visits-elsewhere",
    "warning",
    "Most of the visits in {objects} are outside the level.",
    "Check that the file is this level's, and has world positions in the engine's axes, where y is up.",
)
