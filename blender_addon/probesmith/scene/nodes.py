"""Short ways to write shader nodes, alike in every Blender."""

from typing import Any


def node_tree(owner: Any) -> Any:
    """Return the nodes of a new material or world, which have to be switched on before Blender 5."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree


class Graph:
    """The nodes of a material, lamp or world, starting from none. An input is a value or another node's output."""

    def __init__(self, owner: Any) -> None:
        self._tree = node_tree(owner)
        self._tree.nodes.clear()

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Any:
        """Add a ShaderNode`kind`, and return its outputs."""
        node = self._tree.nodes.new(f"ShaderNode{kind}")
        node.location = (180 * len(self._tree.nodes), 0)
        for name, value in properties.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            if hasattr(value, "is_output"):
                self._tree.links.new(value, node.inputs[key])
            else:
                node.inputs[key].default_value = value
        return node.outputs

    def math(self, operation: str, *operands: Any, clamp: bool = False) -> Any:
        return self.node("Math", dict(enumerate(operands)), operation=operation, use_clamp=clamp)[0]

    def vector(self, operation: str, *operands: Any) -> Any:
        return self.node("VectorMath", dict(enumerate(operands)), operation=operation)[0]
