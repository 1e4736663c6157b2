"""Where this user's caches go."""

import os
import sys
from pathlib import Path


def default_folder() -> Path:
    if chosen := os.environ.get("PROBESMITH_CACHE"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "probesmith" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "probesmith"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "probesmith"
