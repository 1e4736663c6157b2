"""Every command on a small Unity project."""

import json
import re

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.cli import main
from probesmith.cli.arguments import parse
from probesmith.core.arrays import lattice
from unity_lights import MIXED, POINT, LitLevel

GRID = lattice([np.linspace(-2.5, 2.5, 4), np.linspace(0.3, 2.3, 3), np.linspace(-2.5, 2.5, 4)])
DRAFT = ["--quality", "draft", "--cell", "0.8"]


def yard(root, probes=GRID, pipeline="builtin", **lamp):
    level = LitLevel(root, pipeline)
    level.render["m_AmbientSkyColor"] = {"r": 0.4, "g": 0.4, "b": 0.4, "a": 1}
    level.file.mesh("Floor", position=(0, -0.1, 0), scale=(6, 0.2, 6))
    level.file.mesh("Wall", position=(0, 1, 0), scale=(0.2, 2, 3))
    level.the_lamp = level.lamp(POINT, (1.5, 1.8, 0.4), m_Range=10, m_Intensity=2, **lamp)
    if probes is not None:
        level.file.probes(probes)
    return level


def saved(level):
    return level.read().paths[0]


def figures(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out.splitlines()[-1])


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def uniform_light(level, positions=GRID):
    sh = np.zeros((len(positions), 9, 3))
    sh[:, 0] = 1 + np.abs(positions[:, :1])
    level.bake(positions, sh, lamps={level.the_lamp: (2, 0)})
    return saved(level)


@pytest.mark.slow
def test_place_chooses_the_count_and_writes_only_its_output(tmp_path, capsys):
    scene = saved(yard(tmp_path, pipeline="urp"))
    before, prefab = files_in(tmp_path), tmp_path / "Assets" / "Probes.prefab"
    found = figures(capsys, "place", scene, "-o", prefab, *DRAFT)
    assert found["twice"] <= found["mean"] <= found["half"]
    assert found["mean"] < found["uniform"]
    assert len(api.read_layout(prefab)) == found["count"] != 100
    new = {path.name for path in files_in(tmp_path).keys() - before.keys()}
    assert new == {"Probes.prefab", "Probes.prefab.meta", "Probes.prefab.probesmith"}
    assert before.items() <= files_in(tmp_path).items()
    assert api.UnityOptions().pipeline_for(bpy.context.scene, tmp_path.parent / "a.prefab") == "urp"


@pytest.mark.slow
def test_export_audit_sample_and_the_comparison_with_a_bake(tmp_path, capsys):
    level = yard(tmp_path / "project")
    figures(capsys, "export", saved(level), "-o", tmp_path / "own.json", "--quality", "draft")
    probes = json.loads((tmp_path / "own.json").read_text())["probes"]
    positions = np.array([[probe["position"][axis] for axis in "xyz"] for probe in probes])
    assert np.array(sorted(positions.tolist())) == pytest.approx(GRID, abs=1e-3)
    sh = np.array([probe["sh"] for probe in probes]).reshape(-1, 3, 9).swapaxes(1, 2)
    level.bake(positions, 1.5 * sh, lamps={level.the_lamp: (2, 0)})
    audit = figures(capsys, "evaluate", saved(level), *DRAFT)
    assert audit["matched_by"] < audit["count"] == 48
    assert audit["from_unity"] == pytest.approx(100 * 0.5 / 2.5, abs=2.5)
    level.bake(positions + 0.3, sh, lamps={level.the_lamp: (2, 0)})
    notes = figures(capsys, "export", saved(level), "-o", tmp_path / "own.json", "--quality", "draft")["diagnostics"]
    assert "unity-bake-outdated" in [note["code"] for note in notes]
    assert len(figures(capsys, "sample", saved(level), "--dataset", tmp_path / "set", *DRAFT)["written"]) == 1


@pytest.mark.slow
def test_the_loop_through_unitys_own_light_renders_nothing(tmp_path, capsys, readings):
    level = yard(tmp_path, probes=None)
    figures(capsys, "candidates", saved(level), "-o", tmp_path / "dense.json", "--cell", "1.5")
    dense = np.array(
        [[*probe["position"].values()] for probe in json.loads((tmp_path / "dense.json").read_text())["probes"]]
    )
    level.file.probes(dense)
    found = figures(
        capsys, "place", uniform_light(level, dense), "-o", tmp_path / "a.json", "--light", "unity", "--count", 20
    )
    layout = api.read_layout(tmp_path / "a.json")
    assert (len(layout), found["device"], readings) == (20, "", [])
    assert layout.sh[:, 0, 0] == pytest.approx(1 + np.abs(layout.positions[:, 0]), abs=1e-3)


@pytest.mark.slow
def test_an_update_does_not_thin_a_bake_of_its_own_probes(tmp_path, capsys):
    level, output = yard(tmp_path / "dense"), tmp_path / "a.json"
    figures(capsys, "place", uniform_light(level), "-o", output, "--light", "unity", "--count", 30)
    before, chosen = output.read_bytes(), api.read_layout(output).positions[:, [0, 2, 1]] * (-1, 1, -1)
    edited = yard(tmp_path / "dense", probes=chosen)
    edited.file.mesh("Crate", position=(2, 0.2, 2), scale=(0.4, 0.4, 0.4))
    uniform_light(edited, chosen)
    assert main(["update", str(output)]) == 2
    assert "only the probes that were chosen" in capsys.readouterr().err
    assert output.read_bytes() == before


def test_an_unknown_pipeline_is_refused():
    with pytest.raises(api.ProbesmithError, match="builtin, urp, hdrp"):
        api.UnityOptions(pipeline="URP").matrix(bpy.context.scene)


def test_a_missing_or_outdated_bake_is_refused(tmp_path, capsys):
    level, output = yard(tmp_path), tmp_path / "a.json"
    api.save_scene(blend := tmp_path / "level.blend")
    cases = (lambda: saved(level), "baked no light probes"), (lambda: uniform_light(level, GRID + 1), "is outdated")
    for scene, message in (*cases, (lambda: blend, "needs a Unity scene")):
        assert main(["place", str(scene()), "-o", str(output), "--light", "unity"]) == 2
        assert re.search(message + ".*Cycles' light", capsys.readouterr().err)
    assert not output.exists()


@pytest.mark.slow
def test_the_project_decides_the_mixed_mode(tmp_path):
    level = yard(tmp_path, m_Lightmapping=MIXED)
    level.baking["m_MixedBakeMode"] = 2
    api.open_scene(saved(level))
    settings = {"quality": "draft", "cell": 2, "method": "neural"}
    assert api.compute(api.Settings(**settings), until="bake").light.shadows.visibility.std() > 0.2
    assert api.compute(api.Settings(**settings, mixed_mode="indirect"), until="bake").light.shadows is None


def test_file_import_brings_the_level_and_its_probes(tmp_path, addon, scene):
    bpy.ops.probesmith.import_scene(filepath=str(saved(yard(tmp_path))))
    assert {"Floor", "Wall"} <= set(scene.objects.keys())
    assert (len(api.current_layout()), addon.to_settings().count) == (48, "auto")
    with pytest.raises(api.ProbesmithError, match="axes are known"):
        api.export(tmp_path / "a.prefab", api.UnityOptions(axes="fbx-baked"))
    with pytest.raises(api.ProbesmithError, match="no Unity scene"):
        api.open_scene(tmp_path / "a.blend", tmp_path / "b.unity")


def test_the_pipeline_of_the_project_that_is_written_into(tmp_path, scene):
    LitLevel(tmp_path / "game", "hdrp")
    inside, outside = tmp_path / "game" / "Assets" / "a.prefab", tmp_path / "a.prefab"
    assert [api.UnityOptions().pipeline_for(scene, path) for path in (inside, outside)] == ["hdrp", "builtin"]
    assert api.UnityOptions(pipeline="urp").pipeline_for(scene, inside) == "urp"


def test_file_names_may_follow_flags():
    assert parse(["evaluate", "a.blend", "--quality", "draft", "b.json"]).layout.name == "b.json"
    assert [path.name for path in parse(["place", "a.unity", "-o", "p.json", "b.unity"]).more] == ["b.unity"]
    with pytest.raises(api.ProbesmithError, match="unrecognized arguments: c"):
        parse(["evaluate", "a.blend", "b.json", "c"])
