"""Probesmith's public surface. The names in `__all__` keep working in every later release.

Every function works on the open Blender file: on `scene`, or else on the context's. Lengths are in metres.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import bpy
import numpy as np

from .core.arrays import NO_POINTS, Floats
from .core.layout.assessment import Assessment
from .core.layout.probes import Layout, ReflectionProbes
from .core.network import labels
from .core.result import Result
from .core.space.bounds import Bounds
from .core.space.frame import AS_BUILT, Frame
from .core.space.grid import choose_cell, estimate_count
from .diagnostics import Diagnostic, collect, reported
from .diagnostics.codes import sifted
from .engines import layout_files
from .engines.authorship import require_replaceable
from .engines.unity.bricks import requests
from .engines.unity.volumes.reader import with_baking_set
from .errors import CheckFailedError, ProbesmithError
from .pipeline import compute as computing
from .pipeline import evaluate as evaluating
from .pipeline import orders, project
from .pipeline import preview as previewing
from .pipeline import verify as verifying
from .pipeline.given import Given
from .pipeline.level import Level, open_level
from .pipeline.own_probes import WithOwnProbes
from .pipeline.recipe import Recipe, for_light_probes
from .pipeline.run import Step
from .pipeline.running.runtime import Runtime
from .pipeline.stages import floors
from .scene import tags
from .scene.destination import UnityOptions
from .scene.level.frames import into_run, into_scene
from .scene.level.inputs import open_files, unity_paths
from .scene.level.manifest import SceneManifest
from .scene.level.saving import save_copy
from .scene.objects import aids, bound_empties, probe_objects, probe_volumes, storage
from .scene.unity.opening import import_unity
from .scene.unity.origin import kept_facts
from .settings import Settings, changed
from .store import files, results, training_set
from .store.manifest import Freshness
from .store.record import Order
from .store.upkeep import Upkeep
from .views.report import format_report
from .views.summary import summary
from .views.verdict import verdict

__all__ = [
    "Assessment",
    "CheckFailedError",
    "Diagnostic",
    "Freshness",
    "Layout",
    "ProbesmithError",
    "ReflectionProbes",
    "Result",
    "Runtime",
    "Settings",
    "UnityOptions",
    "Upkeep",
    "add_bound",
    "add_eevee_volumes",
    "apply",
    "audit",
    "bake_layout",
    "compute",
    "current_layout",
    "estimate_candidates",
    "evaluate",
    "export",
    "export_candidates",
    "find_bounds",
    "import_layout",
    "import_scene",
    "is_out_of_date",
    "open_scene",
    "place",
    "place_file",
    "place_project",
    "preview",
    "read_layout",
    "save_scene",
    "save_training_sample",
    "stored_result",
    "summary",
    "update",
    "verdict",
    "verify",
    "write_report",
]

PathLike = str | os.PathLike[str]
_SETTINGS, _RUNTIME, _UNITY = Settings(), Runtime(), UnityOptions()


def _scene(scene: Any) -> Any:
    return bpy.context.scene if scene is None else scene


def _layer(scene: Any) -> Any:
    return bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]


def _level(
    scene: Any, settings: Settings, runtime: Runtime, unity: UnityOptions = _UNITY
) -> AbstractContextManager[Level]:
    return open_level(scene, _layer(scene), settings, runtime, None, unity.matrix(scene))


def _paths(paths: PathLike | Sequence[PathLike]) -> tuple[Path, ...]:
    return (Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths))


def _readable_result(scene: Any) -> Result | None:
    """Return the stored result. One that is damaged counts as none, so that a new run can replace it."""
    with suppress(ProbesmithError):
        return stored_result(scene=scene)
    return None


def _probes_of(result: Result | None) -> Floats:
    return result.layout.positions if result and result.layout else NO_POINTS


def _as_for_default_run(diagnostics: Sequence[Diagnostic], scene: Any) -> list[Diagnostic]:
    return list(sifted(diagnostics, Recipe.of(_SETTINGS, kept_facts(scene)), ()))


def open_scene(path: PathLike, *more: PathLike) -> list[Diagnostic]:
    """Replace the open file with a .blend, glTF, FBX or OBJ level, a Unity prefab, or Unity scenes loaded together.

    No script of theirs is run. Returns the diagnostics.
    """
    with collect() as log:
        scene = open_files(with_baking_set(_paths([path, *more])))
    return _as_for_default_run(log.diagnostics, scene)


def import_scene(path: PathLike, *more: PathLike, scene: Any = None) -> list[Diagnostic]:
    """Add Unity scenes to `scene`, with their lamps, sky and probes. Returns the diagnostics."""
    with collect() as log:
        import_unity(_scene(scene), unity_paths(with_baking_set(_paths([path, *more]))))
    return _as_for_default_run(log.diagnostics, _scene(scene))


def save_scene(path: PathLike) -> None:
    """Save a copy of the open file."""
    save_copy(Path(path))


def add_bound(low: Any, high: Any, *, sphere: bool = False, exclude: bool = False, scene: Any = None) -> Any:
    """Add and return an empty that fills the box between two corners. An exclusion keeps probes out."""
    scene = _scene(scene)
    corners = np.sort([low, high], axis=0) / tags.metres_per_unit(scene)
    return bound_empties.add_bound(scene, *corners, sphere=sphere, exclude=exclude)


def find_bounds(settings: Settings = _SETTINGS, *, scene: Any = None) -> list[Any]:
    """Add and return the bounds that a run would use if the scene had none."""
    scene = _scene(scene)
    with _level(scene, settings, Runtime(cache=False)) as level:
        found = into_scene(floors.find_bounds(level), level.frame)
    return bound_empties.write_bounds(scene, found)


def _bounds_and_cell(scene: Any, settings: Settings, frame: Frame) -> tuple[Bounds, Floats]:
    with collect(alone=True):
        found = into_run(bound_empties.read_bounds(scene), frame)
    if not found.included:
        raise ProbesmithError("The scene has no bounds. Add one first.")
    recipe = Recipe.of(settings)
    return found, choose_cell(found, recipe.cell, recipe.cell_vertical, recipe.effort(recipe.size).candidates)


def estimate_candidates(settings: Settings = _SETTINGS, *, scene: Any = None) -> tuple[int, float]:
    """The grid's size before buried nodes are dropped, and its horizontal cell. Takes no time."""
    found, cell = _bounds_and_cell(_scene(scene), settings, Frame.named_in(vars(settings)))
    return round(estimate_count(found, cell)), float(cell[0])


def add_eevee_volumes(settings: Settings = _SETTINGS, *, scene: Any = None) -> list[Any]:
    """Add an EEVEE volume probe that fits each bound, in place of those added before."""
    stored = _readable_result(scene := _scene(scene))
    frame = Frame.named_in(stored.provenance.found if stored else {}, vars(settings))
    found, cell = _bounds_and_cell(scene, settings, frame)
    return aids.write_eevee_volumes(scene, *into_scene((found, float(cell[0])), frame))


def compute(
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    start: Layout | None = None,
    keep: Layout | None = None,
    previous: Layout | None = None,
    until: Step = "place",
    unity: UnityOptions = _UNITY,
    scene: Any = None,
) -> Result:
    """Work out a layout, leaving the scene as it is.

    `start` is a layout to thin or refine, `keep` one to add probes around, and `previous` one to update after an edit.
    `unity` says which axes the visits are in.
    """
    if until not in get_args(Step):
        raise ProbesmithError(f"until is {until!r}. Choose one of: {', '.join(get_args(Step))}.")
    scene = _scene(scene)
    given = Given.of(scene, settings, start, keep)
    found = None
    if previous is not None:
        stored = _readable_result(scene)
        found = stored.provenance.found if stored else None
        given, previous = given.with_hand_edits(scene, previous, _probes_of(stored))
    return computing.compute(
        scene, _layer(scene), settings, runtime, given, until, previous, found, unity.matrix(scene)
    )


def apply(result: Result, *, replace_probes: bool = True, scene: Any = None) -> None:
    """Keep the result with the scene, and replace the unpinned probes with its own or else just update their light."""
    scene = _scene(scene)
    if result.layout is not None and not replace_probes:
        probe_objects.update_light(scene, result.layout)
    elif result.layout is not None:
        probe_objects.write_light_probes(scene, result.layout, stored=_probes_of(_readable_result(scene)))
        probe_objects.write_reflections(scene, result.layout.reflections)
        probe_volumes.write_volumes(scene, result.layout.volumes)
    storage.store(scene, results.encode_result(result), result.state)


def place(
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    start: Layout | None = None,
    keep: Layout | None = None,
    previous: Layout | None = None,
    unity: UnityOptions = _UNITY,
    scene: Any = None,
) -> Result:
    """The one button: `compute`, then `apply`."""
    result = compute(settings, runtime, start=start, keep=keep, previous=previous, unity=unity, scene=scene)
    apply(result, scene=scene)
    return result


def place_file(
    level: PathLike | Sequence[PathLike],
    layout: PathLike | Sequence[PathLike] = (),
    unity: UnityOptions = _UNITY,
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    keep: PathLike | None = None,
    fresh: bool = False,
    force: bool = False,
) -> Upkeep:
    """Open a level in place of the open file, and write its layout with a record, as the command `place` does.

    A Unity scene needs no `layout`. Only `fresh` and `force` drop the hand edits of a layout that is there.
    """
    scenes = _paths(level)
    layouts, kept = _paths(layout) or (orders.default_layout(scenes[0]),), None if keep is None else Path(keep)
    with collect():
        order = Order(scenes=scenes, layouts=layouts, keep=kept, settings=changed(settings), unity=changed(unity))
        return orders.carry_out(order, runtime, fresh=fresh, force=force)[0]


def update(
    layout: PathLike, runtime: Runtime = _RUNTIME, *, fresh: bool = False, force: bool = False, **settings: Any
) -> Upkeep:
    """Bring a layout up to date with the level in its record, which is opened in place of the open file.

    With `settings` other than the recorded ones, all probes but the artist's are placed anew. With `fresh`, all are.
    """
    with collect():
        return orders.update_layout(Path(layout), runtime, settings, fresh=fresh, force=force)[1]


def verify(path: PathLike) -> list[Freshness]:
    """Whether a layout, or each in a folder, still fits its level. Any but a Unity scene replaces the open file."""
    return verifying.verify(Path(path))


def place_project(
    folder: PathLike,
    runtime: Runtime = _RUNTIME,
    *,
    scenes: Sequence[str] = (),
    fresh: bool = False,
    force: bool = False,
    **settings: Any,
) -> list[Upkeep]:
    """Place or update each scene of a Unity project's build settings, or each that matches one of `scenes`."""
    patterns = [scenes] if isinstance(scenes, str) else scenes
    return project.place_project(Path(folder), patterns, settings, runtime, fresh=fresh, force=force)


def stored_result(*, scene: Any = None) -> Result | None:
    """The result that `apply` last kept with the scene."""
    data = storage.stored(_scene(scene), "result")
    return None if data is None else results.decode_result(data, f"the bake stored in {_scene(scene).name}")


def is_out_of_date(*, scene: Any = None) -> bool:
    """Whether lamps, geometry, materials, the world or the bounds have changed since the stored bake."""
    scene = _scene(scene)
    state = storage.stored(scene, "state")
    return state is not None and not SceneManifest(scene, _layer(scene)).has_state(state)


def preview(settings: Settings, *, stored: Result | None = None, scene: Any = None) -> Result:
    """Replace the unpinned light probes with the neural layout for a new budget, at once, from the stored bake."""
    scene = _scene(scene)
    stored = stored or stored_result(scene=scene)
    frame = stored.provenance.frame if stored else AS_BUILT
    stored, pins = into_run((stored, probe_objects.pinned_positions(scene)), frame)
    result = into_scene(previewing.preview(stored, Recipe.of(settings), pins), frame)
    assert result.layout is not None
    probe_objects.write_light_probes(scene, result.layout, final=False)
    return result


def current_layout(*, scene: Any = None) -> Layout:
    """The probe objects as they stand. Moved, added and previewed ones are not `baked`."""
    return replace(probe_objects.read_probes(_scene(scene)), volumes=probe_volumes.read_volumes(_scene(scene)))


def _layout_or_current(layout: Layout | None, scene: Any) -> Layout:
    layout = probe_objects.read_probes(scene) if layout is None else layout
    if not len(layout):
        raise ProbesmithError("There are no light probes. Place or import some first.")
    return layout


def _measured(
    layout: Layout | None, settings: Settings, runtime: Runtime, unity: UnityOptions, scene: Any, *, audit: bool
) -> Result:
    requests.require_groups(settings.system)
    layout = _layout_or_current(layout, scene)
    with _level(scene, for_light_probes(settings), runtime, unity) as level:
        if layout_files.ENGINES[level.recipe.engine].own_probes:
            return WithOwnProbes(level).evaluate(into_run(layout, level.frame))
        return evaluating.evaluate(level, into_run(layout, level.frame), audit=audit)


def evaluate(
    layout: Layout | None = None,
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    unity: UnityOptions = _UNITY,
    scene: Any = None,
) -> Result:
    """Measure a layout, by default the scene's own, against Cycles. The scene is left as it is."""
    return _measured(layout, settings, runtime, unity, _scene(scene), audit=False)


def audit(
    layout: Layout | None = None,
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    unity: UnityOptions = _UNITY,
    scene: Any = None,
) -> Result:
    """`evaluate`, and find how few of our probes match the layout. With no bounds, only the space within it counts."""
    return _measured(layout, settings, runtime, unity, _scene(scene), audit=True)


def bake_layout(
    layout: Layout | None = None, settings: Settings = _SETTINGS, runtime: Runtime = _RUNTIME, *, scene: Any = None
) -> Layout:
    """The layout with its unbaked probes baked. Of the scene's own, all are baked if the level has changed."""
    scene = _scene(scene)
    outdated = layout is None and is_out_of_date(scene=scene)
    layout = _layout_or_current(layout, scene)
    sh, stale = layout.sh.copy(), ~layout.baked | outdated
    if stale.any():
        with _level(scene, for_light_probes(settings), runtime) as level:
            points = into_run(layout.positions[stale], level.frame)
            sh[stale] = into_scene(Layout(points, evaluating.light_at(level, points)), level.frame).sh
            runtime.tell(level.diagnostics)
            runtime.vet(level.diagnostics)
    return replace(layout, sh=sh)


def export(
    path: PathLike,
    unity: UnityOptions = _UNITY,
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    layout: Layout | None = None,
    force: bool = False,
    scene: Any = None,
) -> Layout:
    """Write the probes as they stand, or `layout`, to a .prefab, .json or .tscn file, and return those.

    JSON holds light, so it goes through `bake_layout` first. Only `force` replaces a file that is not ours, or one
    with hand edits.
    """
    scene, path = _scene(scene), Path(path)
    target = orders.export_target(path, scene, force=force)
    matrix, exported = unity.matrix_for(scene, path), current_layout(scene=scene) if layout is None else layout
    with collect():
        if layout is None and (again := orders.settings_for_export(path, stored_result(scene=scene), exported)):
            result = compute(again, runtime, previous=exported, unity=unity, scene=scene)
            runtime.tell(result.diagnostics)
            assert result.layout is not None
            layout = exported = result.layout
    if len(exported.volumes):
        requests.require_destination(path, matrix)
    else:
        requests.require_groups(settings.system)
        layout_files.engine_for(path).require_interpolable(_layout_or_current(exported, scene).positions)
    if target.file.holds_light:
        exported = bake_layout(layout, settings, runtime, scene=scene)
    settings = replace(settings, system="apv" if len(exported.volumes) else "groups")
    runtime.vet(sifted(reported(), settings, runtime.ignore))
    if unity.importer:
        layout_files.write_importer(path)
    orders.export_layout(target, exported, matrix, unity.pipeline_for(scene, path))
    return exported


def export_candidates(
    path: PathLike,
    unity: UnityOptions = _UNITY,
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    force: bool = False,
    scene: Any = None,
) -> Layout:
    """Write every candidate as a probe, for Unity to bake once before `Settings(light="unity")` thins them."""
    scene, path = _scene(scene), Path(path)
    target = orders.export_target(path, scene, force=force)
    settings = replace(for_light_probes(settings), light="cycles")
    matrix, result = unity.matrix_for(scene, path), compute(settings, runtime, until="grid", unity=unity, scene=scene)
    runtime.tell(result.diagnostics)
    orders.export_layout(target, layout := Layout.unbaked(result.candidates.points), matrix, "builtin")
    return layout


def read_layout(
    path: PathLike, unity: UnityOptions = _UNITY, *, scene: Any = None, on_note: Callable[[str], None] | None = None
) -> Layout:
    """The probes of a layout .json, a .unity scene or a .prefab, in Blender's axes. `on_note` hears of any left out."""
    with collect() as log:
        layout = layout_files.read_layout(Path(path), unity.matrix_for(_scene(scene), Path(path)))
    Runtime(on_note=on_note).tell(log.diagnostics)
    return layout


def import_layout(
    path: PathLike, unity: UnityOptions = _UNITY, *, scene: Any = None, on_note: Callable[[str], None] | None = None
) -> Layout:
    """Replace the scene's unpinned probes with those of a file. Its harmonics serve as a preview only."""
    layout = read_layout(path, unity, scene=scene, on_note=on_note).merged()
    probe_objects.write_light_probes(_scene(scene), layout, final=False)
    probe_volumes.write_volumes(_scene(scene), layout.volumes)
    if len(layout.reflections):
        probe_objects.write_reflections(_scene(scene), layout.reflections)
    return layout


def save_training_sample(
    folder: PathLike,
    layout: Layout | None = None,
    settings: Settings = _SETTINGS,
    runtime: Runtime = _RUNTIME,
    *,
    name: str | None = None,
    scene: Any = None,
) -> Path:
    """Add the level's features to the training set in `folder`, labelled by a layout, and return the new file."""
    scene, folder = _scene(scene), Path(folder)
    positions = _layout_or_current(layout, scene).positions
    files.require_writable(folder / "sample.npz" if folder.exists() else folder)
    # The features are the same whatever the budget, and the instant method bakes least.
    settings = replace(settings, method="neural", light="cycles", count=None, threshold=None, max_error=None)
    surveyed = compute(settings, runtime, until="features", scene=scene)
    runtime.tell(surveyed.diagnostics)
    candidates, features = surveyed.candidates, surveyed.features
    sample = training_set.Sample(
        name or Path(bpy.data.filepath).stem or scene.name,
        "a given layout",
        features,
        labels.occupancy(candidates.points, positions, candidates.cell),
        labels.density(candidates.points, [positions], candidates.cell),
    )
    return training_set.append_sample(sample, folder)


def write_report(result: Result, path: PathLike, *, title: str | None = None, force: bool = False) -> None:
    """Write one self-contained HTML page with plan views and the error against the probe count."""
    if (
        result.light is None
        or result.layout is None
        or result.assessment is None
        or (result.uniform is None and not result.apv)
    ):
        raise ProbesmithError("There is no measured layout to report on. Place or evaluate probes first.")
    require_replaceable(Path(path), force=force)
    title = title or Path(bpy.data.filepath).stem or "an unsaved level"
    frame = result.provenance.frame
    curve = previewing.error_curve(into_run(result, frame))
    files.write_text(Path(path), format_report(title, into_run(result, Frame(up=frame.up)), curve))
