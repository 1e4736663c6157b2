"""What a material means for where probes may stand, and for the light that meets it."""

from typing import Any

from ...core.space.shapes import Look
from .shader_graph import Source, output_of, shaders, surface_of, upstream

REFRACTING = ("BSDF_GLASS", "BSDF_REFRACTION")
_LEAST_TRANSMISSION = 0.05


def glow_of(source: Source) -> float:
    """The strength with which a shader emits. What varies counts as one."""
    if source.socket.type != "SHADER":  # Cycles emits a colour that is plugged in as a shader.
        return 1
    inputs = {"EMISSION": ("Color", "Strength"), "BSDF_PRINCIPLED": ("Emission Color", "Emission Strength")}
    if source.node.type not in inputs:
        return 0
    colour, strength = (1 if (value := source.number(name)) is None else value for name in inputs[source.node.type])
    return colour * strength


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


def is_one_sided(material: Any) -> bool:
    """Whether its back may differ from its front."""
    output = output_of(material)
    return bool(output) and any(source.socket.name == "Backfacing" for source in upstream(output.inputs["Surface"]))


def passes_light(material: Any) -> bool:
    """Whether any light may get through, anywhere on it."""
    return look_of(material) == Look.ABSENT or any(
        source.node.type in ("BSDF_TRANSPARENT", "BSDF_TRANSLUCENT")
        or refracts(source)
        or (source.node.type == "BSDF_PRINCIPLED" and source.number("Alpha") != 1)
        for source in surface_of(material)
    )
