"""The layouts that an order names: their probes, their digests, and whether they may be written."""

import os
from pathlib import Path

import numpy as np

from ..core.arrays import NO_POINTS, Floats
from ..core.layout.axes import convert
from ..core.layout.probes import Layout
from ..diagnostics import collect
from ..errors import ProbesmithError
from ..store.digests import MISSING, Inputs, digest_of, digest_of_file, quantise
from ..store.files import require_writable
from ..store.record import FILE_SETTINGS, Order, record_path
from .authorship import require_replaceable
from .layout_files import read_layout, require_exportable
from .unity.objects.scene import read_scene
from .unity.probes.probe_groups import is_ours, probes_of, read_groups

_UNTURNED = np.eye(4)


def require_outputs(order: Order, *, force: bool) -> None:
    for path in order.layouts:
        require_exportable(path)
        require_replaceable(path, force=force)
        require_writable(record_path(Path(os.path.realpath(path))))


def written_probes(path: Path, to_unity: Floats = _UNTURNED) -> Layout:
    """Those of a layout of ours, which may have none."""
    with collect(alone=True):
        if path.suffix.lower() == ".prefab":
            return convert(probes_of(read_scene([path])), np.linalg.inv(to_unity))
        return read_layout(path, to_unity)


def given_probes(path: Path, to_unity: Floats = _UNTURNED) -> Layout:
    """Those of a layout, or a Unity scene's own: adding our prefab to the scene changes nothing."""
    layout = read_layout(path, to_unity)
    if path.suffix.lower() != ".unity":
        return layout
    with collect(alone=True):
        own = [spots for group, spots in read_groups(read_scene([path])) if not is_ours(group)]
    return convert(Layout.unbaked(np.vstack([NO_POINTS, *own])), np.linalg.inv(to_unity)) if own else layout


def probes_digest(path: Path) -> str:
    """By their places, so that Unity may save the file again. A file with no light probes counts as it is."""
    try:
        layout = written_probes(path)
    except ProbesmithError:
        return MISSING
    places = quantise(layout.positions), quantise(layout.reflections.positions)
    return (digest_of(places) if len(layout) else digest_of_file(path))[:20]


def given_inputs(order: Order) -> Inputs:
    """The files that an order names beside its level."""
    models = [Path(order.settings[name]) for name in FILE_SETTINGS if order.settings.get(name, "plain") != "plain"]
    found = [(path.name, digest_of_file(path)) for path in models]
    for path in filter(None, (order.start, order.keep)):
        if order.is_unity or path not in order.scenes:
            with collect(alone=True):
                places = quantise(given_probes(path).positions) if os.path.exists(path) else MISSING
            found.append((path.name, digest_of(places)))
    return {"given files": found}
