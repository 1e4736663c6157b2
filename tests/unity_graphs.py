"""Shader Graphs for the small projects of `unity_projects`, in both of Unity's formats."""

import json
from typing import NamedTuple

from unity_projects import ref

MASTER_SLOTS = {"BaseColor": 0, "Metallic": 2, "Emission": 4, "Smoothness": 5, "Alpha": 7, "AlphaClipThreshold": 8}
TARGETS = {"urp": "Universal", "hdrp": "HD", "builtin": "BuiltIn"}


class Out(NamedTuple):
    node: str
    slot: int


def _saved(value, names="xyzw"):
    return dict(zip(names, value, strict=False)) if isinstance(value, tuple) else value


def _slot(number, value, **fields):
    size = len(value) if isinstance(value, tuple) else 1
    return {"kind": f"Vector{size}MaterialSlot", "m_Id": number, "m_SlotType": 0, "m_Value": _saved(value), **fields}


class ShaderGraph:
    def __init__(self, project, name="Graph"):
        self.project, self.name = project, name
        self.nodes, self.properties, self.edges = {}, {}, []

    def node(self, kind, inputs=(), out=0, **fields):
        """`inputs` are values or outputs, in the order of the slots or by their numbers. `out` picks the output."""
        key, slots = f"node{len(self.nodes)}", fields.pop("slots", [])
        for number, value in inputs.items() if isinstance(inputs, dict) else enumerate(inputs):
            if isinstance(value, Out):
                self.edges.append((value, Out(key, number)))
            else:
                slots.append(_slot(number, value))
        self.nodes[key] = {"kind": f"{kind}Node", "m_Name": kind, "slots": slots, **fields}
        return Out(key, out)

    def property(self, kind, name, value=None, **fields):
        saved = _saved(value, "rgba" if kind == "Color" else "xyzw")
        fields = {"m_Guid": {"m_GuidSerialized": name}, "m_DefaultReferenceName": name, "m_Value": saved, **fields}
        self.properties[name] = {"kind": f"{kind}ShaderProperty", **fields}
        return self.node("Property", m_Property={"m_Id": name}, m_PropertyGuidSerialized=name)

    def vector(self, *values):
        return self.node(f"Vector{len(values)}", dict(enumerate(values, 1)))

    def sample(self, name, out=0, uv=None):
        return self.node("SampleTexture2D", {1: self.property("Texture2D", name)} | ({2: uv} if uv else {}), out)

    def _new(self, targets):
        objects = []

        def add(fields, key=None):
            key = key or f"object{len(objects)}"
            objects.append({"m_Type": f"UnityEditor.ShaderGraph.{fields['kind']}", "m_ObjectId": key, **fields})
            return {"m_Id": key}

        def end(out):
            return {"m_Node": {"m_Id": out.node}, "m_SlotId": out.slot}

        def node(fields):
            return {name: value for name, value in fields.items() if name != "slots"} | {
                "m_Slots": list(map(add, fields["slots"]))
            }

        root = {
            "kind": "GraphData",
            "m_Properties": [add(one, key) for key, one in self.properties.items()],
            "m_Nodes": [add(node(one), key) for key, one in self.nodes.items()],
            "m_Edges": [{"m_OutputSlot": end(a), "m_InputSlot": end(b)} for a, b in self.edges],
            "m_ActiveTargets": [
                add({**one, "m_ActiveSubTarget": add({"kind": sub}), "m_Datas": [add({"kind": "SystemData", **data})]})
                for one, sub, data in targets
            ],
        }
        add(root)
        return "\n\n".join(json.dumps(one, indent=4) for one in [objects[-1], *objects[:-1]])

    def _old(self):
        def wrapped(entries):
            return [{"typeInfo": {"fullName": f"A.{one['kind']}"}, "JSONnodeData": json.dumps(one)} for one in entries]

        def end(out):
            return {"m_NodeGUIDSerialized": out.node, "m_SlotId": out.slot}

        nodes = [
            one | {"m_GuidSerialized": key, "m_SerializableSlots": wrapped(one["slots"])}
            for key, one in self.nodes.items()
        ]
        edges = [{"kind": "Edge", "m_OutputSlot": end(a), "m_InputSlot": end(b)} for a, b in self.edges]
        lists = {"m_SerializableNodes": nodes, "m_SerializableEdges": edges}
        lists["m_SerializedProperties"] = self.properties.values()
        return json.dumps({name: wrapped(entries) for name, entries in lists.items()})

    def _written(self, suffix, text):
        self.project.write(name := f"Assets/{self.name}.{suffix}", text)
        return ref(-6465566751694194690, self.project.guid(name))

    def save(self, form="urp", *, clear=False, clip=False, unlit=False, override=False, **outputs):
        """`form` is a pipeline, or 'old' for a master node. Return the reference to the shader."""
        if form == "old":
            outputs = {"AlphaClipThreshold": 0.5 * clip} | outputs
            names = {MASTER_SLOTS[name]: name.replace("BaseColor", "Albedo") for name in outputs}
            fed = {MASTER_SLOTS[name]: value for name, value in outputs.items() if isinstance(value, Out)}
            slots = [
                _slot(number, value, m_ShaderOutputName=names[number])
                for number, value in zip(names, outputs.values(), strict=True)
            ]
            self.node("PBRMaster", fed, slots=slots, m_SurfaceType=int(clear))
            return self._written("shadergraph", self._old())
        for name, value in outputs.items():
            self.node("Block", [value], m_SerializedDescriptor=f"SurfaceDescription.{name}")
        target, data = {"kind": f"{TARGETS[form]}Target"}, {"m_SurfaceType": int(clear), "m_AlphaTest": clip}
        if form != "hdrp":
            target |= {"m_SurfaceType": int(clear), "m_AlphaClip": clip, "m_AllowMaterialOverride": override}
        sub = f"{TARGETS[form]}{'Unlit' if unlit else 'Lit'}SubTarget"
        return self._written("shadergraph", self._new([(target, sub, data if form == "hdrp" else {})]))

    def save_as_sub_graph(self, result, *, old=False):
        """Return a function that adds a use of it to a graph, with inputs in the order of its properties."""
        self.node("SubGraphOutput", {1: result})
        asset = self._written("shadersubgraph", self._old() if old else self._new([]))
        numbers = list(range(100, 100 + len(self.properties)))
        fields = {"m_PropertyGuids": list(self.properties), "m_PropertyIds": numbers}
        fields["m_SerializedSubGraph"] = json.dumps({"subGraph": asset})
        return lambda graph, *inputs: graph.node("SubGraph", dict(zip(numbers, inputs, strict=True)), 1, **fields)
