"""What each renderer is painted with: its materials as Unity's baker sees them, with their pictures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....diagnostics.codes import unity as codes
from ..geometry.parts import ModelMaterial
from ..geometry.polygons import Polygons
from ..objects.renderers import SHADOWS_ONLY, Renderer
from ..project.assets import Project
from ..project.losses import Losses
from ..project.values import MATERIAL, file_id, guid_of, is_built_in
from .graphs.graph_surfaces import Graphs
from .light_settings import LightSettings
from .material_files import SavedMaterial, TextureSlot, read_material
from .pictures import Decoder, Picture, Pictures
from .shaders import MISSING, Shaders, pipeline_default, plain_material, stock_material
from .surfaces import Pixels, Surface, surface_of

_TEXTURE_SIZE = 256
_TYPICAL_TEXEL = np.array([[[0.3, 0.3, 0.3, 1]]])
_LARGEST_AREA = 400
"""Square metres. A vast ground or backdrop lights the characters no more than its nearest part does."""


@dataclass(frozen=True, eq=False)
class Paint:
    name: str
    """The asset that it comes from."""
    asset: tuple[str, int]
    """That asset's guid and number, which tell the paint from others wherever the file is moved."""
    surface: Surface
    texture: Picture | None
    emission_texture: Picture | None
    transmission: Picture | None = None


PaintedMesh = tuple[Renderer, tuple[Paint, ...]]
"""A renderer, with the paint of each of its slots."""


def _facing_areas(mesh: Polygons, slots: int) -> Floats:
    """Sum, for each material slot, the area that faces along each axis: -> (3, slots)."""
    starts, following = mesh.face_loops()
    with np.errstate(all="ignore"):
        corners = mesh.vertices[mesh.corners].astype(float)
        faces = np.nan_to_num(np.abs(np.add.reduceat(np.cross(corners, corners[following]), starts)) / 2, posinf=0)
    return np.array([np.bincount(mesh.slots, faces[:, axis], slots)[:slots] for axis in range(3)])


def surface_shares(meshes: Sequence[PaintedMesh]) -> dict[Paint, float]:
    """Estimate each paint's share of the renderers' surfaces."""
    copies: dict[tuple[Polygons, tuple[Paint, ...]], list[Floats]] = {}
    for renderer, own in meshes:
        copies.setdefault((renderer.mesh, own), []).append(renderer.matrix[:3, :3])
    areas: dict[Paint, float] = {}
    for (mesh, own), matrices in copies.items():
        # A scale stretches the area that faces along one axis by the other two.
        scales = np.linalg.norm(matrices, axis=1)
        stretches = np.roll(scales, 1, 1) * np.roll(scales, 2, 1)
        sizes = np.minimum(stretches @ _facing_areas(mesh, len(own)), _LARGEST_AREA).sum(0)
        for paint, size in zip(own, sizes.tolist(), strict=True):
            areas[paint] = areas.get(paint, 0) + size
    total = sum(areas.values()) or 1
    return {paint: area / total for paint, area in areas.items()}


class Paints:
    """Reads each material once."""

    def __init__(self, project: Project, settings: LightSettings, decode: Decoder) -> None:
        self._project, self._settings = project, settings
        self._shaders = Shaders(project, settings.pipeline)
        self._pictures = Pictures(project, decode, _TEXTURE_SIZE)
        self._graphs = Graphs(project, settings, self._pictures.of)
        self._known: dict[object, Paint] = {}
        self._losses = Losses()

    def report_losses(self, shares: dict[Paint, float]) -> None:
        """Report what was missing or guessed, by each paint's share of the baked surfaces.

        One that glows counts by its share of all the glow. One whose alpha is in doubt may be a window, of any size.
        """
        glows = {paint: share * float(paint.surface.emission.max()) for paint, share in shares.items()}
        all_glow = sum(glows.values()) or 1

        def share_of(key: Any) -> float:
            share = shares.get(paint := self._known[key], 0)
            return 1 if share and paint.surface.has_guessed_alpha else max(share, glows.get(paint, 0) / all_glow)

        self._losses.report(share_of)

    def _once(self, key: object, guid: str, number: int, read: Callable[[], Surface]) -> Paint:
        if key not in self._known:
            with self._losses.of(key):
                surface, path = read(), self._project.named_by(guid)
                slots = surface.texture, surface.emission_texture, surface.transmission
                pictures = list(map(self._pictures.of, slots))
            name = self._project.name_of(path) if path else surface.name
            self._known[key] = Paint(name, (guid, number), surface, *pictures)
        return self._known[key]

    def of(self, renderer: Renderer) -> tuple[Paint, ...]:
        """Return the paint of each of a renderer's slots."""
        if (glow := renderer.glow) is not None:
            paint = self._once(glow, "", 0, lambda: Surface("Light Mesh", np.zeros(3), np.zeros(3), np.array(glow)))
            return (paint,) * len(renderer.materials)
        if renderer.layers is not None:
            return (self.terrain(renderer.layers, renderer.within),)
        black = renderer.shadows == SHADOWS_ONLY
        return tuple(self.material(reference, renderer.within, black=black) for reference in renderer.materials)

    def material(self, reference: Any, within: Path, *, black: bool = False) -> Paint:
        """Read the material that a reference in the file `within` means. An empty one gives the pipeline's default.

        A `black` one keeps only its transparency.
        """

        def read() -> Surface:
            surface, none = self._referenced(reference, within), np.zeros(3)
            unlit = replace(surface, albedo=none, mean_albedo=none, emission=none)
            return replace(unlit, albedo_formula=None, emission_formula=None) if black else surface

        asset, number = guid_of(reference) or self._project.locate(reference, within), file_id(reference)
        guid = self._project.guid_at(asset) if isinstance(asset, Path) else asset or ""
        return self._once((asset, number, black), guid, number, read)

    def terrain(self, layers: Sequence[tuple[Any, float, Sequence[float]]], within: Path) -> Paint:
        """Average a terrain's layers, each a texture's reference, its share of the ground, and a tint."""
        return self._once(object(), self._project.guid_at(within), 0, lambda: self._ground(layers, within))

    def _ground(self, layers: Sequence[tuple[Any, float, Sequence[float]]], within: Path) -> Surface:
        colours, shares = [np.ones(3) / 2], [1e-6]
        for texture, share, tint in layers:
            pixels = self._pixels(TextureSlot(guid_of(texture)), within) if guid_of(texture) else None
            colours.append(np.array(tint[:3]) * (1 if pixels is None else pixels[..., :3].mean((0, 1))))
            shares.append(max(share, 0))
        albedo = np.clip(np.average(colours, 0, shares), 0, 1) ** (1 / self._settings.albedo_boost)
        return Surface(within.stem, albedo, albedo, np.zeros(3))

    def _pixels(self, slot: TextureSlot, user: Path) -> Floats | None:
        if (pixels := self._pictures.pixels(slot)) is not None or is_built_in(slot.guid):
            return pixels
        # A texture whose .meta file is there exists on the artist's machine, and was part of Unity's bake.
        if slot.path or self._project.named_by(slot.guid):
            return _TYPICAL_TEXEL
        codes.TEXTURE_DELETED.report([self._project.name_of(user)])
        return None

    def _surface(self, saved: SavedMaterial, path: Path) -> Surface:
        def pixels(slot: TextureSlot) -> Floats | None:
            return self._pixels(slot, path)

        surface = self._graphs.surface_of(saved, pixels) or self._by_properties(saved, pixels)
        if (slot := self._shaders.transmission_of(saved)) and self._pictures.of(slot):
            return replace(surface, transmission=slot, alpha=1, alpha_texture=False, alpha_formula=None)
        return surface

    def _by_properties(self, saved: SavedMaterial, pixels: Pixels) -> Surface:
        shader = self._shaders.of(saved)
        if shader.guessed:
            codes.SHADER_UNKNOWN.report([shader.guessed], minor=bool(shader.colour or shader.texture))
        surface = surface_of(saved, shader, self._settings, pixels)
        if (slot := surface.emission_texture) and self._pictures.pixels(slot) is None:
            factor = 1 if pixels(slot) is None else _TYPICAL_TEXEL[0, 0, 0]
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
