"""What a material with a Shader Graph is to Unity's baker, which renders the graph's Base Color and Emission."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from .....core.arrays import Floats
from .....diagnostics.codes import unity as codes
from ...project.assets import Project
from ...project.colours import colour, number
from ...project.values import Fields, guid_of
from ..formulas import Formula, Term, Texture, Unknown, Vector, channels, term
from ..light_settings import LightSettings
from ..material_files import SavedMaterial, TextureSlot
from ..pictures import Picture
from ..surfaces import Pixels, Surface, bakes_emission, hdrp_albedo, is_two_sided
from .graph_files import GraphFile, read_graph
from .node_table import VERTEX_COLOUR, below, compute, most, saturate
from .wiring import Context, Map, Node, Wiring, reference_of

_TARGETS = {"urp": "Universal", "hdrp": "HD", "builtin": "BuiltIn"}
# What a material calls the surface type and the clipping, where it may override the graph's.
_OVERRIDES = {
    "Universal": ("_Surface", "_AlphaClip"),
    "BuiltIn": ("_BUILTIN_Surface", "_BUILTIN_AlphaClip"),
    "HD": ("_SurfaceType", "_AlphaCutoffEnable"),
}
_OLD_NAMES = {"Albedo": "BaseColor", "Color": "BaseColor"}
_EVEN = 0.02
_MUCH = 0.2
"""A guess matters if it can move the albedo or the alpha by this much, or the emission by this share."""
_FAINT = 0.05
"""A radiance that lights nothing, in any pipeline."""
_MOST_UNKNOWNS = 16


class _Outputs:
    """A graph's blocks, or the inputs of its master node."""

    def __init__(self, wiring: Wiring, target: Fields) -> None:
        self._slots: dict[str, tuple[Node, int]] = {}
        for key, node in wiring.graph.nodes.items():
            if node["kind"] == "BlockNode":
                name = node["m_SerializedDescriptor"].removeprefix("SurfaceDescription.")
                self._slots[name] = Node(wiring, key), next(iter(node["slots"]), 0)
        for slot, fields in target.get("slots", {}).items():
            name = fields["m_ShaderOutputName"]
            self._slots[_OLD_NAMES.get(name, name)] = Node(wiring, target["id"]), slot

    def __call__(self, name: str, size: int, default: float) -> Vector:
        if name not in self._slots:
            return (term(default),) * size
        node, slot = self._slots[name]
        return node(slot, size, default)


def _target(graph: GraphFile, pipeline: str) -> Fields | None:
    """Choose the graph's settings for a pipeline. What the blocks of a third party's target mean is not known."""
    known = [one for one in graph.targets if "slots" in one or one["kind"].startswith(tuple(_OVERRIDES))]
    return min(known, key=lambda one: not one["kind"].startswith(_TARGETS[pipeline]), default=None)


def _modes(target: Fields, material: SavedMaterial) -> tuple[bool, bool]:
    """Tell whether the surface is transparent, and whether it is clipped."""
    # Outside HDRP, a master node has no switch: it clips at its threshold, which may be zero.
    clips = float(target.get("m_AlphaClip", 0) or target.get("m_AlphaTest", "slots" in target))
    is_clear = target.get("m_SurfaceType", 0)
    family = next((name for name in _OVERRIDES if target["kind"].startswith(name)), "")
    if family == "HD" or (family and target.get("m_AllowMaterialOverride")):
        surface, clipping = _OVERRIDES[family]
        is_clear = number(material.values, surface, is_clear)
        clips = number(material.values, clipping, clips) and (clips or family != "HD")
    return bool(is_clear), bool(clips)


def _alpha(outputs: _Outputs, is_clear: bool, clips: bool) -> Term:
    if not (is_clear or clips):
        return term(1)
    (alpha,) = outputs("Alpha", 1, 1)
    threshold = outputs("AlphaClipThreshold", 1, 0.5)[0] if clips else term(0)
    kept = term(1) if threshold.kind == "number" and threshold.value <= 0 else 1 - below(alpha, threshold)
    return kept * saturate(alpha) if is_clear else kept


def _albedo(outputs: _Outputs, target: Fields, settings: LightSettings) -> Vector:
    base = outputs("BaseColor", 3, 0.5)
    # Only HDRP's meta pass heeds metal. As with other materials, its mean is enough.
    if settings.pipeline == "hdrp" and "Unlit" not in target["kind"]:
        finish = Formula.of([*map(saturate, outputs("Metallic", 1, 0) + outputs("Smoothness", 1, 0.5))]).sample()
        black, white = (float(hdrp_albedo(shade, *finish.T).mean()) for shade in (0, 1))
        base = tuple(part * (white - black) + black for part in base)
    return tuple(saturate(part) ** ((1 if settings.linear else 2.2) / settings.albedo_boost) for part in base)


def _emission(outputs: _Outputs, target: Fields, context: Context, settings: LightSettings, has_switch: bool) -> Vector:
    # A block stays in the file when the graph is changed to a kind that does not use it.
    has_block = target["kind"].startswith("HD") or not any(kind in target["kind"] for kind in ("Unlit", "Sprite"))
    if not (has_block and bakes_emission(context.material, settings, has_switch)):
        return (term(0),) * 3
    glow = outputs("Emission", 3, 0)
    return tuple(most(part, 0) ** (1 if settings.linear else 2.2) * settings.indirect_scale for part in glow)


def _spread(formula: Formula, trusted: Unknown | None = None) -> float:
    """Find how far a formula's mean moves as its unknowns, but for a `trusted` one, are zero or at their largest."""
    if not (unknowns := [one for one in formula.unknowns if one != trusted]):
        return 0
    if formula.depends_on_place or len(unknowns) > _MOST_UNKNOWNS:
        return np.inf
    one_or_none = np.eye(len(unknowns) + 1, len(unknowns))
    values = np.vstack([one_or_none, 1 - one_or_none]) * [one.largest for one in unknowns]
    means = [formula.sample(dict(zip(unknowns, row.tolist(), strict=True))).mean(0) for row in values]
    return float(np.ptp(means, axis=0).max())


def _mean(formula: Formula, tolerance: float) -> tuple[Floats, Formula | None]:
    """Return a formula's mean, and the formula itself unless that mean can stand for it."""
    samples = formula.sample()
    varies = formula.depends_on_place or np.ptp(samples, axis=0).max() > tolerance
    return samples.mean(0), formula if varies else None


def _bakers_alpha(graph: GraphFile, material: SavedMaterial, pixels: Pixels) -> float:
    """Return the mean alpha that Unity's baker finds, which looks only at the main texture and the main colour."""
    names = {reference_of(one): one for one in graph.properties.values()}
    textures = [name for name, one in names.items() if one.get("isMainTexture") or name == "_MainTex"]
    tints = [name for name, one in names.items() if one.get("isMainColor") or name in ("_BaseColor", "_Color")]
    if not textures:
        return 1
    slot = material.textures.get(textures[0])
    image = pixels(slot) if slot and slot.guid else None
    tint = material.values.get(tints[0]) if tints else None
    alpha = colour({"tint": tint}, "tint")[3] if isinstance(tint, dict) else 1
    return float(alpha * (1 if image is None else image[..., 3].mean()))


class Graphs:
    """Reads each graph once."""

    def __init__(
        self, project: Project, settings: LightSettings, picture_of: Callable[[TextureSlot], Picture | None]
    ) -> None:
        self._project, self._settings, self._picture_of = project, settings, picture_of
        self._files: dict[Path, GraphFile] = {}

    def _graph(self, path: Path | None) -> GraphFile | None:
        if path and path not in self._files:
            with self._project.tolerating(path):
                self._files[path] = read_graph(path)
        return self._files.get(path) if path else None

    def _context(self, material: SavedMaterial, pixels: Pixels) -> Context:
        textures: dict[str, Texture] = {}

        def texels(source: Map, u: Term, v: Term) -> Vector:
            slot = TextureSlot(source.slot.guid)
            if not slot.guid or (image := pixels(slot)) is None:
                return tuple(map(term, source.blank))
            if (picture := self._picture_of(slot)) is None:
                return tuple(map(term, image[0, 0].tolist()))
            return channels(Term("texture", (u, v), textures.setdefault(slot.guid, Texture(slot, picture))), 4)

        def sub_graph(guid: str) -> GraphFile | None:
            return self._graph(self._project.path_of(guid))

        return Context(material, self._settings.linear, texels, sub_graph, compute)

    def _surface(self, graph: GraphFile, target: Fields, name: str, material: SavedMaterial, pixels: Pixels) -> Surface:
        settings, context = self._settings, self._context(material, pixels)
        outputs, (is_clear, clips) = _Outputs(Wiring(graph, context), target), _modes(target, material)
        has_switch = "_EMISSION" in map(reference_of, graph.properties.values())
        albedo = Formula.of(_albedo(outputs, target, settings))
        emission = Formula.of(_emission(outputs, target, context, settings, has_switch))
        alpha = Formula.of([_alpha(outputs, is_clear, clips)])

        (tint, tint_formula), (cover, cover_formula) = _mean(albedo, _EVEN), _mean(alpha, _EVEN)
        glow, glow_formula = _mean(emission, 0)
        if emission.depends_on_place:
            glow = np.maximum(glow, _FAINT)
        # No material's albedo has its mesh's vertex colours, and ProBuilder's usual graph multiplies by white ones.
        doubts = (
            (albedo, _spread(albedo, VERTEX_COLOUR) > _MUCH),
            (alpha, is_alpha_guessed := _spread(alpha) > _MUCH),
            (emission, _spread(emission) > max(_MUCH * glow.max(), _FAINT)),
        )
        for formula, matters in doubts:
            if formula.unknowns:
                guessed = f"{name} ({', '.join(sorted({one.name for one in formula.unknowns}))})"
                codes.GRAPH_NODES_GUESSED.report([guessed], minor=not matters)
        if is_unseen := bool((is_clear or clips) and _bakers_alpha(graph, material, pixels) - cover[0] > _MUCH):
            codes.GRAPH_ALPHA_UNSEEN.report([name])
        surface = Surface(material.name, tint, tint, glow, alpha=float(cover[0]), two_sided=is_two_sided(material))
        surface = replace(surface, has_guessed_alpha=is_unseen or is_alpha_guessed)
        return replace(surface, albedo_formula=tint_formula, emission_formula=glow_formula, alpha_formula=cover_formula)

    def surface_of(self, material: SavedMaterial, pixels: Pixels) -> Surface | None:
        """Read a material by its Shader Graph. Return None if it has none that can be read."""
        path = self._project.path_of(guid_of(material.shader))
        if path and path.suffix.lower() == ".shadergraph" and (graph := self._graph(path)):
            with self._project.tolerating(path):
                if target := _target(graph, self._settings.pipeline):
                    return self._surface(graph, target, self._project.name_of(path), material, pixels)
        return None
