"""Scenes and prefabs in, their unpacked objects and what each draws out."""
