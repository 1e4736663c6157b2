"""What each command does. Every output is checked before the bake, and written after it."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from pathlib import Path

import bpy

from .. import __version__, api, libraries
from ..core.network.inference import DenoisingNetwork, Network
from ..errors import ProbesmithError
from ..formats import files
from ..formats.layout_files import PACKAGE_FOLDER, require_exportable
from ..scene import tags
from ..scene.building.demo import build_demo, render_picture
from . import progress_display


def _settings(options: Namespace) -> api.Settings:
    return api.Settings(
        **{field.name: getattr(options, field.name) for field in fields(api.Settings) if field.name in options}
    )


def _unity(options: Namespace) -> api.UnityOptions:
    return api.UnityOptions(
        **{field.name: getattr(options, field.name) for field in fields(api.UnityOptions) if field.name in options}
    )


@contextmanager
def _running(options: Namespace, notes: list[str]) -> Iterator[api.Runtime]:
    """What has no result to carry its notes adds them to `notes`."""
    with progress_display.lines() if options.progress else progress_display.bar(quiet=options.quiet) as progress:
        where = {name: getattr(options, name) for name in ("cache", "scheduler", "device")}
        yield api.Runtime(progress=progress, on_note=notes.append, **where)


def _check_outputs(options: Namespace) -> None:
    layouts, report, save = (
        getattr(options, "output", []),
        getattr(options, "report", None),
        getattr(options, "save", None),
    )
    for path in layouts:
        require_exportable(path)
    for path, suffixes in ((report, (".html", ".htm")), (save, (".blend",))):
        if path and path.suffix.lower() not in suffixes:
            raise ProbesmithError(
                f"'{path}' has the wrong ending for what is written there. End its name in {suffixes[0]}."
            )
        if path:
            files.require_writable(path)
    if getattr(options, "importer", False) and (folder := layouts[0].parent / PACKAGE_FOLDER).exists():
        files.require_writable(folder / "package.json")


def _open(options: Namespace) -> list[str]:
    _check_outputs(options)
    notes = api.open_scene(options.scene, *getattr(options, "more", ()), *options.beside or ())
    if options.scene_name:
        if options.scene_name not in bpy.data.scenes:
            raise ProbesmithError(
                f"There is no scene '{options.scene_name}'. Choose one of: {', '.join(bpy.data.scenes.keys())}."
            )
        bpy.context.window_manager.windows[0].scene = bpy.data.scenes[options.scene_name]
    if options.light_mode:
        bpy.context.scene[tags.LIGHT_MODE] = options.light_mode.upper()
    _unity(options).matrix(bpy.context.scene)
    return notes


def _tell(options: Namespace, notes: list[str], written: list[Path], result: api.Result | None = None) -> None:
    notes = list(dict.fromkeys([*notes, *(result.notes if result else ())]))
    if options.json:
        figures = (
            asdict(result.assessment) | {"seconds": result.seconds, "device": result.device}
            if result and result.assessment
            else {}
        )
        figures = {name: None if value != value else value for name, value in figures.items()}  # JSON has no NaN.
        print(json.dumps(figures | {"notes": notes, "written": list(map(str, written))}))
        return
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    if result:
        baked = f"baked on {result.device}" if result.device else "with nothing left to bake"
        print(f"{api.summary(result)}\nTook {sum(result.seconds.values()):.0f} s, {baked}.")
    for path in written:
        print(f"Wrote {path}")


def _report(options: Namespace, notes: list[str], result: api.Result) -> list[Path]:
    if options.report:
        api.write_report(replace(result, notes=(*notes, *result.notes)), options.report, title=options.scene.stem)
    return [options.report] if options.report else []


def place(options: Namespace) -> None:
    settings, notes = _settings(options), _open(options)
    if not options.save and all(path.suffix.lower() == ".prefab" for path in options.output):
        settings = replace(settings, rough_light=True)
    start = api.read_layout(options.start, _unity(options), on_note=notes.append) if options.start else None
    with _running(options, notes) as runtime:
        result = api.compute(settings, runtime, start=start)
    for path in options.output:
        api.export(path, _unity(options), layout=result.layout)
    if tags.unity_scenes(bpy.context.scene) and (own := len(api.current_layout())):
        notes.append(f"The scene has {own} light probes of its own. Unity joins all groups, so switch those off.")
    written = options.output + _report(options, notes, result)
    if options.save:
        api.apply(result)
        api.save_scene(options.save)
        written.append(options.save)
    _tell(options, notes, written, result)


def evaluate(options: Namespace) -> None:
    settings, notes = _settings(options), _open(options)
    with _running(options, notes) as runtime:
        if options.layout:
            layout = api.read_layout(options.layout, _unity(options), on_note=notes.append)
            result = api.evaluate(layout.merged(), settings, runtime)
        else:
            result = api.audit(None, settings, runtime)
    _tell(options, notes, _report(options, notes, result), result)


def export(options: Namespace) -> None:
    settings, notes = _settings(options), _open(options)
    with _running(options, notes) as runtime:
        for path in options.output:
            api.export(path, _unity(options), settings, runtime)
    _tell(options, notes, options.output)


def candidates(options: Namespace) -> None:
    settings, notes = _settings(options), _open(options)
    with _running(options, notes) as runtime:
        for path in options.output:
            layout = api.export_candidates(path, _unity(options), settings, runtime)
    notes.append(f"Bake these {len(layout)} probes once in Unity and save the scene. Then place with '--light unity'.")
    _tell(options, notes, options.output)


def sample(options: Namespace) -> None:
    settings, notes = _settings(options), _open(options)
    layout = api.read_layout(options.layout, _unity(options), on_note=notes.append) if options.layout else None
    with _running(options, notes) as runtime:
        path = api.save_training_sample(options.dataset, layout, settings, runtime, name=options.scene.stem)
    _tell(options, notes, [path])


def check(_: Namespace) -> None:
    if problems := libraries.try_all():
        raise ProbesmithError(" ".join(problems.values()))
    network = Network()
    DenoisingNetwork()
    print(f"Probesmith {__version__}, Blender {bpy.app.version_string}, a model for the features {network.feature_set}")


def demo(options: Namespace) -> None:
    settings, notes = _settings(options), list[str]()
    written = [options.output / f"demo.{suffix}" for suffix in ("blend", "json", "prefab", "html", "png")]
    files.make_folder(options.output)
    for path in written:
        files.require_writable(path)
    build_demo()
    with _running(options, notes) as runtime:
        result = api.place(settings, runtime)
    api.save_scene(written[0])
    for path in written[1:3]:
        api.export(path, _unity(options))
    api.write_report(replace(result, notes=(*notes, *result.notes)), written[3], title="the demo level")
    render_picture(api.current_layout(), written[4], samples=settings.effort.probe_samples // 2)
    _tell(options, notes, written, result)
