"""The glTF and OBJ files that levels come in, and the flaws that any file may have. Nothing here imports bpy."""
