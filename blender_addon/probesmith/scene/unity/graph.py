from ..nodes import Graph

__all__ = ["Graph"]
