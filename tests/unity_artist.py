"""Edits as an artist makes them in Unity, and the probes that a scene then has. It uses none of the product's code."""

import re
from dataclasses import dataclass

import numpy as np
import yaml

from small_game import SmallGame
from unity_projects import HEADER, lines_of, placed, ref, xyz

ROOT, GROUP = 100000, 100002
URP = ref(11500000, "bf2edee5c58d82540a51f03df9d42094")


def load(path):
    """The class, the kind and the fields of each object, by its number."""
    pieces = re.split(r"--- !u!(\d+) &(-?\d+).*\n", path.read_text())[1:]
    rows = zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True)
    return {int(number): (int(kind), *yaml.load(text, yaml.BaseLoader).popitem()) for kind, number, text in rows}


def _as_unity_saves(value):
    if isinstance(value, dict):
        return {name: _as_unity_saves(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_unity_saves, value))
    is_number = isinstance(value, float) or (isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value))
    if not is_number:
        return value
    return int(float(value)) if float(value).is_integer() and abs(float(value)) < 2**32 else _Number(value)


class _Number:
    def __init__(self, value):
        self.text = str(np.float32(value)) if "." in str(value) else str(value)

    def __str__(self):
        return self.text


def save(path, objects):
    """Unity writes every object again, in its own way, with a field or two more."""
    text = HEADER
    for number, (class_id, kind, fields) in objects.items():
        if kind == "Transform":
            fields = {name: one for name, one in fields.items() if name != "m_RootOrder"}
            fields |= {"serializedVersion": 2, "m_ConstrainProportionsScale": 0}
        text += f"--- !u!{class_id} &{number}\n" + "\n".join(lines_of({kind: _as_unity_saves(fields)})) + "\n"
    path.write_text(text)


def points(spots):
    return np.array([[float(spot[axis]) for axis in "xyz"] for spot in spots]).reshape(-1, 3)


def holds(positions, spot, within=0.002):
    return bool(len(positions)) and np.linalg.norm(positions - spot, axis=1).min() < within


def are_same(first, second):
    return all(holds(first, spot) for spot in second) and all(holds(second, spot) for spot in first)


def use_probe_volumes(game, chosen=1):
    project = game.level.project
    asset = project.asset("Assets/URP.asset", 114, "MonoBehaviour", m_Script=URP, m_LightProbeSystem=chosen)
    project.settings("GraphicsSettings", 30, "GraphicsSettings", m_CustomRenderPipeline=asset)


def move_asset(old, new):
    """Unity moves an asset with its .meta file, and knows nothing of our record."""
    new.parent.mkdir(exist_ok=True)
    old.rename(new)
    old.with_name(old.name + ".meta").rename(new.with_name(new.name + ".meta"))


@dataclass
class Artist:
    game: SmallGame
    prefab: object = None
    instance: int = 0

    def __post_init__(self):
        self.prefab = self.game.layout

    @property
    def guid(self):
        return self.prefab.with_name(self.prefab.name + ".meta").read_text().split()[3]

    @property
    def changes(self):
        return self.game.fields(self.instance)["m_Modification"]["m_Modifications"] if self.instance else []

    def add_to_scene(self, position=(0, 0, 0), rotation=(0, 0, 0, 1)):
        self.instance = self.game.level.file.instance(self.guid, placed(ROOT + 1, position, rotation))
        self.game.save()

    def override(self, target, name, value):
        self.changes[:] = [
            one for one in self.changes if (one["target"]["fileID"], one["propertyPath"]) != (target, name)
        ]
        change = {"target": ref(target, self.guid), "propertyPath": name, "value": value, "objectReference": ref(0)}
        self.changes.append(change)
        self.game.save()

    def revert(self):
        self.changes[:] = [one for one in self.changes if "m_SourcePositions" not in one["propertyPath"]]
        self.game.save()

    def edit(self, change):
        change(objects := load(self.prefab))
        save(self.prefab, objects)

    def set_field(self, number, **fields):
        self.edit(lambda objects: objects[number][2].update(fields))

    def delete_part(self, number):
        def delete(objects):
            objects[ROOT + 1][2]["m_Children"].remove({"fileID": str(number + 1)})
            for one in range(number, number + 10):
                objects.pop(one, None)

        self.edit(delete)

    def listed(self, group=GROUP):
        return points(load(self.prefab)[group][2]["m_SourcePositions"])

    def set_in_prefab(self, positions):
        self.set_field(GROUP, m_SourcePositions=list(map(xyz, positions)))

    def shown(self, group=GROUP):
        """A group's list in the scene. Unity fills a longer list with its last element."""
        rows = self.listed(group).tolist()
        own = {one["propertyPath"]: one["value"] for one in self.changes if one["target"]["fileID"] == group}
        size = int(own.get("m_SourcePositions.Array.size", len(rows)))
        rows = np.array((rows + [rows[-1] if rows else [0.0] * 3] * size)[:size]).reshape(-1, 3)
        for name, value in own.items():
            if (found := re.search(r"\[(\d+)\]\.([xyz])", name)) and int(found[1]) < size:
                rows[int(found[1]), "xyz".index(found[2])] = value
        return rows

    def set_in_scene(self, positions, group=GROUP):
        """The Scene view saves the length of the list, and each coordinate that differs."""
        if len(positions) != len(self.shown(group)):
            self.override(group, "m_SourcePositions.Array.size", len(positions))
        for row, axis in np.argwhere(np.abs(self.shown(group) - positions) > 1e-6).tolist():
            self.override(group, f"m_SourcePositions.Array.data[{row}].{'xyz'[axis]}", float(positions[row][axis]))

    def scene_probes(self):
        """All of our light probes that the scene has, in the space of the prefab."""
        groups = [number for number, (kind, *_) in load(self.prefab).items() if kind == 220]
        return np.unique(np.vstack([self.shown(group) for group in groups]).round(4), axis=0)
