"""The rules for open space: rays and meshes in, which points are open and which faces mislead out."""
