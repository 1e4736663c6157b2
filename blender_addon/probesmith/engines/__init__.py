"""All that one game engine means: its files, its axes and what its probes hold. Nothing here imports bpy."""
