"""Where the Unity menu keeps the positions that it has recorded in Play mode."""

import os
from collections.abc import Iterable
from pathlib import Path


def recorded_visits(scenes: Iterable[Path]) -> list[Path]:
    """List the files that exist, such as Level.visits.csv beside Level.unity."""
    beside = (scene.with_suffix(".visits.csv") for scene in scenes if scene.suffix.lower() == ".unity")
    return [path for path in beside if os.path.exists(path)]
