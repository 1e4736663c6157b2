"""Writes small Unity projects, in the text that Unity writes.

project = UnityProject(tmp_path)
level = project.file("Assets/Level.unity")
level.mesh("Floor", CUBE, scale=(10, 1, 10), materials=[project.material("Red", colours={"_Color": (1, 0, 0, 1)})])
level.add(level.game_object("Sun").id, 108, "Light", m_Type=1, m_Intensity=2)
path = level.save()
"""

import hashlib
import json
import struct
from typing import NamedTuple

HEADER = "%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:\n"
NONE = {"fileID": 0}
STATIC = 2**32 - 1
CUBE, CYLINDER, SPHERE, CAPSULE, PLANE, QUAD = (
    {"fileID": number, "guid": "0000000000000000e000000000000000", "type": 0}
    for number in (10202, 10206, 10207, 10208, 10209, 10210)
)
DEFAULT_MATERIAL, STANDARD_SHADER = (
    {"fileID": number, "guid": "0000000000000000f000000000000000", "type": 0} for number in (10303, 46)
)


def xyz(values, keys="xyzw"):
    return dict(zip(keys, map(float, values), strict=False))


def rgba(values):
    return xyz((*values, 1), "rgba")


def ref(number, guid=None):
    return {"fileID": number, "guid": guid, "type": 3} if guid else {"fileID": number}


def _inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str):
        plain = value.isascii() and value.replace("_", "").replace(".", "").replace(" ", "").isalnum()
        return value if plain or not value else json.dumps(value, ensure_ascii=False)
    return str(int(value) if isinstance(value, bool) else value)


def _is_inline(value):
    if isinstance(value, dict):
        return "fileID" in value or set(value) <= set("xyzwrgba")
    return not isinstance(value, list) or not value


def lines_of(mapping):
    for key, value in mapping.items():
        if _is_inline(value):
            yield f"{key}: {_inline(value)}"
            continue
        yield f"{key}:"
        if isinstance(value, dict):
            yield from (f"  {line}" for line in lines_of(value))
            continue
        for item in value:
            lines = [_inline(item)] if _is_inline(item) else lines_of(item)
            yield from (("  " if row else "- ") + line for row, line in enumerate(lines))


class GameObject(NamedTuple):
    id: int
    transform: int
    renderer: int = 0
    filter: int = 0


class UnityFile:
    """A scene, prefab or asset. Objects are known by their numbers; `objects[number][2]` are their fields."""

    def __init__(self, project, name):
        self.project, self.name, self.guid, self.objects = project, name, project.guid(name), {}

    def put(self, class_id, kind, fields, *, number=None, stripped=False):
        if number is None:
            number = int(hashlib.sha1(f"{self.name}{len(self.objects)}".encode()).hexdigest()[:15], 16)
        self.objects[number] = (class_id, kind, fields, stripped)
        return number

    def add(self, owner, class_id, kind, **fields):
        """A component of the game object `owner`."""
        return self.put(class_id, kind, {"m_GameObject": ref(owner), "m_Enabled": 1, **fields})

    def game_object(
        self, name, position=(0, 0, 0), rotation=(0, 0, 0, 1), scale=(1, 1, 1), *, parent=0, active=True, static=True
    ):
        """`parent` is the number of a transform."""
        flags = {"m_StaticEditorFlags": STATIC if static else 0, "m_IsActive": active}
        owner = self.put(1, "GameObject", {"m_Layer": 0, "m_Name": name, **flags})
        place = {"m_LocalRotation": xyz(rotation), "m_LocalPosition": xyz(position), "m_LocalScale": xyz(scale)}
        return GameObject(
            owner, self.put(4, "Transform", {"m_GameObject": ref(owner), **place, "m_Father": ref(parent)})
        )

    def mesh(self, name, mesh=CUBE, *, materials=(DEFAULT_MATERIAL,), shadows=1, **placement):
        made = self.game_object(name, **placement)
        renderer = self.add(made.id, 23, "MeshRenderer", m_CastShadows=shadows, m_Materials=list(materials))
        holder = self.put(33, "MeshFilter", {"m_GameObject": ref(made.id), "m_Mesh": mesh})
        return made._replace(renderer=renderer, filter=holder)

    def probes(self, positions, **placement):
        owner = self.game_object("Light Probe Group", **placement).id
        return self.add(owner, 220, "LightProbeGroup", m_SourcePositions=[xyz(spot) for spot in positions])

    def instance(self, guid, changes=(), *, parent=0, removed=(), removed_objects=()):
        """An instance of a prefab or model. `changes` are (target, property path, value or reference)."""
        edits = [
            {
                "target": ref(target, guid),
                "propertyPath": path,
                "value": "" if isinstance(value, dict) else value,
                "objectReference": value if isinstance(value, dict) else NONE,
            }
            for target, path, value in changes
        ]
        modification = {
            "m_TransformParent": ref(parent),
            "m_Modifications": edits,
            "m_RemovedComponents": [ref(number, guid) for number in removed],
            "m_RemovedGameObjects": [ref(number, guid) for number in removed_objects],
        }
        return self.put(
            1001, "PrefabInstance", {"m_Modification": modification, "m_SourcePrefab": ref(100100000, guid)}
        )

    def stripped(self, instance, source, class_id=4, kind="Transform"):
        """A number in this file for the object `source` of an instance."""
        guid = self.objects[instance][2]["m_SourcePrefab"]["guid"]
        fields = {"m_CorrespondingSourceObject": ref(source, guid), "m_PrefabInstance": ref(instance)}
        return self.put(class_id, kind, fields, stripped=True)

    def text(self):
        return HEADER + "".join(
            f"--- !u!{class_id} &{number}{' stripped' * stripped}\n" + "\n".join(lines_of({kind: fields})) + "\n"
            for number, (class_id, kind, fields, stripped) in self.objects.items()
        )

    def save(self):
        return self.project.write(self.name, self.text())


def placed(transform, position=(0, 0, 0), rotation=(0, 0, 0, 1)):
    """The changes that Unity writes for the root of every instance."""
    values = {"m_LocalPosition": xyz(position), "m_LocalRotation": xyz(rotation)}
    return [(transform, f"{name}.{axis}", value) for name, parts in values.items() for axis, value in parts.items()]


def nested(source, instance):
    """The number that an instance's object has in the prefab that holds the instance."""
    return (source ^ instance) & (2**63 - 1)


class UnityProject:
    def __init__(self, root, *, linear=True):
        self.root = root
        (root / "Assets").mkdir(parents=True, exist_ok=True)
        self.settings("ProjectSettings", 129, "PlayerSettings", m_ActiveColorSpace=int(linear))

    def guid(self, name):
        return hashlib.md5(name.encode()).hexdigest()

    def settings(self, name, class_id, kind, **fields):
        file = UnityFile(self, name)
        file.put(class_id, kind, fields, number=1)
        (self.root / "ProjectSettings").mkdir(exist_ok=True)
        (self.root / "ProjectSettings" / f"{name}.asset").write_text(file.text(), encoding="utf-8")

    def write(self, name, content=None, **meta):
        """An asset with its .meta file, whose further keys are `meta`. Without `content`, only that file."""
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        lines = lines_of({"fileFormatVersion": 2, "guid": self.guid(name), **meta})
        path.with_name(path.name + ".meta").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    def file(self, name):
        return UnityFile(self, name)

    def asset(self, name, class_id, kind, **fields):
        """Write a file of one object, and return the reference to it."""
        file = self.file(name)
        number = file.put(class_id, kind, fields, number=class_id * 100000)
        file.save()
        return ref(number, file.guid)

    def material(self, name, shader=STANDARD_SHADER, *, colours=None, floats=None, textures=None, **fields):
        """`textures` are references by property name."""
        slots = {"m_Scale": xyz((1, 1)), "m_Offset": xyz((0, 0))}
        saved = {
            "m_TexEnvs": [{key: {"m_Texture": value, **slots}} for key, value in (textures or {}).items()],
            "m_Floats": [{key: value} for key, value in (floats or {}).items()],
            "m_Colors": [{key: rgba(value)} for key, value in (colours or {}).items()],
        }
        fields = {"m_Name": name, "m_Shader": shader, **fields, "m_SavedProperties": saved}
        return self.asset(f"Assets/{name}.mat", 21, "Material", **fields)


def _typed(name, value, level):
    """A value's rows of the type tree, and its bytes."""
    if isinstance(value, dict) and "m_PathID" in value:
        rows = [(level, "PPtr<Object>", name), (level + 1, "int", "m_FileID"), (level + 1, "SInt64", "m_PathID")]
        return rows, struct.pack("<iq", value["m_FileID"], value["m_PathID"])
    if isinstance(value, dict):
        parts = [_typed(key, item, level + 1) for key, item in value.items()]
        return [(level, "Struct", name), *(row for rows, _ in parts for row in rows)], b"".join(d for _, d in parts)
    if isinstance(value, int | float):
        kind, code = ("int", "<i") if isinstance(value, int) else ("float", "<f")
        return [(level, kind, name)], struct.pack(code, value)
    if isinstance(value, list):
        parts = [_typed("data", item, level + 2) for item in value]
        item, data = parts[0][0], b"".join(data for _, data in parts)
    else:
        data = value.encode() if isinstance(value, str) else value.tobytes()
        item = [(level + 2, "char" if isinstance(value, str) else {1: "UInt8", 2: "SInt16"}[value.itemsize], "data")]
    rows = [(level, "string" if isinstance(value, str) else "vector", name), (level + 1, "Array", "Array")]
    return [*rows, (level + 2, "int", "size"), *item], struct.pack("<i", len(value)) + data + bytes(-len(data) % 4)


def binary_file(objects, guids=(), version=17):
    """A serialized file as Unity 2018 writes it, or with `version` 23 as 6000.5 does.

    `objects` are (class, fields) by number; lists may not be empty.
    """
    types, bodies, is_new = b"", [], version >= 23
    for class_id, fields in objects.values():
        rows, data = _typed("Base", fields, 0)
        nodes = names = b""
        for level, kind, name in rows:
            offsets = (len(names), len(names) + len(kind) + 1)
            nodes += struct.pack("<hBBIIiii", 1, level, kind == "Array", *offsets, -1, 0, 0x4000 * (kind == "Array"))
            nodes += bytes(8 * is_new)
            names += f"{kind}\0{name}\0".encode()
        tree = struct.pack("<ii", len(rows), len(names)) + nodes + names
        if is_new:
            tree = struct.pack("<16xi4si", len(tree) + 8, b"mhtt", version) + tree + bytes(4)
        types += struct.pack("<i?h16x", class_id, False, -1) + tree
        bodies.append(data)
    table = b"2018.4.0f1\0" + struct.pack("<i?i", -2, True, len(objects)) + types + struct.pack("<i", len(objects))
    for row, (number, data) in enumerate(zip(objects, bodies, strict=True)):
        table += bytes(-len(table) % 4) + struct.pack(
            "<qQIi" if is_new else "<qIIi", number, sum(map(len, bodies[:row])), len(data), row
        )
    table += struct.pack("<ii", 0, len(guids))
    table += b"".join(b"\0" + bytes.fromhex(guid[::-1])[::-1] + bytes(5) for guid in guids) + bytes(1 + 4 * is_new)
    start, body = (48 if is_new else 20) + len(table), b"".join(bodies)
    if is_new:
        return struct.pack(">8xI8xIQQ8x", version, len(table), start + len(body), start) + table + body
    return struct.pack(">IIII4x", len(table), start + len(body), 17, start) + table + body
