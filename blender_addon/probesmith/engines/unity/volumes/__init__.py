"""Adaptive Probe Volumes in Unity's files: a scene's volumes, its Baking Set and its baked bricks."""
