"""Saving the open file."""

from pathlib import Path

import bpy

from ...errors import ProbesmithError
from ...store import files
from ..quiet import cause_of, quiet


def save_copy(path: Path, *, compress: bool = True) -> None:
    """Write what is open to `path`. The open file keeps its own name and its unsaved changes.

    A file that is replaced stays beside the new one as a .blend1.
    """
    with files.replacing(path) as draft:
        try:
            with quiet():
                bpy.ops.wm.save_as_mainfile(filepath=str(draft), copy=True, compress=compress, relative_remap=True)
        except RuntimeError as error:
            raise ProbesmithError(
                f"Cannot save '{path}' ({cause_of(error)}). Check the folder and the free space."
            ) from error
