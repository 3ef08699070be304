"""An eight-lane vector of doubles for numba, so that one pass serves eight parameter vectors.

Inside a kernel, `rows(a)` views a C-contiguous float array of shape (..., 8) as a flat, unchecked
sequence of vectors, which support + - * / with each other and with numbers. LLVM splits them to
suit the processor, so nothing here needs AVX-512. A view does not keep its array alive: take views
of a kernel's arguments only.

A float32 array of shape (..., 16) gives vectors of sixteen singles, for the same cost. One kernel
serves both precisions, as long as each of its expressions keeps to one.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from cyclecore.kernels.jit import FAST_MATH, Array

LANES = 8
LaneVector = Any
LaneRows = Any

_BYTES = 64  # of a vector, and of a cache line


def lane_count(dtype: DTypeLike) -> int:
    return _BYTES // np.dtype(dtype).itemsize


def lane_zeros(*shape: int, dtype: DTypeLike = np.float64) -> Array:
    """Zeros of shape (*shape, lanes), with each vector on a cache line of its own."""
    lanes = lane_count(dtype)
    size = math.prod(shape) * lanes
    raw = np.zeros(size + lanes, dtype)
    skip = (-raw.ctypes.data % _BYTES) // raw.itemsize
    return raw[skip : skip + size].reshape(*shape, lanes)


def _opaque_type(name: str, llvm_type: Any) -> Any:
    cls = type(name, (types.Type,), {"__module__": __name__})
    globals()[name] = cls  # the disk cache pickles types by name
    register_model(cls)(lambda manager, fe: models.PrimitiveModel(manager, fe, llvm_type))
    return cls(name)


class Precision(NamedTuple):
    """A kind of vector, as numba and LLVM know it."""

    number: Any
    vector: Any
    view: Any
    floats: Any
    integers: Any  # of the same width
    fraction_bits: int
    bias: int  # of the exponent

    def constant(self, value: float) -> Any:
        return self.floats([value] * self.floats.count)

    def bits(self, value: int) -> Any:
        return self.integers([value] * self.floats.count)


def _precision(name: str, number: Any, element: Any) -> Precision:
    lanes, about = lane_count(number.name), np.finfo(number.name)
    floats, integers = (ir.VectorType(x, lanes) for x in (element, ir.IntType(number.bitwidth)))
    vector = _opaque_type(f"{name}Vector", floats)
    view = _opaque_type(f"{name}View", floats.as_pointer())
    return Precision(number, vector, view, floats, integers, about.nmant, about.maxexp - 1)


DOUBLE = _precision("Double", types.float64, ir.DoubleType())
SINGLE = _precision("Single", types.float32, ir.FloatType())
_PRECISION_OF = {kind: p for p in (DOUBLE, SINGLE) for kind in (p.vector, p.view, p.floats)}


def precision_of(value: Any) -> Precision:
    """Of a vector in the code being generated."""
    return _PRECISION_OF[value.type]


def _shared(*kinds: Any) -> Any:
    """The type of vector that these numba types make together; doubles if all are numbers."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)} or {DOUBLE.vector}
    return next((p.vector for p in (DOUBLE, SINGLE) if vectors == {p.vector}), None)


def _widen(context: Any, builder: Any, value: Any, kind: Any, to: Precision) -> Any:
    if kind == to.vector:
        return value
    scalar = context.cast(builder, value, kind, to.number)
    first = builder.insert_element(to.floats(ir.Undefined), scalar, ir.IntType(32)(0))
    everywhere = ir.VectorType(ir.IntType(32), to.floats.count)(None)
    return builder.shuffle_vector(first, first, everywhere)


def _on_vectors(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation in which every argument, number or vector, arrives as a vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs, to = zip(args, signature.args, strict=True), _PRECISION_OF[_shared(*signature.args)]
        return emit(builder, *(_widen(context, builder, *pair, to) for pair in pairs))

    return generate


def _define_arithmetic(operation: Any, instruction: str) -> None:
    def typer(left, right):  # type: ignore[no-untyped-def]
        return _shared(left, right) if left in _PRECISION_OF or right in _PRECISION_OF else None

    type_callable(operation)(lambda _: typer)
    generate = _on_vectors(lambda b, x, y: getattr(b, instruction)(x, y, flags=FAST_MATH))
    for vector in (DOUBLE.vector, SINGLE.vector):
        for kinds in ((vector, vector), (vector, types.Number), (types.Number, vector)):
            lower_builtin(operation, *kinds)(generate)


for _name, _instruction in dict(add="fadd", sub="fsub", mul="fmul", truediv="fdiv").items():  # noqa: C408
    _define_arithmetic(getattr(operator, _name), _instruction)
    _define_arithmetic(getattr(operator, f"i{_name}"), _instruction)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(args[0], [context.cast(builder, args[1], signature.args[1], types.intp)])


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    size = _PRECISION_OF[signature.args[0]].number.bitwidth // 8
    return builder.load(_address(context, builder, signature, args), align=size)


def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    to = _PRECISION_OF[signature.args[0]]
    value = _widen(context, builder, args[2], signature.args[2], to)
    builder.store(value, _address(context, builder, signature, args), align=to.number.bitwidth // 8)
    return context.get_dummy_value()


_ITEM_OF = {p.view: p.vector for p in (DOUBLE, SINGLE)}
type_callable(operator.getitem)(lambda _: lambda view, index: _ITEM_OF.get(view))
type_callable(operator.setitem)(
    lambda _: lambda view, index, value: types.none if view in _ITEM_OF else None
)
for _view in _ITEM_OF:
    lower_builtin(operator.getitem, _view, types.Integer)(_load)
    lower_builtin(operator.setitem, _view, types.Integer, types.Any)(_store)


def _type_rows(_, array):  # type: ignore[no-untyped-def]
    precision = {p.number: p for p in (DOUBLE, SINGLE)}.get(array.dtype)
    if precision is None or array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, precision.floats.as_pointer())

    return precision.view(array), generate


def emit_call(builder: Any, function: str, x: Any) -> Any:
    """Apply one of LLVM's own functions to each lane."""
    kind = ir.FunctionType(x.type, [x.type])
    name = f"llvm.{function}.v{x.type.count}{x.type.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


def _emit_any_less(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(a.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _emit_exponent(builder: Any, x: Any) -> Any:
    # Writing the exponent's bits into the mantissa of 2**52 (for singles, 2**23) converts them
    # without an instruction that older processors lack.
    p = precision_of(x)
    biased = builder.lshr(builder.bitcast(x, p.integers), p.bits(p.fraction_bits))
    shifted = builder.or_(biased, p.bits((p.bias + p.fraction_bits) << p.fraction_bits))
    return builder.fsub(builder.bitcast(shifted, x.type), p.constant(2.0**p.fraction_bits + p.bias))


def _emit_mantissa(builder: Any, x: Any) -> Any:
    p = precision_of(x)
    fraction = builder.and_(builder.bitcast(x, p.integers), p.bits((1 << p.fraction_bits) - 1))
    return builder.bitcast(builder.or_(fraction, p.bits(p.bias << p.fraction_bits)), x.type)


def unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, x: (_shared(x)(x), _on_vectors(emit)))


def _emit_if_less(builder: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), yes, no)


rows: Callable[[Array], LaneRows] = intrinsic(_type_rows)
splat: Callable[[float], LaneVector] = unary(lambda _, x: x)  # of doubles
root: Callable[[LaneVector], LaneVector] = unary(lambda b, x: emit_call(b, "sqrt", x))
# For positive x, x = mantissa(x) * 2**exponent(x) with the mantissa in [1, 2).
exponent: Callable[[LaneVector], LaneVector] = unary(_emit_exponent)
mantissa: Callable[[LaneVector], LaneVector] = unary(_emit_mantissa)
# Comparisons with NaN are false.
any_less: Callable[[LaneVector, LaneVector], bool] = intrinsic(
    lambda _, a, b: (types.boolean(a, b), _on_vectors(_emit_any_less))
)
if_less: Callable[[LaneVector, LaneVector, LaneVector, LaneVector], LaneVector] = intrinsic(
    lambda _, a, b, yes, no: (_shared(a, b, yes, no)(a, b, yes, no), _on_vectors(_emit_if_less))
)
