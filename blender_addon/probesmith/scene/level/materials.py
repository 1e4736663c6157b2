"""What a material means for where probes may stand."""

from collections.abc import Iterator
from typing import Any

from ...core.space.shapes import Look

_LOOKS = {
    "BSDF_TRANSPARENT": Look.ABSENT,
    "BSDF_GLASS": Look.CLEAR,
    "BSDF_REFRACTION": Look.CLEAR,
    "EMISSION": Look.GLOWING,
}


def _socket(sockets: Any, like: Any) -> Any:
    return next((socket for socket in sockets if socket.identifier == like.identifier), None)


def _sources(socket: Any, groups: tuple[Any, ...] = ()) -> Iterator[tuple[Any, Any]]:
    """The nodes and outputs that feed a shader socket, through mixes, reroutes and the node `groups` around it."""
    for link in socket.links if socket else ():
        node = link.from_node
        if link.is_muted or not link.is_valid:
            continue
        if node.type in ("MIX_SHADER", "ADD_SHADER", "REROUTE"):
            for other in node.inputs[node.type == "MIX_SHADER" :]:
                yield from _sources(other, groups)
        elif node.type == "GROUP" and node.node_tree:
            for inner in node.node_tree.nodes:
                if inner.type == "GROUP_OUTPUT" and inner.is_active_output:
                    yield from _sources(_socket(inner.inputs, link.from_socket), (*groups, node))
        elif node.type == "GROUP_INPUT" and groups:
            yield from _sources(_socket(groups[-1].inputs, link.from_socket), groups[:-1])
        else:
            yield node, link.from_socket


def _principled(inputs: Any) -> Look:
    alpha, colour, strength = inputs["Alpha"], inputs["Emission Color"], inputs["Emission Strength"]
    if not alpha.is_linked and alpha.default_value == 0:
        return Look.ABSENT
    if (colour.is_linked or any(colour.default_value[:3])) and (strength.is_linked or strength.default_value):
        return Look.GLOWING
    see_through = not alpha.is_linked and alpha.default_value < 0.5
    return Look.CLEAR if see_through or inputs["Transmission Weight"].default_value > 0.5 else Look.OPAQUE


def _shader(node: Any, output: Any) -> Look:
    if output.type != "SHADER":  # Cycles emits a colour that is plugged in as a shader.
        return Look.GLOWING
    return _principled(node.inputs) if node.type == "BSDF_PRINCIPLED" else _LOOKS.get(node.type, Look.OPAQUE)


def look_of(material: Any) -> Look:
    output = material and material.node_tree and material.node_tree.get_output_node("CYCLES")
    if not output:
        return Look.OPAQUE
    looks = {_shader(*source) for source in _sources(output.inputs["Surface"])}
    if not looks:
        return Look.ABSENT if any(_sources(output.inputs["Volume"])) else Look.OPAQUE
    return max(looks - {Look.ABSENT}, default=Look.ABSENT)
