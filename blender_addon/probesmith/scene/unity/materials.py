"""Unity's materials as Blender's, with the shading of Unity's baker: diffuse, and black from behind."""

from typing import Any

import bpy
import numpy as np

from ...engines.unity.lighting.material_files import TextureSlot
from ...engines.unity.lighting.paints import Paint
from ...engines.unity.lighting.pictures import Picture
from ..nodes import Graph
from .formulas import formula_nodes
from .textures import Images


class Materials(dict[Paint, Any]):
    """Makes each paint's material when it is first asked for."""

    def __init__(self, bounces: int) -> None:
        self._bounces, self._images = bounces, Images()

    def _texture(self, graph: Graph, slot: TextureSlot, picture: Picture | None) -> Any:
        inputs = {}
        if (slot.scale, slot.offset) != ((1, 1), (0, 0)):
            inputs["Vector"] = graph.vector("MULTIPLY_ADD", graph.node("UVMap")[0], (*slot.scale, 1), (*slot.offset, 0))
        return graph.node("TexImage", inputs, image=picture and self._images[picture])

    def __missing__(self, paint: Paint) -> Any:
        surface = paint.surface
        material = self[paint] = bpy.data.materials.new(surface.name)
        material.diffuse_color = (*np.minimum(surface.mean_albedo + surface.emission, 1), min(surface.alpha, 1))
        material.roughness, material.use_backface_culling = 1, not surface.two_sided
        graph = Graph(material)
        front = 1 if surface.two_sided else graph.math("SUBTRACT", 1, graph.node("NewGeometry")["Backfacing"])
        albedo: Any = tuple(surface.albedo)
        alpha: Any = surface.alpha
        if surface.texture:
            texel = self._texture(graph, surface.texture, paint.texture)
            albedo = graph.vector("MINIMUM", graph.vector("MULTIPLY", texel["Color"], albedo), (1, 1, 1))
            if surface.alpha_texture:
                alpha = graph.math("MULTIPLY", texel["Alpha"], alpha)
                alpha = alpha if surface.cutoff is None else graph.math("GREATER_THAN", alpha, surface.cutoff)
        if surface.albedo_formula:
            albedo = formula_nodes(graph, surface.albedo_formula, self._images)
        if surface.alpha_formula:
            alpha = formula_nodes(graph, surface.alpha_formula, self._images)
        if surface.transmission:
            passed = self._texture(graph, surface.transmission, paint.transmission)["Color"]
            albedo = graph.vector("MULTIPLY", albedo, graph.vector("SUBTRACT", (1, 1, 1), passed))
        if surface.two_sided and isinstance(albedo, tuple):
            albedo = (*albedo, 1)
        elif not surface.two_sided:
            albedo = graph.vector("MULTIPLY", albedo, front)
        shader = self._shader(graph, paint, albedo, alpha, front)
        if surface.transmission:
            shader = graph.node("AddShader", {0: shader, 1: graph.node("BsdfTransparent", {"Color": passed})[0]})[0]
        graph.node("OutputMaterial", {"Surface": shader})
        material.cycles.emission_sampling = "FRONT_BACK" if surface.two_sided else "FRONT"
        return material

    def _shader(self, graph: Graph, paint: Paint, albedo: Any, alpha: Any, front: Any) -> Any:
        surface = paint.surface
        if surface.is_see_through:
            # Its Alpha is how the rest of Probesmith tells glass from walls.
            inputs = {"Base Color": albedo, "Alpha": alpha, "Roughness": 1, "Specular IOR Level": 0, "IOR": 1}
            shader = graph.node("BsdfPrincipled", inputs)[0]
        else:
            shader = graph.node("BsdfDiffuse", {"Color": albedo})[0]
        if not surface.emission.any():
            return shader
        # Cycles judges an emitter's worth by the constant factors that it can find.
        strength = float(surface.emission.max())
        glow = tuple(surface.emission / strength)
        if surface.emission_texture:
            texel = self._texture(graph, surface.emission_texture, paint.emission_texture)
            glow = graph.vector("MULTIPLY", texel["Color"], glow)
        if surface.emission_formula:
            glow = graph.vector("DIVIDE", formula_nodes(graph, surface.emission_formula, self._images), (strength,) * 3)
        # Unity finds emitters only by hitting them, so their light has one bounce fewer than a lamp's.
        depth = graph.node("LightPath")["Ray Depth"]
        in_reach = graph.math("LESS_THAN", depth, max(self._bounces, 1) + 0.5)
        cover = graph.math("MULTIPLY", graph.math("MULTIPLY", front, alpha), in_reach)
        emission = graph.node("Emission", {"Color": graph.vector("MULTIPLY", glow, cover), "Strength": strength})[0]
        return graph.node("AddShader", {0: shader, 1: emission})[0]
