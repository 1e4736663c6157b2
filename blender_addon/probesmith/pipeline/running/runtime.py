"""How a run is carried out."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import get_args

from ...core.layout.probes import Layout
from ...errors import ProbesmithError
from ...settings import Device
from .progress import Progress


@dataclass(frozen=True, kw_only=True)
class Runtime:
    """How a run is carried out. Nothing here changes its result, beyond another processor's rounding."""

    progress: Progress | None = None
    cache: bool | str | os.PathLike[str] = True
    """A folder for baked chunks, True for the user's cache folder, or False for none."""
    scheduler: str | None = None
    """The address of a Dask scheduler to bake on."""
    device: Device = "auto"
    """What Cycles bakes on, here or on each Dask worker."""
    on_note: Callable[[str], None] | None = None
    """Receives the notes of the functions that return no `Result`."""
    on_layout: Callable[[Layout], None] | None = None
    """Receives a run's first layout as soon as there is one, and then each better one, with the field's rough light."""

    def tell(self, notes: Iterable[str]) -> None:
        for note in notes:
            if self.on_note:
                self.on_note(note)

    def __post_init__(self) -> None:
        if self.device not in get_args(Device):
            raise ProbesmithError(f"device is {self.device!r}. Choose one of: {', '.join(get_args(Device))}.")
