"""Materials that Cycles treats unlike a game: glass, EEVEE's own shaders, and paint that marks a face as unseen."""

from typing import Any

from ....core.space.shapes import Look
from ....diagnostics.codes import level as codes
from ..materials import glow_of, look_of, passes_light, refracts
from ..shader_graph import Source, output_of, shaders, surface_of, upstream
from .repainting import Repainter, add_node, divert, feed, let_through, targets_of
from .treatment import report_objects

# What a face of clear glass passes. A pane has two, and passes 90%.
_CLEARNESS = 0.95
_PALEST, _BLANK = 0.9, 0.75
_GLOW_INPUTS = {"EMISSION": "Color", "BSDF_PRINCIPLED": "Emission Color"}


def _scaled(tree: Any, colour: Any, factor: Any) -> Any:
    return add_node(
        tree, "VectorMath", colour, add_node(tree, "Math", factor, 0, operation="ADD"), operation="MULTIPLY"
    )


def _clear(source: Source) -> None:
    """Pass light straight through a refracting shader, with its tint, where Cycles would leave it to caustics."""
    tree, inputs, targets = source.socket.id_data, source.node.inputs, targets_of(source.socket)
    if source.node.type != "BSDF_PRINCIPLED":
        divert(targets, add_node(tree, "BsdfTransparent", _scaled(tree, inputs["Color"], _CLEARNESS)))
        return

    def math(operation: str, *values: Any) -> Any:
        return add_node(tree, "Math", *values, operation=operation, use_clamp=True)

    share = math("MULTIPLY", inputs["Transmission Weight"], math("SUBTRACT", 1, inputs["Metallic"]))
    # This shader's colour is that of a whole pane.
    tint = add_node(tree, "Gamma", inputs["Base Color"], 0.5)
    passed = _scaled(tree, tint, math("MULTIPLY", math("MULTIPLY", share, inputs["Alpha"]), _CLEARNESS))
    divert([inputs["Base Color"]], _scaled(tree, inputs["Base Color"], math("SUBTRACT", 1, share)))
    divert([inputs["Transmission Weight"]], math("ADD", 0, 0))
    divert(targets, add_node(tree, "AddShader", source.socket, add_node(tree, "BsdfTransparent", passed)))


def clear_glass(users: dict[Any, list[Any]], repainter: Repainter) -> None:
    found = [material for material in users if any(map(refracts, surface_of(repainter.current(material))))]
    for material in found:
        for source in filter(refracts, surface_of(repainter.replacement(material, deep=True))):
            _clear(source)
    objects = [obj for material in found for obj in users[material]]
    report_objects(codes.GLASS, objects)


def _is_shaded(socket: Any, groups: tuple[Any, ...]) -> bool:
    return any(source.node.type == "SHADERTORGB" for source in upstream(socket, groups))


def _needs_eevee(material: Any) -> bool:
    if not (output := output_of(material)):
        return bool(output_of(material, "EEVEE"))
    return any(source.node.type in ("SHADERTORGB", "EEVEE_SPECULAR") for source in upstream(output.inputs["Surface"]))


def _matte(tree: Any, colour: Any) -> Any:
    return add_node(tree, "BsdfDiffuse", add_node(tree, "VectorMath", colour, [_PALEST] * 3, operation="MINIMUM"))


def _unshade(source: Source) -> None:
    """Replace a Shader to RGB node with what it gives under white light of strength one."""
    tree = source.socket.id_data
    colour = add_node(tree, "VectorMath", (1, 1, 1), (0, 0, 0), operation="ADD")
    for inner in shaders(source.node.inputs[0], source.groups):
        if inner.socket.id_data == tree and inner.node.inputs and inner.node.inputs[0].type == "RGBA":
            # A blank shader in front of a ramp only measures the light, and the ramp's end is the paint.
            blank = min(inner.constant(0)[:3]) > _BLANK if hasattr(inner.constant(0), "__len__") else False
            if not blank or any(target.type != "VALUE" for target in targets_of(source.node.outputs["Color"])):
                feed(colour.node.inputs[0], inner.node.inputs[0])
            break
    divert(targets_of(source.node.outputs["Color"]), colour)
    divert(targets_of(source.node.outputs["Alpha"]), add_node(tree, "Math", 1, 0, operation="ADD"))


def _make_matte(material: Any) -> None:
    if not output_of(material):
        output_of(material, "EEVEE").target = "ALL"
    surface = output_of(material).inputs["Surface"]
    for source in shaders(surface):
        tree, node, targets = source.socket.id_data, source.node, targets_of(source.socket)
        if source.socket.type != "SHADER":
            for target in targets:
                if target.type == "SHADER" and _is_shaded(target, source.groups):
                    divert([target], _matte(tree, source.socket))
        elif node.type == "EEVEE_SPECULAR":
            divert(targets, _matte(tree, node.inputs["Base Color"]))
        elif node.type in _GLOW_INPUTS and glow_of(source):
            colour = node.inputs[_GLOW_INPUTS[node.type]]
            if any(
                _is_shaded(socket, source.groups)
                for socket in node.inputs
                if socket == colour or "Strength" in socket.name
            ):
                divert(targets, _matte(tree, colour))
    for source in upstream(surface):
        if source.node.type == "SHADERTORGB":
            _unshade(source)


def translate_eevee(users: dict[Any, list[Any]], repainter: Repainter) -> None:
    found = list(filter(_needs_eevee, users))
    for material in found:
        _make_matte(copy := repainter.replacement(material, deep=True))
        repainter.declare(copy, look_of(copy), passes=passes_light(copy))
    objects = [obj for material in found for obj in users[material]]
    report_objects(codes.EEVEE_MATERIALS, objects)


def leave_out_unseen_faces(users: dict[Any, list[Any]], tools: set[Any], repainter: Repainter) -> None:
    found = [material for material in users if material in tools and repainter.look(material) != Look.ABSENT]
    for material in found:
        let_through(copy := repainter.replacement(material), 1)
        repainter.declare(copy, Look.ABSENT, passes=True)
    objects = [obj for material in found for obj in users[material]]
    report_objects(codes.UNSEEN_FACES, objects)
