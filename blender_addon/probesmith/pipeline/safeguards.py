"""When a good layout must not be replaced: by that of another level, or of a level that has lost assets."""

import os
from collections.abc import Iterable, Sequence

from ..diagnostics import Diagnostic, listed, warnings_in
from ..diagnostics.codes import files, unity
from ..diagnostics.codes.floors import NAVIGATION_UNREADABLE
from ..diagnostics.codes.level import MISSING_LIBRARY
from ..diagnostics.codes.upkeep import ASSETS_LOST
from ..engines.layout_files import engine_for
from ..errors import ProbesmithError
from ..formats.flaws import Flaw
from ..store.manifest import Manifest
from ..store.record import Order, Record
from .running.runtime import Runtime

_LOSSES = {
    code.name
    for code in (
        *(flaw.code for flaw in Flaw),
        *(files.UNDEFINED_MATERIALS, MISSING_LIBRARY, NAVIGATION_UNREADABLE),
        *(unity.ASSET_MISSING, unity.ASSET_UNREADABLE, unity.OBJECTS_ABSENT, unity.TEXTURE_UNREADABLE),
    )
}


def is_of_level(record: Record, order: Order) -> bool:
    return not set(record.order.scenes).isdisjoint(order.scenes)


def require_same_level(order: Order, record: Record) -> None:
    """Refuse to take a layout from another level, unless that is gone and may have been renamed.

    Outside an engine's project no scene can hold a layout, so there one without hand edits may go to any level.
    """
    is_anothers = not is_of_level(record, order) and any(map(os.path.exists, record.order.scenes))
    if is_anothers and (engine_for(record.layout).project_of(record.layout) or len(record.edits)):
        raise ProbesmithError(
            f"'{record.layout}' holds the probes of '{record.order.scenes[0]}', which would lose them. "
            "Choose another name, or replace it with --force (force=True in a script)."
        )


def unusable_in(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """Name the files that a run had to do without."""
    return [name for one in diagnostics if one.code in _LOSSES for name in one.objects]


def require_no_loss(
    records: Sequence[Record],
    manifest: Manifest,
    diagnostics: Sequence[Diagnostic],
    runtime: Runtime,
    *,
    force: bool,
) -> None:
    """Refuse a level that lacks an asset which a record had, or that has a kind of loss which the record had not."""
    lost: list[str] = []
    for record in records:
        known = {*runtime.ignore, *(one.code for one in record.diagnostics)}
        new = unusable_in(one for one in warnings_in(diagnostics) if one.code not in known)
        lost += manifest.lost_since(record.assets, unusable_in(diagnostics)) or new
    if lost and not force and ASSETS_LOST.name not in runtime.ignore:
        error = ProbesmithError(
            f"Nothing was replaced, because the level has lost assets that its probes were made with: {listed(lost)}. "
            f"Restore them, for instance with 'git lfs pull'. "
            f"If they are meant to be gone, pass --ignore {ASSETS_LOST.name}."
        )
        error.explain(one for one in diagnostics if one.code in _LOSSES)
        raise error
    if lost:
        ASSETS_LOST.report(lost)
