"""Shader nodes, alike in every Blender."""

from typing import Any


def node_tree(owner: Any) -> Any:
    """The nodes of a new material or world, which have to be switched on before Blender 5."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree
