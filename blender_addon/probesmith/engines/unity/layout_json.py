"""The layout file, in Unity's axes and readable by `JsonUtility`. docs/layout.schema.json describes it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.layout.axes import convert
from ...core.layout.hand_edits import Snapshot, parts_of
from ...core.layout.probes import Layout, ReflectionProbes
from ...errors import ProbesmithError
from ...store import files
from ...store.archive import require_version
from ...store.digests import digest_of, quantise
from ..engine import LayoutFile, has_content
from .reflection_boxes import Pipeline, influence, rooms_within

FORMAT, VERSION = "probesmith.layout", 1
_LARGEST = 1e30
MOST_BYTES = 64 * files.MEGABYTE
MOST_PROBES, MOST_REFLECTION_PROBES, MOST_NESTING = 100_000, 10_000, 32
# A file at both limits has 3.3 million values, 360,000 lists and objects, and 720,000 names.
_MOST_MARKS = {",": 4_000_000, "[{": 1_000_000, '"': 2_400_000}


def _vector(values: Floats) -> dict[str, float]:
    return dict(zip("xyz", (values.round(4) + 0.0).tolist(), strict=True))


def _light_probe(position: Floats, sh: Floats) -> dict[str, Any]:
    light = {"sh": [float(f"{value:.6g}") + 0.0 for value in sh.T.ravel()]} if np.isfinite(sh).all() else {}
    return {"position": _vector(position), **light}


def _box(probes: ReflectionProbes, row: int) -> dict[str, Any]:
    low, high = probes.low[row], probes.high[row]
    return {"center": _vector((low + high) / 2 - probes.positions[row]), "size": _vector(high - low)}


def _reflection_probes(rooms: ReflectionProbes, pipeline: Pipeline) -> list[dict[str, Any]]:
    # The importer does not turn probes.
    reach = influence(ReflectionProbes(rooms.positions, rooms.low, rooms.high), pipeline)
    items = [{"position": _vector(position), **_box(reach.boxes, row)} for row, position in enumerate(rooms.positions)]
    if pipeline != "builtin":
        for row, item in enumerate(items):
            item["blendDistance"], item["importance"] = round(float(reach.blend[row]), 4), int(reach.importance[row])
            item["roomCenter"], item["roomSize"] = _box(rooms, row).values()
    for row in np.flatnonzero((rooms.in_frames()[0] != np.eye(3)).any((1, 2))):
        items[row]["roomEdges"] = (rooms.edges[row].round(5) + 0.0).ravel().tolist()
    return items


def format_layout(layout: Layout, to_unity: Floats, pipeline: Pipeline = "builtin") -> str:
    """Spell the file, with one probe to a line."""
    unity = convert(layout, to_unity)
    probes = list(map(_light_probe, unity.positions, unity.sh))
    reflections = _reflection_probes(unity.reflections, pipeline)

    def rows(items: list[Any]) -> str:
        return "[" + ",".join("\n  " + json.dumps(item, allow_nan=False) for item in items) + ("\n ]" if items else "]")

    matrix = json.dumps((to_unity[:3].round(10) + 0.0).ravel().tolist())
    target = "" if pipeline == "builtin" else f' "pipeline": "{pipeline}",\n'
    return (
        f'{{\n "format": "{FORMAT}",\n "version": {VERSION},\n{target} "fromBlender": {matrix},\n'
        f' "probes": {rows(probes)},\n "reflectionProbes": {rows(reflections)}\n}}\n'
    )


class _LayoutFields:
    def __init__(self, path: Path) -> None:
        self._path = path

    def fail(self, where: str, wanted: str) -> ProbesmithError:
        return ProbesmithError(f"In '{self._path}', {where} must be {wanted}. Correct it, or export the layout again.")

    def numbers(self, values: Any, count: int, where: str) -> list[float]:
        numeric = isinstance(values, list) and len(values) == count and set(map(type, values)) <= {int, float}
        if not numeric or not all(abs(value) < _LARGEST for value in values):
            raise self.fail(where, f"{count} finite numbers")
        return values

    def items(self, document: dict[str, Any], name: str, default: Any = None) -> list[dict[str, Any]]:
        items = document.get(name, default)
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise self.fail(f'"{name}"', "a list of objects")
        return items

    def vectors(self, items: list[dict[str, Any]], name: str, key: str, *, optional: bool = False) -> Floats:
        rows = []
        for index, item in enumerate(items):
            if optional and key not in item:
                rows.append([np.nan] * 3)
                continue
            values = [item[key].get(axis) for axis in "xyz"] if isinstance(item.get(key), dict) else None
            rows.append(self.numbers(values, 3, f"the x, y and z of {name}[{index}].{key}"))
        return np.array(rows, float).reshape(-1, 3)

    def rooms(self, items: list[dict[str, Any]]) -> ReflectionProbes:
        position, centre, size, room_centre, room_size = (
            self.vectors(items, "reflectionProbes", key, optional=key.startswith("room"))
            for key in ("position", "center", "size", "roomCenter", "roomSize")
        )
        middle, half = position + np.array([centre, room_centre]), np.abs([size, room_size]) / 2
        low, high = middle - half, middle + half
        rooms = rooms_within(ReflectionProbes(position, low[0], high[0]), low[1], high[1])
        edges = [
            self.numbers(item.get("roomEdges", [0] * 9), 9, f"reflectionProbes[{row}].roomEdges")
            for row, item in enumerate(items)
        ]
        return replace(rooms, edges=np.reshape(edges, (-1, 3, 3)).astype(float))


def _too_large(path: Path, found: str) -> ProbesmithError:
    return ProbesmithError(
        f"'{path}' has {found}. The limit for a layout is {MOST_PROBES:,} light probes, {MOST_REFLECTION_PROBES:,} "
        f"reflection probes and {MOST_NESTING} levels of nesting. Check that it is the right file, or split it."
    )


def _nested_too_deep(document: Any) -> bool:
    level = [[document]]
    for _ in range(MOST_NESTING + 1):
        inside = (item.values() if isinstance(item, dict) else item for item in level)
        level = [value for values in inside for value in values if type(value) in (dict, list)]
    return bool(level)


def _parse(path: Path) -> Any:
    text = files.read_text(path, MOST_BYTES)
    # Counted in the text, because three bytes of `[],` take eighty once they are parsed.
    if any(sum(map(text.count, marks)) > most for marks, most in _MOST_MARKS.items()):
        raise _too_large(path, "more in it than the largest layout")
    try:
        document = json.loads(text)
    except RecursionError as error:
        raise _too_large(path, "too many levels of nesting") from error
    except ValueError as error:
        raise ProbesmithError(
            f"'{path}' is not valid JSON ({error}). Correct it, or export the layout again."
        ) from error
    if _nested_too_deep(document):
        raise _too_large(path, "too many levels of nesting")
    return document


def _read(path: Path) -> tuple[Layout, Floats | None]:
    """Read the layout in Unity's axes, and the matrix that took it there if the file says so."""
    document = _parse(path)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ProbesmithError(f'\'{path}\' is not a layout: it lacks "format": "{FORMAT}". Choose an exported layout.')
    require_version(document.get("version"), VERSION, path)
    reader = _LayoutFields(path)
    probes, reflections = reader.items(document, "probes"), reader.items(document, "reflectionProbes", [])
    if len(probes) > MOST_PROBES or len(reflections) > MOST_REFLECTION_PROBES:
        raise _too_large(path, f"{len(probes):,} light probes and {len(reflections):,} reflection probes")
    sh = np.full((len(probes), 27), np.nan)
    for index, probe in enumerate(probes):
        if probe.get("sh", []) != []:
            sh[index] = reader.numbers(probe["sh"], 27, f"probes[{index}].sh")
    to_unity = None
    if "fromBlender" in document:
        to_unity = np.reshape([*reader.numbers(document["fromBlender"], 12, '"fromBlender"'), 0, 0, 0, 1], (4, 4))
        if np.linalg.matrix_rank(to_unity[:3, :3]) < 3:
            raise reader.fail('"fromBlender"', "an invertible matrix")
    boxes = reader.rooms(reflections)
    unity = Layout(reader.vectors(probes, "probes", "position"), np.swapaxes(sh.reshape(-1, 3, 9), 1, 2), boxes)
    return unity, to_unity


def read_layout_json(path: Path, to_unity: Floats) -> Layout:
    """Read the layout in Blender's axes. `to_unity` applies if the file does not say how it was converted."""
    layout, own = _read(path)
    return convert(layout, np.linalg.inv(to_unity if own is None else own))


class JsonFile(LayoutFile):
    holds_light, holds_volumes = True, False

    @classmethod
    def read(cls, path: Path, scene: Any = None) -> "JsonFile":
        layout = _read(path)[0] if has_content(path) else Layout.unbaked(np.empty((0, 3)))
        parts = [replace(one, digest=digest_of(quantise(one.points))[:12]) for one in parts_of(layout)]
        return cls(path=path, snapshot=Snapshot(layout.positions, parts))

    def write(self, layout: Layout, to_engine: Floats, pipeline: Pipeline, ours: set[str]) -> Snapshot:
        files.write_text(self.path, format_layout(layout, to_engine, pipeline))
        return self.read(self.path).snapshot
