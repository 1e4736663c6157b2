"""Prefab instances, followed through the project. Probes show where everything ends up."""

import json

import numpy as np
import pytest

from plain import SHARED, codes, needs_shared
from probesmith import api
from probesmith.diagnostics import collect
from probesmith.engines.unity.objects.renderers import read_renderers
from probesmith.engines.unity.objects.scene import read_scene
from probesmith.engines.unity.probes.probe_groups import listed_probes, read_listed_probes
from probesmith.errors import ProbesmithError
from probesmith.libraries import KDTree
from unity_projects import NONE, SPHERE, UnityProject, nested, placed, ref

QUARTER_TURN = (0, 0.5**0.5, 0, 0.5**0.5)
"""About y: Unity's x goes to -z."""


@pytest.fixture
def project(tmp_path):
    return UnityProject(tmp_path / "Spiel für 光")


@pytest.fixture
def level(project):
    return project.file("Assets/Level.unity")


def probe_prefab(project, name="Assets/Probes.prefab"):
    prefab = project.file(name)
    root = prefab.game_object("Root")
    group = prefab.probes([(1, 0, 0), (0, 1, 0)], parent=root.transform)
    prefab.save()
    return prefab.guid, root, group


def probes(level):
    return listed_probes(read_scene([level.save()])).round(6).tolist()


def test_the_outermost_override_wins_and_other_instances_keep_theirs(project, level):
    guid, root, group = probe_prefab(project)
    variant, room = project.file("Assets/Variant.prefab"), project.file("Assets/Room.prefab")
    first_x = "m_SourcePositions.Array.data[0].x"
    base = variant.instance(guid, [(group, first_x, 2), (root.transform, "m_LocalScale.y", 3)])
    holder = room.game_object("Room")
    inner = room.instance(variant.guid, placed(nested(root.transform, base), (10, 0, 0)), parent=holder.transform)
    variant.save(), room.save()
    level.instance(
        room.guid,
        [*placed(holder.transform, (0, 5, 0), QUARTER_TURN), (nested(nested(group, base), inner), first_x, 4)],
    )
    level.instance(room.guid)
    level.instance(guid)
    assert probes(level) == [[0, 5, -14], [0, 8, -10], [12, 0, 0], [10, 3, 0], [1, 0, 0], [0, 1, 0]]


def test_overrides_resize_arrays(project, level):
    guid, _, group = probe_prefab(project)
    size, item = "m_SourcePositions.Array.size", "m_SourcePositions.Array.data"
    level.instance(guid, [(group, f"{item}[2].z", 7), (group, size, 4), (group, f"{item}[3].y", 9)])
    level.instance(guid, [(group, size, 1), (group, f"{item}[1].x", 5)])
    assert probes(level) == [[1, 0, 0], [0, 1, 0], [0, 1, 7], [0, 9, 0], [1, 0, 0]]


def test_what_is_removed_or_switched_off_is_left_out(project, level):
    guid, root, group = probe_prefab(project)
    level.instance(guid, removed=[group])
    level.instance(guid, removed_objects=[root.id])
    level.instance(guid, [(root.id, "m_IsActive", 0)])
    level.instance(guid, [(group, "m_Enabled", 0)])
    level.instance(guid, parent=level.game_object("Off", active=False).transform)
    level.instance(guid, placed(root.transform, (0, 0, 1)))
    assert probes(level) == [[1, 0, 1], [0, 1, 1]]


def test_children_and_components_are_added_to_an_instance(project, level):
    guid, root, group = probe_prefab(project)
    instance = level.instance(guid, placed(root.transform, (0, 0, 3), QUARTER_TURN), removed=[group])
    level.probes([(1, 0, 0)], parent=level.stripped(instance, root.transform))
    lamp = level.add(level.stripped(instance, root.id, 1, "GameObject"), 108, "Light")
    assert probes(level) == [[0, 0, 2]]
    (found,) = read_scene([level.save()]).components(108)
    assert (found.name, found.id, [part.class_id for part in found.siblings]) == ("Root", (lamp, 0), [4])


def test_prefabs_of_unity_5(project, level):
    prefab = project.file("Assets/Old.prefab")
    root = prefab.game_object("Root")
    prefab.probes([(1, 0, 0)], parent=root.transform)
    own = {"m_Modification": {"m_TransformParent": NONE, "m_Modifications": []}, "m_ParentPrefab": NONE}
    prefab.put(1001, "Prefab", own | {"m_IsPrefabParent": 1}, number=100100000)
    prefab.objects[root.transform][2]["m_PrefabInternal"] = ref(100100000)
    prefab.save()
    level.probes(
        [(0, 0, 1)],
        parent=level.stripped(level.instance(prefab.guid, placed(root.transform, (0, 2, 0))), root.transform),
    )
    text = level.text().replace("m_SourcePrefab", "m_ParentPrefab").replace("m_PrefabInstance", "m_PrefabInternal")
    text = text.replace("m_CorrespondingSourceObject", "m_PrefabParentObject").replace("PrefabInstance:", "Prefab:")
    layout, notes = read_probes_with_notes(project.write(level.name, text))
    assert (sorted(layout.positions.tolist()), notes) == ([[0, 2, 1], [1, 2, 0]], ())


def test_only_the_finest_level_of_detail_is_drawn(project, level):
    prefab = project.file("Assets/Tree.prefab")
    root = prefab.game_object("Tree")
    near, far, both = (prefab.mesh(name, parent=root.transform) for name in ("Near", "Far", "Both"))
    levels = [{"renderers": [{"renderer": ref(one.renderer)}, {"renderer": ref(both.renderer)}]} for one in (near, far)]
    group = prefab.add(root.id, 205, "LODGroup", m_LODs=levels)
    prefab.save()
    level.instance(prefab.guid, [(near.filter, "m_Mesh", SPHERE)])
    added = level.mesh("Added far")
    level.instance(prefab.guid, [(group, "m_LODs.Array.data[1].renderers.Array.data[1].renderer", ref(added.renderer))])
    drawn = [(one.name, one.mesh.name) for one in read_renderers(read_scene([level.save()]))]
    assert drawn == [("Near", "Sphere"), ("Both", "Cube"), ("Near", "Cube"), ("Both", "Cube")]


@pytest.mark.parametrize("folder", ["Packages/com.a", "Library/PackageCache/com.a@1.0", "../Local"])
def test_packages_are_searched(project, level, folder):
    level.instance(probe_prefab(project, f"{folder}/Probes.prefab")[0])
    (project.root / folder / "package.json").write_text("{}")
    project.write("Packages/manifest.json", json.dumps({"dependencies": {"com.b": "file:../../Local"}}))
    assert len(probes(level)) == 2


@pytest.mark.parametrize("link", ["file", "folder", "manifest"])
def test_nothing_outside_the_project_is_read(project, level, link):
    guid = probe_prefab(project, "../Secret/Probes.prefab")[0]
    secret = project.root.parent / "Secret"
    if link == "file":
        (project.root / "Assets/Probes.prefab").symlink_to(secret / "Probes.prefab")
        (secret / "Probes.prefab.meta").rename(project.root / "Assets/Probes.prefab.meta")
    elif link == "folder":
        (project.root / "Assets/Linked").symlink_to(secret)
    else:
        project.write("Packages/manifest.json", json.dumps({"dependencies": {"no.package": "file:../../Secret"}}))
    level.instance(guid)
    level.probes([(9, 9, 9)])
    layout, notes = read_probes_with_notes(level.save())
    assert layout.positions.tolist() == [[9, 9, 9]]
    causes = {"file": ["asset-outside-project"], "folder": ["asset-missing", "linked-folder"]}
    assert codes(notes) == ["probes-in-missing-prefab", *causes.get(link, ["asset-missing"])]


def test_probes_that_are_known_to_be_lost_are_an_error(level):
    level.probes([(0, 0, 0)])
    level.probes([(1, 1, 1)], parent=level.stripped(level.instance("a" * 32), 5))
    with pytest.raises(ProbesmithError, match="inside a prefab instance whose prefab cannot be found"):
        read_listed_probes(level.save())


def test_merged_probes_are_mentioned(level):
    level.probes([(0, 0, 0), (1, 0, 0), (0, 0, 0)])
    layout, (note,) = read_probes_with_notes(level.save())
    assert (len(layout), len(layout.merged())) == (3, 2)
    assert note.code == "probes-repeated"


def test_scenes_of_one_project_open_together(project, level, tmp_path):
    other, foreign = project.file("Assets/Other.unity"), UnityProject(tmp_path / "Foreign").file("Assets/A.unity")
    for row, file in enumerate((level, other, foreign)):
        file.probes([(row, 0, 0)])
    assert listed_probes(read_scene([level.save(), other.save(), level.save()])).tolist() == [[0, 0, 0], [1, 0, 0]]
    with pytest.raises(ProbesmithError, match="not in the project"):
        read_scene([level.save(), foreign.save()])


@needs_shared
def test_the_probes_of_real_bakes_are_read():
    bakes = sorted((SHARED / "unity-projects").glob("*/*.baked.json"))
    assert len(bakes) == 8
    for bake in bakes:
        (path,) = bake.parent.rglob(bake.name.replace(".baked.json", ".unity"))
        baked = np.array(json.loads(bake.read_text())["positions"])
        assert KDTree(read_listed_probes(path).positions).query(baked)[0].max() < 0.02


def test_repeats_are_read_as_listed_and_merged_on_import(level):
    level.probes([(1, 2, 3), (4, 5, 6), (1, 2, 3)])
    notes = []
    assert len(api.read_layout(level.save(), on_note=notes.append)) == 3
    assert len(api.import_layout(level.save())) == 2
    assert ["merges" in note for note in notes] == [True]


def read_probes_with_notes(path):
    with collect() as log:
        return read_listed_probes(path), log.diagnostics
