"""Saying what to install when bpy does not load."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import ProbesmithError

_DEBIAN = "libx11-6 libxi6 libxxf86vm1 libxfixes3 libxrender1 libxext6 libxkbcommon0 libsm6 libice6 libgl1 libegl1"
_FEDORA = "libX11 libXi libXxf86vm libXfixes libXrender libXext libxkbcommon libSM libICE mesa-libGL mesa-libEGL"


def explain(error: ImportError) -> str:
    if library := re.search(r"(lib[\w+-]+\.so[\d.]*): cannot open", str(error)):
        return (
            f"Blender needs the system library {library[1]}. On Debian or Ubuntu: sudo apt-get install {_DEBIAN}. "
            f"On Fedora: sudo dnf install {_FEDORA}."
        )
    if sys.version_info[:2] not in ((3, 11), (3, 13)):
        return f"Blender has no build for Python {sys.version.split()[0]}. Install Python 3.11 or 3.13, and use that."
    return f"Blender's Python module does not load ({error}). Install it with: pip install bpy"


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    before, os.environ[name] = os.environ.get(name), value
    try:
        yield
    finally:
        del os.environ[name]
        os.environ.update({} if before is None else {name: before})


def require_blender() -> None:
    try:
        # As it loads, Blender makes folders for thumbnails in the user's cache. The command line shows none.
        with tempfile.TemporaryDirectory(prefix="probesmith-") as folder, _variable("XDG_CACHE_HOME", folder):
            import bpy  # noqa: F401
    except ImportError as error:
        raise ProbesmithError(explain(error)) from error
