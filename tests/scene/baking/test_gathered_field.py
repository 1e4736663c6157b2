"""The light field, gathered from the surfaces, against plain Cycles paths and closed forms."""

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.light.error_metric import point_errors
from probesmith.core.light.readings import PARTS, Reading
from probesmith.pipeline.stages.floors import find_domain
from probesmith.pipeline.stages.light import empty_field
from probesmith.scene.building import build
from probesmith.scene.nodes import node_tree
from support import grey, opened, quick, room, two_rooms

pytestmark = pytest.mark.slow
AS_RENDERED = quick(method="refined", quality="standard", as_rendered=True)


def scattered(low, high, count=600):
    return np.random.default_rng(0).uniform(low, high, (count, 3))


def field_at(*batches):
    with opened(AS_RENDERED) as level:
        field = empty_field(level, find_domain(level))
        for points in batches:
            field.add(points)
    return field


def error_of(field, rows=slice(24), samples=48):
    with opened(AS_RENDERED) as level:
        true = sum(level.bake(Reading(field.points[rows], part, samples, 0)).mean(1) for part in PARTS)
    return point_errors(field.sh[rows], true).mean()


def shaded_with(kind, socket="Surface", **inputs):
    paint = grey()
    tree = node_tree(paint)
    tree.nodes.clear()
    shader, output = tree.nodes.new(kind), tree.nodes.new("ShaderNodeOutputMaterial")
    for name, value in inputs.items():
        shader.inputs[name].default_value = value
    tree.links.new(shader.outputs[0], output.inputs[socket])
    return paint


def test_a_lit_room_needs_no_paths_of_its_own_and_further_points_no_bake(readings):
    room()
    points, further = np.split(scattered(0.3, (5.7, 3.7, 2.7)), [560])
    field_at(points)
    first = len(readings)
    field = field_at(points, further)
    assert len(readings) == 2 * first
    assert not field.by_cycles.any()
    assert error_of(field, slice(548, 572)) < 2


def test_a_few_further_points_leave_the_light_of_the_others_as_it_was():
    room()
    points, further = scattered(0.3, (5.7, 3.7, 2.7), 1500), scattered((5, 3, 0.3), (5.5, 3.5, 0.8), 24) + 0.01
    field = field_at(points, further)
    assert np.array_equal(field.sh[:1500], field_at(points).sh)
    assert error_of(field, slice(1500, None)) < 2


def test_no_light_passes_a_wall_without_thickness_or_under_it():
    room((8, 4, 3), lamp=(3.6, 2, 0.4))
    build.box((4, 0, 0), (4, 4, 3), grey())
    points = scattered((0.2, 0.2, 0.1), (3.9, 3.8, 2.8))
    points[400:, 0] = 8 - points[400:, 0]
    field = field_at(points)
    assert not field.by_cycles.any()
    assert np.abs(field.sh[400:]).max() < 1e-5 * field.sh[:400, 0].mean()
    assert error_of(field) < 3.5


def test_a_small_glowing_panel_is_sampled_as_a_lamp():
    api.add_bound((-2, -2, 0), (2, 2, 2))
    build.box((-0.02, -0.02, 3), (0.02, 0.02, 3), build.material((1, 1, 1), glow=5000))
    field = field_at(points := scattered((-2, -2, 0), (2, 2, 2)))
    distances = np.linalg.norm(points - (0, 0, 3), axis=1)
    irradiance = 5000 * 0.04**2 * (3 - points[:, 2]) / distances**3
    assert not field.by_cycles.any()
    assert np.percentile(field.sh[:, 0, 0] / irradiance * 4 * np.pi, [5, 95]) == pytest.approx(1, abs=0.05)


def test_a_sun_in_the_picture_of_the_sky_is_sampled_as_a_lamp():
    api.add_bound((-2, -2, 0), (2, 2, 2))
    build.box((-9, -9, 0), (9, 9, 0), grey())
    build.sky((1, 1, 1))
    image, pixels = bpy.data.images.new("Sky", 256, 128, float_buffer=True), np.full((128, 256, 4), 0.2, np.float32)
    pixels[100, 70, :3] = 8000
    image.pixels.foreach_set(pixels.ravel())
    tree = bpy.context.scene.world.node_tree
    bpy.context.scene.world.cycles.sampling_method, bpy.context.scene.world.cycles.sample_map_resolution = "MANUAL", 512
    picture = tree.nodes.new("ShaderNodeTexEnvironment")
    picture.image = image
    tree.links.new(picture.outputs[0], next(node for node in tree.nodes if node.type == "BACKGROUND").inputs[0])
    field = field_at(scattered((-2, -2, 0.3), (2, 2, 2)))
    assert not field.by_cycles.any()
    assert error_of(field) < 4


def test_light_through_stained_glass_is_left_to_cycles_and_the_rest_is_not():
    api.add_bound((-4, -2, 0), (4, 2, 2))
    build.lamp("SUN", (0, 0, 9), 3, angle=0)
    build.box((2.5, -3, 3), (5, 3, 3), shaded_with("ShaderNodeBsdfTransparent", Color=(1, 0.1, 0.1, 1)))
    field = field_at(points := scattered((-4, -2, 0), (4, 2, 2)))
    assert field.by_cycles[0, points[:, 0] > 2.5].all()
    assert not field.by_cycles[0, points[:, 0] < 1].any()
    assert field.sh[:, 0, 1] == pytest.approx(np.where(points[:, 0] > 2.5, 0.3, 3) / (4 * np.pi), abs=0.03)


def test_a_lamp_with_a_cookie_is_left_to_cycles():
    room()
    tree = node_tree(bpy.data.objects["Point"].data)
    place, checker = tree.nodes.new("ShaderNodeTexCoord"), tree.nodes.new("ShaderNodeTexChecker")
    checker.inputs["Scale"].default_value = 1
    tree.links.new(place.outputs["Normal"], checker.inputs[0])
    tree.links.new(checker.outputs[0], next(node for node in tree.nodes if node.type == "EMISSION").inputs[0])
    field = field_at(scattered(0.3, (5.7, 3.7, 2.7)))
    assert field.by_cycles[0].all()
    assert error_of(field) < 3


def test_fog_is_left_to_cycles():
    room()
    fog = shaded_with("ShaderNodeVolumeAbsorption", "Volume", Color=(0, 0, 0, 1), Density=1)
    build.box((0.1, 0.1, 1.3), (5.9, 3.9, 1.9), fog)
    field = field_at(scattered(0.3, (5.7, 3.7, 1.2), 300))
    assert field.by_cycles.mean() > 0.7
    assert error_of(field, samples=16) < 4


def test_an_update_bakes_only_the_surfaces_whose_light_has_changed(readings):
    two_rooms(((1, 1, 2.2), (6, 2, 2.2)))
    settings = quick(count=20, cell=0.7, rough_light=True)
    first = api.compute(settings)
    bpy.data.objects["Point"].data.energy *= 3
    readings.clear()
    api.compute(settings, previous=api.Layout.unbaked(first.layout.positions))
    spots = np.vstack([one.points for one in readings if one.aims is not None and one.part == "indirect"])
    assert len(spots) > 1000
    assert (spots[:, 0] < 4).mean() > 0.8
