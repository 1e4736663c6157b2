"""Runs inside Blender: the steps of docs/manual/blender.md on the demo level, with that page's pictures."""

import os
import runpy
from importlib import import_module
from math import radians
from pathlib import Path
from types import SimpleNamespace

import bpy
from mathutils import Euler

ui = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("driver.py"))))
api, demo, jobs, state = (
    import_module(f"bl_ext.user_default.probesmith.{name}")
    for name in ("api", "scene.building.demo", "ui.jobs", "ui.state")
)


def open_the_level():
    demo.build_demo()
    bpy.data.batch_remove([*bpy.data.collections["Probe Bounds"].objects, bpy.data.collections["Probe Bounds"]])
    bpy.ops.wm.save_as_mainfile(filepath=str(ui.FOLDER / "tutorial.blend"))
    yield 1
    view = ui.viewport()[0].spaces[0]
    view.shading.color_type, view.overlay.show_floor, view.overlay.show_extras = "MATERIAL", False, False
    view.overlay.show_axis_x = view.overlay.show_axis_y = view.overlay.show_cursor = view.show_region_toolbar = False
    view.region_3d.view_location, view.region_3d.view_distance = (8.6, 4.6, 0.5), 25
    view.region_3d.view_rotation = Euler((radians(30), 0, radians(-8))).to_quaternion()


def pressed(button):
    yield from ui.click(button)
    yield from ui.until(lambda: jobs.current, 10)
    yield from ui.until(lambda: jobs.current is None, 600)
    yield from ui.move(*ui.middle(ui.viewport()[1]))


def script():
    yield from open_the_level()
    yield from ui.open_sidebar()
    yield from pressed("until='GRID'")
    assert len(api.stored_result().plan.floors) > 100
    yield from ui.screenshot("blender-floors")

    yield from pressed("probesmith.place()")
    result = api.stored_result()
    assert bpy.context.scene.probesmith.budget_in_use == "AUTO"
    assert len(api.current_layout()) == result.assessment.count
    assert [note.code for note in result.diagnostics if note.severity == "warning"] == []
    yield from ui.screenshot("blender-placed")

    yield from ui.click("probesmith.export")
    yield from ui.until(lambda: any(area.type == "FILE_BROWSER" for area in ui.window().screen.areas))
    browser = next(area for area in ui.window().screen.areas if area.type == "FILE_BROWSER").spaces[0]
    browser.params.directory = os.fsencode(ui.FOLDER)
    yield 1
    yield from ui.press("RET", (700, 500))
    yield from ui.until((ui.FOLDER / "tutorial-probes.prefab").exists, 60)

    next(obj for obj in bpy.context.scene.objects if obj.type == "LIGHT" and obj.data.type == "POINT").location.x += 1
    yield from ui.until(state.out_of_date, 10)
    yield from ui.screenshot("blender-stale")
    before = {*map(tuple, api.current_layout().positions)}
    yield from pressed("probesmith.update")
    assert len(before & {*map(tuple, api.current_layout().positions)}) > 0.6 * len(before)
    assert not api.is_out_of_date()

    bpy.ops.mesh.primitive_cube_add(location=(3, 2, 1), size=1.5)
    api.add_bound((2.8, 1.8, 0.8), (3.2, 2.2, 1.2))
    api.add_bound((0, 0, 0), (2, 4, 3))
    bpy.context.scene.probesmith.quality = "DRAFT"
    yield from pressed("probesmith.place()")
    yield from ui.screenshot("blender-warning")
    yield from ui.click("probesmith.select_noted")
    assert [obj.name for obj in bpy.context.selected_objects] == ["Probe Bound"]


ui.run(script())
