"""How much of a Unity project is read before it is refused. docs/unity-scenes.md lists these."""

from ....errors import ProbesmithError
from ....store.files import MEGABYTE

FILE_BYTES = 512 * MEGABYTE
SETTINGS_BYTES = 32 * MEGABYTE
MODEL_BYTES = 1024 * MEGABYTE
OBJECTS_IN_FILE = 1_000_000
VALUES_IN_OBJECT = 2_000_000
NESTING = 64
PROBES = 100_000
PREFAB_NESTING = 32
INSTANCES = 200_000
OBJECTS = 2_000_000
"""Game objects and their components, with every prefab instance unpacked."""
RENDERERS = 500_000
UNSET_ELEMENTS = 500
"""By how many an override may lengthen an array, beyond those that it sets."""
ASSETS = 1_000_000


class LimitError(ProbesmithError):
    """Too much to read. Unlike a damaged asset, this stops the whole scene."""


def require(count: int, most: int, owner: object, what: str, cure: str = "Split it into smaller parts.") -> None:
    if count > most:
        raise LimitError(f"'{owner}' has more than {most:,} {what}, which is the limit. {cure}")


def require_probes(count: int, owner: object) -> None:
    require(count, PROBES, owner, "light probes", "Remove some of its Light Probe Groups.")
