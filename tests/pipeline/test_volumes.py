"""Probe Volumes from end to end: a Unity project in, and a prefab out."""

import json

import bpy
import numpy as np
import pytest
from unityparser import UnityDocument

from benchmarks.baked_bricks import baked_bricks
from plain import codes, heard, only
from probesmith import api
from probesmith.cli import main
from probesmith.core.layout.probes import VolumeBoxes
from probesmith.core.light.field import Role
from probesmith.engines.unity.axes import unity_matrix
from probesmith.engines.unity.bricks.baking_set import BakingSet, RendererFilter, VirtualOffset
from probesmith.engines.unity.bricks.subdivision import Scenery, subdivide
from probesmith.engines.unity.facts import FORMAT, VERSION, decode_facts
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.volumes.reader import current_setup, read_setup
from probesmith.pipeline.compute import compute
from probesmith.pipeline.given import Given
from probesmith.pipeline.recipe import Recipe
from probesmith.scene import tags
from probesmith.scene.objects.probe_volumes import read_scenery, volume_objects
from probesmith.scene.unity.origin import kept_facts
from probesmith.store import archive
from probesmith.ui import state
from support import room
from unity_projects import UnityProject, placed, ref, rgba, xyz

URP, VOLUME, SCENE_DATA = (
    ref(11500000, guid)
    for guid in (
        "bf2edee5c58d82540a51f03df9d42094",
        "cded085d155cde949b60f67a11dbc3bd",
        "a83d2f7ae04ab6f4f99b0d85377be998",
    )
)
# The fields of a volume that Unity 6000.3 saved, in their order, after those that every script has.
UNITYS_FIELDS = (
    "mode size overrideRendererFilters minRendererVolumeSize objectLayerMask lowestSubdivLevelOverride "
    "highestSubdivLevelOverride overridesSubdivLevels mightNeedRebaking cachedTransform cachedHashCode "
    "fillEmptySpaces version globalVolume"
)
GRID = {"minDistanceBetweenProbes": 1, "simplificationLevels": 3}
QUICK = ["--system", "apv", "--quality", "draft", "--cell", "2", "--evaluation-count", "400"]


@pytest.fixture
def project(tmp_path):
    project = UnityProject(tmp_path)
    asset = project.asset(
        "Assets/URP.asset", 114, "MonoBehaviour", m_Script=URP, m_LightProbeSystem=1, m_ProbeVolumeSHBands=2
    )
    project.settings("GraphicsSettings", 30, "GraphicsSettings", m_CustomRenderPipeline=asset)
    return project


def add_volume(level, name, placement=(), **fields):
    usual = {"m_Script": VOLUME, "mode": 2, "size": xyz((10, 10, 10)), "version": 2}
    level.add(level.game_object(name, *placement).id, 114, "MonoBehaviour", **usual | fields)


def add_baking_set(level, **fields):
    asset = level.project.asset("Assets/Set.asset", 114, "MonoBehaviour", **fields)
    level.add(level.game_object("Data").id, 114, "MonoBehaviour", m_Script=SCENE_DATA, serializedBakingSet=asset)


def yard(project):
    level = project.file("Assets/Level.unity")
    level.mesh("Ground", position=(12, -0.4, 12), scale=(20, 1, 20))
    level.mesh("Wall", position=(12, 4, 21), scale=(20, 8, 1))
    lamp = {"m_Type": 2, "m_Intensity": 5, "m_Range": 8, "m_Lightmapping": 2, "m_Color": rgba((1, 1, 1))}
    level.add(level.game_object("Lamp", (8, 2, 8)).id, 108, "Light", **lamp)
    return level


def test_volumes_and_the_baking_set_are_read(project):
    level, bricks = project.file("Assets/Level.unity"), np.array([[0, 0, -27, 3], [1, 2, 3, 0]], "<i4")
    project.write("Assets/Set.bytes", bricks.tobytes())
    overrides = {"overridesSubdivLevels": 1, "lowestSubdivLevelOverride": 1, "highestSubdivLevelOverride": 4}
    add_volume(level, "Turned", ((1, 2, 3), (0, 0.5**0.5, 0, 0.5**0.5), (5, 5, 5)), size=xyz((8, 2, 4)), **overrides)
    add_volume(level, "Old", mode=0, version=1, fillEmptySpaces=1, **overrides)
    add_volume(level, "Off", m_Enabled=0)
    add_baking_set(
        level,
        minDistanceBetweenProbes=0.5,
        simplificationLevels=4,
        probeOffset=xyz((0, 0.25, 0)),
        renderersLayerMask={"m_Bits": 5},
        settings={"dilationSettings": {"enableDilation": 1}, "virtualOffsetSettings": {"useVirtualOffset": 0}},
        m_SceneGUIDs=[level.guid, "f" * 32, (cellar := project.file("Assets/Cellar.unity")).guid],
        cellBricksDataAsset={"m_Asset": ref(4900000, project.guid("Assets/Set.bytes"))},
    )
    cellar.mesh("Barrel")
    cellar.save()
    setup, notes = heard(current_setup, [str(path := level.save())])
    assert only(api.open_scene(path), "baking-set-opened").objects == ("Assets/Cellar.unity",)
    assert [one.name for one in tags.unity_scenes(bpy.context.scene)] == ["Level.unity", "Cellar.unity"]
    assert setup.baking == BakingSet(0.5, 4, (0, 0.25, 0), RendererFilter(5), VirtualOffset(0), dilation=True, bands=2)
    turned, old = setup.volumes
    assert np.array(turned.extent) == pytest.approx(np.array([[-1, 1, -1], [3, 3, 7]]))
    assert [(one.finest, one.coarsest, one.fitted, one.fills) for one in (turned, old)] == [(1, 4, 0, 0), (0, 3, 1, 1)]
    assert set(codes(notes)) == {"baking-set-has-more", "scene-has-volumes", "volume-features-left-out"}
    assert np.array_equal(baked_bricks(read_scene([path])), bricks)


@pytest.mark.parametrize("fields", [{"minDistanceBetweenProbes": "0"}, {"simplificationLevels": 99}, {"settings": 3}])
def test_a_damaged_baking_set_is_named(project, fields):
    add_baking_set(level := project.file("Assets/Level.unity"), **GRID | fields)
    with pytest.raises(api.ProbesmithError, match=r"Set\.asset"):
        read_setup(read_scene([level.save()]))


@pytest.mark.parametrize("text", ["", "version https://git-lfs.github.com/spec/v1\n"])
def test_a_baking_set_that_is_lost_is_a_warning(project, text):
    add_baking_set(level := project.file("Assets/Level.unity"), **GRID)
    assert codes(heard(current_setup, [str(level.save())])[1]) == []
    project.write("Assets/Set.asset", text)
    assert codes(heard(current_setup, [str(level.save())])[1], "warning") == ["baking-set-assumed"]


def test_a_project_with_light_probe_groups_is_told(tmp_path):
    assert codes(heard(current_setup, [str(yard(UnityProject(tmp_path)).save())])[1], "warning") == [
        "volumes-not-in-use"
    ]


def test_the_renderers_that_count_and_those_that_are_lit(project):
    level = yard(project)
    leaf = project.material("Leaf", m_DoubleSidedGI=1)
    crate, post = level.mesh("Crate", static=False), level.mesh("Post", position=(3, 0, 0), materials=[leaf])
    level.objects[post.id][2]["m_Layer"] = 4
    level.objects[post.renderer][2].update(m_ReceiveGI=2, m_LightProbeUsage=1)
    level.objects[crate.renderer][2].update(m_LightProbeUsage=1)
    api.open_scene(level.save())
    scenery, lit = read_scenery(bpy.context.scene, None)
    assert (sorted(scenery.layers), len(scenery.boxes[0]), len(scenery.two_sided)) == ([0, 4], 3, 1)
    assert sorted(lit.moved(unity_matrix()).boxes[0][:, 0]) == pytest.approx([-0.5, 2.5])


def test_the_prefab_is_unitys_and_takes_turns_with_one_of_light_probes(project):
    path, probes = project.root / "Assets" / "Probes.prefab", api.Layout.unbaked(np.vstack([np.eye(3), [0, 0, 0]]))
    boxes = VolumeBoxes(np.array([[-9.0, -6, 0]]), np.array([[0.0, 0, 3]]), np.array([1]))
    rooms = api.ReflectionProbes(np.zeros((1, 3)), -np.ones((1, 3)), np.ones((1, 3)))
    api.export(path, layout=probes)
    meta = path.with_suffix(".prefab.meta").read_text()
    api.export(path, layout=api.Layout(probes.positions[:0], probes.sh[:0], rooms, boxes))
    entries = UnityDocument.load_yaml(str(path)).entries
    kinds = [type(entry).__name__ for entry in entries]
    assert (kinds.count("LightProbeGroup"), kinds.count("ReflectionProbe"), kinds[-1]) == (0, 1, "MonoBehaviour")
    fields = entries[-1].get_serialized_properties_dict()
    assert " ".join(name for name in fields if not name.startswith("m_")) == UNITYS_FIELDS
    assert fields["m_Script"]["guid"] == VOLUME["guid"]
    assert [float(value) for value in (*fields["size"].values(), *entries[-2].m_LocalPosition.values())] == [
        9,
        3,
        6,
        4.5,
        1.5,
        3,
    ]
    levels = ("mode", "version", "lowestSubdivLevelOverride", "highestSubdivLevelOverride", "fillEmptySpaces")
    assert [int(fields[name]) for name in levels] == [2, 2, 1, 1, 1]
    api.export(path, layout=probes)
    assert path.with_suffix(".prefab.meta").read_text() == meta


@pytest.mark.parametrize(
    "flags", [["-o", "a.json"], ["-o", "a.prefab", "--origin", "Lamp"], ["-o", "a.prefab", "--light", "unity"]]
)
def test_what_volumes_cannot_do_is_refused_before_the_bake(project, readings, monkeypatch, flags):
    monkeypatch.chdir(project.root)
    assert main(["place", str(yard(project).save()), *QUICK, *flags]) == 2
    assert not readings
    assert not list(project.root.glob("a.*"))


@pytest.mark.slow
def test_the_command_line_writes_volumes_that_give_the_bricks_it_reports(project, capsys):
    level, prefab = yard(project), project.root / "Assets" / "Volumes.prefab"
    level.objects[level.mesh("Far Crate", position=(300, 5, 12), static=False).renderer][2]["m_LightProbeUsage"] = 1
    add_volume(level, "Everything", mode=0)
    more = ["--save", project.root / "level.blend", "--report", project.root / "page.html", "--reflections", "1"]
    assert main([*map(str, ["place", level.save(), "-o", prefab, *more]), *QUICK, "--json"]) == 0
    told = json.loads(capsys.readouterr().out)
    ours, present = told["apv"], told["apv"]["present"]
    assert ours["bricks"] < present["bricks"] / 2
    assert ours["mean"] <= 1.1 * present["mean"]
    assert ours["megabytes"] == pytest.approx(ours["bricks"] * 64 * 33 / 1e6)
    assert (told["standing"], "scene-has-volumes" in [one["code"] for one in told["diagnostics"]]) == ("sound", True)
    assert (ours["switch_off"], present["assumed"]) == (["Everything"], False)

    assert f"<dd>{ours['bricks']}</dd>" in (project.root / "page.html").read_text(encoding="utf-8")

    level.instance(prefab.with_suffix(".prefab.meta").read_text().split("guid: ")[1][:32], placed(100001))
    setup, notes = heard(current_setup, [str(level.save())])
    assert only(notes, "scene-has-volumes").objects == ("Everything",)
    volumes = [volume for volume in setup.volumes if volume.is_ours]
    assert len(subdivide(volumes, Scenery(), setup.baking)) == ours["bricks"]
    assert any(volume.meets(np.array([[300, 5, 12]]), np.array([[300, 5, 12]]))[0] for volume in volumes)

    api.open_scene(project.root / "level.blend")
    stored = api.stored_result()
    assert (stored.apv.as_dict(), len(stored.layout.reflections)) == (ours, 1)
    assert f"{present['bricks']} bricks" in api.summary(stored)
    rows = stored.light.rows(Role.EVALUATION)
    heights = stored.light.points[rows, 2] - 0.1
    assert heights.max() > 5
    heights = heights[(heights > 0) & (heights < 1.8)]
    assert np.percentile(heights, [5, 50, 95]) == pytest.approx([0.2, 0.95, 1.7], abs=0.15)
    assert api.current_layout().volumes.low == pytest.approx(stored.layout.volumes.low, abs=1e-3)


@pytest.mark.slow
def test_the_panel_places_and_exports_volumes(addon, scene, tmp_path):
    room((12, 9, 3))
    addon.system, addon.quality, addon.cell, addon.evaluation_count, addon.max_megabytes = "APV", "DRAFT", 2, 300, 0.01
    assert bpy.ops.probesmith.place() == {"FINISHED"}
    shown = state.shown(scene)
    assert shown.measured
    assert 1 < shown.result.apv.ours.bricks <= 9
    # So little memory leaves much of the light wrong.
    assert codes(shown.result.diagnostics, "warning") == ["places-wrong"]
    bpy.ops.probesmith.export(filepath=str(tmp_path / "a.prefab"))
    assert len(read_setup(read_scene([tmp_path / "a.prefab"])).volumes) == len(volume_objects(scene))
    volume_objects(scene)[0].location.x += 3
    state.touch()
    assert not state.shown(scene).measured
    api.apply(api.Result(candidates=shown.result.candidates, layout=api.Layout.unbaked(np.eye(3))))
    assert volume_objects(scene) == []


def test_the_system_follows_the_project_where_volumes_can_be(project):
    api.open_scene(yard(project).save())
    facts = kept_facts(bpy.context.scene)
    for settings, expected in (({}, "apv"), ({"light": "unity"}, "groups"), ({"scale": 0.5}, "groups")):
        assert Recipe.of(api.Settings(**settings), facts).system == expected
    assert Recipe.of(api.Settings()).system == "groups"
    for system, warnings in (("auto", []), ("groups", ["adaptive-probe-volumes"])):
        found = api.compute(api.Settings(system=system, cell=2), until="grid")
        assert codes(found.diagnostics, "warning") == warnings
    with pytest.raises(api.ProbesmithError) as refusal:
        api.compute(api.Settings(cell=0.001))
    assert refusal.value.diagnostics == ()


@pytest.mark.slow
def test_a_number_of_probes_asks_for_light_probes(project):
    settings = api.Settings(quality="draft", method="neural", cell=2, count=12)
    done = api.place_file(yard(project).save(), settings=settings)
    assert (len(api.read_layout(done.layout)), len(api.compute(settings).layout)) == (12, 12)
    assert "adaptive-probe-volumes" in [one.code for one in done.diagnostics]


def test_facts_of_the_first_release_tell_the_system_by_their_warning(project):
    api.open_scene(yard(project).save())
    header, arrays = archive.unpack(bpy.context.scene[tags.UNITY_FACTS], FORMAT, VERSION, "")
    del header["probe_system"], header["root_scale"]
    assert decode_facts(archive.pack(FORMAT, VERSION, header, arrays), "").probe_system == "apv"


@pytest.mark.slow
def test_volumes_that_were_edited_or_deleted_by_hand_stay_so(project):
    api.open_scene(yard(project).save())
    scene, settings = bpy.context.scene, api.Settings(quality="draft", cell=2, evaluation_count=400)
    first = api.compute(settings)
    planned, row = first.layout.volumes, first.layout.volumes.levels.argmin()
    own = VolumeBoxes(np.array([(-7.3, -7.2, 0.4)]), np.array([(-6.5, -6.6, 2.2)]), np.array([0]))
    deleted = VolumeBoxes(planned.low[[row]], planned.high[[row]], planned.levels[[row]])
    given = Given(volumes=own, deleted_volumes=deleted)
    second = compute(scene, bpy.context.view_layer, settings, api.Runtime(), given, "place", None)
    assert second.layout.volumes.low.tolist() == np.vstack([own.low, np.delete(planned.low, row, 0)]).tolist()
    assert (len(second.apv.spacings), second.apv.spacings[0]) == (len(planned), 1)
