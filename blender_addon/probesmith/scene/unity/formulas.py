"""The formulas of a Shader Graph as Cycles' nodes."""

from typing import Any

from ...engines.unity.axes import unity_matrix
from ...engines.unity.lighting.formulas import OPERATIONS, Formula, Step
from ..nodes import Graph
from .textures import Images


def _joined(graph: Graph, parts: list[Any]) -> Any:
    return graph.node("CombineXYZ", dict(enumerate(parts)))[0]


def _parts(graph: Graph, vector: Any) -> list[Any]:
    return list(graph.node("SeparateXYZ", {0: vector}))


def _built(graph: Graph, step: Step, inputs: list[Any], images: Images) -> Any:
    if step.kind in OPERATIONS:
        return graph.math(step.kind, *inputs)
    match step.kind:
        case "number":
            return step.value
        case "unknown":
            return inputs[0]
        case "channel":
            return inputs[0][step.value]
        case "uv":
            return _parts(graph, graph.node("UVMap")[0])
        case "noise":
            return graph.node("TexNoise", {"Vector": _joined(graph, inputs), "Scale": 1}, noise_dimensions="2D")[0]
        case "texture":
            # Cycles blends texels before it makes them linear, which would darken fine patterns.
            place, image = _joined(graph, inputs), images[step.value.picture]
            texel = graph.node("TexImage", {"Vector": place}, image=image, interpolation="Closest")
            return [*_parts(graph, texel["Color"]), texel["Alpha"]]
    vector = graph.node("NewGeometry")[step.kind.title()]
    rows = unity_matrix()[:3, :3].tolist()
    return [graph.node("VectorMath", {0: vector, 1: row}, operation="DOT_PRODUCT")["Value"] for row in rows]


def formula_nodes(graph: Graph, formula: Formula, images: Images) -> Any:
    """Build a formula, and return its output: a number, or a vector of three."""
    values: list[Any] = []
    for step in formula.steps:
        values.append(_built(graph, step, [values[place] for place in step.inputs], images))
    results = [values[place] for place in formula.results]
    return results[0] if len(results) == 1 else _joined(graph, results)
