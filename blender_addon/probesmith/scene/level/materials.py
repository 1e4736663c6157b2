"""What a material means for where probes may stand, and for the light that meets it."""

from typing import Any

from ...core.space.shapes import Look
from ..bulk import pixels_of
from .shader_graph import Source, output_of, shaders, source_of, surface_of, upstream

REFRACTING = ("BSDF_GLASS", "BSDF_REFRACTION")
_LEAST_TRANSMISSION = 0.05
_MASKS = ("TEX_IMAGE", "LIGHT_PATH", "VERTEX_COLOR", "ATTRIBUTE")


def glow_of(source: Source) -> float:
    """Return the strength with which a shader emits. An input that varies counts as one."""
    if source.socket.type != "SHADER":  # Cycles emits a colour that is plugged in as a shader.
        return 1
    inputs = dict.fromkeys(("EMISSION", "BACKGROUND"), ("Color", "Strength"))
    inputs |= {"BSDF_PRINCIPLED": ("Emission Color", "Emission Strength")}
    if source.node.type not in inputs:
        return 0
    colour, strength = (1 if (value := source.number(name)) is None else value for name in inputs[source.node.type])
    return colour * strength


def _mean_pixel(image: Any) -> float:
    was_loaded, pixels = image.has_data, pixels_of(image)
    if not was_loaded:
        image.buffers_free()
    return float(pixels.reshape(-1, image.channels)[:, :3].mean()) if len(pixels) else 0.0


def mean_glow(material: Any) -> float:
    """Estimate the radiance that a material emits over its area. A texture counts by its mean."""
    total = 0.0
    for source in filter(glow_of, surface_of(material)):
        is_principled = source.node.type == "BSDF_PRINCIPLED"
        inputs = [socket for socket in source.node.inputs if not is_principled or "Emission" in socket.name]
        nodes = [source.node, *(found.node for socket in inputs for found in upstream(socket, source.groups))]
        images = {node.image for node in nodes if getattr(node, "image", None)}
        total += glow_of(source) * max(map(_mean_pixel, images), default=1)
    return total


def world_radiance(world: Any) -> float:
    """Estimate the world's radiance. An input that varies counts as one."""
    if not (output := output_of(world)):
        return sum(world.color) / 3 if world else 0
    return sum(map(glow_of, shaders(output.inputs["Surface"])))


def refracts(source: Source) -> bool:
    if source.node.type == "BSDF_PRINCIPLED":
        weight = source.number("Transmission Weight")
        return (weight is None or weight >= _LEAST_TRANSMISSION) and source.number("Metallic") != 1
    return source.node.type in REFRACTING


def _look(source: Source) -> Look:
    principled = source.node.type == "BSDF_PRINCIPLED"
    alpha = source.number("Alpha") if principled else 1
    if source.node.type == "BSDF_TRANSPARENT" or alpha == 0:
        return Look.ABSENT
    if glow_of(source):
        return Look.GLOWING
    if principled and ((alpha or 1) < 0.5 or (source.number("Transmission Weight") or 0) > 0.5):
        return Look.CLEAR
    return Look.CLEAR if source.node.type in REFRACTING else Look.OPAQUE


def look_of(material: Any) -> Look:
    if not (output := output_of(material)):
        return Look.OPAQUE
    looks = {_look(source) for source in shaders(output.inputs["Surface"])}
    if not looks:
        return Look.ABSENT if shaders(output.inputs["Volume"]) else Look.OPAQUE
    return max(looks - {Look.ABSENT}, default=Look.ABSENT)


def _may_pass(socket: Any, groups: tuple[Any, ...], depth: int = 8) -> float:
    """Estimate the share of what is behind a shader that shows through it."""
    source = source_of(socket, groups)
    if not (source and depth) or source.node.type not in ("MIX_SHADER", "ADD_SHADER"):
        return float(bool(source and source.node.type == "BSDF_TRANSPARENT"))
    first, second = (_may_pass(each, source.groups, depth - 1) for each in list(source.node.inputs)[-2:])
    if source.node.type == "ADD_SHADER":
        return first + second
    if (share := source.number(0)) is not None:
        return (1 - share) * first + share * second
    # A gradient fades a shaft out. A picture or a ray's kind is how unlit walls and cut-outs are made.
    is_mask = any(found.node.type in _MASKS for found in upstream(source.node.inputs[0], source.groups))
    return min(first, second) if is_mask else max(first, second)


def is_haze(material: Any) -> bool:
    """Tell whether a material glows and hides next to nothing, like a shaft of light that characters cross."""
    sources = surface_of(material)
    if not any(map(glow_of, sources)):
        return False
    kinds = {source.node.type for source in sources}
    if kinds == {"BSDF_PRINCIPLED"}:
        return all((source.number("Alpha") or 1) < 0.5 for source in sources)
    if kinds != {"BSDF_TRANSPARENT", "EMISSION"} or is_one_sided(material):
        return False
    return _may_pass(output_of(material).inputs["Surface"], ()) > 0.5


def is_one_sided(material: Any) -> bool:
    """Tell whether a material's back may differ from its front."""
    output = output_of(material)
    return bool(output) and any(source.socket.name == "Backfacing" for source in upstream(output.inputs["Surface"]))


def passes_light(material: Any) -> bool:
    """Tell whether light may get through any part of a material."""
    return look_of(material) == Look.ABSENT or any(
        source.node.type in ("BSDF_TRANSPARENT", "BSDF_TRANSLUCENT")
        or refracts(source)
        or (source.node.type == "BSDF_PRINCIPLED" and source.number("Alpha") != 1)
        for source in surface_of(material)
    )
