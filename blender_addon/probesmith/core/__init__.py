"""Arrays in, arrays out, in metres and in Blender's axes. Nothing here imports bpy."""
