"""What each command does. Every output is checked before the bake, and written after it."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import bpy

from .. import __version__, api, libraries
from ..core.layout.turnover import Turnover
from ..core.network.inference import DenoisingNetwork, Network
from ..diagnostics.codes import run as codes
from ..engines.godot.engine import GODOT
from ..engines.layout_files import format_of
from ..errors import CheckFailedError, ProbesmithError
from ..pipeline.orders import carry_out, default_layout, export_target, update_layout
from ..pipeline.recipe import EFFORTS
from ..scene.building.demo import build_demo, render_picture
from ..scene.level.inputs import open_files
from ..settings import changed, settings_from
from ..store import files
from ..store.record import Order
from ..views.upkeep import turnover_text
from .outputs import check_output, check_outputs
from .progress_display import one_line
from .telling import Outcome, given_settings, telling


def _scenes(options: Namespace) -> tuple[Path, ...]:
    return options.scene, *getattr(options, "more", ()), *(options.beside or ())


def _open(options: Namespace, run: Outcome) -> None:
    check_outputs(options)
    run.unity.matrix(scene := open_files(_scenes(options), options.scene_name, options.light_mode))
    for path in getattr(options, "output", ()):
        export_target(path, scene, force=options.force)


def _report(options: Namespace, result: api.Result, level: Path) -> list[Path]:
    if options.report:
        api.write_report(result, options.report, title=level.stem, force=options.force)
    return [options.report] if options.report else []


def place(options: Namespace) -> None:
    with telling(options) as run:
        options.output = options.output or [default_layout(options.scene)]
        check_outputs(options)
        settings = run.settings
        if not options.save and not any(format_of(path).holds_light for path in options.output):
            settings = replace(settings, rough_light=True)
        named = {name: getattr(options, name) for name in ("scene_name", "light_mode", "start", "keep")}
        named |= {"scenes": _scenes(options), "layouts": tuple(options.output)}
        order = Order(**named, settings=changed(settings), unity=changed(run.unity))
        done = carry_out(order, run.runtime, fresh=options.fresh, force=options.force)
        run.result = result = done[0].result
        assert result
        run.diagnostics = result.diagnostics
        run.written = options.output + _report(options, result, options.scene)
        if options.save:
            api.apply(result)
            api.save_scene(options.save)
            run.written.append(options.save)
        run.recorded = options.output


def update(options: Namespace) -> None:
    with telling(options) as run:
        check_outputs(options)
        how = {"fresh": options.fresh, "force": options.force, "measure": bool(options.report)}
        order, done = update_layout(options.path, run.runtime, given_settings(options), **how)
        run.settings, run.unity = (
            settings_from(order.settings, api.Settings),
            settings_from(order.unity, api.UnityOptions),
        )
        run.result, run.written, run.lines = done.result, list(done.written), list(map(one_line, done.changes))
        run.recorded, run.diagnostics = list(done.written), done.diagnostics
        if done.result:
            run.written += _report(options, done.result, done.scene)
        else:
            run.figures |= done.figures
        if done.status == "fresh":
            run.lines.append("Nothing has changed, so the layout is left as it is.")
        turnover = done.turnover or Turnover(0, 0, int(done.figures.get("count") or 0), 0)
        run.figures |= turnover._asdict() | {"status": done.status, "changes": done.changes}
        run.lines += [turnover_text(turnover)] * any(done.turnover or ())


def evaluate(options: Namespace) -> None:
    with telling(options) as run:
        _open(options, run)
        if options.layout and options.layout.suffix.lower() in GODOT.layout_files:
            run.settings = replace(run.settings, engine="godot")
        if options.layout:
            run.result = api.evaluate(
                api.read_layout(options.layout, run.unity).merged(), run.settings, run.runtime, unity=run.unity
            )
        else:
            run.result = api.audit(None, run.settings, run.runtime, unity=run.unity)
        run.written = _report(options, run.result, options.scene)
        assert run.result.assessment
        if (error := run.result.assessment.mean) > (options.max_error or error):
            raise CheckFailedError(
                f"The error of {error:.1f}% is over the {options.max_error:g}% allowed. Update or add probes."
            )


def export(options: Namespace) -> None:
    with telling(options) as run:
        _open(options, run)
        # A file with light comes first, so that a warning about the light is known before any is written.
        for path in sorted(options.output, key=lambda path: not format_of(path).holds_light):
            api.export(path, run.unity, run.settings, run.runtime, force=options.force)
        run.written = options.output


def candidates(options: Namespace) -> None:
    with telling(options) as run:
        _open(options, run)
        for path in options.output:
            layout = api.export_candidates(path, run.unity, run.settings, run.runtime, force=options.force)
        codes.CANDIDATES_WRITTEN.report(probes=len(layout))
        run.written, run.lines = options.output, [codes.CANDIDATES_WRITTEN.cure]


def sample(options: Namespace) -> None:
    with telling(options) as run:
        _open(options, run)
        layout = api.read_layout(options.layout, run.unity) if options.layout else None
        name = options.scene.stem
        run.written = [api.save_training_sample(options.dataset, layout, run.settings, run.runtime, name=name)]


def check(_: Namespace) -> None:
    if problems := libraries.try_all():
        raise ProbesmithError(" ".join(problems.values()))
    network = Network()
    DenoisingNetwork()
    print(f"Probesmith {__version__}, Blender {bpy.app.version_string}, a model for the features {network.feature_set}")


def demo(options: Namespace) -> None:
    with telling(options) as run:
        written = [options.output / f"demo.{suffix}" for suffix in ("blend", "json", "prefab", "html", "png")]
        files.make_folder(options.output)
        for path in written:
            check_output(path, options)
        build_demo()
        run.result = api.place(run.settings, run.runtime)
        api.save_scene(written[0])
        for path in written[1:3]:
            api.export(path, run.unity, force=options.force)
        api.write_report(run.result, written[3], title="the demo level", force=options.force)
        render_picture(api.current_layout(), written[4], samples=EFFORTS[run.settings.quality].probe_samples // 2)
        run.written = written
