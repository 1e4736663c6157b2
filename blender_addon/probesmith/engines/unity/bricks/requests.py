"""What cannot be asked of Probe Volumes, which take no positions and hold no light."""

from collections.abc import Mapping
from pathlib import Path

from ....core.arrays import Floats
from ....diagnostics.codes import volumes as codes
from ....errors import ProbesmithError
from ..axes import keeps_bricks


def require_cycles(light: str, start: object) -> None:
    if light != "cycles":
        raise ProbesmithError("Probe Volumes need Cycles' light. Set the light to 'cycles', or the system to 'groups'.")
    if start is not None:
        raise ProbesmithError("Probe Volumes cannot start from light probes. Give none, or set the system to 'groups'.")


def require_groups(system: str) -> None:
    if system == "apv":
        raise ProbesmithError(
            "This works on light probes, and the system is 'apv'. Set it to 'groups', or place Probe Volumes, "
            "which also measures those that the scene has."
        )


def require_destination(path: Path, to_unity: Floats) -> None:
    if path.suffix.lower() != ".prefab":
        raise ProbesmithError(
            f"Probe Volumes cannot be written to '{path}'. End its name in .prefab, or place with the system 'groups'."
        )
    if not keeps_bricks(to_unity):
        raise ProbesmithError(
            "Probe Volumes are made for Unity's grid of bricks, so the level cannot be moved or scaled on its way "
            "there. Give no origin and use the axes 'fbx', or run Probesmith on the Unity scene."
        )


def report_unused(settings: Mapping[str, object], pins: int) -> None:
    given = {"the count": settings["count"] not in (None, "auto"), "the threshold": settings["threshold"] is not None}
    given |= {"fitting": bool(settings["fit"]), "pinned probes": pins > 0}
    if unused := [name for name, is_given in given.items() if is_given]:
        codes.SETTINGS_NEED_GROUPS.report(settings=", ".join(unused))
