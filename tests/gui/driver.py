"""Runs inside Blender: simulated input for a script that is written as a generator, yielding seconds to wait."""

import os
import shutil
import time
import traceback
from pathlib import Path

import bpy

FOLDER = Path(os.environ["PROBESMITH_GUI_FOLDER"])


def window():
    return bpy.context.window_manager.windows[0]


def viewport(kind="WINDOW"):
    area = next(area for area in window().screen.areas if area.type == "VIEW_3D")
    return area, next(region for region in area.regions if region.type == kind)


def middle(region):
    return region.x + region.width // 3, region.y + region.height // 2


def move(x, y):
    window().event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
    yield 0.02


def press(key, at, **options):
    yield from move(*at)
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, x=at[0], y=at[1], **options)
        options.pop("unicode", None)
        yield 0.1


def drag(at, distance):
    yield from move(*at)
    window().event_simulate("LEFTMOUSE", "PRESS", x=at[0], y=at[1])
    for step in range(1, 7):
        yield 0.1
        yield from move(at[0] + distance * step // 6, at[1])
    window().event_simulate("LEFTMOUSE", "RELEASE", x=at[0] + distance, y=at[1])
    yield 0.3


def _hovered():
    area, region = viewport("UI")
    with bpy.context.temp_override(window=window(), area=area, region=region):
        if bpy.ops.ui.copy_python_command_button.poll():
            bpy.ops.ui.copy_python_command_button()
            return bpy.context.window_manager.clipboard
        return str(bpy.context.property)


def find(wanted, start=40):
    """Sweep the mouse down the sidebar until it is over the operator or property `wanted`, and return where."""
    region = viewport("UI")[1]
    x = region.x + region.width // 4
    for y in range(region.y + region.height - start, region.y, -14):
        yield from move(x + 1, y)
        yield from move(x, y)
        if wanted in _hovered():
            return x, y
    raise AssertionError(f"The sidebar shows no {wanted}")


def click(wanted, start=40):
    yield from press("LEFTMOUSE", (yield from find(wanted, start)))


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        yield 0.2


def open_sidebar():
    viewport()[0].spaces[0].show_region_ui = True
    yield 0.7
    viewport("UI")[1].active_panel_category = "Probesmith"
    viewport()[0].tag_redraw()
    yield 0.5


def screenshot(name):
    viewport()[0].tag_redraw()
    yield 0.8
    if (FOLDER / "Xvfb_screen0").exists():
        shutil.copy(FOLDER / "Xvfb_screen0", FOLDER / f"{name}.xwd")


def run(script):
    def step():
        try:
            return next(script)
        except StopIteration:
            (FOLDER / "outcome.txt").write_text("passed")
        except BaseException:
            (FOLDER / "outcome.txt").write_text(traceback.format_exc())
        with bpy.context.temp_override(window=window()):
            bpy.ops.wm.quit_blender()
        return None

    preferences = bpy.context.preferences
    preferences.view.show_splash = preferences.view.use_save_prompt = preferences.view.show_tooltips = False
    preferences.view.filebrowser_display_type = "SCREEN"
    bpy.app.timers.register(step, first_interval=1.5, persistent=True)
