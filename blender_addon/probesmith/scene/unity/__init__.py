"""A Unity scene in, a Blender level out: its meshes, materials, lamps, bounds and probes."""
