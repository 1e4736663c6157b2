"""The record beside a layout: how it was ordered, how good it was, and digests of what it was made from.

It is made for version control, so it holds no date, no time and no path but relative ones.
"""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.layout.assessment import Assessment
from ..core.layout.hand_edits import HandEdits, Part, Snapshot
from ..diagnostics import Diagnostic
from ..errors import ProbesmithError
from . import files
from .archive import require_version
from .manifest import Summary

FORMAT, VERSION = "probesmith.record", 2
SUFFIX = ".probesmith"
MOST_BYTES = 32 * files.MEGABYTE
FILE_SETTINGS = ("model", "denoiser", "visits")
_MOST_OBJECTS = 10
# These tell of one run on one machine, and not of the layout.
_NOT_RECORDED = ("baked-on-cpu", "probes-stayed", "edits-dropped", "assets-lost")


@dataclass(frozen=True, kw_only=True)
class Order:
    """All that it takes to make some layouts again."""

    scenes: tuple[Path, ...]
    layouts: tuple[Path, ...]
    shared_out: bool = False
    """Whether each scene's layout has the probes over its own floors. Otherwise every layout has all of them."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The settings that are not the defaults."""
    unity: dict[str, Any] = field(default_factory=dict)
    scene_name: str | None = None
    light_mode: str | None = None
    start: Path | None = None
    keep: Path | None = None

    @property
    def paths(self) -> tuple[Path, ...]:
        return *self.scenes, *self.layouts, *filter(None, (self.start, self.keep))

    def with_paths(self, convert: Callable[[Any], Any]) -> "Order":
        named = {name: self.settings[name] for name in FILE_SETTINGS if self.settings.get(name) not in (None, "plain")}
        return replace(
            self,
            scenes=tuple(map(convert, self.scenes)),
            layouts=tuple(map(convert, self.layouts)),
            settings=self.settings | {name: str(convert(path)) for name, path in named.items()},
            start=self.start and convert(self.start),
            keep=self.keep and convert(self.keep),
        )

    def resolved(self) -> "Order":
        return self.with_paths(lambda path: Path(os.path.realpath(path)))

    def recorded(self) -> "Order":
        """Drop what cannot be asked for again: a layout that replaces the one it started from, or kept."""
        order = self.resolved()
        named: dict[str, Any] = {name: None for name in ("start", "keep") if getattr(order, name) in order.layouts}
        unity = {name: value for name, value in order.unity.items() if name != "importer"}
        return replace(order, unity=unity, **named)


@dataclass(frozen=True, kw_only=True)
class Record:
    path: Path
    """Where the record lies, which is beside its layout until one of the two is moved."""
    layout: Path
    order: Order
    figures: dict[str, float | None]
    """There are none if the layout has been exported over since it was measured."""
    diagnostics: tuple[Diagnostic, ...]
    inputs: dict[str, Summary]
    written: Snapshot | None
    """The layout as we wrote it. Version 1 has only `probes`."""
    edits: HandEdits = field(default_factory=HandEdits)
    """The hand edits that the written layout keeps, in the space of its file."""
    assets: str = ""
    """A mark of each file that the level was read from."""
    guids: dict[Path, str] = field(default_factory=dict)
    """The GUIDs of the order's files, by which they are found after a move."""
    wishes: dict[str, Any] = field(default_factory=dict)
    """What the project's settings file asked of this scene at the time."""
    found: dict[str, Any] = field(default_factory=dict)
    """The scale and the up axis that the run found, where they are not the usual ones."""
    moved: bool = False
    """Whether one of the order's files was found at another path than the record has."""
    version: int = VERSION
    probes: str = ""
    """In version 1, a digest of the layout's probes."""

    @property
    def scene(self) -> Path:
        """The scene that the layout is for."""
        return self.order.scenes[self.order.layouts.index(self.layout) * self.order.shared_out]


def record_path(layout: Path) -> Path:
    return layout.with_name(layout.name + SUFFIX)


def figures_of(found: Assessment | None) -> dict[str, float | None]:
    values = {name: getattr(found, name) for name in ("count", "mean", "p95", "noise", "uniform")} if found else {}
    if found and found.from_unity is not None:
        values |= {"from_unity": found.from_unity, "from_unity_probes": found.from_unity_probes or 0}
    return {name: round(value, 1) if value == value else None for name, value in values.items()}


def _relative(path: Path | str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On another drive.
        return Path(path).as_posix()


def _portable(told: Diagnostic, folder: Path) -> dict[str, Any]:
    def cleaned(text: str) -> str:
        for depth, above in enumerate([folder, *folder.parents][:-1]):
            text = text.replace(f"{above}{os.sep}", "../" * depth)
        return text

    return told.as_dict() | {
        "message": cleaned(told.message),
        "objects": list(map(cleaned, told.objects[:_MOST_OBJECTS])),
    }


def _line(values: Floats, digits: int = 4) -> str:
    """Put numbers on one line, so that a diff shows one line for each probe."""
    return " ".join(np.format_float_positional(value, trim="-") for value in np.ravel(values).round(digits) + 0.0)


def _numbers(lines: list[str], *shape: int) -> Floats:
    values = np.array([line.split() for line in _of_kind(lines, list)], float).reshape(len(lines), *shape)
    if not np.isfinite(values).all():
        raise ValueError(lines)
    return values


def _encoded_parts(parts: list[Part]) -> list[dict[str, Any]]:
    return [{"points": _line(one.points), "level": one.level, "digest": one.digest} for one in parts]


def _decoded_parts(items: list[dict[str, Any]]) -> list[Part]:
    return [
        Part(_numbers([one["points"]], 3, 3)[0], _of_kind(one["level"], int | None), _of_kind(one["digest"], str))
        for one in items
    ]


def format_record(record: Record) -> str:
    folder, written, edits = record.layout.parent, record.written, record.edits
    assert written
    order = vars(record.order.with_paths(lambda path: _relative(path, folder)))
    # A lone layout may be renamed with its record.
    order = {name: value for name, value in order.items() if value and (name != "layouts" or len(value) > 1)}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "order": order,
        "guids": {_relative(path, folder): guid for path, guid in record.guids.items() if path != record.layout},
        "guid": record.guids.get(record.layout),
        "wishes": record.wishes,
        "found": record.found,
        "figures": record.figures,
        "diagnostics": [_portable(one, folder) for one in record.diagnostics if one.code not in _NOT_RECORDED],
        "inputs": {kind: one._asdict() for kind, one in record.inputs.items()},
        "assets": record.assets,
        "pins": list(map(_line, edits.pins)),
        "deleted": list(map(_line, edits.deleted)),
        "extra": edits.extra,
        "deletedParts": _encoded_parts(edits.deleted_parts),
        "frame": None if (written.frame == np.eye(4)).all() else _line(written.frame, 9),
        "inScene": written.in_scene,
        "parts": _encoded_parts(written.parts),
        "probes": list(map(_line, written.positions)),
    }
    document = {name: value for name, value in document.items() if value}
    return json.dumps(document, indent=1, default=lambda value: value.item()) + "\n"


def write_record(record: Record) -> None:
    """Write a record beside its layout. One that a move has left behind goes, and its .meta file comes along."""
    files.write_text(path := record_path(record.layout), format_record(record))
    if record.path != path:
        with suppress(OSError):
            record.path.unlink()
            os.replace(f"{record.path}.meta", f"{path}.meta")


def _of_kind(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(value)
    return value


def _decoded(document: dict[str, Any], layout: Path) -> Record:
    order = Order(**{"layouts": [layout.name]} | document["order"])
    kinds = {"scenes": list, "layouts": list, "shared_out": bool, "settings": dict, "unity": dict}
    for name, value in vars(order).items():
        _of_kind(value, kinds.get(name, str | None))
    for value in (*order.settings.values(), *order.unity.values()):
        _of_kind(value, str | int | float)
    order = order.with_paths(lambda name: layout.parent / name).resolved()
    if layout not in order.layouts and not order.shared_out:
        order = replace(order, layouts=(layout,))
    if (
        not order.scenes
        or layout not in order.layouts
        or (order.shared_out and len(order.scenes) != len(order.layouts))
    ):
        raise ValueError(order)
    inputs = {
        kind: Summary(**{k: _of_kind(v, str) for k, v in one.items()})
        for kind, one in document.get("inputs", {}).items()
    }
    figures = {name: _of_kind(value, int | float | None) for name, value in document.get("figures", {}).items()}
    diagnostics = tuple(map(Diagnostic.from_dict, document.get("diagnostics", ())))
    for one in diagnostics:
        _of_kind(one.code, str)
    told = {"order": order, "figures": figures, "diagnostics": diagnostics, "inputs": inputs}
    record = Record(path=record_path(layout), layout=layout, written=None, version=document["version"], **told)  # type: ignore[arg-type]
    if record.version == 1:
        return replace(record, probes=_of_kind(document["probes"], str))
    return _with_hand_edits(record, document)


def _with_hand_edits(record: Record, document: dict[str, Any]) -> Record:
    """Add what version 2 brought."""
    guids = {record.layout.parent / name: guid for name, guid in document.get("guids", {}).items()}
    guids[record.layout] = document.get("guid", "")
    pins, deleted, positions = (_numbers(document.get(name, []), 3) for name in ("pins", "deleted", "probes"))
    parts, deleted_parts = (_decoded_parts(document.get(name, [])) for name in ("parts", "deletedParts"))
    frame = _numbers([document["frame"]], 4, 4)[0] if "frame" in document else np.eye(4)
    return replace(
        record,
        written=Snapshot(positions, parts, frame, "inScene" in document),
        edits=HandEdits(pins, deleted, _of_kind(document.get("extra", 0), int), [], deleted_parts),
        assets=_of_kind(document.get("assets", ""), str),
        guids={Path(os.path.realpath(path)): _of_kind(guid, str) for path, guid in guids.items() if guid},
        wishes=_of_kind(document.get("wishes", {}), dict),
        found=_of_kind(document.get("found", {}), dict),
    )


def read_record(layout: Path) -> Record:
    """Read the record beside the layout at a resolved path."""
    path = record_path(layout)
    if not os.path.exists(path):
        raise ProbesmithError(f"'{layout}' has no record '{path.name}' beside it. Make both with 'probesmith place'.")
    text = files.read_text(path, MOST_BYTES)
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise ValueError(document["format"])
        require_version(document.get("version"), VERSION, path)
        return _decoded(document, layout)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        cause = "has an unresolved merge conflict" if "\n<<<<<<< " in text else "is damaged"
        raise ProbesmithError(
            f"The record '{path}' {cause}. Restore it from version control, "
            "or start afresh with 'probesmith place --fresh'."
        ) from error
