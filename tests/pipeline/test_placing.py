"""Whole runs on real bakes."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.arrays import spiral
from probesmith.core.layout.assessment import mean_error
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import point_errors
from probesmith.core.light.field import Role
from probesmith.core.light.harmonics import brightness, evaluate
from probesmith.pipeline.level import Level
from probesmith.pipeline.running.chunks import Baker
from probesmith.pipeline.stages import scores
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects import probe_objects
from support import NO_CACHE, light_at, only, quick, room, snapshot, two_rooms


@pytest.mark.slow
def test_refined_beats_a_grid_and_reports_its_true_error():
    room((9, 6, 3))
    build.lamp("SPOT", (7, 4, 2.8), 300, (0.2, 0.4, 1))
    result, *others = (
        api.compute(quick(method="refined", count=30, cell=0.7, evaluation_count=2000, seed=seed)) for seed in range(3)
    )
    layout, found = result.layout, result.assessment
    fresh = np.random.default_rng(0).uniform(0.15, [8.85, 5.85, 2.85], (300, 3))
    truth = point_errors(Tetrahedra(layout.positions).interpolate(layout.sh, fresh), light_at(fresh, 8))
    assert found.count == 30
    assert found.mean == pytest.approx(truth.mean(), rel=0.2)
    assert found.noise < found.mean < 0.8 * found.uniform
    assert found.mean < found.p95 <= found.worst[0][3]
    assert np.mean([run.assessment.covered for run in (result, *others)]) > 0.85
    assert np.array_equal(layout.positions, layout.positions.round(2))
    for seed in range(3):
        shaken = layout.positions + np.random.default_rng(seed).uniform(-1e-3, 1e-3, (30, 3))
        assert mean_error(result.light, shaken, layout.sh) == pytest.approx(found.mean, rel=0.02)


@pytest.mark.slow
def test_no_light_leaks_through_a_thin_wall():
    two_rooms()
    layout = api.compute(api.Settings(count=60, quality="draft")).layout
    random, cells = np.random.default_rng(0), Tetrahedra(layout.positions)
    dark = random.uniform([4.35, 0.1, 0.1], [7.9, 3.9, 2.9], (2000, 3))
    lit = random.uniform([0.1, 0.1, 0.1], [3.85, 3.9, 2.9], (100, 3))
    assert brightness(cells.interpolate(layout.sh, dark)).mean() < 0.03 * brightness(light_at(lit, 4)).mean()


@pytest.mark.parametrize("method", ["refined", "neural", "decimate"])
@pytest.mark.slow
def test_the_seed_decides_the_layout(method):
    room()
    first, second, other = (api.compute(quick(method=method, seed=seed), NO_CACHE).layout for seed in (1, 1, 2))
    assert np.array_equal(first.positions, second.positions)
    assert np.array_equal(first.sh, second.sh)
    assert not np.array_equal(first.positions, other.positions)


@pytest.mark.parametrize("method", ["refined", "neural", "decimate"])
@pytest.mark.slow
def test_max_error_finds_few_probes_that_meet_it(method):
    room()
    loose, tight = (api.compute(quick(method=method, max_error=target, cell=0.7)).assessment for target in (16, 10))
    assert 13 < loose.mean <= 16
    assert 8.8 < tight.mean <= 10
    assert loose.count < tight.count


@pytest.mark.parametrize("method", ["refined", "neural", "decimate"])
@pytest.mark.slow
def test_the_smallest_and_the_largest_budget(method):
    room((3, 3, 3))
    assert len(api.compute(quick(method=method, count=4, cell=1.5)).layout) == 4
    assert len(np.unique(api.compute(quick(method=method, threshold=0, cell=1.5)).layout.positions, axis=0)) == 27


@pytest.mark.slow
def test_max_error_out_of_reach_names_what_is_reachable():
    room()
    with pytest.raises(api.ProbesmithError, match=r"out of reach: \d+\.\d% is reachable"):
        api.compute(quick(max_error=0.1))


@pytest.mark.parametrize("generator", ["stratified", "random", "poisson"])
@pytest.mark.slow
def test_other_generators(generator):
    room()
    others = {"candidate_generator": generator, "evaluation_generator": "grid" if generator == "random" else generator}
    result = api.compute(quick(method="decimate", evaluation_count=200, count=20, **others))
    assert len(result.light.rows(Role.EVALUATION)) == pytest.approx(200, rel=0.4)
    assert result.assessment.mean < 25


@pytest.mark.slow
def test_thinning_keeps_a_subset_of_any_layout():
    room()
    given = np.random.default_rng(0).uniform(0.2, [5.8, 3.8, 2.8], (50, 3))
    result = api.compute(quick(method="decimate"), start=api.Layout.unbaked(np.vstack([given, [3, 2, -1]])))
    assert len(result.layout) == 12
    assert {*map(tuple, result.layout.positions)} <= {*map(tuple, given)}
    assert only(result.diagnostics, "start-in-geometry").objects == ("(3.00, 2.00, -1.00)",)


@pytest.mark.slow
def test_walkable_heights_and_important_bounds_weigh_more():
    room((6, 4, 8))
    api.add_bound((0, 0, 0), (2, 4, 8))[tags.IMPORTANCE] = 5
    light = api.compute(quick(walkable=True), until="bake").light
    x, z = light.points[:, 0], light.points[:, 2]
    for chosen, weight in (((x < 2) & (z < 2.2), 5), ((x > 2.01) & (z < 2.2), 1), ((x > 2.01) & (z > 3.2), 0.1)):
        assert light.weights[chosen] == pytest.approx(weight)


@pytest.mark.slow
def test_deringing_reaches_the_export():
    build.lamp("SUN", (0, 0, 0), 3)
    api.add_bound((0, 0, 0), (3, 3, 3))
    darkest = [evaluate(api.compute(quick(dering=choice)).layout.sh, spiral(300)).min() for choice in (False, True)]
    assert darkest[0] < -0.02
    assert darkest[1] > -1e-3


@pytest.mark.slow
def test_a_run_changes_only_the_probes_and_the_next_replaces_them(scene):
    bpy.context.view_layer.objects.active = room()
    scene.collection.children.link(mine := bpy.data.collections.new("Light Probes"))
    mine.objects.link(bpy.data.objects.new("Mine", None))
    before = snapshot()
    api.place(quick(count=20))
    result = api.place(quick())
    assert snapshot() == before
    objects = probe_objects.light_probe_objects(scene)
    assert [(obj.type, obj.hide_render) for obj in objects] == [("LIGHT_PROBE", True)] * 12
    assert len(bpy.data.lightprobes) == 1
    assert np.array_equal(api.current_layout().positions, result.layout.positions)
    assert np.array_equal(api.current_layout().sh, result.layout.sh)


@pytest.mark.parametrize("stage", ["Reading the level", "Baking the light", "Baking the probes"])
@pytest.mark.slow
def test_a_cancelled_run_changes_nothing(stage):
    room()
    build.box((1, 1, 1), (2, 2, 2), None)[tags.DYNAMIC] = True
    before = snapshot()

    def cancel(name, done):
        if name == stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.place(quick(), api.Runtime(progress=cancel))
    assert snapshot() == before
    assert api.stored_result() is None


@pytest.mark.slow
def test_progress_rises_to_one():
    room()
    seen = []
    api.compute(quick(), api.Runtime(progress=lambda _, done: seen.append(done)))
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)


@pytest.mark.slow
def test_hand_edits_pins_and_export(scene, tmp_path):
    room()
    placed = api.place(quick()).layout
    moved, pinned, deleted, *_ = probe_objects.light_probe_objects(scene)
    moved.location, pinned.location = (2, 1, 1), (4.123, 2, 1)
    pinned[tags.PINNED] = True
    bpy.data.objects.remove(deleted)
    moved.users_collection[0].objects.link(added := bpy.data.objects.new("Added by hand", None))
    added.location = (5, 3, 2)
    exported = api.export(tmp_path / "layout.json")
    assert exported.positions[[0, -1]].tolist() == [[2, 1, 1], [5, 3, 2]]
    assert point_errors(exported.sh[:1], light_at((2, 1, 1), 128))[0] < 3
    assert np.array_equal(exported.sh[2:-1], placed.sh[3:])
    for method in ("refined", "neural", "decimate"):
        assert len(api.place(quick(method=method)).layout) == 12
        assert len(probe_objects.light_probe_objects(scene)) == 12
        assert {pinned, added} <= set(probe_objects.light_probe_objects(scene))
        assert api.current_layout().baked.all()


@pytest.mark.slow
def test_the_bake_survives_reopening_and_previews_need_no_other(tmp_path, monkeypatch):
    room()
    api.place(quick())
    proposal = api.preview(quick()).layout.positions
    placed = api.place(quick())
    api.save_scene(tmp_path / "level.blend")
    api.open_scene(tmp_path / "level.blend")
    assert api.stored_result().assessment == placed.assessment
    assert not api.is_out_of_date()
    # On the classes, so that it holds whichever module opens the level or bakes.
    monkeypatch.setattr(Level, "__init__", None)
    monkeypatch.setattr(Baker, "__call__", None)
    monkeypatch.setattr(scores, "Network", None)
    more = api.preview(quick(count=40))
    assert len(api.current_layout()) == 40
    assert not api.current_layout().baked.any()
    assert more.assessment.mean < placed.assessment.mean
    assert np.array_equal(api.preview(quick()).layout.positions, proposal)
    assert api.preview(quick(max_error=15)).assessment.mean <= 15.2
    with pytest.raises(TypeError, match="not callable"):
        api.compute(quick())


@pytest.mark.slow
def test_probes_do_not_change_the_render(scene, tmp_path):
    room()
    scene.camera = build.link("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.location = (3, 2, 2.9)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 2, False
    scene.render.resolution_x = scene.render.resolution_y = 24

    def render(name):
        scene.render.filepath = str(tmp_path / name)
        bpy.ops.render.render(write_still=True)
        return list(bpy.data.images.load(scene.render.filepath).pixels)

    before = render("before.png")
    api.place(quick())
    assert render("after.png") == before
