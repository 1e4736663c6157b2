"""Following a material's links as Cycles does: through reroutes, muted nodes and node groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import bpy


@dataclass(frozen=True)
class Source:
    """An output that feeds something, and the group nodes around it."""

    socket: Any
    groups: tuple[Any, ...]

    @property
    def node(self) -> Any:
        return self.socket.node

    def constant(self, name: str | int) -> Any:
        """Return the value of one of the node's inputs, or None if it varies."""
        found = _follow(self.node.inputs[name], self.groups)
        if found and (not found.socket.is_output or found.node.type in ("VALUE", "RGB")):
            return getattr(found.socket, "default_value", None)
        return None

    def number(self, name: str | int) -> float | None:
        """Return an input's constant value as one number, which for a colour is the mean of its channels."""
        value = self.constant(name)
        return sum(value[:3]) / 3 if hasattr(value, "__len__") else value


def link_into(socket: Any) -> Any:
    return (
        next((link for link in socket.links if link.is_valid and not link.is_muted), None) if socket.is_linked else None
    )


def _like(sockets: Any, like: Any) -> Any:
    return next((socket for socket in sockets if socket.identifier == like.identifier), None)


def _follow(socket: Any, groups: tuple[Any, ...], *, shaders_only: bool = False) -> Source | None:
    """Find the output behind an input, or else the unlinked input at which the way ends."""
    while socket is not None:
        if not (link := link_into(socket)):
            return Source(socket, groups)
        node, output = link.from_node, link.from_socket
        if shaders_only and output.type != "SHADER":
            return Source(output, groups)
        if node.mute:
            socket = next((inner.from_socket for inner in node.internal_links if inner.to_socket == output), None)
        elif node.type == "REROUTE":
            socket = node.inputs[0]
        elif node.type == "GROUP" and node.node_tree:
            ends = [inner for inner in node.node_tree.nodes if inner.type == "GROUP_OUTPUT" and inner.is_active_output]
            socket, groups = _like(ends[0].inputs, output) if ends else None, (*groups, node)
        elif node.type == "GROUP_INPUT" and groups:
            socket, groups = _like(groups[-1].inputs, output), groups[:-1]
        else:
            return Source(output, groups)
    return None


def source_of(socket: Any, groups: tuple[Any, ...]) -> Source | None:
    """Find the output that feeds an input, if any does."""
    source = _follow(socket, groups)
    return source if source and source.socket.is_output else None


def _walk(socket: Any, groups: tuple[Any, ...], *, shaders_only: bool) -> Iterator[Source]:
    waiting, seen = [(socket, groups)], set()
    while waiting:
        source = _follow(*waiting.pop(), shaders_only=shaders_only)
        if source is None or not source.socket.is_output or source in seen:
            continue
        seen.add(source)
        inputs = list(source.node.inputs)
        if source.node.type == "MIX_SHADER":
            share = source.number(0)
            inputs = inputs[1:] if share is None or 0 < share < 1 else [inputs[1 if share <= 0 else 2]]
        elif source.node.type != "ADD_SHADER":
            yield source
            inputs = [] if shaders_only else inputs
        waiting += [(other, source.groups) for other in inputs]


def shaders(socket: Any, groups: tuple[Any, ...] = ()) -> list[Source]:
    """List what is mixed and added into a shader input, including a colour that is plugged in as a shader."""
    return list(_walk(socket, groups, shaders_only=True))


def upstream(socket: Any, groups: tuple[Any, ...] = ()) -> list[Source]:
    """List everything that an input depends on."""
    return list(_walk(socket, groups, shaders_only=False))


def output_of(material: Any, engine: str = "CYCLES") -> Any:
    """Find the output node that an engine renders, if the material uses nodes."""
    if not material or not material.node_tree or (bpy.app.version < (5, 0) and not material.use_nodes):
        return None
    return material.node_tree.get_output_node(engine)


def surface_of(material: Any) -> list[Source]:
    output = output_of(material)
    return shaders(output.inputs["Surface"]) if output else []
