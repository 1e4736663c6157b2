"""The panel's settings."""

from contextlib import suppress
from dataclasses import fields
from typing import Any, get_args

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from .. import api, help
from ..core.compiled import machine_code
from ..core.layout.axes import Axes
from ..pipeline.destination import PIPELINES
from ..scene import tags
from ..settings import DEFAULT_COUNT, FEWEST_PROBES, choices
from . import state
from .object_properties import MODES, PROBESMITH_PG_object, mode_index, set_tag

_DEFAULTS = api.Settings()
_LABELS = {"rgb": "RGB", "fbx": "FBX", "fbx-baked": "FBX, Baked Axes", "gltf": "glTF", "top": "Top Scores"}
_LABELS |= {"indirect": "Baked Indirect", "unity": "Unity's Bake", "builtin": "Built-in", "urp": "URP", "hdrp": "HDRP"}


def _items(values: tuple[str, ...]) -> list[tuple[str, str, str]]:
    """Files store an item by its place in this list, so new choices go at the end."""
    return [
        (value.upper().replace("-", "_"), _LABELS.get(value, value.title()), help.CHOICES[value]) for value in values
    ]


def _setting(kind: Any, key: str, name: str, **options: Any) -> Any:
    options.setdefault("default", getattr(_DEFAULTS, key))
    return kind(name=name, description=help.SETTINGS[key], options=set(), **options)


def _choice(key: str, name: str, **options: Any) -> Any:
    return _setting(
        EnumProperty, key, name, items=_items(choices(key)), default=getattr(_DEFAULTS, key).upper(), **options
    )


def _length(key: str, name: str, hint: str = "") -> Any:
    """Shown in the scene's units but kept in metres, so that it means the same at any unit scale."""

    def get(self: Any) -> float:
        return float(getattr(self, key + "_metres") / tags.metres_per_unit(self.id_data))

    def put(self: Any, value: float) -> None:
        setattr(self, key + "_metres", value * tags.metres_per_unit(self.id_data))

    description = help.SETTINGS[key].split(", in metres")[0] + hint
    return FloatProperty(name=name, description=description, subtype="DISTANCE", min=0, get=get, set=put, options=set())


def _switch(name: str, description: str, default: bool = False) -> Any:
    return BoolProperty(name=name, description=description, default=default, options=set())


def _preview(self: Any, context: Any) -> None:
    # A budget that is out of range while it is being dragged is no error: Place Probes would say why.
    with suppress(api.ProbesmithError):
        stored = state.stored(self.id_data) if self.live else None
        # Compiling would freeze the window. The first run on a machine does it in its child.
        if stored is not None and (bpy.app.background or machine_code.is_ready()):
            api.preview(self.to_settings(), stored=stored, scene=self.id_data)
            state.touch()


class PROBESMITH_PG_scene(bpy.types.PropertyGroup):
    budget: EnumProperty(
        name="Budget",
        description="What decides the number of probes",
        items=[
            ("COUNT", "Count", help.SETTINGS["count"]),
            ("THRESHOLD", "Threshold", help.SETTINGS["threshold"]),
            ("MAX_ERROR", "Error", help.SETTINGS["max_error"]),
            ("AUTO", "Auto", help.AUTO_COUNT),
        ],
        options=set(),
    )
    count: _setting(
        IntProperty, "count", "Probes", default=DEFAULT_COUNT, min=FEWEST_PROBES, soft_max=500, update=_preview
    )
    threshold: _setting(
        FloatProperty,
        "threshold",
        "Threshold",
        default=0.95,
        min=0,
        soft_min=0.7,
        max=1,
        precision=3,
        subtype="FACTOR",
        update=_preview,
    )
    max_error: _setting(
        FloatProperty,
        "max_error",
        "Target Error",
        default=15,
        min=0.1,
        soft_max=40,
        max=100,
        precision=1,
        subtype="PERCENTAGE",
        update=_preview,
    )
    live: _switch("Live Preview", "After a bake, show a new layout at once while the budget is dragged", True)
    method: _choice("method", "Method")
    quality: _choice("quality", "Quality")
    selection: _choice("selection", "Selection", update=_preview)
    metric: _choice("metric", "Metric")
    directions: _choice("directions", "Directions")
    candidate_generator: _choice("candidate_generator", "Candidates")
    evaluation_generator: _choice("evaluation_generator", "Evaluation")
    normals: _choice("normals", "Bad Normals")
    mixed_mode: _choice("mixed_mode", "Mixed Lamps")
    light: _choice("light", "Light")
    fit: _setting(BoolProperty, "fit", "Fit the Light")
    cell_metres: _setting(FloatProperty, "cell", "Cell in Metres", default=0, min=0)
    cell_vertical_metres: _setting(FloatProperty, "cell_vertical", "Vertical Cell in Metres", default=0, min=0)
    clearance_metres: _setting(FloatProperty, "clearance", "Clearance in Metres", min=0.01)
    cell: _length("cell", "Cell Size", ". Zero is automatic")
    cell_vertical: _length("cell_vertical", "Vertical", ". Zero is the same as the cell size")
    clearance: _length("clearance", "Clearance")
    evaluation_count: _setting(IntProperty, "evaluation_count", "Points", default=0, min=0)
    seed: _setting(IntProperty, "seed", "Seed", min=0)
    model: _setting(StringProperty, "model", "Model", default="", subtype="FILE_PATH")
    walkable: _setting(BoolProperty, "walkable", "Walkable Heights")
    denoiser: _setting(StringProperty, "denoiser", "Denoiser", default="", subtype="FILE_PATH")
    rough_light: _setting(BoolProperty, "rough_light", "Rough Light")
    dering: _setting(BoolProperty, "dering", "De-ring")
    as_rendered: _setting(BoolProperty, "as_rendered", "As Rendered")
    reachable: _setting(BoolProperty, "reachable", "Reachable Only")
    character_height_metres: _setting(FloatProperty, "character_height", "Height in Metres", min=0.1)
    character_radius_metres: _setting(FloatProperty, "character_radius", "Radius in Metres", min=0.01)
    character_step_metres: _setting(FloatProperty, "character_step", "Step in Metres", min=0)
    character_height: _length("character_height", "Height")
    character_radius: _length("character_radius", "Radius")
    character_step: _length("character_step", "Step")
    character_slope: _setting(FloatProperty, "character_slope", "Slope in Degrees", min=0, max=85)
    use_reflections: _switch("Reflection Probes", "Also place reflection probes")
    reflections: IntProperty(
        name="Count",
        description="How many reflection probes to place. Zero is as many as the level needs",
        min=0,
        soft_max=128,
        options=set(),
    )
    aggressiveness: _setting(FloatProperty, "aggressiveness", "Merging", min=0, max=1, subtype="FACTOR")
    device: EnumProperty(
        name="Device",
        description=help.DEVICE,
        items=[
            ("AUTO", "Automatic", "As set under Preferences > System"),
            ("CPU", "CPU", "All cores of the processor"),
            ("GPU", "GPU", "A graphics card if there is one, whatever the preferences say"),
        ],
        options=set(),
    )
    axes: EnumProperty(name="Meshes", description=help.UNITY["axes"], items=_items(get_args(Axes)), options=set())
    origin: PointerProperty(name="Origin", description=help.UNITY["origin"], type=bpy.types.Object)
    pipeline: EnumProperty(name="Pipeline", description=help.UNITY["pipeline"], items=_items(PIPELINES), options=set())
    importer: _switch("C# Importer", help.UNITY["importer"])
    light_mode: EnumProperty(
        name="Lamps",
        description=help.LIGHT_MODE,
        items=MODES,
        options=set(),
        get=lambda self: mode_index(self.id_data, 0),
        set=lambda self, index: set_tag(self, tags.LIGHT_MODE, tags.LIGHT_MODES[index]),
    )
    show_probes: _switch("Lit Probes", "Shade each probe by its own harmonics", True)
    show_candidates: _switch("Candidates", "Colour each candidate by the importance that the network gave it")
    show_rejected: _switch("Rejected Candidates", "Mark the candidates that were dropped: buried, or outside the level")
    show_tetrahedra: _switch("Tetrahedra", "Draw the cells that Unity interpolates in")
    show_error: _switch("Error Heat Map", "Colour space by how wrong the probes' light is there")
    show_ball: _switch("Test Ball", "Light the test ball as Unity would light a character there", True)
    show_reach: _switch("Reachable Floors", "Mark the floors that the character can walk to", True)
    show_flow: _switch(
        "Light Direction", "Point from each candidate toward its light. Reflection probes start where these meet"
    )
    show_distance: _switch(
        "Luminance Distance", "Colour each candidate by how far its brightness is from the active probe's"
    )

    def to_settings(self) -> api.Settings:
        values = {field.name: getattr(self, field.name) for field in fields(api.Settings)}
        values |= {name: value.lower() for name, value in values.items() if choices(name)}
        values |= {name: None for name in ("count", "threshold", "max_error") if name != self.budget.lower()}
        values |= {
            name: round(getattr(self, name + "_metres"), 6) or None for name in ("cell", "cell_vertical", "clearance")
        }
        values |= {"count": "auto"} if self.budget == "AUTO" else {}
        sizes = ("character_height", "character_radius", "character_step")
        values |= {name: round(getattr(self, name + "_metres"), 6) for name in sizes}
        values["evaluation_count"] = self.evaluation_count or None
        values["model"] = bpy.path.abspath(self.model) or None
        values["denoiser"] = bpy.path.abspath(self.denoiser) or None
        values["reflections"] = (self.reflections or "auto") if self.use_reflections else 0
        return api.Settings(**values)

    def to_unity(self) -> api.UnityOptions:
        origin = self.origin.name if self.origin else None
        return api.UnityOptions(
            axes=self.axes.lower().replace("_", "-"),
            origin=origin,
            importer=self.importer,
            pipeline=self.pipeline.lower(),
        )


CLASSES = (PROBESMITH_PG_scene, PROBESMITH_PG_object)


def register() -> None:
    bpy.types.Scene.probesmith = PointerProperty(type=PROBESMITH_PG_scene, description="Probesmith's settings")
    bpy.types.Object.probesmith = PointerProperty(
        type=PROBESMITH_PG_object, description="What Probesmith makes of this object"
    )


def unregister() -> None:
    del bpy.types.Scene.probesmith, bpy.types.Object.probesmith
