"""Unity's materials as Blender's, with the shading of Unity's baker: diffuse, and black from behind."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...diagnostics.codes import unity as codes
from ...engines.unity.geometry.parts import ModelMaterial
from ...engines.unity.lighting.light_settings import read_light_settings
from ...engines.unity.lighting.material_files import SavedMaterial, TextureSlot, read_material
from ...engines.unity.lighting.shaders import Shaders
from ...engines.unity.lighting.stock_materials import MISSING, pipeline_default, plain_material, stock_material
from ...engines.unity.lighting.surfaces import Surface, surface_of
from ...engines.unity.objects.scene import UnityScene
from ...engines.unity.project.losses import Losses
from ...engines.unity.project.values import MATERIAL, file_id, guid_of, is_built_in
from .graph import Graph
from .textures import Textures

_TEXTURE_SIZE = 256
_TYPICAL_TEXEL = np.array([[[0.3, 0.3, 0.3, 1]]])


class Materials:
    """Makes each material once."""

    def __init__(self, scene: UnityScene) -> None:
        self._project, self._settings = scene.project, read_light_settings(scene)
        self._shaders = Shaders(scene.project, self._settings.pipeline)
        self._textures = Textures(scene.project, _TEXTURE_SIZE)
        self._made: dict[Any, Any] = {}
        self._losses = Losses()
        self._glowing: set[Any] = set()

    def report_losses(self, shares: Mapping[Any, float]) -> None:
        """What was missing or guessed, given each material's share of the baked surfaces. Any that glows is a lamp."""

        def share_of(key: Any) -> float:
            share = shares.get(self._made[key], 0)
            return 1 if share and self._made[key] in self._glowing else share

        self._losses.report(share_of)

    def _once(self, key: Any, read: Callable[[], Surface]) -> Any:
        if key not in self._made:
            with self._losses.of(key):
                self._made[key] = self._build(surface := read())
            if surface.emission.any():
                self._glowing.add(self._made[key])
        return self._made[key]

    def of(self, reference: Any, within: Path, *, black: bool = False) -> Any:
        """The material that a reference in the file `within` means. An empty one gives the pipeline's default.

        A `black` one keeps only its transparency.
        """

        def read() -> Surface:
            surface, none = self._referenced(reference, within), np.zeros(3)
            return replace(surface, albedo=none, mean_albedo=none, emission=none) if black else surface

        asset = guid_of(reference) or self._project.locate(reference, within)
        return self._once((asset, file_id(reference), black), read)

    def glowing(self, radiance: tuple[float, ...]) -> Any:
        return self._once(radiance, lambda: Surface("Light Mesh", np.zeros(3), np.zeros(3), np.array(radiance)))

    def terrain(self, layers: Sequence[tuple[Any, float, Sequence[float]]], within: Path) -> Any:
        """The mean colour of layers, each a texture's reference, its share of the ground, and a tint."""
        return self._once(object(), lambda: self._ground(layers, within))

    def _ground(self, layers: Sequence[tuple[Any, float, Sequence[float]]], within: Path) -> Surface:
        colours, shares = [np.ones(3) / 2], [1e-6]
        for texture, share, tint in layers:
            pixels = self._pixels(TextureSlot(guid_of(texture)), within) if guid_of(texture) else None
            colours.append(np.array(tint[:3]) * (1 if pixels is None else pixels[..., :3].mean((0, 1))))
            shares.append(max(share, 0))
        albedo = np.clip(np.average(colours, 0, shares), 0, 1) ** (1 / self._settings.albedo_boost)
        return Surface(within.stem, albedo, albedo, np.zeros(3))

    def _pixels(self, slot: TextureSlot, user: Path) -> Floats | None:
        if (pixels := self._textures.pixels(slot)) is not None or is_built_in(slot.guid):
            return pixels
        # A texture whose .meta file is there exists on the artist's machine, and was part of Unity's bake.
        if slot.path or self._project.named_by(slot.guid):
            return _TYPICAL_TEXEL
        codes.TEXTURE_DELETED.report([self._project.name_of(user)])
        return None

    def _surface(self, saved: SavedMaterial, path: Path) -> Surface:
        shader = self._shaders.of(saved)
        if shader.guessed:
            codes.SHADER_UNKNOWN.report([shader.guessed], minor=bool(shader.colour or shader.texture))
        surface = surface_of(saved, shader, self._settings, lambda slot: self._pixels(slot, path))
        if (slot := surface.emission_texture) and self._textures.pixels(slot) is None:
            factor = 1 if self._pixels(slot, path) is None else _TYPICAL_TEXEL[0, 0, 0]
            return replace(surface, emission=surface.emission * factor, emission_texture=None)
        return surface

    def _referenced(self, reference: Any, within: Path) -> Surface:
        if not file_id(reference):
            return self._surface(pipeline_default(self._settings.pipeline), within)
        if stock := stock_material(guid_of(reference)):
            return self._surface(stock, within)
        if (asset := self._project.load(reference, within, "material")) and asset.class_id == MATERIAL:
            with self._project.tolerating(asset.path):
                if isinstance(own := asset.fields.get("surface"), ModelMaterial):
                    slot = TextureSlot("", path=own.texture) if own.texture else None
                    saved = plain_material(own.name, self._settings.pipeline, own.colour, slot, own.emission)
                    return self._surface(saved, asset.path)
                return self._surface(read_material(self._project, asset), asset.path)
        return self._surface(MISSING, within)

    def _texture(self, graph: Graph, slot: TextureSlot) -> Any:
        inputs = {}
        if (slot.scale, slot.offset) != ((1, 1), (0, 0)):
            inputs["Vector"] = graph.vector("MULTIPLY_ADD", graph.node("UVMap")[0], (*slot.scale, 1), (*slot.offset, 0))
        return graph.node("TexImage", inputs, image=self._textures.image(slot))

    def _build(self, surface: Surface) -> Any:
        material = bpy.data.materials.new(surface.name)
        material.diffuse_color = (*np.minimum(surface.mean_albedo + surface.emission, 1), min(surface.alpha, 1))
        material.roughness, material.use_backface_culling = 1, not surface.two_sided
        graph = Graph(material)
        front = 1 if surface.two_sided else graph.math("SUBTRACT", 1, graph.node("NewGeometry")["Backfacing"])
        albedo: Any = tuple(surface.albedo)
        alpha: Any = surface.alpha
        if surface.texture:
            texel = self._texture(graph, surface.texture)
            albedo = graph.vector("MINIMUM", graph.vector("MULTIPLY", texel["Color"], albedo), (1, 1, 1))
            if surface.alpha_texture:
                alpha = graph.math("MULTIPLY", texel["Alpha"], alpha)
                alpha = alpha if surface.cutoff is None else graph.math("GREATER_THAN", alpha, surface.cutoff)
        if surface.two_sided and not surface.texture:
            albedo = (*albedo, 1)
        elif not surface.two_sided:
            albedo = graph.vector("MULTIPLY", albedo, front)
        shader = self._shader(graph, surface, albedo, alpha, front)
        graph.node("OutputMaterial", {"Surface": shader})
        material.cycles.emission_sampling = "FRONT_BACK" if surface.two_sided else "FRONT"
        return material

    def _shader(self, graph: Graph, surface: Surface, albedo: Any, alpha: Any, front: Any) -> Any:
        if surface.alpha_texture or surface.alpha < 1:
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
            glow = graph.vector("MULTIPLY", self._texture(graph, surface.emission_texture)["Color"], glow)
        # Unity finds emitters only by hitting them, so their light has one bounce fewer than a lamp's.
        depth = graph.node("LightPath")["Ray Depth"]
        in_reach = graph.math("LESS_THAN", depth, max(self._settings.bounces, 1) + 0.5)
        cover = graph.math("MULTIPLY", graph.math("MULTIPLY", front, alpha), in_reach)
        emission = graph.node("Emission", {"Color": graph.vector("MULTIPLY", glow, cover), "Strength": strength})[0]
        return graph.node("AddShader", {0: shader, 1: emission})[0]
