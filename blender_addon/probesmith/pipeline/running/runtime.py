"""How a run is carried out."""

import os
from dataclasses import dataclass

from .progress import Progress


@dataclass(frozen=True, kw_only=True)
class Runtime:
    """How a run is carried out. Nothing here changes its result."""

    progress: Progress | None = None
    cache: bool | str | os.PathLike[str] = True
    """A folder for baked chunks, True for the user's cache folder, or False for none."""
    scheduler: str | None = None
    """The address of a Dask scheduler to bake on."""
