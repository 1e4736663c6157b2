"""Drawing the overlays in the viewport."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.arrays import Floats
from ..core.layout.interpolation import Tetrahedra, spans_volume
from ..core.light.harmonics import brightness
from ..core.result import Plan, Result
from ..errors import LibraryUnavailableError
from ..scene import tags
from ..scene.objects import aids, owned, probe_objects
from ..views import glyphs
from ..views.colours import ERROR_SCALE, ramp
from ..worker import decode_probes
from . import jobs, state

Layer = tuple[str, object, Callable[[], glyphs.Glyphs]]
"""A name, what else than the shown state it depends on, and how to build it."""

_handles: list[Any] = []
_batches: dict[str, tuple[state.Shown, object, Any, Any]] = {}


def _probe_layers(context: Any, shown: state.Shown) -> Iterator[Layer]:
    scene, layout, result = context.scene, shown.layout, shown.result
    settings, radius = scene.probesmith, max(0.22 * result.candidates.cell, 0.15) if result else 0.15
    typical = float(np.median(brightness(layout.sh[layout.baked]))) if layout.baked.any() else 1.0
    if settings.show_probes:
        yield "probes", None, lambda: glyphs.lit_balls(layout.positions, layout.sh, radius, typical)
        if len(pins := probe_objects.pinned_positions(scene)):
            yield "pins", pins.tobytes(), lambda: glyphs.pin_marks(pins, radius)
    if not spans_volume(layout.positions):
        return
    if settings.show_tetrahedra:
        yield "tetrahedra", None, lambda: glyphs.wires(layout.positions)
    if settings.show_ball and (ball := aids.find_test_ball(scene)) and ball.visible_get():
        centre, size = owned.positions_of(scene, [ball]), max(ball.scale) * tags.metres_per_unit(scene)

        def lit_ball() -> glyphs.Glyphs:
            sh = Tetrahedra(layout.positions).interpolate(np.nan_to_num(layout.sh), centre)
            return glyphs.lit_balls(centre, sh, size, typical, corners=800)

        yield "ball", (centre.tobytes(), size), lit_ball


def _draft_balls(draft: bytes) -> glyphs.Glyphs:
    """Draw the probes that a run has so far, in place of all other layers. The file is not changed."""
    layout = decode_probes(draft)
    spacing = float(np.ptp(layout.positions, axis=0).prod() / len(layout)) ** (1 / 3)
    return glyphs.lit_balls(
        layout.positions, layout.sh, max(0.08 * spacing, 0.15), float(np.median(brightness(layout.sh)))
    )


def _active_probe(context: Any) -> Floats | None:
    obj = context.active_object
    return owned.positions_of(context.scene, [obj])[0] if obj and obj.type == "LIGHT_PROBE" else None


def _floors_shown(settings: Any, result: Result) -> Plan | None:
    """After a run in a whole volume, the floors would suggest that only they count."""
    plan = result.plan
    return plan if settings.show_reach and plan and len(plan.floors) and (plan.on_floors or not result.layout) else None


def _field_layers(context: Any, shown: state.Shown) -> Iterator[Layer]:
    settings, result = context.scene.probesmith, shown.result
    if result is None:
        return
    candidates, light = result.candidates, result.light
    if settings.show_candidates:
        yield "candidates", None, lambda: glyphs.importance(candidates.points, result.scores, candidates.cell)
    if settings.show_rejected and len(candidates.rejected):
        yield "rejected", None, lambda: glyphs.rejected(candidates.rejected, candidates.cell)
    if plan := _floors_shown(settings, result):
        opacity = 0.1 if len(shown.layout) else 0.7  # Bright floors would drown the probes.
        yield (
            "reach",
            None,
            lambda: glyphs.floor_tiles(plan.floors, plan.likelihood, plan.tile, opacity, result.provenance.frame),
        )
    if light is None:
        return
    if settings.show_error and result.assessment and len(shown.layout):
        yield "error", None, lambda: glyphs.error_map(light, shown.layout)
    if settings.show_flow:
        yield "flow", None, lambda: glyphs.flow(light)
    if settings.show_distance and (position := _active_probe(context)) is not None:
        yield "distance", position.tobytes(), lambda: glyphs.luminance_distance(light, position)


def _batch(shapes: glyphs.Glyphs) -> tuple[Any, Any]:
    lines = shapes.indices.shape[1] == 2
    shader = gpu.shader.from_builtin("POLYLINE_SMOOTH_COLOR" if lines else "SMOOTH_COLOR")
    content = {
        "pos": np.ascontiguousarray(shapes.vertices, np.float32),
        "color": np.ascontiguousarray(shapes.colours, np.float32),
    }
    indices = np.ascontiguousarray(shapes.indices, np.int32)
    return shader, batch_for_shader(shader, "LINES" if lines else "TRIS", content, indices=indices)


def _draw_scene() -> None:
    if bpy.context.space_data.overlay.show_overlays:
        try:
            with suppress(LibraryUnavailableError):  # The panel says why.
                _draw_layers(bpy.context)
        finally:
            gpu.state.depth_test_set("NONE")
            gpu.state.depth_mask_set(False)
            gpu.state.blend_set("NONE")


def _draw_layers(context: Any) -> None:
    shown = state.shown(context.scene)
    layers = [*(_probe_layers(context, shown) if len(shown.layout) else ()), *_field_layers(context, shown)]
    if jobs.current and (draft := jobs.current.draft):
        layers = [("draft", draft, lambda: _draft_balls(draft))]
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_mask_set(True)
    with gpu.matrix.push_pop():
        gpu.matrix.scale_uniform(1 / tags.metres_per_unit(context.scene))
        for name, key, build in layers:
            if name not in _batches or _batches[name][0] is not shown or _batches[name][1] != key:
                _batches[name] = (shown, key, *_batch(build()))
            shader, batch = _batches[name][2:]
            shader.bind()
            if name in ("tetrahedra", "flow"):
                shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
                shader.uniform_float("lineWidth", 1.3 * context.preferences.system.ui_scale)
            # Rejected candidates are mostly inside walls, so they show through.
            gpu.state.depth_test_set("NONE" if name == "rejected" else "LESS_EQUAL")
            batch.draw(shader)


def _legends(context: Any) -> Iterator[tuple[str, str, str]]:
    settings, result = context.scene.probesmith, state.shown(context.scene).result
    if result is None:
        return
    if _floors_shown(settings, result):
        yield "Characters stand here", "seldom", "often"
    if settings.show_error and result.assessment:
        yield "Error", "0%", f"{ERROR_SCALE:.0f}% or more"
    if settings.show_candidates and result.scores is not None:
        yield "Importance", "low", "high"
    if settings.show_distance and result.light is not None:
        title = "Luminance distance" + (": select a probe" if _active_probe(context) is None else "")
        yield title, "0", f"{glyphs.DISTANCE_STOPS:.0f} stops or more"


def _draw_legends() -> None:
    context = bpy.context
    scale, steps = context.preferences.system.ui_scale, np.linspace(0, 1, 17)
    for index, (title, low, high) in enumerate(_legends(context) if context.space_data.overlay.show_overlays else ()):
        left, bottom, width = 70 * scale, (40 + 62 * index) * scale, 220 * scale
        vertices = np.array([(left + width * step, bottom + y * scale, 0) for step in steps for y in (0, 12)])
        colours = np.repeat(np.column_stack([ramp(steps), np.ones(len(steps))]), 2, 0)
        shader, batch = _batch(glyphs.Glyphs(vertices, colours, np.arange(len(vertices) - 2)[:, None] + np.arange(3)))
        batch.draw(shader)
        blf.size(0, 12 * scale)
        blf.color(0, 1, 1, 1, 1)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, 1)
        for text, x, y in ((title, 0, 18), (low, 0, -15), (high, width - blf.dimensions(0, high)[0], -15)):
            blf.position(0, left + x, bottom + y * scale, 0)
            blf.draw(0, text)
        blf.disable(0, blf.SHADOW)


def register() -> None:
    for draw, stage in ((_draw_scene, "POST_VIEW"), (_draw_legends, "POST_PIXEL")):
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _batches.clear()
