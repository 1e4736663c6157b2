"""Following a graph's edges back from an output, with one material's values for its properties."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ...project.colours import number, to_gamma, to_linear
from ...project.values import Fields, guid_of
from ..formulas import Term, Vector, channels, term
from ..material_files import SavedMaterial, TextureSlot
from .graph_files import GraphFile, Socket

# Python's stack holds a chain of this many nodes, counted through all sub graphs.
LONGEST_CHAIN, MOST_NODES = 100, 5000
UV = (*channels(Term("uv"), 2), term(0), term(0))
_HDR = 1
_BLANKS = ((1, 1, 1, 1), (0, 0, 0, 0), (0.214, 0.214, 0.214, 0.5), (0.5, 0.5, 1, 0.5), (0.5,) * 4, (1, 0, 0, 0))


@dataclass(frozen=True)
class Map:
    """A texture on its way to a node that samples it."""

    slot: TextureSlot
    blank: tuple[float, ...] = _BLANKS[0]
    """Its colour if there is no picture."""
    is_tiled: bool = False


@dataclass(frozen=True)
class Gradient:
    saved: Fields


@dataclass
class Context:
    """What a graph and its sub graphs share."""

    material: SavedMaterial
    linear: bool
    texels: Callable[[Map, Term, Term], Vector]
    """Samples a texture, in linear RGBA."""
    sub_graph: Callable[[str], GraphFile | None]
    compute: Callable[["Node"], Any]
    """Gives a node's outputs: a function of the slot, a dictionary by slot, or one value for all of them."""
    depth: int = 0
    visits: int = 0

    def colour(self, saved: Fields, *, is_linear: bool = False) -> Vector:
        """Convert a saved colour to the project's colour space."""
        *rgb, alpha = (part.value for part in vector_of(saved, 4))
        if is_linear != self.linear:
            rgb = (to_linear(rgb) if self.linear else to_gamma(rgb)).tolist()
        return tuple(map(term, (*rgb, alpha)))


def vector_of(saved: Any, size: int = 0) -> Vector:
    """Read a saved number, vector or colour. A slot that takes any type saves a matrix, and means its first row."""
    if isinstance(saved, dict):
        names = "xyzw" if "x" in saved else "rgba" if "r" in saved else ("e00", "e01", "e02", "e03")
        parts = [number(saved, name, 0) for name in names if name in saved]
    else:
        parts = [float(saved)]
    return tuple(map(term, (parts + [1] * size)[: size or None]))


def resized(value: Vector, size: int) -> Vector:
    """Convert as an edge does: a number fills all channels, and a vector is cut or padded."""
    return value * size if len(value) == 1 else (*value, *map(term, (0, 0, 1)[len(value) - 1 :]))[:size]


def reference_of(fields: Fields) -> str:
    return str(fields.get("m_OverrideReferenceName") or fields.get("m_DefaultReferenceName"))


def guid_in(text: str | None) -> str:
    """Return the guid in a reference to an asset, which a graph saves as JSON within a string."""
    return guid_of(next(iter(json.loads(text or "{}").values()), None))


def map_of(saved: Fields | None, owner: Fields) -> Map:
    guid = guid_in((saved or {}).get("m_SerializedTexture")) or (saved or {}).get("m_Guid", "")
    return Map(TextureSlot(guid), _BLANKS[owner.get("m_DefaultType", 0)], bool(owner.get("useTilingAndOffset")))


@dataclass
class Wiring:
    """One use of a graph or a sub graph."""

    graph: GraphFile
    context: Context
    arguments: Mapping[str, Callable[[], Any]] | None = None
    """For a sub graph, what feeds each of its properties."""
    _outputs: dict[str, Any] = field(default_factory=dict)

    def output(self, socket: Socket) -> Any:
        (key, slot), context = socket, self.context
        if key not in self._outputs:
            context.depth, context.visits = context.depth + 1, context.visits + 1
            if context.depth > LONGEST_CHAIN or context.visits > MOST_NODES:
                raise ValueError(f"it has a loop, over {LONGEST_CHAIN} nodes in a row, or over {MOST_NODES:,} in all")
            self._outputs[key] = context.compute(Node(self, key))
            context.depth -= 1
        found = self._outputs[key]
        return found(slot) if callable(found) else found[slot] if isinstance(found, dict) else found

    def value_of(self, key: str) -> Any:
        """Return a property's value: the sub graph's argument, or the material's own, or the graph's default."""
        if self.arguments and key in self.arguments:
            return self.arguments[key]()
        fields, material = self.graph.properties[key], self.context.material
        kind, default = fields["kind"].removesuffix("ShaderProperty"), fields.get("m_Value") or {}
        is_exposed = self.arguments is None and fields.get("m_GeneratePropertyBlock", True)
        name = reference_of(fields) if is_exposed else ""
        if kind in ("Texture2D", "Texture"):
            usual = map_of(default, fields)
            return replace(usual, slot=material.textures.get(name, usual.slot))
        if kind == "Color":
            return self.context.colour(material.values.get(name, default), is_linear=fields.get("m_ColorMode") == _HDR)
        if kind == "Boolean" or kind.startswith("Vector"):
            return vector_of(material.values.get(name, default or 0), 1 if kind == "Boolean" else int(kind[-1]))
        return Gradient(fields["m_Value"]) if kind == "Gradient" else None


@dataclass(frozen=True)
class Node:
    wiring: Wiring
    key: str

    @property
    def fields(self) -> Fields:
        return self.wiring.graph.nodes[self.key]

    @property
    def context(self) -> Context:
        return self.wiring.context

    def is_fed(self, slot: int) -> bool:
        return (self.key, slot) in self.wiring.graph.edges

    def size_of(self, slot: int) -> int:
        """Return how many numbers a slot holds, or 0 if that is not fixed."""
        digit = self.fields["slots"].get(slot, {}).get("kind", "").removeprefix("Vector")[:1]
        return int(digit) if digit in tuple("1234") else 0

    def input(self, slot: int, default: float = 0) -> Any:
        """Return what feeds an input, or else the value that is typed into it."""
        if self.is_fed(slot):
            return self.wiring.output(self.wiring.graph.edges[self.key, slot])
        saved = self.fields["slots"].get(slot, {"kind": ""})
        kind, value = saved["kind"].removesuffix("MaterialSlot"), saved.get("m_Value", default)
        if kind in ("Texture2DInput", "TextureInput"):
            return map_of(saved.get("m_Texture"), saved)
        if kind.startswith("Color"):
            return self.context.colour(value)
        if kind in ("Position", "Normal"):
            return channels(Term(kind.lower()), 3)
        return UV if kind == "UV" else Gradient(value) if kind.startswith("Gradient") else vector_of(value)

    def __call__(self, slot: int, size: int = 0, default: float = 0) -> Vector:
        """Return an input as numbers, `size` of them if that is given."""
        value: Vector = self.input(slot, default)
        return resized(value, size) if size else value

    def number(self, slot: int, default: float = 0) -> Term:
        return self(slot, 1, default)[0]

    def uv(self, slot: int) -> Vector:
        return self(slot, 2) if self.is_fed(slot) else UV[:2]

    def alike(self, *slots: int) -> list[Vector]:
        """Return inputs of any size, cut to the shortest vector among those that are connected."""
        values = [self.input(slot) for slot in slots]
        sizes = [len(value) for slot, value in zip(slots, values, strict=True) if self.is_fed(slot)]
        size = min((size for size in sizes if size > 1), default=1)
        return [resized(value, size) for value in values]

    def inner(self) -> Callable[[int], Any] | None:
        """Return the outputs of a Sub Graph node, or None if the project lacks the sub graph."""
        fields = self.fields
        if (graph := self.context.sub_graph(guid_in(fields["m_SerializedSubGraph"]))) is None:
            return None
        by_guid = dict(zip(fields.get("m_PropertyGuids", ()), fields.get("m_PropertyIds", ()), strict=True))
        # Before 2019.2 only the names tell which slot is which property.
        by_name = {one.get("m_DisplayName"): slot for slot, one in fields["slots"].items() if not one.get("m_SlotType")}
        slots = {
            key: by_guid.get(one.get("m_Guid", {}).get("m_GuidSerialized"), by_name.get(one.get("m_Name", "")))
            for key, one in graph.properties.items()
        }
        arguments = {key: partial(self.input, slot) for key, slot in slots.items() if slot is not None}
        last = [key for key, node in graph.nodes.items() if node["kind"] == "SubGraphOutputNode"]
        end = Node(Wiring(graph, self.context, arguments), last[0])
        return lambda slot: end(slot, end.size_of(slot))
