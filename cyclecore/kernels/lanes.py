"""An eight-lane vector of doubles for numba, so that one pass serves eight parameter vectors.

Inside a kernel, `rows(a)` views a C-contiguous float array of shape (..., 8) as a flat, unchecked
sequence of vectors, which support + - * / with each other and with numbers. LLVM splits them to
suit the processor, so nothing here needs AVX-512. A view does not keep its array alive: take views
of a kernel's arguments only.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cyclecore.kernels.jit import FAST_MATH, Array

LANES = 8
LaneVector = Any
LaneRows = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)


def lane_zeros(*shape: int) -> Array:
    """Zeros of shape (*shape, 8), with each vector on a cache line of its own."""
    size = math.prod(shape) * LANES
    raw = np.zeros(size + LANES)
    skip = (-raw.ctypes.data % 64) // 8
    return raw[skip : skip + size].reshape(*shape, LANES)


def _opaque_type(name: str, llvm_type: Any) -> Any:
    cls = type(name, (types.Type,), {"__module__": __name__})
    globals()[name] = cls  # the disk cache pickles types by name
    register_model(cls)(lambda manager, fe: models.PrimitiveModel(manager, fe, llvm_type))
    return cls(name)


_vector = _opaque_type("LaneVector", _DOUBLES)
_rows = _opaque_type("LaneRows", _DOUBLES.as_pointer())


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _vector:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation in which every argument, number or vector, arrives as a vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return generate


def _define_arithmetic(operation: Any, instruction: str) -> None:
    def typer(left, right):  # type: ignore[no-untyped-def]
        usable = all(kind == _vector or isinstance(kind, types.Number) for kind in (left, right))
        return _vector if usable and _vector in (left, right) else None

    type_callable(operation)(lambda _: typer)
    generate = _on_vectors(lambda b, x, y: getattr(b, instruction)(x, y, flags=FAST_MATH))
    for kinds in ((_vector, _vector), (_vector, types.Number), (types.Number, _vector)):
        lower_builtin(operation, *kinds)(generate)


for _name, _instruction in dict(add="fadd", sub="fsub", mul="fmul", truediv="fdiv").items():  # noqa: C408
    _define_arithmetic(getattr(operator, _name), _instruction)
    _define_arithmetic(getattr(operator, f"i{_name}"), _instruction)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(args[0], [context.cast(builder, args[1], signature.args[1], types.intp)])


type_callable(operator.getitem)(lambda _: lambda view, index: _vector if view == _rows else None)
type_callable(operator.setitem)(
    lambda _: lambda view, index, value: types.none if view == _rows else None
)


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = _widen(context, builder, args[2], signature.args[2])
    builder.store(value, _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


lower_builtin(operator.getitem, _rows, types.Integer)(_load)
lower_builtin(operator.setitem, _rows, types.Integer, types.Any)(_store)


def _type_rows(_, array):  # type: ignore[no-untyped-def]
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, _DOUBLES.as_pointer())

    if array.dtype == types.float64 and array.layout == "C":
        return _rows(array), generate
    return None


def _emit_sqrt(builder: Any, x: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    name = f"llvm.sqrt.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _emit_any_less(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _emit_exponent(builder: Any, x: Any) -> Any:
    # Writing the exponent's bits into the mantissa of 2**52 converts them without an instruction
    # that older processors lack.
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS([52] * LANES))
    shifted = builder.bitcast(builder.or_(biased, _INTEGERS([0x433 << 52] * LANES)), _DOUBLES)
    return builder.fsub(shifted, _DOUBLES([2.0**52 + 1023] * LANES))


def _emit_mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _INTEGERS), _INTEGERS([(1 << 52) - 1] * LANES))
    return builder.bitcast(builder.or_(fraction, _INTEGERS([1023 << 52] * LANES)), _DOUBLES)


def unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, x: (_vector(x), _on_vectors(emit)))


def _emit_if_less(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


rows: Callable[[Array], LaneRows] = intrinsic(_type_rows)
splat: Callable[[float], LaneVector] = unary(lambda _, x: x)
root: Callable[[LaneVector], LaneVector] = unary(_emit_sqrt)
# For positive x, x = mantissa(x) * 2**exponent(x) with the mantissa in [1, 2).
exponent: Callable[[LaneVector], LaneVector] = unary(_emit_exponent)
mantissa: Callable[[LaneVector], LaneVector] = unary(_emit_mantissa)
# Comparisons with NaN are false.
any_less: Callable[[LaneVector, LaneVector], bool] = intrinsic(
    lambda _, a, b: (types.boolean(a, b), _on_vectors(_emit_any_less))
)
if_less: Callable[[LaneVector, LaneVector, LaneVector, LaneVector], LaneVector] = intrinsic(
    lambda _, a, b, yes, no: (_vector(a, b, yes, no), _on_vectors(_emit_if_less))
)
