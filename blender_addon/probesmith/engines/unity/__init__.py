"""Unity's files: a project's scenes, assets and bakes in, prefabs out."""
