"""The smallest files of each kind of mesh that a Unity project can hold."""

import base64
import json

import numpy as np

from unity_projects import binary_file, xyz

TRIANGLE = np.array([[0, 0, 0], [0, 0, 2], [1, 0, 0]], "<f4")
"""It faces up."""

_CHANNELS = [(0, 0, 0, 3), *[(0, 0, 0, 0)] * 3, (1, 0, 1, 2), *[(0, 0, 0, 0)] * 9]
TRIANGLE_MESH = {
    "m_Name": "Triangle",
    "m_SubMeshes": [{"firstByte": 0, "indexCount": 3, "topology": 0, "baseVertex": 0}],
    "m_BonesAABB": [],
    "m_IndexFormat": 0,
    "m_IndexBuffer": "000001000200",
    "m_VertexData": {
        "m_VertexCount": 3,
        "m_Channels": [dict(zip(("stream", "offset", "format", "dimension"), row, strict=True)) for row in _CHANNELS],
        "_typelessdata": (TRIANGLE.tobytes() + bytes(12) + TRIANGLE[:, [0, 2]].astype("<f2").tobytes()).hex(),
    },
}

# In centimetres with z up, as 3ds Max writes it. The pivot is on the quad's corner (100, 0, 0).
QUAD_FBX = """; FBX 7.4.0 project file
FBXHeaderExtension:  {
  FBXVersion: 7400
}
GlobalSettings:  {
  Properties70:  {
    P: "UpAxis", "int", "Integer", "",2
    P: "UpAxisSign", "int", "Integer", "",1
    P: "FrontAxis", "int", "Integer", "",1
    P: "FrontAxisSign", "int", "Integer", "",-1
    P: "CoordAxis", "int", "Integer", "",0
    P: "CoordAxisSign", "int", "Integer", "",1
    P: "UnitScaleFactor", "double", "Number", "",1
  }
}
Objects:  {
  Geometry: 10, "Geometry::", "Mesh" {
    Vertices: *12 {
      a: 0,0,0,100,0,0,100,200,0,0,200,0
    }
    PolygonVertexIndex: *4 {
      a: 0,1,2,-4
    }
  }
  Model: 20, "Model::Slab", "Mesh" {
    Properties70:  {
      P: "RotationPivot", "Vector3D", "Vector", "",100,0,0
      P: "Lcl Translation", "Lcl Translation", "", "A",0,0,300
    }
  }
  Material: 30, "Material::Paint", "" {
    Properties70:  {
      P: "DiffuseColor", "Color", "", "A",1,0,0
    }
  }
}
Connections:  {
  C: "OO",20,0
  C: "OO",10,20
  C: "OO",30,20
}
"""


def gltf_text(uri=None):
    """The triangle in a node called Leaf, under one that is 5 m along x."""
    uri = uri or "data:application/octet-stream;base64," + base64.b64encode(TRIANGLE.tobytes()).decode()
    document = {
        "scenes": [{"name": "Scene", "nodes": [0]}],
        "nodes": [{"name": "Top", "translation": [5, 0, 0], "children": [1]}, {"name": "Leaf", "mesh": 0}],
        "meshes": [{"name": "Shape", "primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"name": "Paint", "pbrMetallicRoughness": {"baseColorFactor": [0.214, 0, 1, 1]}}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": uri}],
    }
    return json.dumps(document)


def terrain_file(tree_guid):
    """4 m along x and 6 along z, rising to 10 m along x, with a hole in its first cell and a tree on its far corner."""
    heights = np.tile(np.array([0, 16383, 32766], "<i2"), 3)
    tree = {"position": xyz((1, 1, 1)), "widthScale": 2.0, "heightScale": 3.0, "rotation": 0.0, "index": 0}
    fields = {
        "m_Heightmap": {
            "m_Heights": heights,
            "m_Holes": np.array([0, 255, 255, 255], "u1"),
            "m_Scale": xyz((2, 10, 3)),
        },
        "m_SplatDatabase": {
            "m_Splats": [{"texture": {"m_FileID": 0, "m_PathID": 0}}] * 2,
            "m_AlphaTextures": [{"m_FileID": 0, "m_PathID": 2}],
        },
        "m_DetailDatabase": {
            "m_TreeInstances": [tree],
            "m_TreePrototypes": [{"prefab": {"m_FileID": 1, "m_PathID": 1}}],
        },
    }
    splat = {"m_Width": 1, "m_Height": 1, "m_TextureFormat": 4, "image data": np.array([51, 204, 0, 0], "u1")}
    return binary_file({1: (156, fields), 2: (28, splat)}, [tree_guid])
