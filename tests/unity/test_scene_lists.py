"""The scenes of a build and of a Baking Set are those that Unity would take."""

import json

import pytest
from unity_editor import needs_mono

from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.project.build import build_scenes, open_project
from probesmith.engines.unity.volumes.reader import baking_set_asset
from unity_projects import UnityProject, binary_file


def names(project):
    return [path.stem for path in build_scenes(open_project(project.root))]


def with_global_list(root):
    project = UnityProject(root)
    scenes = [{"enabled": 1, "path": "Assets/Global.unity"}]
    project.settings("EditorBuildSettings", 1045, "EditorBuildSettings", m_Scenes=scenes)
    return project


@pytest.mark.parametrize("key", ["m_ActiveProfilePath", "m_ActiveBuildProfile"])
@pytest.mark.parametrize(("overrides", "expected"), [(1, ["Demo"]), (0, ["Global"])])
def test_the_active_build_profile_may_have_its_own_scenes(tmp_path, key, overrides, expected):
    project = with_global_list(tmp_path)
    scenes = [{"m_enabled": 1, "m_path": "Assets/Demo.unity"}, {"m_enabled": 0, "m_path": "Assets/Off.unity"}]
    profile = project.asset(
        "Assets/Web.asset", 114, "MonoBehaviour", m_OverrideGlobalSceneList=overrides, m_Scenes=scenes
    )
    assert names(project) == ["Global"], "no profile is active"
    (active := tmp_path / "Library/EditorUserBuildSettings.asset").parent.mkdir()
    fields = {key: "Assets/Web.asset" if "Path" in key else {"m_FileID": 1, "m_PathID": profile["fileID"]}}
    active.write_bytes(binary_file({1: (1051, fields)}, [profile["guid"]]))
    assert names(project) == expected
    active.write_bytes(active.read_bytes()[:50])
    assert names(project) == ["Global"]


@needs_mono
@pytest.mark.slow
def test_the_command_takes_the_scenes_that_the_menu_will_import(editor):
    project = with_global_list(editor.project)
    editor.install("""
import json, pathlib
from probesmith.engines.unity.project.build import build_scenes, open_project
scenes = [path.stem for path in build_scenes(open_project(pathlib.Path.cwd()))]
print(json.dumps({"verdict": json.dumps(scenes), "written": []}))
""")
    state = editor(scenes=["Assets/Level.unity", "Assets/Höhle [2].unity"], menu="Place Probes in All Scenes")
    assert json.loads(state["dialogs"][0].split("\n")[0]) == ["Höhle [2]", "Level"]
    assert names(project) == ["Global"]


def test_a_baking_set_is_found_by_the_scenes_guid_whatever_its_name(tmp_path):
    level = (project := UnityProject(tmp_path)).file("Assets/Level.unity")
    level.mesh("Floor")

    def add_set(name, *guids):
        grid = {"minDistanceBetweenProbes": 1, "simplificationLevels": 3}
        return project.asset(f"Assets/{name}.asset", 114, "MonoBehaviour", m_SceneGUIDs=list(guids), **grid)

    def found():
        asset = baking_set_asset(read_scene([level.save()]))
        return asset and asset.path.stem

    earlier = add_set("Level Baking Set", "f" * 32)
    assert found() is None
    add_set("Sets/Town", "e" * 32, level.guid)
    assert found() == "Town"
    script = {"fileID": 11500000, "guid": "a83d2f7ae04ab6f4f99b0d85377be998", "type": 3}
    level.add(level.game_object("Data").id, 114, "MonoBehaviour", m_Script=script, serializedBakingSet=earlier)
    assert found() == "Town", "the scene has moved to this set since its last bake"
