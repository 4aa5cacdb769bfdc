"""The compiled forms of `prefetch` and `dot`, which need LLVM. Importing this registers them."""

import ctypes
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from optcore.core.vectors import PAIRWISE, dot
from optcore.methods.linear.operator import prefetch

_READ, _KEEP_IN_ALL_CACHES, _DATA = 0, 3, 1
_BLOCK, _LANES = 128, 8  # NumPy halves a sum down to blocks, and adds each in interleaved lanes
_REAL, _INDEX = ir.DoubleType(), cgutils.intp_t
_SWITCH = "optcore_pairwise_sums"  # by name, since its address would not outlast the disk cache
binding.add_symbol(_SWITCH, ctypes.addressof(PAIRWISE))


@intrinsic
def _hint(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (_READ, _KEEP_IN_ALL_CACHES, _DATA)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *flags])
        return context.get_dummy_value()

    return types.none(array, index), emit


@overload(prefetch, strict=False)
def _prefetch(array: Any, index: Any) -> Any:
    return lambda array, index: _hint(array, index)


def _define_pairwise(module: Any) -> Any:
    """A function of two pointers and a length, which adds the products in NumPy's order."""
    kind = ir.FunctionType(_REAL, [_REAL.as_pointer(), _REAL.as_pointer(), _INDEX])
    function = ir.Function(module, kind, module.get_unique_name("pairwise_dot"))
    function.linkage = "internal"
    builder, (u, v, n) = ir.IRBuilder(function.append_basic_block()), function.args

    def accumulate(first: Any, start: Any, stop: Any, width: int) -> Any:
        total = cgutils.alloca_once_value(builder, first)
        with cgutils.for_range_slice(builder, start, stop, _INDEX(width)) as (i, _):
            places = (builder.bitcast(builder.gep(x, [i]), total.type) for x in (u, v))
            product = builder.fmul(*(builder.load(place, align=8) for place in places))
            builder.store(builder.fadd(builder.load(total), product), total)
        return builder.load(total)

    with builder.if_then(builder.icmp_signed(">", n, _INDEX(_BLOCK))):
        half = builder.and_(builder.lshr(n, _INDEX(1)), _INDEX(-_LANES))
        rest = [builder.gep(u, [half]), builder.gep(v, [half]), builder.sub(n, half)]
        builder.ret(builder.fadd(*(builder.call(function, x) for x in ([u, v, half], rest))))
    whole = builder.and_(n, _INDEX(-_LANES))
    lanes = accumulate(ir.VectorType(_REAL, _LANES)(None), _INDEX(0), whole, _LANES)
    sums = [builder.extract_element(lanes, _INDEX(i)) for i in range(_LANES)]
    while len(sums) > 1:
        sums = list(map(builder.fadd, sums[::2], sums[1::2]))
    builder.ret(accumulate(sums[0], whole, n, 1))
    return function


@intrinsic
def _pairwise(typing_context: Any, u: Any, v: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = (context.make_array(u)(context, builder, arg) for arg in args)
        return builder.call(_define_pairwise(builder.module), [a.data, b.data, a.nitems])

    return types.float64(u, v), emit


@intrinsic
def _sums_pairwise(typing_context: Any) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> Any:
        return builder.load(context.get_c_value(builder, ir.IntType(64), _SWITCH))

    return types.int64(), emit


@overload(dot, strict=False)
def _dot(u: Any, v: Any) -> Any:
    if not all((x.dtype, x.ndim, x.layout) == (types.float64, 1, "C") for x in (u, v)):
        return lambda u, v: u.dot(v)
    return lambda u, v: _pairwise(u, v) if _sums_pairwise() and len(u) == len(v) else u.dot(v)
