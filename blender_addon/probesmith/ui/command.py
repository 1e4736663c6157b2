"""The command line inside Blender the program: `blender --command probesmith place ...`."""

import sys
from typing import Any

import bpy

from ..cli import main

_handles: list[Any] = []


def _execute(arguments: list[str]) -> int:
    try:
        return main(arguments)
    except SystemExit as stop:  # After --help and --version.
        return int(stop.code or 0)
    finally:
        sys.stdout.flush()


def register() -> None:
    _handles.append(bpy.utils.register_cli_command("probesmith", _execute))


def unregister() -> None:
    while _handles:
        bpy.utils.unregister_cli_command(_handles.pop())
