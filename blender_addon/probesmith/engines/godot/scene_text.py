"""Godot's text scenes as a list of sections, each of which keeps its own text."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats

_STRING = r'"(?:[^"\\]|\\.)*+"'
# A string may hold anything, such as a script with lines that look like headings, so strings are stepped over.
_HEADING = re.compile(
    rf"{_STRING}|^(\[)(?=(?:gd_scene|ext_resource|sub_resource|node|connection|editable) )", re.M | re.S
)
_ATTRIBUTE = re.compile(rf"(\w+)=({_STRING}|[^\s\]]+)")
_PROPERTY = re.compile(rf"{_STRING}|^([\w/]+) = ", re.M | re.S)


@dataclass(frozen=True)
class Section:
    text: str

    @cached_property
    def heading(self) -> dict[str, str]:
        """The attributes in the first line, such as a node's name, type and parent. Names keep Godot's escapes."""
        return {
            name: value.removeprefix('"').removesuffix('"')
            for name, value in _ATTRIBUTE.findall(self.text.partition("\n")[0])
        }

    @cached_property
    def properties(self) -> dict[str, str]:
        starts = [found for found in _PROPERTY.finditer(self.text) if found[1]]
        ends = [*(found.start() for found in starts[1:]), len(self.text)]
        return {found[1]: self.text[found.end() : end].strip() for found, end in zip(starts, ends, strict=False)}

    @property
    def is_node(self) -> bool:
        return self.text.startswith("[node ")

    def numbers(self, name: str, default: Floats) -> Floats:
        """Read a number, a Vector3 or a Transform3D. Godot leaves out a property that has its default."""
        if name not in self.properties:
            return default
        values = np.array(self.properties[name].rpartition("(")[2].rstrip(")").split(","), float)
        if values.shape != default.shape or not np.isfinite(values).all():
            raise ValueError(f"the {name} of '{self.heading.get('name')}' is not {len(default)} finite numbers")
        return values

    @property
    def matrix(self) -> Floats:
        """A node's 4 x 4 transform. Godot also takes a plain position, as people type it."""
        values, matrix = self.numbers("transform", np.eye(4, 3).ravel()), np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = values[:9].reshape(3, 3), self.numbers("position", values[9:])
        return matrix


def sections_of(text: str) -> list[Section]:
    starts = [found.start() for found in _HEADING.finditer(text) if found[1]]
    return [Section(text[start:end].rstrip() + "\n") for start, end in zip(starts, [*starts[1:], None], strict=False)]


def text_of(sections: list[Section]) -> str:
    return "\n".join(section.text for section in sections)


def spelt(kind: str, values: Floats) -> str:
    return f"{kind}({', '.join(np.format_float_positional(value, trim='-') for value in values.round(4) + 0.0)})"


def node(name: str, kind: str, matrix: Floats, **properties: str) -> Section:
    """Spell a child of the root. Its `name` must be one of ours, which needs no escapes."""
    transform = spelt("Transform3D", np.append(matrix[:3, :3], matrix[:3, 3]))
    lines = "".join(f"{key} = {value}\n" for key, value in {"transform": transform, **properties}.items())
    return Section(f'[node name="{name}" type="{kind}" parent="."]\n{lines}')
