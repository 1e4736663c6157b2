"""What the options beside the settings mean, in the words of both the command line's help and the panel's tooltips."""

AUTO_COUNT = "As many probes as the level needs, on its floors and in the air around them"
UNITY = {
    "axes": "How the level's meshes reach Unity",
    "origin": "An object whose position and rotation are Unity's zero",
    "pipeline": "The render pipeline that reflection probes are written for. Auto reads it from the Unity project",
    "importer": "Also write the C# editor package beside the layout",
}
LIGHT_MODE = "The Unity mode of lamps that have none of their own"
DEVICE = "What Cycles bakes on. Auto is the CPU, unless a graphics card is chosen in Blender's preferences"
SCHEDULER = "The address of a Dask scheduler to bake on"
CHOICES = {
    "auto": "Work it out from the level",
    "builtin": "The Built-in Render Pipeline",
    "urp": "The Universal Render Pipeline",
    "hdrp": "The High Definition Render Pipeline",
    "fbx": "FBX with default settings, or the .blend in the project",
    "fbx-baked": "FBX with Unity's Bake Axis Conversion",
    "gltf": "glTF through glTFast or UnityGLTF",
}
