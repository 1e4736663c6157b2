"""What a level lacks is named so that it can be found, and is a warning only if it may change the light."""

import pytest

from plain import only
from probesmith.diagnostics import collect
from probesmith.engines.unity.objects.renderers import read_renderers
from probesmith.engines.unity.objects.scene import read_scene
from unity_projects import NONE, UnityProject, placed, ref, xyz

GONE = "ab" * 16


@pytest.fixture
def level(tmp_path):
    level = UnityProject(tmp_path).file("Assets/Level.unity")
    level.mesh("Floor")
    return level


def told(level, code):
    with collect() as log:
        read_renderers(read_scene([level.save()]))
    return only(log.diagnostics, code)


def missing_instance(file, name, parent=0):
    return file.instance(GONE, [*placed(4), (1, "m_Name", name)], parent=parent)


def test_missing_prefabs_are_named_by_the_paths_of_their_instances(level):
    hall = level.game_object("Hall", parent=level.game_object("Castle").transform).transform
    shelf = missing_instance(level, "Shelf", hall)
    missing_instance(level, "Jar", level.stripped(shelf, 99))
    missing_instance(level, "Gate")
    tower = level.project.file("Assets/Tower.prefab")
    missing_instance(tower, "Roof", tower.game_object("Tower").transform)
    tower.save()
    level.instance(tower.guid, parent=hall)
    paths = ["Castle/Hall/Shelf", "Castle/Hall/Shelf/Jar", "Castle/Hall/Tower/Roof", "Gate"]
    assert told(level, "asset-missing").objects == tuple(f"{path} (prefab or model {GONE})" for path in paths)


def test_a_missing_mesh_is_named_by_its_object(level):
    level.mesh("Wall", ref(43, GONE), parent=level.game_object("Hall").transform)
    assert told(level, "asset-missing").objects == (f"Hall/Wall (mesh {GONE})",)


@pytest.mark.parametrize("name", ["Mug", "Wall"])
@pytest.mark.parametrize(
    ("collider", "fields", "scale", "severity"),
    [
        (0, {}, 1, "warning"),
        (65, {"m_Size": xyz((1, 0.1, 1))}, 1, "info"),
        (65, {"m_Size": xyz((1, 0.1, 1))}, 2, "warning"),
        (135, {"m_Radius": 0.5}, 1, "info"),
        (135, {"m_Radius": 0.5}, 2, "warning"),
        (136, {"m_Radius": 0.25, "m_Height": 2}, 1, "info"),
        (136, {"m_Radius": 0.25, "m_Height": 4}, 1, "warning"),
    ],
)
def test_a_missing_mesh_matters_by_its_size_and_not_by_its_name(level, name, collider, fields, scale, severity):
    thing = level.mesh(name, ref(43, GONE), scale=(scale,) * 3)
    if collider:
        level.add(thing.id, collider, "Collider", **fields)
    assert told(level, "asset-missing").severity == severity


@pytest.mark.parametrize(("script_on", "severity"), [("", "info"), ("Road", "warning"), ("Roads", "warning")])
def test_an_empty_mesh_filter_matters_only_if_a_script_may_fill_it(level, script_on, severity):
    roads = level.game_object("Roads")
    owners = {"Roads": roads, "Road": level.mesh("Road", NONE, parent=roads.transform)}
    if script_on:
        level.add(owners[script_on].id, 114, "MonoBehaviour", m_Script=ref(11500000, GONE))
    found = told(level, "mesh-missing")
    assert (found.severity, found.objects) == (severity, ("Roads/Road",))


@pytest.mark.parametrize(("static", "severity"), [(True, "warning"), (False, "info")])
def test_an_object_under_a_part_of_a_missing_prefab(level, static, severity):
    level.mesh("Crate", parent=level.stripped(missing_instance(level, "Shelf"), 99), static=static)
    found = told(level, "parent-missing")
    assert (found.severity, found.objects) == (severity, ("Crate",))
