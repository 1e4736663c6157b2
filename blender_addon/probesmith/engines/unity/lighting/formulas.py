"""Arithmetic over a surface's texels and coordinates, as steps that both numpy and Cycles can take."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....core.arrays import Floats, spiral
from .material_files import TextureSlot
from .pictures import Picture

MOST_STEPS = 2000
_LARGEST = 1e12
_SIDE = 48
_SAMPLED_METRES = 16

OPERATIONS: dict[str, Callable[..., Any]] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "DIVIDE": lambda a, b: np.where(b == 0, 0, np.divide(a, b)),
    "POWER": np.power,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
    "LESS_THAN": np.less,
    "MODULO": np.fmod,
    "ABSOLUTE": np.abs,
    "FLOOR": np.floor,
    "SINE": np.sin,
    "COSINE": np.cos,
    "ARCTAN2": np.arctan2,
}
"""By their names in Blender's Math node, which gives 0 where there is no answer."""


@dataclass(frozen=True, eq=False)
class Texture:
    slot: TextureSlot
    picture: Picture


@dataclass(frozen=True, eq=False)
class Term:
    """One number at each point of a surface.

    `kind` is one of `OPERATIONS`, or: "number"; "unknown", whose `value` is an `Unknown` and whose input is a guess;
    "texture" and "noise" at (u, v); "uv", "position" and "normal"; or "channel", which picks from one of the last four.
    """

    kind: str
    inputs: tuple["Term", ...] = ()
    value: Any = None
    is_guess: bool = False

    def __add__(self, other: "Operand") -> "Term":
        return apply("ADD", self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return apply("SUBTRACT", self, other)

    def __rsub__(self, other: "Operand") -> "Term":
        return apply("SUBTRACT", other, self)

    def __mul__(self, other: "Operand") -> "Term":
        return apply("MULTIPLY", self, other)

    def __truediv__(self, other: "Operand") -> "Term":
        return apply("DIVIDE", self, other)

    def __pow__(self, other: "Operand") -> "Term":
        return apply("POWER", self, other)

    __radd__, __rmul__ = __add__, __mul__


Operand = Term | float
Vector = tuple[Term, ...]


def term(value: Operand) -> Term:
    return value if isinstance(value, Term) else Term("number", value=float(_tamed(value)))


def _tamed(values: Any) -> Floats:
    return np.clip(np.nan_to_num(np.asarray(values, float)), -_LARGEST, _LARGEST)


def _computed(operation: str, operands: Sequence[Any]) -> Floats:
    with np.errstate(all="ignore"):
        return _tamed(OPERATIONS[operation](*operands))


def apply(operation: str, *operands: Operand) -> Term:
    """Apply an operation. What is the same all over the surface is worked out at once."""
    inputs = tuple(map(term, operands))
    numbers = [one.value if one.kind == "number" else None for one in inputs]
    if None not in numbers:
        return term(float(_computed(operation, numbers)))
    if operation == "MULTIPLY" and 0 in numbers:
        return term(0)
    if (neutral := {"MULTIPLY": 1, "ADD": 0}.get(operation)) is not None and neutral in numbers:
        return inputs[1 - numbers.index(neutral)]
    if operation in ("POWER", "DIVIDE") and numbers[1] == 1:
        return inputs[0]
    return Term(operation, inputs, is_guess=any(one.is_guess for one in inputs))


def channels(source: Term, count: int) -> Vector:
    return tuple(Term("channel", (source,), index) for index in range(count))


class Unknown(NamedTuple):
    """An output of a node that is not reproduced."""

    name: str
    socket: tuple[str, int] = ("", 0)
    largest: float = 1
    """How large it may well be. It is guessed to be half of that."""


def unknown(what: Unknown, guess: float | None = None) -> Term:
    return Term("unknown", (term(what.largest / 2 if guess is None else guess),), what, is_guess=True)


@dataclass(frozen=True)
class Step:
    kind: str
    inputs: tuple[int, ...]
    """The places of earlier steps."""
    value: Any


@dataclass(frozen=True)
class Formula:
    steps: tuple[Step, ...]
    results: tuple[int, ...]

    @classmethod
    def of(cls, results: Sequence[Term]) -> "Formula":
        """Put terms in an order in which they can be computed, with equal ones only once."""
        steps: dict[Step, int] = {}
        places: dict[Term, int] = {}
        waiting = list(results)
        while waiting:
            if missing := [one for one in waiting[-1].inputs if one not in places]:
                waiting += missing
                continue
            done = waiting.pop()
            step = Step(done.kind, tuple(places[one] for one in done.inputs), done.value)
            places[done] = steps.setdefault(step, len(steps))
            if len(steps) > MOST_STEPS:
                raise ValueError(f"it takes more than {MOST_STEPS:,} steps, which is the limit")
        return cls(tuple(steps), tuple(places[one] for one in results))

    @property
    def unknowns(self) -> list[Unknown]:
        return sorted({step.value for step in self.steps if step.kind == "unknown"})

    @property
    def depends_on_place(self) -> bool:
        """Tell whether samples may miss what the formula gives somewhere in the level."""
        return any(step.kind == "position" for step in self.steps)

    def sample(self, assumed: Mapping[Unknown, float] | None = None) -> Floats:
        """Evaluate all over a unit of UV space, with `assumed` values for unknown nodes: -> (samples, results)."""
        values: list[Any] = []
        for step in self.steps:
            inputs = [values[place] for place in step.inputs]
            if step.kind in OPERATIONS:
                values.append(_computed(step.kind, inputs))
            elif step.kind == "unknown":
                values.append((assumed or {}).get(step.value, inputs[0]))
            else:
                values.append(_SOURCES[step.kind](step.value, *inputs))
        return np.stack([np.broadcast_to(values[place], _SIDE**2) for place in self.results], 1)


def _texels(texture: Texture, u: Floats, v: Floats) -> Floats:
    pixels = texture.picture.pixels
    rows, columns = ((along % 1 * size).astype(int) % size for along, size in zip((v, u), pixels.shape, strict=False))
    return np.moveaxis(pixels[rows, columns].astype(float), -1, 0)


# Each sample lies at random in its cell, so that no tiling falls in step with the grid.
_RANDOM = np.random.default_rng(0).random((6, _SIDE**2))
_SOURCES: dict[str, Callable[..., Any]] = {
    "number": np.float64,
    "channel": lambda index, source: source[index],
    "texture": lambda texture, u, v: _texels(texture, np.asarray(u), np.asarray(v)),
    "noise": lambda *_: 0.25 + _RANDOM[5] / 2,
    "uv": lambda _: (np.indices((_SIDE, _SIDE)).reshape(2, -1) + _RANDOM[:2]) / _SIDE,
    "position": lambda _: (_RANDOM[2:5] - 0.5) * _SAMPLED_METRES,
    "normal": lambda _: spiral(_SIDE**2).T,
}
