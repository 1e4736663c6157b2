"""Writing a Unity prefab, which needs no script in the project."""

import uuid
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.layout.probes import Layout
from .. import files

HEADER = "%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:\n"
_CLASS_IDS = {"GameObject": 1, "Transform": 4, "ReflectionProbe": 215, "LightProbeGroup": 220}
# Scenes refer to the parts of a prefab by number, so these must be the same in every export.
_ROOT, _STRIDE = 100000, 10


def _vector(values: Floats) -> str:
    x, y, z = (np.format_float_positional(value, trim="-") for value in np.round(values, 4) + 0.0)
    return f"{{x: {x}, y: {y}, z: {z}}}"


def _quoted(text: str) -> str:
    def escape(letter: str) -> str:
        if " " <= letter <= "~" and letter not in '"\\':
            return letter
        return f"\\u{ord(letter):04X}" if ord(letter) < 0x10000 else f"\\U{ord(letter):08X}"

    return '"' + "".join(map(escape, text)) + '"'


def _document(kind: str, number: int, lines: list[str]) -> str:
    unlinked = [f"m_{link}: {{fileID: 0}}" for link in ("CorrespondingSourceObject", "PrefabInstance", "PrefabAsset")]
    body = "".join(f"  {line}\n" for line in ["m_ObjectHideFlags: 0", *unlinked, *lines])
    return f"--- !u!{_CLASS_IDS[kind]} &{number}\n{kind}:\n{body}"


def _sequence(name: str, items: list[str]) -> list[str]:
    return [f"{name}:", *(f"- {item}" for item in items)] if items else [f"{name}: []"]


def _game_object(number: int, name: str, position: Floats, children: list[int], kind: str, lines: list[str]) -> str:
    owner = f"m_GameObject: {{fileID: {number}}}"
    parts = _sequence("m_Component", [f"component: {{fileID: {number + step}}}" for step in (1, 2)])
    about = ["m_Layer: 0", f"m_Name: {_quoted(name)}", "m_TagString: Untagged", "m_Icon: {fileID: 0}"]
    about += ["m_NavMeshLayer: 0", "m_StaticEditorFlags: 0", "m_IsActive: 1"]
    place = ["m_LocalRotation: {x: 0, y: 0, z: 0, w: 1}", f"m_LocalPosition: {_vector(position)}"]
    place += ["m_LocalScale: {x: 1, y: 1, z: 1}"]
    place += _sequence("m_Children", [f"{{fileID: {child + 1}}}" for child in children])
    place += [f"m_Father: {{fileID: {0 if number == _ROOT else _ROOT + 1}}}"]
    place += [f"m_RootOrder: {max((number - _ROOT) // _STRIDE - 1, 0)}", "m_LocalEulerAnglesHint: {x: 0, y: 0, z: 0}"]
    return (
        _document("GameObject", number, ["serializedVersion: 6", *parts, *about])
        + _document("Transform", number + 1, [owner, *place])
        + _document(kind, number + 2, [owner, "m_Enabled: 1", *lines])
    )


def _reflection_lines(position: Floats, low: Floats, high: Floats) -> list[str]:
    values = {
        "Type": 0,
        "Mode": 0,
        "RefreshMode": 0,
        "TimeSlicingMode": 0,
        "Resolution": 128,
        "UpdateFrequency": 0,
        "BoxSize": _vector(high - low),
        "BoxOffset": _vector((low + high) / 2 - position),
        "NearClip": 0.1,
        "FarClip": 1000,
        "ShadowDistance": 100,
        "ClearFlags": 1,
        "BackGroundColor": "{r: 0, g: 0, b: 0, a: 0}",
        "CullingMask": f"{{serializedVersion: 2, m_Bits: {2**32 - 1}}}",
        "IntensityMultiplier": 1,
        "BlendDistance": 0.25,
        "HDR": 1,
        "BoxProjection": 1,
        "RenderDynamicObjects": 0,
        "UseOcclusionCulling": 1,
        "Importance": 1,
        "CustomBakedTexture": "{fileID: 0}",
    }
    return ["serializedVersion: 2", *(f"m_{name}: {value}" for name, value in values.items())]


def format_prefab(layout: Layout, name: str) -> str:
    """The prefab of a layout that is already in Unity's axes."""
    probes = layout.reflections
    children = [_ROOT + _STRIDE * (index + 1) for index in range(len(probes))]
    group = [*_sequence("m_SourcePositions", [_vector(position) for position in layout.positions]), "m_Dering: 1"]
    text = HEADER + _game_object(_ROOT, name, np.zeros(3), children, "LightProbeGroup", group)
    for index, box in enumerate(zip(probes.positions, probes.low, probes.high, strict=True)):
        title = f"Reflection Probe {index + 1}"
        text += _game_object(children[index], title, box[0], [], "ReflectionProbe", _reflection_lines(*box))
    return text


def meta_path(path: Path) -> Path:
    return path.with_name(path.name + ".meta")


def _guid(path: Path) -> str:
    """Derived from the path inside the Unity project, so a fresh checkout on another machine gets the same."""
    parts = path.resolve().parts
    inside = parts[parts.index("Assets") :] if "Assets" in parts else parts
    return uuid.uuid5(uuid.NAMESPACE_URL, "probesmith:" + ascii("/".join(inside))).hex


def write_prefab(layout: Layout, path: Path) -> None:
    """Write the prefab, and its .meta file unless there is one: Unity's links go by the GUID in it."""
    if not meta_path(path).exists():
        importer = "PrefabImporter:\n  externalObjects: {}\n  userData: \n  assetBundleName: \n  assetBundleVariant: \n"
        files.write_text(meta_path(path), f"fileFormatVersion: 2\nguid: {_guid(path)}\n{importer}")
    files.write_text(path, format_prefab(layout, path.stem))
