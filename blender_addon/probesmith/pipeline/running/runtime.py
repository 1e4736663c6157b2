"""How a run is carried out."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from ...core.layout.probes import Layout
from ...core.result import Result
from ...diagnostics import Diagnostic, warnings_in
from ...diagnostics.codes import catalogue
from ...errors import CheckFailedError, ProbesmithError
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
    strict: bool = False
    """Whether a warning raises `CheckFailedError`, before anything is written."""
    ignore: Sequence[str] = ()
    """The codes of warnings that are accepted, and so are only info."""

    def vet(self, diagnostics: Iterable[Diagnostic], result: Result | None = None) -> None:
        if self.strict and (codes := dict.fromkeys(one.code for one in warnings_in(diagnostics))):
            cure = "Cure each, or accept it with --ignore and its code"
            raise CheckFailedError(f"Nothing was written, because of warnings: {', '.join(codes)}. {cure}.", result)

    def tell(self, diagnostics: Iterable[Diagnostic]) -> None:
        for one in diagnostics:
            if self.on_note:
                self.on_note(one.message)

    def __post_init__(self) -> None:
        if self.device not in get_args(Device):
            raise ProbesmithError(f"device is {self.device!r}. Choose one of: {', '.join(get_args(Device))}.")
        if isinstance(self.ignore, str):
            object.__setattr__(self, "ignore", (self.ignore,))
        if unknown := [code for code in self.ignore if code not in catalogue()]:
            raise ProbesmithError(f"There is no warning {unknown[0]!r}. Give the code that is printed beside it.")
