"""Shader Graphs, against values worked out by hand and against Cycles."""

import json

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.core.space.shapes import Look
from probesmith.diagnostics import collect
from probesmith.engines.unity.lighting.graphs import wiring
from probesmith.engines.unity.lighting.light_settings import read_light_settings
from probesmith.engines.unity.lighting.paints import Paints
from probesmith.engines.unity.manifest import unity_manifest
from probesmith.scene.level.materials import look_of
from probesmith.scene.unity.materials import Materials
from probesmith.scene.unity.textures import decode
from support import light_at
from unity_graphs import Out, ShaderGraph
from unity_lights import SUN, LitLevel, srgb
from unity_projects import ref

RAW = {"mipmaps": {"sRGBTexture": 0}}
QUARTER = np.arange(8) < 2
FORMS = ["old", "urp", "builtin", "hdrp"]


def start(root, form="urp", **options):
    level = LitLevel(root, "urp" if form == "old" else form, **options)
    return level, ShaderGraph(level.project)


def painted(level, shader, share=1, **fields):
    reference = level.project.material("Paint", shader, **{"m_LightmapFlags": 2} | fields)
    settings = read_light_settings(unity := level.read())
    with collect() as log:
        paints = Paints(unity.project, settings, decode)
        paint = paints.material(reference, level.project.root / "Assets/Level.unity")
        paints.report_losses({paint: share})
    return paint, {note.code: note for note in log.diagnostics}


def stripes(level):
    """White and opaque in a quarter of its columns, and elsewhere black and clear."""
    return level.texture("Stripes.png", np.tile(QUARTER[None, :, None], (8, 1, 4)), **RAW)


@pytest.mark.parametrize("form", FORMS)
def test_colours_come_from_what_feeds_the_outputs_whatever_their_names(tmp_path, form):
    level, graph = start(tmp_path, form)
    neon = graph.property("Color", "_Neon", (0, 0, 0, 1), m_ColorMode=1)
    glow = graph.node("Multiply", [neon, graph.property("Vector1", "_Power", 3)], 2)
    shader = graph.save(form, BaseColor=graph.property("Color", "_Coat", (1, 1, 1, 1)), Emission=glow)
    colours = {"_Neon": (8, 1, 3), "_Coat": srgb([0.5, 0.2, 0.1]).tolist(), "_EmissionColor": (9, 9, 9)}
    paint, notes = painted(level, shader, colours=colours)
    assert paint.surface.emission == pytest.approx([24, 3, 9]) and not notes
    assert paint.surface.albedo == pytest.approx([0.5, 0.2, 0.1], abs=1e-4)
    assert not painted(level, shader, colours=colours, m_LightmapFlags=4)[0].surface.emission.any()


def test_an_unlit_graph_of_urp_has_no_use_for_a_leftover_emission_block(tmp_path):
    level, graph = start(tmp_path)
    assert not painted(level, graph.save(unlit=True, Emission=(1, 1, 1)))[0].surface.emission.any()


@pytest.mark.parametrize(("form", "expected"), [("urp", 0.5), ("hdrp", 0.25)])
def test_only_hdrp_bakes_metal(tmp_path, form, expected):
    level, graph = start(tmp_path, form)
    shader = graph.save(form, BaseColor=(0.5,) * 3, Metallic=1, Smoothness=0)
    assert painted(level, shader)[0].surface.albedo == pytest.approx([expected] * 3)


def test_a_gamma_project_computes_on_srgb_values(tmp_path):
    level, graph = start(tmp_path, linear=False)
    shader = graph.save(Emission=graph.node("Multiply", [graph.property("Color", "_Glow", (0.5, 0.5, 0.5, 1)), 4], 2))
    assert painted(level, shader)[0].surface.emission == pytest.approx([2**2.2] * 3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("clear", "clip", "alpha", "expected"),
    [
        (False, False, 0.2, 1),
        (True, False, 0.2, 0.2),
        (False, True, 0.2, 0),
        (False, True, 0.7, 1),
        (True, True, 0.7, 0.7),
    ],
)
def test_surface_type_and_clipping(tmp_path, form, clear, clip, alpha, expected):
    level, graph = start(tmp_path, form)
    shader = graph.save(form, clear=clear, clip=clip, Alpha=alpha)
    assert painted(level, shader)[0].surface.alpha == pytest.approx(expected)


@pytest.mark.parametrize(
    ("form", "override", "name", "expected"),
    [("urp", True, "_Surface", 0.2), ("urp", False, "_Surface", 1), ("hdrp", False, "_SurfaceType", 0.2)],
)
def test_a_material_overrides_the_surface_type_where_it_may(tmp_path, form, override, name, expected):
    level, graph = start(tmp_path, form)
    paint, _ = painted(level, graph.save(form, override=override, Alpha=0.2), floats={name: 1})
    assert paint.surface.alpha == pytest.approx(expected)


@pytest.mark.parametrize("has_main_texture", [False, True])
def test_an_alpha_that_unitys_baker_does_not_look_at_is_warned_of(tmp_path, has_main_texture):
    level, graph = start(tmp_path)
    alpha = graph.node("Split", [graph.property("Color", "_BaseColor", (1, 1, 1, 1))], 4)
    graph.property("Texture2D", "_MainTex" if has_main_texture else "_Other")
    paint, notes = painted(level, graph.save(clear=True, Alpha=alpha), 0.001, colours={"_BaseColor": (1, 1, 1, 0.1)})
    assert look_of(Materials(2)[paint]) == Look.CLEAR
    assert [(code, note.severity) for code, note in notes.items()] == [("graph-alpha-unseen", "warning")] * (
        not has_main_texture
    )


KEYS = {
    "m_SerializableColorKeys": [{"x": 1, "y": 0, "z": 0, "w": 0.2}, {"x": 0, "y": 1, "z": 0, "w": 0.4}],
    "m_SerializableAlphaKeys": [{"x": 1, "y": 0}],
}
CASES = {
    "Lerp": (lambda g: g.node("Lerp", [g.vector(0, 2, 4), g.vector(4, 2, 0), 0.25], 3), (1, 2, 3)),
    "cut to the shortest": (lambda g: g.node("Add", [g.vector(1, 2), g.vector(3, 4, 5)], 2), (4, 6, 0)),
    "Remap": (lambda g: g.node("Remap", [0.5, (-1, 1), (2, 6)], 3), (5, 5, 5)),
    "Smoothstep": (lambda g: g.node("Smoothstep", [1, 5, 2], 3), (0.15625,) * 3),
    "Step": (lambda g: g.node("Step", [2, g.vector(1, 2, 3)], 2), (0, 1, 1)),
    "Branch": (lambda g: g.node("Branch", [g.node("Comparison", [1, 2], 2, m_ComparisonType=4), 5, 7], 3), (7,) * 3),
    "Swizzle": (lambda g: g.node("Swizzle", [g.vector(1, 2, 3)], 1, convertedMask="zxx"), (3, 1, 1)),
    "Combine": (lambda g: g.node("Combine", [1, 2, 3, 4], 6), (1, 2, 0)),
    "Screen": (lambda g: g.node("Blend", {0: 0.5, 1: 0.5, 3: 0.5}, 2, m_BlendMode=17), (0.625,) * 3),
    "Hue": (lambda g: g.node("Hue", [(1, 0, 0), 120], 2), (0, 1, 0)),
    "Saturation": (lambda g: g.node("Saturation", [(0, 1, 0), 0], 2), (0.7151522,) * 3),
    "Gradient": (lambda g: g.node("SampleGradient", [g.node("Gradient", **KEYS), 0.9], 2), (0, 1, 0)),
    "EV100": (lambda g: g.node("Emission", {1: (1, 0.5, 0), 2: 5}, _intensityUnit=1), (4, 2, 0)),
    "Ellipse": (lambda g: g.node("Ellipse", {1: 1, 2: 1}, 4), (np.pi / 4,) * 3),
    "Rectangle": (lambda g: g.node("Rectangle", {1: 0.5, 2: 0.25}, 3), (0.125,) * 3),
    "Checkerboard": (lambda g: g.node("Checkerboard", {1: (2, 0, 0), 2: (0, 4, 0), 3: (1, 1)}, 4), (1, 2, 0)),
}


@pytest.mark.parametrize("name", CASES)
def test_nodes(tmp_path, name):
    level, graph = start(tmp_path)
    paint, notes = painted(level, graph.save(Emission=CASES[name][0](graph)))
    assert paint.surface.emission == pytest.approx(CASES[name][1], abs=0.005) and not notes


@pytest.mark.parametrize("form", ["old", "urp"])
def test_sub_graphs_nest_and_each_use_has_its_own_inputs(tmp_path, form):
    level, graph = start(tmp_path, form)
    inner, outer = ShaderGraph(level.project, "Inner"), ShaderGraph(level.project, "Outer")
    square = inner.save_as_sub_graph(inner.node("Power", [inner.property("Vector1", "x", 0), 2], 2), old=form == "old")
    sides = [square(outer, outer.property("Vector1", name, 0)) for name in "ab"]
    both = outer.save_as_sub_graph(outer.node("Add", sides, 2), old=form == "old")
    paint, _ = painted(level, graph.save(form, Emission=both(graph, 3, graph.vector(4))), floats={"a": 9})
    assert paint.surface.emission == pytest.approx([25] * 3)


@pytest.mark.parametrize(
    ("output", "weight", "share", "severity"),
    [
        ("Emission", 1, 0.001, "warning"),
        ("Emission", 0.01, 1, "info"),
        ("BaseColor", 1, 1, "warning"),
        ("BaseColor", 1, 0.01, "info"),
        ("Normal", 1, 1, None),
    ],
)
def test_an_unknown_node_warns_only_if_it_can_change_much(tmp_path, output, weight, share, severity):
    level, graph = start(tmp_path)
    mixed = graph.node("Lerp", [0.5, graph.node("FresnelEffect", out=3), weight], 3)
    _, notes = painted(level, graph.save(**{output: mixed}), share)
    expected = [("graph-nodes-guessed", severity, ("Assets/Graph.shadergraph (FresnelEffect)",))] * bool(severity)
    assert [(note.code, note.severity, note.objects) for note in notes.values()] == expected


@pytest.mark.parametrize("kinds", [("CustomFunction", "CustomFunction"), ("SceneDepth", "ScreenPosition")])
def test_unknown_nodes_do_not_cancel_each_other(tmp_path, kinds):
    level, graph = start(tmp_path)
    alpha = graph.node("OneMinus", [graph.node("Subtract", list(map(graph.node, kinds)), 2)], 1)
    assert painted(level, graph.save(clear=True, Alpha=alpha), 0.001)[1]["graph-nodes-guessed"].severity == "warning"


def test_a_texture_that_slides_with_time_keeps_its_mean(tmp_path):
    level, graph = start(tmp_path)
    moving = graph.node("TilingAndOffset", {1: (1, 1), 2: graph.node("Time")}, 3)
    paint, notes = painted(
        level, graph.save(Emission=graph.sample("_Lava", uv=moving)), textures={"_Lava": stripes(level)}
    )
    assert paint.surface.emission == pytest.approx([0.25] * 3) and not notes


def chain(graph, count):
    value = graph.node("UV")
    for _ in range(count):
        value = graph.node("Sine", [value], 1)
    return graph.save(Emission=value)


def loop(graph):
    return graph.save(Emission=graph.node("Add", [Out("node0", 2), 1], 2))


def text(content):
    def write(graph):
        shader = graph.save()
        graph.project.write("Assets/Graph.shadergraph", content)
        return shader

    return write


@pytest.mark.parametrize(
    "make",
    [loop, lambda graph: chain(graph, wiring.LONGEST_CHAIN), text("[" * 100_000), text("{"), text("7"), text("{}")],
)
def test_a_graph_that_is_damaged_or_beyond_the_limits_is_named(tmp_path, make):
    level, graph = start(tmp_path)
    _, notes = painted(level, make(graph))
    assert notes["asset-unreadable"].objects == ("Assets/Graph.shadergraph",)


def test_the_longest_chain_is_read(tmp_path):
    level, graph = start(tmp_path)
    paint, notes = painted(level, chain(graph, wiring.LONGEST_CHAIN - 1))
    assert 0.1 < paint.surface.emission[0] < 0.2 and not notes


@given(st.integers(0, 10_000), st.sampled_from([None, "x", -3, 1e300, float("nan"), [], {}, [[1]]]))
def test_any_value_in_a_graph_gives_a_sound_surface(tmp_path, place, value):
    level, graph = start(tmp_path)
    glow = graph.node("Power", [graph.sample("_Map"), graph.property("Vector1", "_Power", 2)], 2)
    shader, path = graph.save(clear=True, Emission=glow, Alpha=0.5), tmp_path / "Assets/Graph.shadergraph"
    objects = list(map(json.loads, path.read_text().split("\n\n")))
    fields = [(one, name) for one in objects for name in one]
    owner, name = fields[place % len(fields)]
    owner[name] = value
    path.write_text("\n".join(map(json.dumps, objects)))
    surface = painted(level, shader)[0].surface
    assert np.isfinite([*surface.albedo, *surface.emission, surface.alpha]).all()


def test_the_manifest_sees_a_graph_and_its_textures_but_not_its_normals(tmp_path):
    def digest(power, texture, bump=0):
        level, graph = start(tmp_path)
        glow = graph.node("Power", [graph.sample("_Map"), power], 2)
        textures = {"_Map": level.texture("Map.png", np.full((2, 2, 3), texture))}
        paint = level.project.material(
            "Paint", graph.save(Emission=glow, Normal=bump), textures=textures, m_LightmapFlags=2
        )
        level.file.mesh("Sign", materials=[paint])
        return set(unity_manifest(level.read()).entries)

    first = digest(2, 0.5)
    assert first == digest(2, 0.5, bump=1) and first != digest(3, 0.5) and first != digest(2, 0.7)


def floor_of(paint, height=0):
    api.add_bound((0, 0, 0), (1, 1, 1))
    bpy.ops.mesh.primitive_plane_add(size=400, location=(0, 0, height))
    bpy.context.object.data.materials.append(Materials(2)[paint])


@pytest.mark.slow
def test_cycles_computes_the_same_glow(tmp_path):
    level, graph = start(tmp_path)
    tiled = graph.node("TilingAndOffset", {1: (4000, 4000), 2: (0, 0)}, 3)
    glow = graph.node("Multiply", [graph.sample("_Map", uv=tiled), graph.vector(8, 4, 0)], 2)
    # This is 1 only where Unity's y is up, and its x is Blender's -x.
    normal, position = (
        graph.node("Split", [graph.node("NormalVector")], 2),
        graph.node("Split", [graph.node("Position")], 1),
    )
    side = graph.node("Multiply", [normal, graph.node("Step", [0, position], 2)], 2)
    shader = graph.save(BaseColor=(0, 0, 0), Emission=graph.node("Multiply", [glow, side], 2))
    floor_of(painted(level, shader, textures={"_Map": stripes(level)})[0])
    lit, dark = light_at([(-100, 0, 0.5), (100, 0, 0.5)], 256)[:, 0]
    assert lit == pytest.approx([1, 0.5, 0], rel=0.08, abs=0.01) and dark.max() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("declared", ["", "//"])
def test_a_transmission_texture_tints_the_sun(tmp_path, declared):
    level = LitLevel(tmp_path)
    level.project.write(
        "Assets/Stained.shader", f'Properties {{\n{declared}_TransparencyLM ("", 2D) = "white" {{}}\n}}'
    )
    shader = ref(4800000, level.project.guid("Assets/Stained.shader"))
    tint = level.texture("Tint.png", np.tile([1, 0.4, 0], (2, 2, 1)), **RAW)
    level.lamp(SUN)
    paint, _ = painted(level, shader, textures={"_TransparencyLM": tint})
    api.open_scene(level.file.save())
    floor_of(paint, 2)
    expected = [0, 0, 0] if declared else [0.25, 0.1, 0]
    assert light_at((0, 0, 0), 32, ["direct"])[0, 0] == pytest.approx(expected, abs=0.01)
