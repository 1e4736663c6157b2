"""Unity's materials, against the formulas of their meta passes."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from probesmith import api
from probesmith.core.space.shapes import Look
from probesmith.diagnostics import collect
from probesmith.engines.unity.lighting.light_settings import read_light_settings
from probesmith.engines.unity.lighting.paints import Paints
from probesmith.scene.building import build
from probesmith.scene.level.materials import look_of
from probesmith.scene.unity.materials import Materials
from probesmith.scene.unity.textures import decode
from support import light_at
from unity_lights import LitLevel, built_in, srgb
from unity_projects import DEFAULT_MATERIAL, HEADER, NONE, ref

URP_LIT, HDRP_LIT = ref(4800000, "933532a4fcc9baf4fa0491de14d08ed7"), ref(4800000, "6e4ae4064600d784cac1e41a9e6f2e59")
STANDARD, SPECULAR, DIFFUSE = built_in(46), built_in(45), built_in(7)
HALF = (*[float(srgb(0.5))] * 3,)
GLOWING = {"m_LightmapFlags": 2, "m_ShaderKeywords": "_EMISSION"}
CHECKS = np.indices((8, 8)).sum(0) % 2


def readers(level):
    settings = read_light_settings(unity := level.read())
    return Paints(unity.project, settings, decode), Materials(settings.bounces)


def made(level, reference, share=1):
    with collect() as log:
        paints, materials = readers(level)
        paint = paints.material(reference, level.project.root / "Assets/Level.unity")
        paints.report_losses({paint: share})
    return materials[paint], log.diagnostics


def albedo(level, *shader, **fields):
    return made(level, level.project.material("Paint", *shader, **fields))[0].diffuse_color[0]


@pytest.mark.parametrize(
    ("shader", "floats", "expected"),
    [
        (STANDARD, {"_Glossiness": 1}, 0.48),
        (STANDARD, {"_Glossiness": 0}, 0.48 + 0.02),
        (STANDARD, {"_Metallic": 1, "_Glossiness": 0.5}, 0.5 * 0.25 / 2),
        (STANDARD, {"_Metallic": HALF[0], "_Glossiness": 1}, 0.24),
        (SPECULAR, {"_Glossiness": 0}, 0.5 * 0.5 + 0.25),
        (URP_LIT, {"_Metallic": 0.5, "_Smoothness": 1, "_Glossiness": 0}, 0.24),
        (HDRP_LIT, {"_Smoothness": 0}, 0.5),
        (HDRP_LIT, {"_Metallic": 1, "_Smoothness": 0}, 0.25),
        (DIFFUSE, {"_Metallic": 1}, 0.5),
    ],
)
def test_albedo(tmp_path, shader, floats, expected):
    own, stale = ("_BaseColor", "_Color") if shader in (URP_LIT, HDRP_LIT) else ("_Color", "_BaseColor")
    colours = {stale: (0, 0, 0), own: HALF, "_SpecColor": HALF}
    assert albedo(LitLevel(tmp_path), shader, colours=colours, floats=floats) == pytest.approx(expected, abs=1e-4)


def test_albedo_boost_is_a_root(tmp_path):
    assert albedo(LitLevel(tmp_path, m_AlbedoBoost=2), DIFFUSE, colours={"_Color": HALF}) == pytest.approx(0.5**0.5)


def test_gamma_projects_mix_in_gamma_space(tmp_path):
    found = albedo(LitLevel(tmp_path, linear=False), floats={"_Glossiness": 1})
    assert srgb(found) == pytest.approx(1 - 0.220916, abs=1e-4)


@pytest.mark.parametrize(("shader", "name"), [(STANDARD, "_MetallicGlossMap"), (HDRP_LIT, "_MaskMap")])
def test_a_map_makes_half_of_it_smooth_metal(tmp_path, shader, name):
    level = LitLevel(tmp_path)
    mask = level.texture("Mask.png", np.dstack([CHECKS] * 3), mipmaps={"sRGBTexture": 0})
    assert albedo(level, shader, floats={"_Metallic": 1}, textures={name: mask}) == pytest.approx(0.49, abs=0.011)


@pytest.mark.parametrize(("is_srgb", "expected"), [(1, 0.5), (0, HALF[0])])
def test_textures_follow_their_import_settings(tmp_path, is_srgb, expected):
    level = LitLevel(tmp_path)
    texture = level.texture("Grey.png", np.full((4, 4, 3), HALF[0]), mipmaps={"sRGBTexture": is_srgb})
    assert albedo(level, DIFFUSE, textures={"_MainTex": texture}) == pytest.approx(expected, abs=0.005)


def test_large_textures_are_shrunk_in_linear_light_and_packed_once(tmp_path):
    level = LitLevel(tmp_path)
    fine = np.dstack([np.tile(CHECKS, (64, 64))] * 3)
    fine[:256] = 0
    texture = level.texture("Fine.png", fine)
    paints = [level.project.material(name, DIFFUSE, textures={"_MainTex": texture}) for name in "ab"]
    reader, materials = readers(level)
    found = [materials[reader.material(paint, tmp_path)] for paint in paints]
    assert [one.diffuse_color[0] for one in found] == pytest.approx([0.25] * 2, abs=0.01)
    assert [(tuple(image.size), bool(image.packed_file)) for image in bpy.data.images] == [((256, 256), True)]


@pytest.mark.parametrize(
    ("content", "expected", "code"),
    [
        (None, 0.3, "asset-missing"),
        (b"version https://git-lfs.github.com/spec/v1\n", 0.3, "lfs-pointer"),
        (b"no picture", 0.3, "texture-unreadable"),
        (
            b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"\0\1\0\0" * 2 + bytes(9) + b"\0\0\0\0IEND" * 2,
            0.3,
            "texture-unreadable",
        ),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 0.3, "cut-file"),
        ("deleted", 1, "texture-deleted"),
    ],
)
def test_absent_textures_are_noted(tmp_path, content, expected, code):
    level = LitLevel(tmp_path)
    if content != "deleted":
        level.project.write("Assets/Wall.png", content)
    texture = ref(2800000, level.project.guid("Assets/Wall.png"))
    material, (note,) = made(level, level.project.material("Paint", DIFFUSE, textures={"_MainTex": texture}))
    assert material.diffuse_color[0] == pytest.approx(expected)
    assert (note.code, note.objects) == (code, ("Assets/Paint.mat" if content == "deleted" else "Assets/Wall.png",))
    assert note.severity == ("info" if content == "deleted" else "warning")
    assert made(level, ref(2100000, level.project.guid("Assets/Paint.mat")), 0.01)[1][0].severity == "info"


def test_unknown_shader_is_guessed_from_the_properties_it_declares(tmp_path):
    level = LitLevel(tmp_path)
    level.project.write("Assets/Toon.shader", 'Properties { _MainColor ("Colour", Color) = (1,1,1,1) }')
    shader = ref(4800000, level.project.guid("Assets/Toon.shader"))
    colours = {"_BaseColor": (0, 0, 0), "_MainColor": HALF, "_RimColor": (1, 1, 1)}
    material, (note,) = made(level, level.project.material("Paint", shader, colours=colours))
    assert material.diffuse_color[0] == pytest.approx(0.5) and (note.code, note.objects) == (
        "shader-unknown",
        ("Assets/Toon.shader",),
    )


@pytest.mark.parametrize(("version", "glow"), [(2, 0.5), (3, HALF[0])])
def test_urp_took_emission_as_srgb_before_version_10(tmp_path, version, glow):
    level = LitLevel(tmp_path, "urp")
    reference = level.project.material("Glow", URP_LIT, colours={"_EmissionColor": HALF}, **GLOWING)
    stamp = level.project.file("Assets/Stamp.asset")
    stamp.put(114, "MonoBehaviour", {"m_Script": ref(1, "d0353a89b1f911e48b9e16bdc9f2e058"), "version": version})
    with (tmp_path / "Assets/Glow.mat").open("a") as file:
        file.write(stamp.text().removeprefix(HEADER))
    (emission,) = (node for node in made(level, reference)[0].node_tree.nodes if node.type == "EMISSION")
    assert emission.inputs["Strength"].default_value == pytest.approx(glow)


def test_variants_inherit_and_a_loop_is_noted(tmp_path):
    level = LitLevel(tmp_path)
    parent = level.project.material("Parent", colours={"_Color": HALF}, floats={"_Glossiness": 0})
    assert albedo(level, m_Parent=parent, floats={"_Glossiness": 1}) == pytest.approx(0.48)
    level.project.material("Parent", m_Parent=parent)
    material, (note,) = made(level, parent)
    assert (material.name, note.code) == ("Missing", "asset-unreadable")


@pytest.mark.parametrize("item", ["      data:\n        ", "    - "])
def test_unity_5_formats(tmp_path, item):
    level, indent = LitLevel(tmp_path), " " * len(item.split("\n")[-1])
    colours = "".join(
        f"{item}first:\n{indent}  name: {name}\n{indent}second: {{r: {red}, g: 0, b: 0, a: 1}}\n"
        for name, red in (("_Color", HALF[0]), ("_SpecColor", 1))
    )
    shader = "  m_Shader: {fileID: 7, guid: 0000000000000000f000000000000000, type: 0}\n"
    text = f"{HEADER}--- !u!21 &2100000\nMaterial:\n{shader}  m_SavedProperties:\n    m_Colors:\n{colours}"
    level.project.write("Assets/Old.mat", text)
    assert made(level, ref(2100000, level.project.guid("Assets/Old.mat")))[0].diffuse_color[0] == pytest.approx(0.5)


def test_materials_that_no_file_holds(tmp_path):
    level = LitLevel(tmp_path, "urp")
    red = level.texture("Red.png", np.tile([1, 0, 0], (2, 2, 1)))
    paints, materials = readers(level)
    found = [
        paints.material(DEFAULT_MATERIAL, tmp_path),
        paints.material(NONE, tmp_path),
        paints.terrain([(red, 0.25, (1, 1, 1)), (None, 0.75, (0.2, 0.2, 0.2))], tmp_path),
    ]
    assert [materials[one].diffuse_color[0] for one in found] == pytest.approx([0.965, 0.2105, 0.4], abs=1e-3)
    assert paints.material(DEFAULT_MATERIAL, tmp_path) is found[0]


@given(
    st.sampled_from([STANDARD, SPECULAR, URP_LIT, HDRP_LIT, ref(1, "ab" * 16)]),
    st.sampled_from(["_Metallic", "_Glossiness", "_Smoothness", "_Color", "_BaseColor", "_Cutoff"]),
    st.sampled_from(["NaN", "Infinity", -7, 1e9, "text", {"r": 1}]),
)
def test_any_value_gives_a_sound_material(tmp_path, shader, name, value):
    level = LitLevel(tmp_path)
    assert 0 <= albedo(level, shader, floats={name: value}, m_ShaderKeywords="_ALPHATEST_ON") <= 1


def seen_of_floor(material, height=1):
    """The radiance of a vast floor that faces up, from above or below it."""
    api.add_bound((0, 0, 0), (1, 1, 1))
    bpy.ops.mesh.primitive_plane_add(size=400)
    bpy.context.object.data.materials.append(material)
    sh = light_at((0.3, 0.2, height), 256)[0, :, 0]
    return sh[0] - np.sign(height) * sh[2] + 2 * sh[6]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shader", "fields", "height", "expected"),
    [
        (STANDARD, GLOWING, 1, 2**2.2 / 2),
        (URP_LIT, GLOWING, 1, 1),
        (HDRP_LIT, {"m_LightmapFlags": 2}, 1, 1.5),
        (URP_LIT, GLOWING, -1, 0),
        (URP_LIT, GLOWING | {"m_DoubleSidedGI": 1}, -1, 1),
        (URP_LIT, GLOWING | {"m_LightmapFlags": 1}, 1, 0),
        (URP_LIT, {"m_LightmapFlags": 2}, 1, 0),
    ],
)
def test_emission(tmp_path, shader, fields, height, expected):
    level = LitLevel(tmp_path, m_IndirectOutputScale=0.5)
    colours = {"_EmissionColor": (2, 0, 0), "_EmissiveColor": (3, 0, 0)}
    material = made(level, level.project.material("Glow", shader, colours=colours, **fields))[0]
    assert seen_of_floor(material, height) == pytest.approx(expected, rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keyword", "alpha", "stripes", "height", "expected"),
    [
        ("", 0.25, None, 1, 0.5),
        ("", 1, None, -1, 0),
        ("_ALPHABLEND_ON", 0.25, None, 1, 0.75 + 0.25 * 0.5),
        ("_ALPHATEST_ON", 0.25, None, -1, 1),
        ("_ALPHATEST_ON", 1, "alpha", -1, 0.5),
        ("", 1, "colour", 1, 0.25),
    ],
)
def test_under_a_white_sky(tmp_path, keyword, alpha, stripes, height, expected):
    level = LitLevel(tmp_path)
    pixels = np.ones((64, 64, 4))
    pixels[:32, :, slice(3, 4) if stripes == "alpha" else slice(3)] = 0
    textures = {"_MainTex": level.texture("Stripes.png", pixels)} if stripes else {}
    paint = level.project.material(
        "Paint", DIFFUSE, colours={"_Color": (*HALF, alpha)}, textures=textures, m_ShaderKeywords=keyword
    )
    path = level.project.root / "Assets/Paint.mat"
    path.write_text(path.read_text().replace("m_Scale: {x: 1.0, y: 1.0}", "m_Scale: {x: 1, y: 1001}"))
    build.sky((1, 1, 1))
    material = made(level, paint)[0]
    assert seen_of_floor(material, height) == pytest.approx(expected, abs=0.025)
    assert (look_of(material) == Look.CLEAR) == (keyword == "_ALPHABLEND_ON")


@pytest.mark.slow
@pytest.mark.parametrize(("bounces", "expected"), [(1, 1), (3, 1.75)])
def test_emission_has_one_bounce_fewer_than_lamps(tmp_path, bounces, expected):
    level = LitLevel(tmp_path, m_PVRBounces=bounces)
    colours = {"_BaseColor": HALF, "_EmissiveColor": (1, 1, 1)}
    paint = level.project.material("Glow", HDRP_LIT, colours=colours, m_LightmapFlags=2)
    build.box((-1,) * 3, (1,) * 3, made(level, paint)[0], inward=True)
    api.add_bound((0, 0, 0), (1, 1, 1))
    assert light_at((0, 0, 0), 64)[0, 0, 0] == pytest.approx(expected, rel=0.02)
