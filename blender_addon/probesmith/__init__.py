"""Probesmith places light probes for game levels. The public surface is `probesmith.api`."""

__version__ = "0.2.0"


def register() -> None:
    # Imported late, so that `core` and `formats` load where there is no bpy.
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()
