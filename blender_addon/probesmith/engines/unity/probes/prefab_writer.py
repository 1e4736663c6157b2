"""The text of a Unity prefab, which needs no script in the project."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.arrays import Floats, length, transform
from ....core.layout.probes import Layout, ReflectionProbes, VolumeBoxes
from ....libraries import Rotation
from ..reflection_boxes import Influence, Pipeline, influence
from .volume_component import OUR_NAME, VOLUME_SCRIPT, volume_fields

HEADER = "%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:\n"
_CLASS_IDS = {"GameObject": 1, "Transform": 4, "MonoBehaviour": 114, "ReflectionProbe": 215, "LightProbeGroup": 220}
# Scenes refer to the parts of a prefab by number, so these must be the same in every export.
ROOT, STRIDE, _ROOM_STEP = 100000, 10, 5
MOST_GROUPS = 100
"""The root has the first Light Probe Group. Any further ones are on children, numbered down from the root."""
ROOM_NAME = "Probesmith Room"
"""An empty under a reflection probe whose box was grown. Its position and scale are the room's centre and size."""
HDRP_PROBE_SCRIPT = "d0ef8dc2c2eabfa4e8cb77be57a837c0"
"""The GUID of HDRP's `HDAdditionalReflectionData`."""
_ZERO, _ONE, _UNTURNED = np.zeros(3), np.ones(3), np.eye(3)


def vector_text(values: Floats) -> str:
    x, y, z = (np.format_float_positional(value, trim="-") for value in np.round(values, 4) + 0.0)
    return f"{{x: {x}, y: {y}, z: {z}}}"


def _rotation(frame: Floats) -> str:
    """Spell the quaternion of an object whose axes are the rows of `frame`."""
    parts = Rotation.from_matrix(frame.T).as_quat()
    x, y, z, w = (
        np.format_float_positional(one, trim="-") for one in np.round(parts * np.copysign(1, parts[3]), 8) + 0.0
    )
    return f"{{x: {x}, y: {y}, z: {z}, w: {w}}}"


def _pose(to_root: Floats, position: Floats, frame: Floats = _UNTURNED) -> dict[str, Any]:
    """Find the transform that puts a child of the root at a position in the world, with the rows of `frame` as axes."""
    axes = frame @ to_root[:3, :3].T
    scale = length(axes) * np.sign(np.linalg.det(axes))
    return {"position": transform(to_root, position), "frame": axes / scale[:, None], "scale": scale}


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


def sequence_lines(name: str, items: list[str]) -> list[str]:
    return [f"{name}:", *(f"- {item}" for item in items)] if items else [f"{name}: []"]


def _mapping(values: dict[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield f"{name}:"
            yield from (f"  {line}" for line in _mapping(value))
        else:
            yield f"{name}: {value}"


def _game_object(
    number: int,
    name: str,
    components: dict[str, list[str]],
    *,
    parent: int | None = None,
    children: Sequence[int] = (),
    position: Floats = _ZERO,
    frame: Floats = _UNTURNED,
    scale: Floats = _ONE,
    tag: str = "Untagged",
) -> str:
    owner = f"m_GameObject: {{fileID: {number}}}"
    steps = range(1, len(components) + 2)
    parts = sequence_lines("m_Component", [f"component: {{fileID: {number + step}}}" for step in steps])
    about = ["m_Layer: 0", f"m_Name: {_quoted(name)}", f"m_TagString: {tag}", "m_Icon: {fileID: 0}"]
    about += ["m_NavMeshLayer: 0", "m_StaticEditorFlags: 0", "m_IsActive: 1"]
    place = [f"m_LocalRotation: {_rotation(frame)}", f"m_LocalPosition: {vector_text(position)}"]
    place += [f"m_LocalScale: {vector_text(scale)}"]
    place += sequence_lines("m_Children", [f"{{fileID: {child + 1}}}" for child in children])
    place += [f"m_Father: {{fileID: {0 if parent is None else parent + 1}}}"]
    order = max((number - ROOT) // STRIDE - 1, 0) if parent == ROOT else 0
    place += [f"m_RootOrder: {order}", "m_LocalEulerAnglesHint: {x: 0, y: 0, z: 0}"]
    text = _document("GameObject", number, ["serializedVersion: 6", *parts, *about])
    text += _document("Transform", number + 1, [owner, *place])
    for step, (kind, lines) in enumerate(components.items(), 2):
        text += _document(kind, number + step, [owner, "m_Enabled: 1", *lines])
    return text


def _reflection_lines(size: Floats, offset: Floats, **changes: object) -> list[str]:
    values = {
        "Type": 0,
        "Mode": 0,
        "RefreshMode": 0,
        "TimeSlicingMode": 0,
        "Resolution": 128,
        "UpdateFrequency": 0,
        "BoxSize": vector_text(size),
        "BoxOffset": vector_text(offset),
        "NearClip": 0.1,
        "FarClip": 1000,
        "ShadowDistance": 100,
        "ClearFlags": 1,
        "BackGroundColor": "{r: 0, g: 0, b: 0, a: 0}",
        "CullingMask": f"{{serializedVersion: 2, m_Bits: {2**32 - 1}}}",
        "IntensityMultiplier": 1,
        "BlendDistance": 0,
        "HDR": 1,
        "BoxProjection": 1,
        "RenderDynamicObjects": 0,
        "UseOcclusionCulling": 1,
        "Importance": 1,
        "CustomBakedTexture": "{fileID: 0}",
    }
    return ["serializedVersion: 2", *(f"m_{name}: {value}" for name, value in (values | changes).items())]


def _hdrp_lines(size: Floats, capture: Floats, blend: float) -> list[str]:
    """HDRP's own component, which overwrites the plain one. What is left out takes HDRP's defaults."""
    fades = ("m_BoxBlendDistance", "m_EditorAdvancedModeBlendDistance")
    volume = {"m_Shape": 0, "m_BoxSize": vector_text(size), "m_EditorSimplifiedModeBlendDistance": blend}
    volume |= {name + side: vector_text(blend * _ONE) for name in fades for side in ("Positive", "Negative")}
    projection = {"useInfluenceVolumeAsProxyVolume": 1, "capturePositionProxySpace": vector_text(capture)}
    values = {
        "m_EditorHideFlags": 0,
        "m_Script": f"{{fileID: 11500000, guid: {HDRP_PROBE_SCRIPT}, type: 3}}",
        "m_Name": "",
        "m_EditorClassIdentifier": "",
        "m_ProbeSettings": {"type": 0, "mode": 0, "influence": volume, "proxySettings": projection},
        "m_ProxyVolume": "{fileID: 0}",
        # Without these, HDRP would replace the settings above with ones that it migrates from obsolete fields.
        "m_HDProbeVersion": 3,
        "m_ReflectionProbeVersion": 9,
    }
    return list(_mapping(values))


def _reflection_probe(
    number: int, row: int, rooms: ReflectionProbes, reach: Influence, frame: Floats, pipeline: Pipeline, to_root: Floats
) -> str:
    """`rooms` and `reach` are in the axes of each room, of which `frame` holds this one's."""
    capture, low, high = rooms.positions[row], reach.boxes.low[row], reach.boxes.high[row]
    centre, size, blend = (low + high) / 2, high - low, round(float(reach.blend[row]), 4)
    if pipeline == "hdrp":
        # HDRP centres the box on the object, and keeps the plain component for culling alone.
        position, plain = centre, _reflection_lines(size, _ZERO, Mode=2, RefreshMode=2, BoxProjection=0)
        components = {"ReflectionProbe": plain, "MonoBehaviour": _hdrp_lines(size, capture - centre, blend)}
    else:
        plain = _reflection_lines(size, centre - capture, BlendDistance=blend, Importance=reach.importance[row])
        position, components = capture, {"ReflectionProbe": plain}
    children = [] if pipeline == "builtin" else [number + _ROOM_STEP]
    name = f"Reflection Probe {(number - ROOT) // STRIDE}"
    text = _game_object(
        number, name, components, parent=ROOT, children=children, **_pose(to_root, position @ frame, frame)
    )
    for child in children:
        middle, extent = (rooms.low[row] + rooms.high[row]) / 2 - position, rooms.high[row] - rooms.low[row]
        text += _game_object(child, ROOM_NAME, {}, parent=number, position=middle, scale=extent, tag="EditorOnly")
    return text


def _probe_volume(number: int, row: int, boxes: VolumeBoxes, to_root: Floats) -> str:
    low, high, name = boxes.low[row], boxes.high[row], f"{OUR_NAME} {(number - ROOT) // STRIDE}"
    lines = list(_mapping(volume_fields(vector_text(high - low), int(boxes.levels[row]))))
    return _game_object(number, name, {"MonoBehaviour": lines}, parent=ROOT, **_pose(to_root, (low + high) / 2))


def part_texts(layout: Layout, numbers: Sequence[int], pipeline: Pipeline, to_root: Floats) -> list[str]:
    """Spell the objects of each reflection probe and then of each Probe Volume, under these numbers."""
    rooms, reach = layout.reflections, influence(layout.reflections, pipeline)
    frames = np.tile(_UNTURNED, (len(rooms), 1, 1))
    if pipeline == "hdrp":
        (frames, rooms), reach = rooms.in_frames(), replace(reach, boxes=reach.boxes.in_frames()[1])
    texts = [
        _reflection_probe(numbers[row], row, rooms, reach, frame, pipeline, to_root) for row, frame in enumerate(frames)
    ]
    return texts + [
        _probe_volume(number, row, layout.volumes, to_root) for row, number in enumerate(numbers[len(rooms) :])
    ]


def group_text(number: int, name: str, positions: Floats | None, children: Sequence[int] = ()) -> str:
    """Spell the root or a further holder of light probes. Without `positions` it has no Light Probe Group."""
    lines = [] if positions is None else sequence_lines("m_SourcePositions", list(map(vector_text, positions)))
    components = {"LightProbeGroup": [*lines, "m_Dering: 1"]} if lines else {}
    return _game_object(number, name, components, parent=None if number == ROOT else ROOT, children=children)


def is_our_prefab(text: str) -> bool:
    """Whether all of a prefab is numbered as every release numbers it. Unity keeps the numbers when it saves one."""
    objects = {(int(kind), int(number)) for kind, number in re.findall(r"^--- !u!(\d{1,12}) &(-?\d{1,20})", text, re.M)}
    ours = all(kind in _CLASS_IDS.values() and abs(number - ROOT) < STRIDE * len(objects) for kind, number in objects)
    return ours and ((_CLASS_IDS["LightProbeGroup"], ROOT + 2) in objects or VOLUME_SCRIPT in text)


def is_our_group(number: int) -> bool:
    """Whether a Light Probe Group has one of our numbers. Unity's own start with the class, or are random."""
    return number in range(ROOT + 2, ROOT - STRIDE * MOST_GROUPS, -STRIDE)
