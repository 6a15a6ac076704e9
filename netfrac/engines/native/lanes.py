"""Eight floats as one value, for kernels: `+ - * /` act on all its *lanes* at once.

The compiler's own vectoriser needs one short loop for each step of a formula, and guards each
against overlapping arrays. With lanes a whole sweep is one loop, which is about twice as fast and
compiles sooner. LLVM maps the lanes to whatever vectors the processor has.

A number beside lanes takes their precision, and single beside double becomes double. Sums keep
the order in which they are written. No index is checked, and none may count from the end.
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

from netfrac.arrays import Reals

LANES = 8

QUAD = 4
"""The length of the rows that `gather` and `scatter` take."""

CACHE_LINE = 64

HALF_BITS = 16

Lanes = Any
"""For annotations: such a value exists only in compiled code."""

Code = Callable[..., Any]


def padded(count: int) -> int:
    """Rounded up to whole lanes."""
    return -(-count // LANES) * LANES


def aligned_zeros(shape: tuple[int, ...], real: type[np.generic] = np.float32) -> Reals:
    """An array that starts a cache line. Lanes may stick out of either end of it."""
    size = math.prod(shape)
    margin = CACHE_LINE // np.dtype(real).itemsize
    memory = np.zeros(size + 3 * margin, dtype=real)
    start = margin + (-memory.ctypes.data % CACHE_LINE) // memory.itemsize
    return memory[start : start + size].reshape(shape)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


class _Emitter:
    """Writes the LLVM instructions of one call."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context = context
        self.builder = builder
        self.result = signature.return_type
        self.kinds = signature.args
        self.values = values

    def shuffle(self, a: Any, b: Any, order: Any) -> Any:
        """Pick lanes out of those of `a` followed by those of `b`."""
        mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
        return self.builder.shuffle_vector(a, b, mask)

    def lanes(self, argument: int, dtype: Any) -> Any:
        """An argument as lanes of this precision. A number fills them all."""
        value = self.values[argument]
        kind = self.kinds[argument]
        wanted = self.context.get_value_type(_LanesType(dtype))
        if not isinstance(kind, _LanesType):
            number = self.context.cast(self.builder, value, kind, dtype)
            first = self.builder.insert_element(wanted(ir.Undefined), number, cgutils.int32_t(0))
            return self.shuffle(first, first, [0] * LANES)
        if kind.dtype == dtype:
            return value
        convert = self.builder.fpext if dtype == types.float64 else self.builder.fptrunc
        return convert(value, wanted)

    def pointer(self, argument: int, index: list[Any], count: int) -> Any:
        """To `count` entries of an array, from this index on."""
        kind = self.kinds[argument]
        array = self.context.make_array(kind)(self.context, self.builder, self.values[argument])
        entry = cgutils.get_item_pointer(self.context, self.builder, kind, array, index)
        vector = ir.VectorType(self.context.get_value_type(kind.dtype), count)
        return self.builder.bitcast(entry, vector.as_pointer())

    def index(self, argument: int) -> list[Any]:
        parts = cgutils.unpack_tuple(self.builder, self.values[argument])
        return [
            self.context.cast(self.builder, part, kind, types.intp)
            for part, kind in zip(parts, self.kinds[argument], strict=True)
        ]

    def call(self, name: str, value: Any) -> Any:
        """One of LLVM's own functions."""
        suffix = f"v{LANES}{value.type.element.intrinsic_name}"
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"{name}.{suffix}")
        return self.builder.call(function, [value], fastmath=["contract"])

    def is_before(self, argument: int) -> Any:
        """For each lane, whether its number is below this count."""
        numbers = ir.VectorType(ir.FloatType(), LANES)(list(map(float, range(LANES))))
        return self.builder.fcmp_ordered("<", numbers, self.lanes(argument, types.float32))

    def integers(self, value: Any) -> Any:
        """The same bits."""
        bits = 64 if value.type.element == ir.DoubleType() else 32
        return self.builder.bitcast(value, ir.VectorType(ir.IntType(bits), LANES))

    def quad_pointers(self, table: int, rows: Any) -> list[Any]:
        """With a stride that the compiler knows."""
        first = self.pointer(table, [cgutils.intp_t(0)] * 2, QUAD)
        return [self.builder.gep(first, [self.builder.zext(row, cgutils.intp_t)]) for row in rows]

    def transposed(self, four: list[Any]) -> list[Any]:
        """Transposes the 4 × 4 matrix in the lower lanes, and that in the upper lanes."""
        a, b, c, d = four
        front = [0, 1, 8, 9, 4, 5, 12, 13]
        back = [2, 3, 10, 11, 6, 7, 14, 15]
        # Both ways give the same. Each suits the instructions that there are for its precision.
        if a.type.element == ir.DoubleType():
            mixes = [0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15]
            picks = (0, front), (1, front), (0, back), (1, back)
        else:
            mixes = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
            picks = (0, front), (0, back), (1, front), (1, back)
        pairs = [(self.shuffle(a, b, mix), self.shuffle(c, d, mix)) for mix in mixes]
        return [self.shuffle(*pairs[pair], order) for pair, order in picks]

    def columns(self, quads: list[Any]) -> Any:
        """Eight rows of four, as a tuple of four lanes."""
        joined = [self.shuffle(quads[k], quads[k + QUAD], range(LANES)) for k in range(QUAD)]
        return self.context.make_tuple(self.builder, self.result, self.transposed(joined))

    def quads(self, columns: Any) -> list[Any]:
        """The reverse."""
        joined = self.transposed(cgutils.unpack_tuple(self.builder, columns))
        halves = range(QUAD), range(QUAD, LANES)
        return [self.shuffle(pair, pair, half) for half in halves for pair in joined]

    def counted_from(self, argument: int) -> list[Any]:
        """An integer, and the seven after it."""
        kind = self.kinds[argument]
        first = self.context.cast(self.builder, self.values[argument], kind, types.intp)
        return [self.builder.add(first, cgutils.intp_t(lane)) for lane in range(LANES)]

    def ends(self, links: int, first: int) -> list[list[Any]]:
        """The first ends of eight links, and their second ends."""

        def end(side: int, link: Any) -> Any:
            entry = self.pointer(links, [cgutils.intp_t(side), link], 1)
            return self.builder.load(self.builder.bitcast(entry, cgutils.int32_t.as_pointer()))

        return [[end(side, link) for link in self.counted_from(first)] for side in range(2)]


def _compiled(emit: Callable[[_Emitter], Any]) -> Code:
    return lambda *call: emit(_Emitter(*call))


def _primitive(typing: Code) -> Code:
    """`typing` takes numba's types of the arguments, and returns a signature and its code."""
    return intrinsic(typing)  # type: ignore[no-any-return]


def _common_type(a: Any, b: Any) -> _LanesType | None:
    if not all(isinstance(kind, _LanesType | types.Number) for kind in (a, b)):
        return None
    precisions = [kind.dtype for kind in (a, b) if isinstance(kind, _LanesType)]
    return _LanesType(max(precisions)) if precisions else None


def _define_operator(function: Code, instruction: str) -> None:
    def emit(code: _Emitter) -> Any:
        a, b = (code.lanes(argument, code.result.dtype) for argument in range(2))
        # A product may be fused with a sum. Any flag keeps numba from adding its own.
        return getattr(code.builder, instruction)(a, b, flags=["contract"])

    type_callable(function)(lambda context: _common_type)
    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(function, *kinds)(_compiled(emit))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)


@_primitive
def load(_: Any, array: Any, index: Any) -> Any:
    """The eight entries from a tuple of indices on."""

    def emit(code: _Emitter) -> Any:
        return code.builder.load(code.pointer(0, code.index(1), LANES), align=1)

    return _LanesType(array.dtype)(array, index), _compiled(emit)


@_primitive
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(code: _Emitter) -> None:
        pointer = code.pointer(0, code.index(1), LANES)
        code.builder.store(code.lanes(2, array.dtype), pointer, align=1)

    return types.void(array, index, value), _compiled(emit)


@_primitive
def store_first(_: Any, array: Any, index: Any, value: Any, count: Any) -> Any:
    """Store the lanes before `count`. The other entries are read, and written back as they were."""

    def emit(code: _Emitter) -> None:
        pointer = code.pointer(0, code.index(1), LANES)
        old = code.builder.load(pointer, align=1)
        mixed = code.builder.select(code.is_before(3), code.values[2], old)
        code.builder.store(mixed, pointer, align=1)

    return types.void(array, index, value, count), _compiled(emit)


@_primitive
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an entry into the cache, so that a later `load` need not wait for it."""

    def emit(code: _Emitter) -> None:
        builder = code.builder
        address = builder.bitcast(code.pointer(0, code.index(1), LANES), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, into_every_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, to_read, into_every_cache, as_data])

    return types.void(array, index), _compiled(emit)


@_primitive
def like(_: Any, array: Any, value: Any) -> Any:
    """A number or lanes, as lanes with the precision of an array."""
    return _LanesType(array.dtype)(array, value), _compiled(lambda code: code.lanes(1, array.dtype))


@_primitive
def first(_: Any, value: Any, count: Any) -> Any:
    """With 0 in all lanes from `count` on."""

    def emit(code: _Emitter) -> Any:
        return code.builder.select(code.is_before(1), code.values[0], code.values[0].type(None))

    return value(value, count), _compiled(emit)


@_primitive
def sqrt(_: Any, value: Any) -> Any:
    return value(value), _compiled(lambda code: code.call("llvm.sqrt", code.values[0]))


@_primitive
def floor(_: Any, value: Any) -> Any:
    return value(value), _compiled(lambda code: code.call("llvm.floor", code.values[0]))


def _choice(comparison: str) -> Code:
    def typing(_: Any, value: Any, bound: Any) -> Any:
        def emit(code: _Emitter) -> Any:
            a, b = (code.lanes(argument, value.dtype) for argument in range(2))
            passes = code.builder.fcmp_ordered(comparison, a, b, flags=["contract"])
            return code.builder.select(passes, a, b)

        return value(value, bound), _compiled(emit)

    return _primitive(typing)


at_least = _choice(">")
at_most = _choice("<")
"""Each takes lanes and a bound. A NaN gives way to the bound."""


@_primitive
def peak(_: Any, so_far: Any, value: Any) -> Any:
    """The larger of `so_far` and the magnitude of `value`. Compared by bits, a NaN prevails."""

    def emit(code: _Emitter) -> Any:
        old = code.values[0]
        new = code.call("llvm.fabs", code.lanes(1, so_far.dtype))
        grows = code.builder.icmp_signed(">", code.integers(new), code.integers(old))
        larger = code.builder.select(grows, code.integers(new), code.integers(old))
        return code.builder.bitcast(larger, old.type)

    return so_far(so_far, value), _compiled(emit)


@_primitive
def paired(_: Any, upper: Any, lower: Any) -> Any:
    """Two singles in the room of one. It passes for `upper`, and both keep two digits."""

    def emit(code: _Emitter) -> Any:
        builder = code.builder
        a, b = (code.integers(code.lanes(argument, types.float32)) for argument in range(2))
        half = a.type([HALF_BITS] * LANES)
        bits = builder.or_(builder.shl(builder.lshr(a, half), half), builder.lshr(b, half))
        return builder.bitcast(bits, code.context.get_value_type(code.result))

    return _LanesType(types.float32)(upper, lower), _compiled(emit)


@_primitive
def lower_of(_: Any, pair: Any) -> Any:
    """The second of two values that are `paired`."""

    def emit(code: _Emitter) -> Any:
        bits = code.integers(code.values[0])
        shifted = code.builder.shl(bits, bits.type([HALF_BITS] * LANES))
        return code.builder.bitcast(shifted, code.values[0].type)

    return pair(pair), _compiled(emit)


@_primitive
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(code: _Emitter) -> Any:
        sums = code.values[0]
        for distance in (4, 2, 1):
            partners = code.shuffle(sums, sums, [lane ^ distance for lane in range(LANES)])
            sums = code.builder.fadd(sums, partners, flags=["contract"])
        return code.builder.extract_element(sums, cgutils.int32_t(0))

    return value.dtype(value), _compiled(emit)


@_primitive
def largest(_: Any, value: Any) -> Any:
    """Of lanes that come from `peak`."""

    def emit(code: _Emitter) -> Any:
        bits = code.integers(code.values[0])
        for distance in (4, 2, 1):
            partners = code.shuffle(bits, bits, [lane ^ distance for lane in range(LANES)])
            bits = code.builder.select(
                code.builder.icmp_signed(">", bits, partners), bits, partners
            )
        floats = code.builder.bitcast(bits, code.values[0].type)
        return code.builder.extract_element(floats, cgutils.int32_t(0))

    return value.dtype(value), _compiled(emit)


@_primitive
def load_rows(_: Any, table: Any, first: Any) -> Any:
    """The four columns of `table`, in eight rows from `first` on."""

    def emit(code: _Emitter) -> Any:
        rows = code.quad_pointers(0, code.counted_from(1))
        return code.columns([code.builder.load(row, align=1) for row in rows])

    return types.UniTuple(_LanesType(table.dtype), QUAD)(table, first), _compiled(emit)


@_primitive
def store_rows(_: Any, table: Any, first: Any, columns: Any) -> Any:
    def emit(code: _Emitter) -> None:
        rows = code.quad_pointers(0, code.counted_from(1))
        for quad, row in zip(code.quads(code.values[2]), rows, strict=True):
            code.builder.store(quad, row, align=1)

    return types.void(table, first, columns), _compiled(emit)


@_primitive
def look_up(_: Any, table: Any, rows: Any) -> Any:
    """The four columns of `table`, in the rows whose numbers are in the lanes `rows`."""

    def emit(code: _Emitter) -> Any:
        numbers = code.values[1]
        if isinstance(rows.dtype, types.Float):
            numbers = code.builder.fptosi(numbers, ir.VectorType(ir.IntType(32), LANES))
        each = [code.builder.extract_element(numbers, cgutils.int32_t(k)) for k in range(LANES)]
        return code.columns(
            [code.builder.load(row, align=1) for row in code.quad_pointers(0, each)]
        )

    return types.UniTuple(_LanesType(table.dtype), QUAD)(table, rows), _compiled(emit)


@_primitive
def gather(_: Any, table: Any, links: Any, first: Any) -> Any:
    """The four columns of table[j] − table[i], for eight uint32 links (i, j) = links[:, first:]."""

    def emit(code: _Emitter) -> Any:
        builder = code.builder
        near, far = (code.quad_pointers(0, rows) for rows in code.ends(1, 2))
        return code.columns(
            [
                builder.fsub(builder.load(j, align=1), builder.load(i, align=1), flags=["contract"])
                for i, j in zip(near, far, strict=True)
            ]
        )

    return types.UniTuple(_LanesType(table.dtype), QUAD)(table, links, first), _compiled(emit)


@_primitive
def scatter(_: Any, table: Any, links: Any, first: Any, columns: Any) -> Any:
    """The reverse: add four columns to table[j], and take them from table[i]."""

    def emit(code: _Emitter) -> None:
        builder = code.builder
        quads = code.quads(code.values[3])
        near, far = (code.quad_pointers(0, rows) for rows in code.ends(1, 2))
        for quad, i, j in zip(quads, near, far, strict=True):
            for row, change in ((i, builder.fsub), (j, builder.fadd)):
                changed = change(builder.load(row, align=1), quad, flags=["contract"])
                builder.store(changed, row, align=1)

    return types.void(table, links, first, columns), _compiled(emit)
