"""Baking with Cycles in a throwaway copy of the scene, so that the user's settings are never touched."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.light.readings import HEMISPHERE, NARROW, Part, Reading
from ...core.space.frame import AS_BUILT, Frame
from ...errors import ProbesmithError
from .. import tags
from ..quiet import cause_of, quiet
from . import interrupts
from .edits import editing
from .sensor_mesh import BakeFailedError, read_colours, sensors

_SENSOR_METRES = 0.002
# A narrow sensor stands close to the surface that it reads, and so to its edges.
_NARROW_METRES = 0.0005
# Its square still fits in single precision, with room for sums.
_BRIGHTEST = 1e16
_INSPECTOR = "PROBESMITH_INSPECTOR"
# Everything that would change a bake's numbers without being the level's light. Some exist in few versions.
_NEUTRAL_SETTINGS: dict[str, dict[str, Any]] = {
    "render": {
        "use_bake_multires": False,
        "use_motion_blur": False,
        "use_persistent_data": False,
        "use_border": False,
        "use_freestyle": False,
        "use_compositing": False,
        "film_transparent": False,
        "threads_mode": "AUTO",
    },
    "bake": {
        "target": "IMAGE_TEXTURES",
        "use_multires": False,
        "use_selected_to_active": False,
        "use_cage": False,
        "view_from": "ABOVE_SURFACE",
    },
    "cycles": {
        "film_exposure": 1.0,
        "use_denoising": False,
        "use_adaptive_sampling": False,
        "use_animated_seed": False,
        "use_light_tree": True,
        "use_guiding": False,
        "use_fast_gi": False,
        "use_camera_cull": False,
        "use_distance_cull": False,
        "use_sample_subset": False,
        "use_layer_samples": "IGNORE",
        "auto_scrambling_distance": False,
        "scrambling_distance": 1.0,
        "sample_offset": 0,
        "time_limit": 0.0,
        "use_auto_tile": False,
    },
    "layer": {"material_override": None, "world_override": None, "use_sky": True, "use_solid": True, "use": True},
}
_LAMPS_LEFT_OUT: dict[Part, tuple[str, ...]] = {
    "direct": ("MIXED", "REALTIME"),
    "indirect": ("REALTIME",),
    "glow": tags.LIGHT_MODES,
    "mixed": ("BAKED", "REALTIME"),
}


class Studio:
    """The level as it is baked: what renders in one view layer, less the dynamic objects."""

    def __init__(self, scene: Any, layer_name: str, frame: Frame) -> None:
        self.scene, self._layer = scene, scene.view_layers[layer_name]
        self.frame, self.metres = frame, frame.scale * tags.metres_per_unit(scene)
        self.to_run = frame.matrix @ np.diag([tags.metres_per_unit(scene)] * 3 + [1])
        """The 4 x 4 matrix from Blender's world to the run's upright metres."""
        scene.animation_data_clear()
        owners = {"render": scene.render, "bake": scene.render.bake, "cycles": scene.cycles, "layer": self._layer}
        for owner, values in _NEUTRAL_SETTINGS.items():
            for name, value in values.items():
                if hasattr(owners[owner], name):
                    setattr(owners[owner], name, value)
        self.use_gpu(False)
        self._bounces = scene.cycles.max_bounces
        default = tags.light_mode(scene, "BAKED")
        self.light_modes = {obj: tags.light_mode(obj, default) for obj in bpy.data.objects if obj.type == "LIGHT"}

    def use_gpu(self, wanted: bool) -> bool:
        """Bake on the GPU of the preferences from now on, if the level's shaders allow it. Return whether it will."""
        self.scene.cycles.device = "GPU" if wanted and not self.scene.cycles.shading_system else "CPU"
        return bool(self.scene.cycles.device == "GPU")

    @contextmanager
    def _baked(self, engine: str, positions: Floats, normals: Floats, cone: float, light: str) -> Iterator[Any]:
        """Have `engine` bake sensors at `positions`, and yield the image that it baked to."""
        self.scene.render.engine = engine
        size, turn = (_NARROW_METRES if cone == NARROW else _SENSOR_METRES) / self.metres, self.frame.turn
        with sensors(self.scene, positions @ turn / self.metres, normals @ turn, cone, size) as (obj, image):
            chosen = {"active_object": obj, "object": obj, "selected_objects": [obj]}
            with (
                interrupts.deferred(),
                bpy.context.temp_override(scene=self.scene, view_layer=self._layer, **chosen),
                quiet(),
            ):
                try:
                    outcome = bpy.ops.object.bake(
                        type="DIFFUSE", pass_filter={light}, target="IMAGE_TEXTURES", save_mode="INTERNAL", margin=0
                    )
                except RuntimeError as error:
                    raise BakeFailedError(cause_of(error)) from error
            if outcome != {"FINISHED"}:
                raise BakeFailedError("it was cancelled")
            yield image

    def read(self, reading: Reading) -> Floats:
        """Take the reading in one Cycles bake."""
        cycles, indirect = self.scene.cycles, reading.part == "indirect"
        cycles.samples, cycles.seed = reading.samples, reading.seed
        cycles.max_bounces = self._bounces if indirect else 0
        normals = reading.normals()
        positions = np.repeat(reading.points, normals.shape[1], 0)
        with editing() as edits:
            for lamp, mode in self.light_modes.items():
                if mode in _LAMPS_LEFT_OUT[reading.part]:
                    edits.hide(lamp)
            if reading.part == "mixed":
                edits.set(self.scene, "world", None)
            light = "INDIRECT" if indirect else "DIRECT"
            with self._baked("CYCLES", positions, normals.reshape(-1, 3), reading.cone, light) as image:
                colours = read_colours(image, len(positions))
        if np.abs(colours).max() > _BRIGHTEST:
            raise ProbesmithError("A light is too strong to compute with. Look for a mistyped power or strength.")
        return reading.decode(normals, colours.reshape(normals.shape))

    def inspect(self, visit: Callable[[Any, Any], None]) -> None:
        """Call `visit(depsgraph, stand_in)` with the scene as evaluated for rendering.

        Python is otherwise given the viewport's version, with its own visibility and modifier settings.
        Only a render engine sees the other, so a small one is registered for the call.
        """
        outcomes: list[BaseException | None] = []

        def bake(self: Any, depsgraph: Any, obj: Any, kind: Any, passes: Any, width: Any, height: Any) -> None:
            try:
                visit(depsgraph, obj)
                outcomes.append(None)
            except BaseException as error:  # Blender would print it and carry on.
                outcomes.append(error)

        inspector = type(
            "Inspector", (bpy.types.RenderEngine,), {"bl_idname": _INSPECTOR, "bl_label": "", "bake": bake}
        )
        bpy.utils.register_class(inspector)
        try:
            with self._baked(_INSPECTOR, np.zeros((1, 3)), np.eye(3)[2:], HEMISPHERE, "DIRECT"):
                if not outcomes:
                    raise BakeFailedError("the level's geometry was not read")
        finally:
            self.scene.render.engine = "CYCLES"
            bpy.utils.unregister_class(inspector)
        if outcomes[0]:
            raise outcomes[0]


@contextmanager
def open_studio(scene: Any, view_layer: Any, frame: Frame = AS_BUILT) -> Iterator[Studio]:
    if "cycles" not in bpy.context.preferences.addons:
        raise ProbesmithError("Cycles is switched off. Enable it under Preferences > Add-ons.")
    for obj in bpy.data.objects:
        if obj.mode == "EDIT":
            obj.update_from_editmode()
    with editing() as edits:
        copy = scene.copy()
        edits.undo_with(bpy.data.scenes.remove, copy)
        for obj in [obj for obj in bpy.data.objects if tags.is_dynamic(obj)]:
            edits.hide(obj)
        yield Studio(copy, view_layer.name, frame)
