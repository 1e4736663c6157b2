"""What the kernels need beyond Numba's Python: the shared table, an atomic counter, and vector registers."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .... import libraries
from ...arrays import Floats, Ints
from ..table import ARRAYS, LANES, NUMBERS, ROWS

numba, ir = libraries.load("numba"), libraries.load("llvmlite.ir")
extending, templates = libraries.load("numba.extending"), libraries.load("numba.core.typing.templates")
cgutils, types = libraries.load("numba.core.cgutils"), numba.types
_WORD = ir.IntType(64)

_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
kernel: Callable[[Any], Any] = numba.njit(**_OPTIONS)
# For a function of an inner loop that makes no array. It counts no references, and its call costs nothing.
leaf: Callable[[Any], Any] = numba.njit(**_OPTIONS, forceinline=True, _nrt=False)


@kernel
def ints(count: int) -> Ints:
    return np.empty(count, np.int64)


@kernel
def quadruples(count: int) -> Ints:
    return np.empty((count, 4), np.int64)


@kernel
def floats(rows: int, columns: int) -> Floats:
    return np.empty((rows, columns), np.float64)


# A table is passed as one pointer. Its arrays have no owner here, so threads do not contend for reference counts.
_TableType = type("TableType", (types.Type,), {})
TABLE = _TableType("ProbesmithTable")
extending.register_model(_TableType)(extending.models.OpaqueModel)


def _type_of(name: str) -> Any:
    if name in NUMBERS:
        return getattr(types, NUMBERS[name])
    kind, columns = ARRAYS[name]
    return types.Array(getattr(types, kind), 1 if columns is None else 2, "C")


def _entry(builder: Any, table: Any, name: str, column: int = 0, kind: Any = _WORD) -> Any:
    word = builder.gep(builder.bitcast(table, _WORD.as_pointer()), [_WORD(3 * ROWS[name] + column)])
    return builder.bitcast(word, kind.as_pointer())


_members = {"key": _TableType, "generic_resolve": lambda self, table, name: _type_of(name)}
templates.infer_getattr(type("TableAttributes", (templates.AttributeTemplate,), _members))


@extending.lower_getattr_generic(_TableType)
def _get(context: Any, builder: Any, _: Any, table: Any, name: str) -> Any:
    kind = _type_of(name)
    if name in NUMBERS:
        return builder.load(_entry(builder, table, name, 0, context.get_value_type(kind)))
    item, columns = context.get_data_type(kind.dtype), ARRAYS[name][1]
    size = _WORD(context.get_abi_sizeof(item))
    shape, strides = [builder.load(_entry(builder, table, name, 1))], [size]
    if columns is not None:
        shape.append(_WORD(columns) if columns else builder.load(_entry(builder, table, name, 2)))
        strides.insert(0, builder.mul(shape[1], size))
    array = context.make_array(kind)(context, builder)
    data = builder.load(_entry(builder, table, name, 0, item.as_pointer()))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


@extending.lower_setattr_generic(_TableType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    value = context.cast(builder, arguments[1], signature.args[1], _type_of(name))
    builder.store(value, _entry(builder, arguments[0], name, 0, value.type))


@extending.intrinsic
def table_at(_: Any, address: Any) -> Any:
    return TABLE(types.int64), lambda context, builder, _, given: builder.inttoptr(given[0], cgutils.voidptr_t)


@extending.intrinsic
def values_at(_: Any, address: Any, kind: Any) -> Any:
    """Return a pointer to numbers of a numpy type."""
    pointer = types.CPointer(kind.instance_type)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.int64, kind), generate


def _counter(name: str) -> Any:
    def count(_: Any, table: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.atomic_rmw("add", _entry(builder, arguments[0], name), _WORD(1), "monotonic")

        return types.int64(table), generate

    return extending.intrinsic(count)


# Each adds one to a number of the table, safely among threads, and returns what it was.
begin, finish = _counter("begun"), _counter("finished")

# LLVM does not vectorise loops as short as ours by itself. Lanes are eight numbers that are worked on as one.
_Lanes = type("Lanes", (types.Type,), {})
_LANES_OF = {kind: _Lanes(f"ProbesmithLanes({kind})") for kind in (types.float32, types.float64)}
_ITEM_OF = {lanes: kind for kind, lanes in _LANES_OF.items()}


@extending.register_model(_Lanes)
def _model(manager: Any, lanes: Any) -> Any:
    item = manager.lookup(_ITEM_OF[lanes]).get_value_type()
    return extending.models.PrimitiveModel(manager, lanes, ir.VectorType(item, LANES))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    if kind == lanes:
        return value
    vector, index = context.get_value_type(lanes)(None), ir.IntType(32)
    vector = builder.insert_element(vector, context.cast(builder, value, kind, _ITEM_OF[lanes]), index(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(index, LANES)(None))


def _lanewise(function: Any, build: Callable[..., Any], arity: int = 2) -> None:
    """Let `function` take lanes, and numbers in place of all but one of them."""

    def result(*kinds: Any) -> Any:
        return next((kind for kind in kinds if kind in _ITEM_OF), None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, *pair, signature.return_type) for pair in pairs))

    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b), 4: lambda a, b, c, d: result(a, b, c, d)}
    extending.type_callable(function)(lambda _: typers[arity])
    for first in range(min(arity, 2)):
        kinds = [types.Number] * first + [_Lanes] + [types.Any] * (arity - first - 1)
        extending.lower_builtin(function, *kinds)(generate)


def where_greater(a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return np.where(a > b, then, otherwise)


def larger(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


def _select(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


_lanewise(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_lanewise(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_lanewise(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_lanewise(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_lanewise(larger, lambda builder, a, b: _select(builder, a, b, a, b))
_lanewise(where_greater, _select, 4)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, arguments[1:3])
    return builder.bitcast(first, context.get_value_type(_LANES_OF[kind.dtype]).as_pointer())


@extending.intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Load the lanes of a row, from a column on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _LANES_OF[array.dtype](array, types.int64, types.int64), generate


@extending.intrinsic
def store(_: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.int64, types.int64, _LANES_OF[array.dtype]), generate


@extending.intrinsic
def total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, index = arguments[0], ir.IntType(32)
        for shift in (4, 2, 1):
            turned = ir.VectorType(index, LANES)([(lane + shift) % LANES for lane in range(LANES)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, turned))
        return builder.extract_element(vector, index(0))

    return _ITEM_OF[lanes](lanes), generate
