"""The layout file, in Unity's axes and readable by `JsonUtility`. docs/layout.schema.json describes it."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.layout.axes import convert
from ..core.layout.probes import Layout, ReflectionProbes
from ..errors import ProbesmithError
from . import files
from .archive import require_version

FORMAT, VERSION = "probesmith.layout", 1
_LARGEST = 1e30
MOST_BYTES = 64 * files.MEGABYTE


def _vector(values: Floats) -> dict[str, float]:
    return dict(zip("xyz", (values.round(4) + 0.0).tolist(), strict=True))


def format_layout(layout: Layout, to_unity: Floats) -> str:
    """The file's text, with one probe to a line."""
    unity = convert(layout, to_unity)
    probes = [
        {"position": _vector(position), "sh": [float(f"{value:.6g}") + 0.0 for value in sh.T.ravel()]}
        for position, sh in zip(unity.positions, unity.sh, strict=True)
    ]
    reflections = [
        {"position": _vector(position), "center": _vector((low + high) / 2 - position), "size": _vector(high - low)}
        for position, low, high in zip(
            unity.reflections.positions, unity.reflections.low, unity.reflections.high, strict=True
        )
    ]

    def rows(items: list[Any]) -> str:
        return "[" + ",".join("\n  " + json.dumps(item, allow_nan=False) for item in items) + ("\n ]" if items else "]")

    matrix = json.dumps((to_unity[:3].round(10) + 0.0).ravel().tolist())
    return (
        f'{{\n "format": "{FORMAT}",\n "version": {VERSION},\n "fromBlender": {matrix},\n'
        f' "probes": {rows(probes)},\n "reflectionProbes": {rows(reflections)}\n}}\n'
    )


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path

    def fail(self, where: str, wanted: str) -> ProbesmithError:
        return ProbesmithError(f"In '{self._path}', {where} must be {wanted}. Correct it, or export the layout again.")

    def numbers(self, values: Any, count: int, where: str) -> list[float]:
        def is_number(value: Any) -> bool:
            return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST

        if not isinstance(values, list) or len(values) != count or not all(map(is_number, values)):
            raise self.fail(where, f"{count} finite numbers")
        return values

    def items(self, document: dict[str, Any], name: str, default: Any = None) -> list[dict[str, Any]]:
        items = document.get(name, default)
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise self.fail(f'"{name}"', "a list of objects")
        return items

    def vectors(self, items: list[dict[str, Any]], name: str, key: str) -> Floats:
        rows = []
        for index, item in enumerate(items):
            values = [item[key].get(axis) for axis in "xyz"] if isinstance(item.get(key), dict) else None
            rows.append(self.numbers(values, 3, f"the x, y and z of {name}[{index}].{key}"))
        return np.array(rows, float).reshape(-1, 3)


def read_layout_json(path: Path, to_unity: Floats) -> Layout:
    """The layout in Blender's axes. `to_unity` applies if the file does not say how it was converted."""
    try:
        document = json.loads(files.read_text(path, MOST_BYTES))
    except (ValueError, RecursionError) as error:
        raise ProbesmithError(
            f"'{path}' is not valid JSON ({error}). Correct it, or export the layout again."
        ) from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ProbesmithError(f'\'{path}\' is not a layout: it lacks "format": "{FORMAT}". Choose an exported layout.')
    require_version(document.get("version"), VERSION, path)
    reader = _Reader(path)
    probes, reflections = reader.items(document, "probes"), reader.items(document, "reflectionProbes", [])
    sh = np.full((len(probes), 27), np.nan)
    for index, probe in enumerate(probes):
        if probe.get("sh", []) != []:
            sh[index] = reader.numbers(probe["sh"], 27, f"probes[{index}].sh")
    if "fromBlender" in document:
        to_unity = np.reshape([*reader.numbers(document["fromBlender"], 12, '"fromBlender"'), 0, 0, 0, 1], (4, 4))
        if np.linalg.matrix_rank(to_unity[:3, :3]) < 3:
            raise reader.fail('"fromBlender"', "an invertible matrix")
    position, centre, size = (
        reader.vectors(reflections, "reflectionProbes", key) for key in ("position", "center", "size")
    )
    boxes = ReflectionProbes(position, position + centre - np.abs(size) / 2, position + centre + np.abs(size) / 2)
    unity = Layout(reader.vectors(probes, "probes", "position"), np.swapaxes(sh.reshape(-1, 3, 9), 1, 2), boxes)
    return convert(unity, np.linalg.inv(to_unity))
