"""Eight floats that compiled code treats as one number.

Arithmetic and the functions below take floats and lanes in any mix, and give lanes if any
argument is lanes. So one formula serves both a single antenna and a vector of trials. LLVM maps
lanes to the widest registers that the processor has, or to scalar code if it has none.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, WIDTH)([0] * WIDTH))


def _define(function: Any, arity: int, emit: Callable[..., Any], scalars: bool = True) -> Any:
    """Teach Numba `function`, as the instructions from `emit(builder, *operands)`."""

    def result(*kinds: Any) -> Any:
        if not all(kind == _LANES or isinstance(kind, types.Float) for kind in kinds):
            return None
        return _LANES if _LANES in kinds else types.float64 if scalars else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if signature.return_type == _LANES:
            values = [v if v.type == _VECTOR else _broadcast(builder, v) for v in values]
        return emit(builder, *values)

    typers = {
        1: lambda a: result(a),
        2: lambda a, b: result(a, b),
        3: lambda a, b, c: result(a, b, c),
        4: lambda a, b, c, d: result(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[arity])
    for pattern in range(0 if scalars else 1, 2**arity):
        kinds = [_LANES if pattern >> i & 1 else types.float64 for i in range(arity)]
        lower_builtin(function, *kinds)(lower)
    return function


def _primitive(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A function for compiled code; callers leave out `emit`'s first argument."""

    def placeholder(*operands: Any) -> Any:
        raise TypeError(f"{emit.__name__} exists only in compiled code")

    placeholder.__name__ = placeholder.__qualname__ = emit.__name__
    return _define(placeholder, emit.__code__.co_argcount - 1, emit)


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    name = f"llvm.{name}.{f'v{WIDTH}' if kind == _VECTOR else ''}f64"
    signature = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _like(value: Any, kind: Any, number: float) -> Any:
    """A constant of element type `kind`, with as many lanes as `value`."""
    return ir.VectorType(kind, WIDTH)([number] * WIDTH) if value.type == _VECTOR else kind(number)


for _operators, _instruction in [
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv,), ir.IRBuilder.fdiv),
]:
    for _operator in _operators:
        _define(_operator, 2, _instruction, scalars=False)
_define(operator.neg, 1, ir.IRBuilder.fneg, scalars=False)


@_primitive
def spread(builder: Any, x: Any, like: Any) -> Any:
    """x, with as many lanes as `like`."""
    return x


@_primitive
def sqrt(builder: Any, x: Any) -> Any:
    return _llvm(builder, "sqrt", x)


@_primitive
def magnitude(builder: Any, x: Any) -> Any:
    return _llvm(builder, "fabs", x)


@_primitive
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, in one instruction where the processor has one."""
    return _llvm(builder, "fmuladd", a, b, c)


@_primitive
def if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


@_primitive
def larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_primitive
def nearest(builder: Any, x: Any) -> Any:
    """The nearest whole number, for |x| < 2^51: the addition rounds the fraction away."""
    shift = _like(x, _DOUBLE, 1.5 * 2.0**52)
    return builder.fsub(builder.fadd(x, shift), shift)


@_primitive
def two_to(builder: Any, n: Any) -> Any:
    """2^n for whole n from -1022 to 1023, written straight into the exponent bits."""
    places = _like(n, _INT64, 52)
    bits = builder.bitcast(builder.fadd(n, _like(n, _DOUBLE, 2.0**52 + 1023)), places.type)
    return builder.bitcast(builder.shl(bits, places), n.type)


@_primitive
def exponent(builder: Any, x: Any) -> Any:
    """floor(log2 x) for positive x, read straight from the exponent bits."""
    places = _like(x, _INT64, 52)
    bits = builder.lshr(builder.bitcast(x, places.type), places)
    shifted = builder.bitcast(builder.or_(bits, _like(x, _INT64, 0x433 << 52)), x.type)
    return builder.fsub(shifted, _like(x, _DOUBLE, 2.0**52 + 1023))


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, unrolled, on a tuple of coefficients from the highest power down."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = cgutils.unpack_tuple(builder, values[1])
        total, *rest = [_broadcast(builder, t) for t in terms] if x == _LANES else terms
        for term in rest:
            total = _llvm(builder, "fmuladd", total, values[0], term)
        return total

    return x(x, coefficients), emit


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index_kind, *_), (array, index, *_) = signature.args, values
    indices = [index] if kind.ndim == 1 else cgutils.unpack_tuple(builder, index)
    kinds = [index_kind] if kind.ndim == 1 else index_kind
    indices = [context.cast(builder, i, k, types.intp) for i, k in zip(indices, kinds, strict=True)]
    array = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The WIDTH floats from array[index] on. The caller pads the array so that they exist."""

    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=8, typ=_VECTOR)

    return (_LANES(array, index), emit) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.void(array, index, _LANES), emit) if array.layout == "C" else None


@intrinsic
def lane(typing: Any, lanes: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(_LANES, types.intp), emit


@intrinsic
def ramp(typing: Any) -> Any:
    """The lanes 0, 1, 2 and so on."""
    return _LANES(), lambda *_: _VECTOR([float(i) for i in range(WIDTH)])


@intrinsic
def any_at_least(typing: Any, a: Any, b: Any) -> Any:
    """Whether a >= b in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered(">=", *values), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(_LANES, _LANES), emit
