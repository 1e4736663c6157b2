"""Levels made from code: numbers in, Blender objects out."""
