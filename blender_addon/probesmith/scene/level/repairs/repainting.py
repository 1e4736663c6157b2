"""Copies of materials that stand in for the user's own during a bake."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import bpy

from ....core.space.shapes import Look
from ...baking.edits import Edits
from ...nodes import node_tree
from ..contents import Contents, Piece
from ..materials import look_of, passes_light, refracts
from ..shader_graph import link_into, output_of, surface_of
from .treatment import Hierarchy


def feed(target: Any, like: Any) -> None:
    """Give an input what the input `like` has, be it a link or a value."""
    if link := link_into(like):
        target.id_data.links.new(link.from_socket, target)
    elif hasattr(like, "default_value"):
        one_to_many = hasattr(target.default_value, "__len__") and not hasattr(like.default_value, "__len__")
        value = [like.default_value] * 4 if one_to_many else like.default_value
        target.default_value = value[: len(target.default_value)] if hasattr(value, "__len__") else value


def add_node(tree: Any, kind: str, *inputs: Any, **options: Any) -> Any:
    """Add a node and return its first output. Its `inputs` are outputs to link, inputs to imitate, or values."""
    node = tree.nodes.new("ShaderNode" + kind)
    for name, value in options.items():
        setattr(node, name, value)
    for target, value in zip(node.inputs, inputs, strict=False):
        if not isinstance(value, bpy.types.NodeSocket):
            target.default_value = value
        elif value.is_output:
            tree.links.new(value, target)
        else:
            feed(target, value)
    return node.outputs[0]


def divert(targets: list[Any], output: Any) -> None:
    for target in targets:
        output.id_data.links.new(output, target)


def targets_of(output: Any) -> list[Any]:
    return [link.to_socket for link in output.links if not link.is_muted]


def let_through(material: Any, where: Any) -> None:
    """Make a copy transparent `where` an output in its tree, or a number, is one."""
    if output := output_of(material):
        tree, surface = material.node_tree, output.inputs["Surface"]
        divert([surface], add_node(tree, "MixShader", where, surface, add_node(tree, "BsdfTransparent")))


def _own_groups(tree: Any, edits: Edits) -> None:
    for node in tree.nodes:
        if node.type == "GROUP" and node.node_tree:
            node.node_tree = edits.temporary(node.node_tree.copy())
            _own_groups(node.node_tree, edits)


def _material_inputs() -> Iterator[tuple[Any, str]]:
    """Yield the places where geometry nodes name a material."""
    for tree in bpy.data.node_groups:
        for node in tree.nodes if tree.type == "GEOMETRY" else ():
            yield from ((socket, "default_value") for socket in node.inputs if socket.type == "MATERIAL")
            if node.type == "INPUT_MATERIAL":
                yield node, "material"


class Repainter:
    def __init__(self, edits: Edits) -> None:
        self._edits, self.has_copies = edits, False
        self._copies: dict[Any, Any] = {}
        self._traits: dict[Any, tuple[Look, bool]] = {}

    def _traits_of(self, material: Any) -> tuple[Look, bool]:
        if material not in self._traits:
            self._traits[material] = look_of(material), passes_light(material)
        return self._traits[material]

    def look(self, material: Any) -> Look:
        """Return what a material means for probes. A copy looks like its original, unless it was declared otherwise."""
        return self._traits_of(material)[0]

    def passes_light(self, material: Any) -> bool:
        return self._traits_of(material)[1]

    def declare(self, copy: Any, look: Look, *, passes: bool) -> None:
        self._traits[copy] = look, passes

    def is_opened(self, material: Any) -> bool:
        """Tell whether a repair has turned a material into glass that passes light, or into nothing."""
        copy = self._copies.get(material)
        return bool(copy) and (self.look(copy) == Look.ABSENT or any(map(refracts, surface_of(material))))

    def current(self, material: Any) -> Any:
        return self._copies.get(material, material)

    def variant(self, material: Any, *, deep: bool = False) -> Any:
        """Make a copy with nodes that replaces nothing. A `deep` copy has its own node groups."""
        material = self.current(material)
        if output_of(material) or output_of(material, "EEVEE"):
            copy = self._edits.temporary(material.copy())
        else:
            copy = self._edits.temporary(bpy.data.materials.new("Probesmith paint"))
            tree = node_tree(copy)
            tree.nodes.clear()
            colour = material.diffuse_color if material else (0.8, 0.8, 0.8, 1)
            tree.links.new(add_node(tree, "BsdfDiffuse", colour), tree.nodes.new("ShaderNodeOutputMaterial").inputs[0])
        if deep:
            _own_groups(copy.node_tree, self._edits)
        self._traits[copy], self.has_copies = self._traits_of(material), True
        return copy

    def replacement(self, material: Any, *, deep: bool = False) -> Any:
        """Make a copy to edit, with the edits so far, that will take the material's place."""
        self._copies[material] = self.variant(material, deep=deep)
        return self._copies[material]

    def _swap_modifier_inputs(self, modifier: Any) -> None:
        for item in modifier.node_group.interface.items_tree:
            if getattr(item, "socket_type", "") != "NodeSocketMaterial" or item.in_out != "INPUT":
                continue
            if hasattr(modifier, "properties"):
                held = getattr(modifier.properties.inputs, item.identifier)
                self._edits.set(held, "value", self.current(held.value))
            elif modifier.get(item.identifier) in self._copies:
                self._edits.set_item(modifier, item.identifier, self.current(modifier[item.identifier]))

    def apply(self, contents: Contents, hierarchy: Hierarchy) -> Contents:
        """Put the replacements in place, but for objects that are kept as they are."""
        edits, copies = self._edits, self._copies
        if not copies:
            return contents
        affected = [piece for piece in contents.pieces if not copies.keys().isdisjoint(piece.materials)]
        spared = {piece.obj for piece in affected if not hierarchy.may_repair(piece) and piece.obj.mode != "EDIT"}
        for obj in spared:
            edits.set(obj, "data", edits.temporary(obj.data.copy()))
        untouched = {obj.data for obj in spared}
        for data in (*bpy.data.meshes, *bpy.data.curves, *bpy.data.metaballs):
            for slot, material in enumerate(data.materials if data not in untouched else ()):
                if material in copies:
                    edits.set_item(data.materials, slot, copies[material])
        for obj in {owner for piece in affected for owner in piece.owners if not owner.library} - spared:
            for held in obj.material_slots:
                if held.link == "OBJECT":
                    edits.set(held, "material", self.current(held.material))
            for modifier in obj.modifiers:
                if modifier.type == "NODES" and modifier.node_group:
                    self._swap_modifier_inputs(modifier)
        for owner, name in _material_inputs():
            edits.set(owner, name, self.current(getattr(owner, name)))

        def repainted(piece: Piece) -> Piece:
            changes = piece.obj not in spared and not copies.keys().isdisjoint(piece.materials)
            return replace(piece, materials=tuple(map(self.current, piece.materials))) if changes else piece

        return replace(contents, pieces=tuple(map(repainted, contents.pieces)))


def users_by_material(contents: Contents, hierarchy: Hierarchy) -> dict[Any, list[Any]]:
    """Group the objects that may be repaired by the materials on their faces."""
    users: dict[Any, list[Any]] = {}
    for piece in filter(hierarchy.may_repair, contents.pieces):
        for material in filter(None, piece.used_materials):
            users.setdefault(material, []).append(piece.obj)
    return users
