"""A Shader Graph's or a sub graph's file, in the format with master nodes and in that of Unity 2020.2 on."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...project import limits
from ...project.documents import read_utf8
from ...project.values import Fields

MOST_OBJECTS = 100_000
Socket = tuple[str, int]
"""A node's id, and the number of one of its slots."""

_SPACE = re.compile(r"\s*")


@dataclass(frozen=True)
class GraphFile:
    """Every object has its `kind`, which is the last part of its class's name. A node has its `slots` by number."""

    nodes: dict[str, Fields]
    edges: dict[Socket, Socket]
    """From each input that is connected to the output that feeds it."""
    properties: dict[str, Fields]
    """The properties and the keywords, under the ids that nodes name them by."""
    targets: list[Fields]
    """The settings for each pipeline, with those of its sub target. A master node is the only target of its graph."""


def _documents(text: str) -> Iterator[Fields]:
    decoder, at = json.JSONDecoder(), 0
    for _ in range(MOST_OBJECTS):
        if (at := _SPACE.match(text, at).end()) == len(text):  # type: ignore[union-attr]
            return
        document, at = decoder.raw_decode(text, at)
        yield document
    raise ValueError(f"it has more than {MOST_OBJECTS:,} objects, which is the limit")


def _kind(class_name: str) -> str:
    return class_name.rpartition(".")[2]


def _unwrapped(entries: Any) -> list[Fields]:
    """Read a list of the old format, where each object is JSON within a string."""
    return [json.loads(one["JSONnodeData"]) | {"kind": _kind(one["typeInfo"]["fullName"])} for one in entries or ()]


def _with_slots(node: Fields, slots: list[Fields]) -> Fields:
    return node | {"slots": {slot["m_Id"]: slot for slot in slots}}


def _old_graph(root: Fields) -> GraphFile:
    def socket(end: Fields) -> Socket:
        return end["m_NodeGUIDSerialized"], end["m_SlotId"]

    nodes = {
        node["m_GuidSerialized"]: _with_slots(node, _unwrapped(node.get("m_SerializableSlots")))
        for node in _unwrapped(root["m_SerializableNodes"])
    }
    for node in nodes.values():
        node["property"] = node.get("m_PropertyGuidSerialized") or node.get("m_KeywordGuidSerialized")
    masters = {key: node | {"id": key} for key, node in nodes.items() if node["kind"].endswith("MasterNode")}
    active = masters.get(root.get("m_ActiveOutputNodeGuidSerialized", ""))
    properties = _unwrapped(root.get("m_SerializedProperties")) + _unwrapped(root.get("m_SerializedKeywords"))
    return GraphFile(
        nodes,
        {socket(one["m_InputSlot"]): socket(one["m_OutputSlot"]) for one in _unwrapped(root["m_SerializableEdges"])},
        {one["m_Guid"]["m_GuidSerialized"]: one for one in properties},
        [active] if active else list(masters.values())[:1],
    )


def _new_graph(documents: list[Fields]) -> GraphFile:
    objects = {one["m_ObjectId"]: one | {"kind": _kind(one["m_Type"])} for one in documents}

    def listed(owner: Fields, *names: str) -> dict[str, Fields]:
        return {one["m_Id"]: objects[one["m_Id"]] for name in names for one in owner.get(name, ())}

    def socket(end: Fields) -> Socket:
        return end["m_Node"]["m_Id"], end["m_SlotId"]

    def node(fields: Fields) -> Fields:
        named = fields.get("m_Property") or fields.get("m_Keyword") or {}
        return _with_slots(fields, list(listed(fields, "m_Slots").values())) | {"property": named.get("m_Id")}

    def target(fields: Fields) -> Fields:
        settings = {name: value for data in listed(fields, "m_Datas").values() for name, value in data.items()}
        sub_target = objects.get(fields.get("m_ActiveSubTarget", {}).get("m_Id"), {})
        return settings | fields | {"kind": fields["kind"] + sub_target.get("kind", "")}

    root = documents[0]
    return GraphFile(
        {key: node(fields) for key, fields in listed(root, "m_Nodes").items()},
        {socket(edge["m_InputSlot"]): socket(edge["m_OutputSlot"]) for edge in root["m_Edges"]},
        listed(root, "m_Properties", "m_Keywords"),
        list(map(target, listed(root, "m_ActiveTargets").values())),
    )


def read_graph(path: Path) -> GraphFile:
    try:
        documents = list(_documents(read_utf8(path, limits.SETTINGS_BYTES).decode("utf-8-sig")))
        return _new_graph(documents) if "m_ObjectId" in documents[0] else _old_graph(documents[0])
    except RecursionError as error:
        raise ValueError("its values are nested too deeply") from error
