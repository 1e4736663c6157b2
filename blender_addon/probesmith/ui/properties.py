"""The panel's settings."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from .. import api, help
from ..core.compiled import machine_code
from ..engines.unity.axes import Axes
from ..pipeline.recipe import Recipe
from ..scene import tags
from ..scene.destination import PIPELINES
from ..scene.unity.origin import kept_facts
from ..settings import DECLARATIONS, DEFAULT_COUNT, kind_of
from . import state
from .object_properties import MODES, PROBESMITH_PG_object, mode_index, set_tag

_LABELS = {"rgb": "RGB", "fbx": "FBX", "fbx-baked": "FBX, Baked Axes", "gltf": "glTF", "top": "Top Scores"}
_LABELS |= {"indirect": "Baked Indirect", "unity": "Unity's Bake", "builtin": "Built-in", "urp": "URP", "hdrp": "HDRP"}
_LABELS |= {"groups": "Light Probe Group", "apv": "Adaptive Probe Volumes"}
_BUDGETS = ("count", "threshold", "max_error")
_LARGEST_INT = 2**31 - 1


def _items(meanings: Mapping[str, str]) -> list[tuple[str, str, str]]:
    """Files store an item by its place in this list, so new choices go at the end."""
    return [(key.upper().replace("-", "_"), _LABELS.get(key, key.title()), text) for key, text in meanings.items()]


def _choices(values: tuple[str, ...]) -> list[tuple[str, str, str]]:
    return _items({value: help.CHOICES[value] for value in values})


def _length(key: str, name: str, description: str) -> Any:
    """Shown in the scene's units but kept in metres, so that it means the same at any unit scale."""

    def get(self: Any) -> float:
        return float(getattr(self, key + "_metres") / tags.metres_per_unit(self.id_data))

    def put(self: Any, value: float) -> None:
        setattr(self, key + "_metres", value * tags.metres_per_unit(self.id_data))

    return FloatProperty(name=name, description=description, subtype="DISTANCE", min=0, get=get, set=put, options=set())


def _switch(name: str, description: str, default: bool = False) -> Any:
    return BoolProperty(name=name, description=description, default=default, options=set())


def _preview(self: Any, context: Any) -> None:
    # A budget that is out of range while it is being dragged is no error: Place Probes would say why.
    with suppress(api.ProbesmithError):
        stored = state.stored(self.id_data) if self.live and not self.places_volumes() else None
        # Compiling would freeze the window. The first run on a machine does it in its child.
        if stored is not None and stored.scores is not None and (bpy.app.background or machine_code.is_ready()):
            api.preview(self.to_settings(), stored=stored, scene=self.id_data)
            state.touch()


def _choose_system(self: Any, context: Any) -> None:
    if self.system == "APV" and self.budget != "MAX_ERROR":
        self.budget = "AUTO"


_BUDGET_ITEMS = [
    ("COUNT", "Count", "A number of light probes that you choose"),
    ("THRESHOLD", "Threshold", DECLARATIONS["threshold"].help),
    ("MAX_ERROR", "Error", DECLARATIONS["max_error"].help),
    ("AUTO", "Auto", help.AUTO_COUNT),
]
_BUDGET = {
    "name": "Budget",
    "description": "What decides the number of probes",
    "items": _BUDGET_ITEMS,
    "options": set(),
}


def _budget_in_use(self: Any) -> int:
    """The count is automatic until a budget is chosen. Files and scripts choose one by setting the count alone."""
    is_chosen = self.is_property_set("budget") or self.is_property_set("count")
    return [key for key, _, _ in _BUDGET_ITEMS].index(self.budget if is_chosen else "AUTO")


# Where a setting's slider differs from what its declaration gives.
_SLIDERS: dict[str, dict[str, Any]] = {
    "count": {
        "default": DEFAULT_COUNT,
        "min": 4,
        "soft_max": 500,
        "update": _preview,
        "description": "How many light probes to place, pinned ones included",
    },
    "threshold": {"default": 0.95, "soft_min": 0.7, "precision": 3, "subtype": "FACTOR", "update": _preview},
    "max_error": {"default": 15, "min": 0.1, "soft_max": 40, "subtype": "PERCENTAGE", "update": _preview},
    "max_megabytes": {"description": "The most memory that the bricks may take. Zero is no limit"},
    "system": {"update": _choose_system},
    "selection": {"update": _preview},
    "reflections": {"soft_max": 128, "description": "How many reflection probes to place. Zero is as many as needed"},
    "aggressiveness": {"subtype": "FACTOR"},
    "scale": {
        "default": 0,
        "min": 0,
        "precision": 5,
        "soft_max": 1000,
        "description": DECLARATIONS["scale"].help.replace("Auto", "Zero"),
    },
}


def _properties_of(name: str) -> dict[str, Any]:
    """The one or two properties that stand for a setting. Zero and empty text stand for None or auto."""
    declared, default, kind = DECLARATIONS[name], getattr(api.Settings, name), kind_of(name)
    options = {"name": declared.label, "description": declared.help, "options": set(), "default": default or kind()}
    if declared.choices:
        options |= {"items": _items(declared.choices), "default": default.upper()}
    elif kind is str:
        options["subtype"] = "FILE_PATH"
    elif declared.limits:
        low, high = declared.limits
        options |= {"min": kind(0 if default is None else low), "max": kind(min(high, _LARGEST_INT))}
    maker = {bool: BoolProperty, int: IntProperty, float: FloatProperty, str: StringProperty}[kind]
    made = (EnumProperty if declared.choices else maker)(**options | _SLIDERS.get(name, {}))
    if declared.unit != "METRES":
        return {name: made}
    return {name + "_metres": made, name: _length(name, declared.label, declared.help.replace(", in metres", ""))}


class PROBESMITH_PG_scene(bpy.types.PropertyGroup):
    """Beside these, it has the properties of every setting."""

    budget: EnumProperty(**_BUDGET)
    budget_in_use: EnumProperty(
        **_BUDGET, get=_budget_in_use, set=lambda self, index: setattr(self, "budget", _BUDGET_ITEMS[index][0])
    )
    live: _switch("Live Preview", "After a bake, show a new layout at once while the budget is dragged", True)
    use_reflections: _switch("Reflection Probes", "Also place reflection probes")
    verbose: _switch("Notes", "Show the notes on what was assumed or left out")
    ignore: StringProperty(
        name="Accepted", description="The codes of the warnings that you accept, with spaces between", options=set()
    )
    device: EnumProperty(
        name="Device",
        description=help.DEVICE,
        items=[
            ("AUTO", "Automatic", "The CPU, unless a graphics card is chosen under Preferences > System"),
            ("CPU", "CPU", "All cores of the processor"),
            ("GPU", "GPU", "A graphics card if there is one, whatever the preferences say"),
        ],
        options=set(),
    )
    axes: EnumProperty(name="Meshes", description=help.UNITY["axes"], items=_choices(get_args(Axes)), options=set())
    origin: PointerProperty(name="Origin", description=help.UNITY["origin"], type=bpy.types.Object)
    pipeline: EnumProperty(
        name="Pipeline", description=help.UNITY["pipeline"], items=_choices(PIPELINES), options=set()
    )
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
    show_reach: _switch("Floors", "Colour the floors by how likely a character is to stand there", True)
    show_flow: _switch(
        "Light Direction", "Point from each candidate toward its light. Reflection probes start where these meet"
    )
    show_distance: _switch(
        "Luminance Distance", "Colour each candidate by how far its brightness is from the active probe's"
    )

    def _value_of(self, name: str) -> Any:
        declared = DECLARATIONS[name]
        value = getattr(self, name + "_metres" * (declared.unit == "METRES"))
        if isinstance(value, str):
            value = value.lower().replace("_", "-") if declared.choices else bpy.path.abspath(value)
        elif isinstance(value, float):  # Blender keeps single precision, in which 0.01 is under its own limit.
            value = float(f"{value:.7g}")
        default = getattr(api.Settings, name)
        return default if not value and default in (None, "auto") and name not in _BUDGETS else value

    def places_volumes(self) -> bool:
        """Whether Place Probes would make Probe Volumes, by choice or because the Unity project uses them."""
        if self.system != "AUTO":
            return bool(self.system == "APV")
        deciding = api.Settings(**{name: self._value_of(name) for name in ("light", "scale", "up")})
        return Recipe.of(deciding, kept_facts(self.id_data)).system == "apv"

    def to_settings(self) -> api.Settings:
        values = {name: self._value_of(name) for name in DECLARATIONS}
        values |= {name: None for name in _BUDGETS if name != self.budget_in_use.lower()}
        values |= {"count": "auto"} if self.budget_in_use == "AUTO" else {}
        values |= {"count": None, "threshold": None} if self.places_volumes() else {}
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


for _name in DECLARATIONS:
    PROBESMITH_PG_scene.__annotations__.update(_properties_of(_name))

CLASSES = (PROBESMITH_PG_scene, PROBESMITH_PG_object)


def register() -> None:
    bpy.types.Scene.probesmith = PointerProperty(type=PROBESMITH_PG_scene, description="Probesmith's settings")
    bpy.types.Object.probesmith = PointerProperty(
        type=PROBESMITH_PG_object, description="What Probesmith makes of this object"
    )


def unregister() -> None:
    del bpy.types.Scene.probesmith, bpy.types.Object.probesmith
