"""The record beside a layout: how it was ordered, how good it was, and digests of what it was made from.

It is made for version control, so it holds no date, no time and no path but relative ones.
"""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.layout.assessment import Assessment
from ..diagnostics import Diagnostic
from ..errors import ProbesmithError
from . import files
from .archive import require_version
from .freshness import Summary

FORMAT, VERSION = "probesmith.record", 1
SUFFIX = ".probesmith"
MOST_BYTES = 4 * files.MEGABYTE
FILE_SETTINGS = ("model", "denoiser")
_MOST_OBJECTS = 10
# These tell of one run on one machine, and not of the layout.
_NOT_RECORDED = ("baked-on-cpu", "probes-stayed")


@dataclass(frozen=True, kw_only=True)
class Order:
    """All that it takes to make some layouts again."""

    scenes: tuple[Path, ...]
    layouts: tuple[Path, ...]
    shared_out: bool = False
    """Whether each scene's layout has the probes over its own floors. Otherwise every layout has all of them."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that are not the defaults."""
    unity: dict[str, Any] = field(default_factory=dict)
    scene_name: str | None = None
    light_mode: str | None = None
    start: Path | None = None
    keep: Path | None = None

    @property
    def is_unity(self) -> bool:
        return self.scenes[0].suffix.lower() in (".unity", ".prefab")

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
        """A layout that replaces the one that it started from, or kept, cannot name that any more."""
        order = self.resolved()
        named: dict[str, Any] = {name: None for name in ("start", "keep") if getattr(order, name) in order.layouts}
        unity = {name: value for name, value in order.unity.items() if name != "importer"}
        return replace(order, unity=unity, **named)


@dataclass(frozen=True)
class Record:
    order: Order
    probes: str
    """A digest of the layout's own."""
    figures: dict[str, float | None]
    diagnostics: tuple[Diagnostic, ...]
    inputs: dict[str, Summary]


def record_path(layout: Path) -> Path:
    return layout.with_name(layout.name + SUFFIX)


def figures_of(found: Assessment | None) -> dict[str, float | None]:
    values = {name: getattr(found, name) for name in ("count", "mean", "p95", "noise", "uniform")} if found else {}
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


def write_record(layout: Path, record: Record) -> None:
    folder = layout.parent
    order = vars(record.order.with_paths(lambda path: _relative(path, folder)))
    # A lone layout may be renamed with its record.
    order = {name: value for name, value in order.items() if value and (name != "layouts" or len(value) > 1)}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "order": order,
        "probes": record.probes,
        "figures": record.figures,
        "diagnostics": [_portable(one, folder) for one in record.diagnostics if one.code not in _NOT_RECORDED],
        "inputs": {kind: record.inputs[kind]._asdict() for kind in sorted(record.inputs)},
    }
    files.write_text(record_path(layout), json.dumps(document, indent=1, default=lambda value: value.item()) + "\n")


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
        kind: Summary(**{k: _of_kind(v, str) for k, v in one.items()}) for kind, one in document["inputs"].items()
    }
    figures = {name: _of_kind(value, int | float | None) for name, value in document["figures"].items()}
    diagnostics = tuple(map(Diagnostic.from_dict, document["diagnostics"]))
    for one in diagnostics:
        _of_kind(one.code, str)
    return Record(order, _of_kind(document["probes"], str), figures, diagnostics, inputs)


def read_record(layout: Path) -> Record:
    """That of the layout at a resolved path."""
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
            f"The record '{path}' {cause}. Restore it from version control, or start afresh with 'probesmith place'."
        ) from error


def order_for(layout: Path) -> Order:
    """To make a layout again, with those of its twins that still have the same record."""
    order = read_record(layout := Path(os.path.realpath(layout))).order

    def is_twin(other: Path) -> bool:
        return os.path.exists(record_path(other)) and layout in read_record(other).order.layouts

    return order if order.shared_out else replace(order, layouts=tuple(filter(is_twin, order.layouts)))
