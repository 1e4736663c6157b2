"""What each of Shader Graph's common nodes computes, after its Node Library. Numbers are those of a node's slots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from ...project.values import Fields
from ..formulas import Operand, Term, Unknown, Vector, apply, channels, term, unknown
from .wiring import UV, Gradient, Map, Node, map_of, reference_of, vector_of

Rule = Callable[[Node], Any]

least, most, below = (partial(apply, name) for name in ("MINIMUM", "MAXIMUM", "LESS_THAN"))
_abs, _floor, _sine, _cosine = (partial(apply, name) for name in ("ABSOLUTE", "FLOOR", "SINE", "COSINE"))
VERTEX_COLOUR = Unknown("Vertex Color")
# These nodes give metres or seconds, and the others mostly colours or directions.
_UNBOUNDED, _FAR = ("Time", "SceneDepth", "Camera", "Object", "ViewVector", "Transform"), 20
_LUMINANCE = (0.2126729, 0.7151522, 0.072175)
_CONSTANTS = (math.pi, math.tau, (1 + 5**0.5) / 2, math.e, 2**0.5)
_ONE = (term(1),)


def saturate(value: Operand) -> Term:
    return least(most(value, 0), 1)


def _lerp(a: Operand, b: Operand, share: Term) -> Term:
    return (1 - share) * a + share * b


def _dot(a: Sequence[Term], b: Sequence[Operand]) -> Term:
    return sum((x * y for x, y in zip(a, b, strict=False)), term(0))


def _length(vector: Sequence[Term]) -> Term:
    return _dot(vector, vector) ** 0.5


def _between(a: Vector, b: Vector) -> Term:
    return _length([x - y for x, y in zip(a, b, strict=True)])


def _smoothstep(low: Term, high: Term, value: Term) -> Term:
    share = saturate((value - low) / (high - low))
    return share * share * (3 - 2 * share)


def _each(formula: Callable[..., Term], count: int = 1) -> Rule:
    """Make the rule of a node that treats every channel of its first `count` inputs alike."""
    return lambda node: tuple(map(formula, *node.alike(*range(count))))


def _overlay(base: Term, blend: Term) -> Term:
    return _lerp(1 - 2 * (1 - base) * (1 - blend), 2 * base * blend, below(base, 0.5))


_BLENDS: dict[int, Callable[[Term, Term], Term]] = {
    0: lambda base, blend: 1 - (1 - blend) / base,
    1: least,
    2: lambda base, blend: _abs(blend - base),
    3: lambda base, blend: base / (1 - blend),
    4: lambda base, blend: base / blend,
    5: lambda base, blend: base + blend - 2 * base * blend,
    6: lambda base, blend: _overlay(blend, base),
    8: most,
    9: lambda base, blend: base + blend - 1,
    10: lambda base, blend: base + blend,
    13: lambda base, blend: base * blend,
    15: _overlay,
    17: lambda base, blend: 1 - (1 - base) * (1 - blend),
    18: lambda base, blend: _lerp(
        base**0.5 * (2 * blend - 1) + 2 * base * (1 - blend),
        2 * base * blend + base * base * (1 - 2 * blend),
        below(blend, 0.5),
    ),
    19: lambda base, blend: base - blend,
    21: lambda _, blend: blend,
}


def _blend(node: Node) -> Vector | None:
    if (mode := _BLENDS.get(node.fields["m_BlendMode"])) is None:
        return None
    opacity = node.number(3, 1)
    return tuple(_lerp(base, mode(base, blend), opacity) for base, blend in zip(*node.alike(0, 1), strict=True))


def _comparison(node: Node) -> Vector:
    less, more = below(node.number(0), node.number(1)), below(node.number(1), node.number(0))
    return ((1 - less - more, less + more, less, 1 - more, more, 1 - less)[node.fields["m_ComparisonType"]],)


def _remap(node: Node) -> Vector:
    (low, high), (start, end) = node(1, 2), node(2, 2)
    return tuple(start + (value - low) * ((end - start) / (high - low)) for value in node.alike(0)[0])


def _saturation(node: Node) -> Vector:
    grey = _dot(node(0, 3), _LUMINANCE)
    return tuple(_lerp(grey, value, node.number(1)) for value in node(0, 3))


def _hue(node: Node) -> Vector:
    """Turn the colour about the grey axis, which equals a shift of hue at every third of a turn."""
    angle = node.number(1) * (math.tau if node.fields.get("m_HueMode") else math.tau / 360)
    rgb, cosine, sine = node(0, 3), _cosine(angle), _sine(angle) / 3**0.5
    grey = _dot(rgb, (1 / 3,) * 3) * (1 - cosine)
    return tuple(most(rgb[i] * cosine + (rgb[i - 1] - rgb[i - 2]) * sine + grey, 0) for i in range(3))


def _likeness(node: Node, reach: int, fuzziness: int) -> Term:
    """Tell how near the colours in inputs 0 and 1 are. The arguments are the slots of the two limits."""
    return 1 - saturate((_between(node(0, 3), node(1, 3)) - node.number(reach)) / most(node.number(fuzziness), 1e-5))


def _replace_colour(node: Node) -> Vector:
    share = _likeness(node, 3, 5)
    return tuple(_lerp(old, new, share) for old, new in zip(node(0, 3), node(2, 3), strict=True))


def _padded(node: Node) -> Vector:
    value = node.alike(0)[0]
    return (*value, *[term(0)] * (4 - len(value)))


def _swizzle(node: Node) -> Vector:
    value, fields = _padded(node), node.fields
    if mask := fields.get("convertedMask") or fields.get("_maskInput"):
        return tuple(value["xyzwrgba".index(letter) % 4] for letter in mask[:4])
    return tuple(value[fields[f"m_{name}Channel"]] for name in ("Red", "Green", "Blue", "Alpha"))[: len(node(0))]


def _inverted(node: Node) -> Vector:
    flags = [bool(node.fields.get(f"m_{name}Channel")) for name in ("Red", "Green", "Blue", "Alpha")]
    return tuple(_abs(flag - value) for flag, value in zip(flags, node.alike(0)[0], strict=False))


def _combined(node: Node) -> Callable[[int], Vector]:
    return lambda slot: tuple(node.number(index) for index in range(8 - slot))


def _rotated(node: Node) -> Vector:
    (u, v), (x, y) = node.uv(0), node(1, 2)
    angle = node.number(2) * (math.pi / 180 if node.fields.get("m_Unit") else 1)
    cosine, sine = _cosine(angle), _sine(angle)
    return (u - x) * cosine + (v - y) * sine + x, (v - y) * cosine - (u - x) * sine + y


def _polar(node: Node) -> Vector:
    u, v = (a - b for a, b in zip(node.uv(0), node(1, 2), strict=True))
    return _length((u, v)) * 2 * node.number(2), apply("ARCTAN2", u, v) / math.tau * node.number(3)


def _in_shape(node: Node) -> list[Term]:
    return [_abs(2 * along - 1) / node.number(slot) for slot, along in enumerate(node.uv(0), 1)]


def _checks(node: Node) -> Vector:
    u, v = (_floor((along + 0.5) * often * 2) for along, often in zip(node.uv(0), node(3, 2), strict=True))
    odd = _abs(apply("MODULO", u + v, 2))
    return tuple(_lerp(a, b, odd) for a, b in zip(node(1, 3), node(2, 3), strict=True))


def _settled(uv: Sequence[Term]) -> Vector:
    """Replace coordinates that are only guessed. Wherever a pattern slides, its mean light stays the same."""
    return UV[:2] if any(along.is_guess for along in uv) else tuple(uv)


def _noise(node: Node, scale: int) -> Vector:
    return (Term("noise", _settled([along * node.number(scale) for along in node.uv(0)])),)


def _sampled(node: Node, uv: Sequence[Term]) -> Vector | None:
    if not isinstance(source := node.input(1), Map):
        return None
    if source.is_tiled:
        uv = [a * scale + shift for a, scale, shift in zip(uv, source.slot.scale, source.slot.offset, strict=True)]
    *rgb, alpha = node.context.texels(source, *_settled(uv))
    return (*(part ** (1 if node.context.linear else 1 / 2.2) for part in rgb), alpha)


def _sample(node: Node, red: int) -> dict[int, Vector] | None:
    texel = _sampled(node, node.uv(2))
    return {0: texel} | {red + index: (part,) for index, part in enumerate(texel)} if texel else None


def _triplanar(node: Node) -> Vector | None:
    """One slanted projection stands for the three. It has their mean colour on any wall or floor."""
    x, y, z = (along * node.number(5, 1) for along in node(3, 3))
    return _sampled(node, (x + z * 0.6, y + z * 0.8))


def _texture_transform(node: Node) -> dict[int, Any] | None:
    if not isinstance(source := node.input(0), Map):
        return None
    tiling = tuple(map(term, source.slot.scale)), tuple(map(term, source.slot.offset))
    return {1: tiling[0], 2: tiling[1], 3: replace(source, is_tiled=False)}


def _keys(saved: Fields) -> tuple[list[list[float]], list[list[float]]]:
    """Read a gradient's colour keys and alpha keys, each with its time last."""
    if "m_SerializableColorKeys" in saved:
        colours, alphas = (saved[f"m_Serializable{name}Keys"][:8] for name in ("Color", "Alpha"))
        return [[key[axis] for axis in "xyzw"] for key in colours], [[key["x"], key["y"]] for key in alphas]
    colours, alphas = (
        [[*map(saved[f"key{i}"].get, parts), saved[f"{time}{i}"] / 65535] for i in range(saved[f"m_Num{name}Keys"])]
        for name, parts, time in (("Color", "rgb", "ctime"), ("Alpha", "a", "atime"))
    )
    return colours, alphas


def _gradient(node: Node) -> Vector | None:
    if not isinstance(source := node.input(0), Gradient):
        return None
    saved, time, found = source.saved, node.number(1), list[Term]()
    is_stepped = saved.get("m_Mode", saved.get("m_SerializableMode")) == 1
    for keys in _keys(saved):
        values = list(map(term, keys[0][:-1]))
        for (*_, start), (*goal, end) in pairwise(keys):
            share = below(start, time) if is_stepped else saturate((time - start) / max(end - start, 1e-6))
            values = [_lerp(value, new, share) for value, new in zip(values, goal, strict=True)]
        found += values
    return (*(part ** (2.2 if node.context.linear else 1) for part in found[:3]), found[3])


def _keyword(node: Node) -> Any:
    fields, material = node.wiring.graph.properties[node.fields["property"]], node.context.material
    name, is_own = reference_of(fields), fields.get("m_GeneratePropertyBlock", True)
    if not fields.get("m_KeywordType"):
        return node.input(1 if name in material.keywords or (fields.get("m_Value") and not is_own) else 2)
    entries = fields["m_Entries"]
    chosen = [one for one in entries if f"{name}_{one['referenceName']}" in material.keywords]
    return node.input((chosen or [entries[fields.get("m_Value", 0)]])[0]["id"])


def _emission(node: Node) -> Vector:
    """HDRP's node, whose intensity is in nits or in EV100. Exposure plays no part in a bake."""
    strength = term(2) ** (node.number(2) - 3) if node.fields.get("_intensityUnit") else node.number(2)
    return tuple(part * strength for part in node(1, 3))


def _colour(node: Node) -> Vector:
    saved = node.fields["m_Color"]
    return node.context.colour(saved["color"], is_linear=bool(saved.get("mode") and node.fields.get("m_SGVersion")))


def _in_world(kind: str) -> Rule:
    """Make the rule of a node that has a choice of space, where 2 and 4 are the world's."""
    return lambda node: channels(Term(kind), 3) if node.fields.get("m_Space", 2) in (2, 4) else None


NODES: dict[str, Rule] = {
    # Inputs
    "Property": lambda node: node.wiring.value_of(node.fields["property"]),
    "Keyword": _keyword,
    "SubGraph": Node.inner,
    "Color": _colour,
    "Boolean": lambda node: vector_of(node.fields["m_Value"]),
    "Integer": lambda node: vector_of(node.fields["m_Value"]),
    "Slider": lambda node: vector_of(node.fields["m_Value"], 1),
    "Constant": lambda node: vector_of(_CONSTANTS[node.fields["m_constant"]]),
    "Vector1": lambda node: node(1, 1),
    "Vector2": lambda node: tuple(map(node.number, (1, 2))),
    "Vector3": lambda node: tuple(map(node.number, (1, 2, 3))),
    "Vector4": lambda node: tuple(map(node.number, (1, 2, 3, 4))),
    "Gradient": lambda node: Gradient(node.fields),
    "UV": lambda _: UV,
    "Position": _in_world("position"),
    "NormalVector": _in_world("normal"),
    # Most meshes have no colours, which makes them white.
    "VertexColor": lambda _: (unknown(VERTEX_COLOUR, 1),) * 4,
    "IsFrontFace": lambda _: _ONE,
    "Exposure": lambda _: _ONE,
    "Emission": _emission,
    # Textures and patterns
    "Texture2DAsset": lambda node: map_of(node.fields.get("m_Texture"), {}),
    "SampleTexture2D": partial(_sample, red=4),
    "SampleTexture2DLOD": partial(_sample, red=5),
    "Triplanar": _triplanar,
    "SplitTextureTransform": _texture_transform,
    "SampleGradient": _gradient,
    "Noise": partial(_noise, scale=1),
    "GradientNoise": partial(_noise, scale=1),
    "Voronoi": partial(_noise, scale=2),
    "Checkerboard": _checks,
    "Ellipse": lambda node: (below(_length(_in_shape(node)), 1),),
    "Rectangle": lambda node: (below(most(*_in_shape(node)), 1),),
    # Coordinates
    "TilingAndOffset": lambda node: tuple(
        along * scale + shift for along, scale, shift in zip(node.uv(0), node(1, 2, 1), node(2, 2), strict=True)
    ),
    "Rotate": _rotated,
    "PolarCoordinates": _polar,
    # Channels
    "RedirectNodeData": lambda node: node.input(0),
    "Preview": lambda node: node(0),
    "Split": lambda node: {slot: (part,) for slot, part in enumerate(_padded(node), 1)},
    "Combine": _combined,
    "Swizzle": _swizzle,
    "ChannelMask": lambda node: tuple(
        part * (node.fields["m_ChannelMask"] >> index & 1) for index, part in enumerate(node.alike(0)[0])
    ),
    # Colours
    "Blend": _blend,
    "Contrast": lambda node: tuple((part - 0.5**2.2) * node.number(1) + 0.5**2.2 for part in node(0, 3)),
    "Saturation": _saturation,
    "Hue": _hue,
    "InvertColors": _inverted,
    "ReplaceColor": _replace_colour,
    "ColorMask": lambda node: (_likeness(node, 2, 4),),
    # Arithmetic
    "Add": _each(Term.__add__, 2),
    "Subtract": _each(Term.__sub__, 2),
    "Multiply": _each(Term.__mul__, 2),
    "Divide": _each(Term.__truediv__, 2),
    "Power": _each(Term.__pow__, 2),
    "Modulo": _each(partial(apply, "MODULO"), 2),
    "Minimum": _each(least, 2),
    "Maximum": _each(most, 2),
    "SquareRoot": _each(lambda value: value**0.5),
    "Reciprocal": _each(lambda value: term(1) / value),
    "Absolute": _each(_abs),
    "Negate": _each(lambda value: 0 - value),
    "OneMinus": _each(lambda value: 1 - value),
    "Saturate": _each(saturate),
    "Clamp": _each(lambda value, low, high: least(most(value, low), high), 3),
    "Floor": _each(_floor),
    "Ceiling": _each(lambda value: 0 - _floor(0 - value)),
    "Round": _each(lambda value: _floor(value + 0.5)),
    "Fraction": _each(lambda value: value - _floor(value)),
    "Posterize": _each(lambda value, steps: _floor(value * steps) / steps, 2),
    "Sign": _each(lambda value: below(0, value) - below(value, 0)),
    "Sine": _each(_sine),
    "Cosine": _each(_cosine),
    "Step": _each(lambda edge, value: 1 - below(value, edge), 2),
    "Smoothstep": _each(_smoothstep, 3),
    "Lerp": _each(_lerp, 3),
    "InverseLerp": _each(lambda a, b, value: (value - a) / (b - a), 3),
    "Remap": _remap,
    "DotProduct": lambda node: (_dot(*node.alike(0, 1)),),
    "Length": lambda node: (_length(node.alike(0)[0]),),
    "Distance": lambda node: (_between(*node.alike(0, 1)),),
    "Normalize": lambda node: tuple(part / _length(node.alike(0)[0]) for part in node.alike(0)[0]),
    # Logic
    "Branch": lambda node: tuple(_lerp(no, yes, node.number(0)) for yes, no in zip(*node.alike(1, 2), strict=True)),
    "Comparison": _comparison,
    "And": _each(least, 2),
    "Or": _each(most, 2),
    "Not": _each(lambda value: 1 - value),
}
"""By a node's class, less 'Node'. A rule gives None where it cannot tell."""


def compute(node: Node) -> Any:
    """Compute a node's outputs. Those of a node that is not in the table are unknown."""
    kind = node.fields["kind"].removesuffix("Node")
    if kind in NODES and (found := NODES[kind](node)) is not None:
        return found
    name = str(node.fields.get("m_Name") or kind).removesuffix(" (Custom Function)")
    largest = _FAR if kind in _UNBOUNDED else 1
    return lambda slot: (unknown(Unknown(name, (node.key, slot), largest)),) * (node.size_of(slot) or 1)
