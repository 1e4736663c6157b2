"""Checking every file that a command will write, before it bakes anything."""

import os
from argparse import Namespace
from pathlib import Path

from ..engines.authorship import require_replaceable
from ..engines.layout_files import PACKAGE_FOLDER, require_exportable
from ..errors import ProbesmithError
from ..store import files


def check_output(path: Path, options: Namespace, suffixes: tuple[str, ...] = ()) -> None:
    if suffixes and path.suffix.lower() not in suffixes:
        raise ProbesmithError(
            f"'{path}' has the wrong ending for what is written there. End its name in {suffixes[0]}."
        )
    files.require_writable(path)
    if path.suffix.lower() == ".blend" and os.path.exists(path):
        files.require_writable(files.backup_of(path))
        if os.path.exists(level := getattr(options, "scene", "")) and path.samefile(level):
            return
    require_replaceable(path, force=options.force)


def check_outputs(options: Namespace) -> None:
    """Check `--report`, `--save` and `--importer`, where the command has them, and that `--output` is writable."""
    layouts = getattr(options, "output", [])
    for path in layouts:
        require_exportable(path)
    for name, suffixes in (("report", (".html", ".htm")), ("save", (".blend",))):
        if path := getattr(options, name, None):
            check_output(path, options, suffixes)
    if getattr(options, "importer", False) and os.path.exists(folder := layouts[0].parent / PACKAGE_FOLDER):
        files.require_writable(folder / "package.json")
