"""The paper's cases, on real bakes."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.arrays import lattice, unit
from probesmith.core.layout.probes import ReflectionProbes
from probesmith.core.light.harmonics import LUMINANCE, light_direction
from probesmith.core.light.neighbours import nearest_neighbours
from probesmith.core.reflections.clusters import representatives
from probesmith.core.reflections.flow import find_sinks
from probesmith.core.reflections.matching import Signatures
from probesmith.core.reflections.placement import place_reflections
from probesmith.core.space.rays import sees
from probesmith.pipeline import run
from probesmith.pipeline.given import Given
from probesmith.pipeline.stages import reflections
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.objects import probe_objects
from support import grey, opened, quick, room, space_in, two_rooms


def placed(**changes):
    return api.place(quick(**{"reflections": "auto", "cell": 0.7} | changes)).layout.reflections


def baked(level):
    return reflections.volume_of(
        run.place(replace(level, recipe=replace(level.recipe, cell=0.7)), Given(), "bake").light
    ), reflections.capture_with(level.bake, 0)


def paper():
    with opened() as level:
        return representatives(*baked(level), 0.5, None)


def by_x(values, found):
    return values[np.argsort(found.positions[:, 0])]


def test_tracing_finds_the_sinks_of_a_grid_with_holes():
    points = lattice([np.arange(20.0), np.arange(9.0), np.arange(5.0)])
    targets = np.array([[4, 4, 2], [15, 3, 1]])
    kept = (np.random.default_rng(0).random(len(points)) > 0.15) | (points[:, None] == targets).all(2).any(1)
    points = points[kept]
    toward = targets[(points[:, 0] > 9).astype(int)] - points
    sinks, cluster, particles = find_sinks(points, unit(toward), nearest_neighbours(points), 1)
    assert len(set(cluster)) == 2
    assert np.linalg.norm(points[sinks][:, None] - targets, axis=2).min(1).max() <= 1
    assert particles.sum() == len(points)


@pytest.mark.slow
def test_one_lit_room_gives_one_central_probe(scene):
    room((6, 5, 3), lamp=(3, 2.5, 2.4))
    found = placed()
    assert found.positions == pytest.approx(np.array([[3, 2.5, 1.6]]), abs=0.5)
    assert found.positions[0, 2] == pytest.approx(1.6, abs=0.03)
    assert np.vstack([found.low, found.high]) == pytest.approx(np.array([[0, 0, 0], [6, 5, 3]]), abs=0.02)
    (obj,) = bpy.data.collections["Reflection Probes"].objects
    assert (obj.data.type, obj.data.influence_type) == ("SPHERE", "BOX")
    assert api.current_layout().reflections.high == pytest.approx(found.high, abs=1e-4)
    assert paper()[:, :2] == pytest.approx(np.array([[3, 2.5]]), abs=0.5)


@pytest.mark.slow
def test_a_ring_of_sinks_merges_to_one():
    room((8, 8, 3), lamp=None)
    for angle in np.linspace(0, 2 * np.pi, 24, endpoint=False):
        build.lamp("POINT", (4 + 2.5 * np.cos(angle), 4 + 2.5 * np.sin(angle), 1.5), 10, shadow_soft_size=0.1)
    with opened() as level:
        volume, _ = baked(level)
    sinks = find_sinks(volume.points, light_direction(volume.sh), nearest_neighbours(volume.points), volume.cell)[0]
    assert len(sinks) >= 8
    assert np.linalg.norm(volume.points[sinks, :2] - 4, axis=1) == pytest.approx(2.4, abs=0.6)
    for positions in (paper(), placed().positions):
        assert positions[:, :2] == pytest.approx(np.array([[4, 4]]), abs=0.7)


@pytest.mark.slow
def test_lamps_on_either_side_of_a_wall_stay_apart():
    two_rooms(lamps=[(3.6, 2, 1.5), (4.4, 2, 1.5)])
    with opened() as level:
        assert sorted(representatives(*baked(level), 1, space_in(level))[:, 0] > 4) == [False, True]
    found = placed()
    assert by_x(found.low, found)[:, 0] == pytest.approx([0, 4.05], abs=0.02)
    assert by_x(found.high, found)[:, 0] == pytest.approx([3.95, 8], abs=0.02)
    assert np.abs(found.positions[:, 0] - 4).min() > 0.6


def distances_between(*panels):
    """The two measures between the views of two glowing panels, each given as its corners and colour."""
    api.add_bound((-1, -1, -1), (1, 1, 1))
    build.sky((0.1, 0.1, 0.1))
    maps = []
    for low, high, colour in panels:
        panel = build.box(low, high, build.material(colour, glow=1))
        with opened() as level:
            maps.append(reflections.capture_with(level.bake, 0, 64)(np.zeros((1, 3))))
        bpy.data.objects.remove(panel)
    signatures = Signatures.of(np.vstack(maps), (np.vstack(maps) @ LUMINANCE).mean())
    return signatures.histogram_distance(0, 1), signatures.fft_distance(0, 1), signatures.distance(0, 1)


@pytest.mark.slow
def test_only_the_histogram_tells_colours_apart():
    corners = ((1, -9, -9), (1, 9, 9))
    histogram, fft, both = distances_between((*corners, (1 / LUMINANCE[0], 0, 0)), (*corners, (0, 1 / LUMINANCE[1], 0)))
    assert fft < 1e-3
    assert histogram > 0.9
    assert both > 1


@pytest.mark.slow
def test_only_the_fft_tells_directions_apart():
    histogram, _, both = distances_between(((1, -3, -3), (1, 3, 3), (3, 3, 3)), ((-3, -3, 1), (3, 3, 1), (3, 3, 3)))
    assert histogram < 0.5
    assert both > 1


@pytest.mark.slow
def test_the_space_behind_a_pillar_gets_a_probe():
    room((9, 6, 3), lamp=(2, 3, 2))
    build.box((3.6, 1.8, -0.1), (5.4, 4.2, 3.1), grey())
    behind = np.array([[6, 3, 1.5]])

    def covered(positions):
        with opened() as level:
            return sees(space_in(level).tracer, positions, np.repeat(behind, len(positions), 0)).any()

    assert not covered(paper())
    assert covered(found := placed().positions)
    assert len(found) <= 4


@pytest.mark.slow
def test_a_dark_room_gets_a_probe():
    room((8, 4, 3), lamp=(2, 2, 2.2))
    build.wall(0, 4, (0, 4, 0, 3), 0.1, grey(), [(1.5, 2.5, 0, 2.1)])
    assert (paper()[:, 0] < 4).all()
    found = placed()
    assert by_x(found.low, found)[:, 0] == pytest.approx([0, 4.05], abs=0.02)


@pytest.mark.slow
def test_the_order_of_the_candidates_does_not_matter():
    two_rooms(lamps=[(1, 1, 2), (3, 3, 1), (7, 2, 2)])
    with opened() as level:
        volume, _ = baked(level)
        order = np.random.default_rng(0).permutation(len(volume.points))
        shuffled = replace(volume, points=volume.points[order], sh=volume.sh[order])
        first, second = (
            place_reflections(
                given, space_in(level), reflections.capture_with(level.bake, 0), 3, 0.5, ReflectionProbes()
            )
            for given in (volume, shuffled)
        )
    assert np.array_equal(first.positions, second.positions)


@pytest.mark.slow
def test_a_count_and_the_eevee_limit(monkeypatch):
    two_rooms()
    assert len(placed(reflections=1)) == 1
    monkeypatch.setattr(reflections, "EEVEE_LIMIT", 4)
    found = placed(reflections=5)
    assert len(np.unique(found.positions, axis=0)) == len(bpy.data.collections["Reflection Probes"].objects) == 5
    assert np.isclose(found.high - found.low, [3.95, 4, 3], atol=0.02).all(1).sum() >= 2
    assert "eevee-limit" in [one.code for one in api.stored_result().diagnostics]


@pytest.mark.slow
def test_aggressiveness_and_importance_change_the_count():
    room((16, 4, 3), lamp=None)
    for x, colour in ((2, (1, 0.8, 0.6)), (6, (1, 1, 0.7)), (10, (0.7, 1, 1)), (14, (0.7, 0.7, 1))):
        build.lamp("POINT", (x, 2, 2), 100, colour)
    gentle, usual, harsh = (len(placed(aggressiveness=value, cell=1)) for value in (0, 0.5, 1))
    assert gentle > harsh >= 1
    api.add_bound((0, 0, 0), (16, 4, 3))[tags.IMPORTANCE] = 8
    assert len(placed(cell=1)) > usual


@pytest.mark.slow
def test_existing_probes_are_respected(scene):
    two_rooms()
    mine = build.link("Mine", bpy.data.lightprobes.new("Mine", "SPHERE"))
    mine.location, mine.data.influence_distance = (2, 2, 1.5), 2.05
    found = placed()
    assert by_x(found.positions, found)[0].tolist() == [2, 2, 1.5]
    assert len(found) == len(probe_objects.reflection_objects(scene)) == 2
    bpy.data.collections["Reflection Probes"].objects[0].name = "Renamed"
    assert len(api.place(quick()).layout.reflections) == 2
    assert "Renamed" in scene.objects, "a run without reflections leaves them alone"
