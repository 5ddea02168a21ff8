"""Compile a graph to machine code that works on several scenarios at once.

The search's numba kernels are the same for every complex and are compiled once. They call the
functions made here by address, so a new definition costs a fraction of a second.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lodeplan.evaluate.compiled.graph import Node, needed_for
from lodeplan.evaluate.compiled.loader import load
from lodeplan.model.definition.syntax import ZERO_DIVISOR

# A function's arguments: these tables, the table to write, and the first and the end lane to work on.
# Each is [row, lane], but for `numbers`, whose rows hold one number for all lanes.
TABLES = ("feed", "given", "numbers", "carry", "carry_price")
WIDEST = 8

_DOUBLE, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_SIGNATURE = ir.FunctionType(_DOUBLE, [_DOUBLE.as_pointer()] * (len(TABLES) + 1) + [_INDEX] * 2)
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul"}
_INTRINSICS = {"^": "pow", "abs": "fabs", "exp": "exp", "log": "log", "sqrt": "sqrt"}


def lanes_for(scenarios: int) -> int:
    """A lane for each scenario, and spare ones to fill the last vector."""
    width = min(WIDEST, 1 << (scenarios - 1).bit_length())
    return -(-scenarios // width) * width


class MachineCode:
    """Functions that each write a list of rows and return the sum of one more node over the lanes.

    The addresses hold only while this object lives.
    """

    def __init__(self, functions: Sequence[tuple[list[Node], Node]], lanes: int) -> None:
        module = ir.Module()
        for number, (rows, summed) in enumerate(functions):
            _Writer(ir.Function(module, _SIGNATURE, f"function_{number}"), lanes).write(rows, summed)
        self._engine = load(module)
        self.addresses = [self._engine.get_function_address(f"function_{n}") for n in range(len(functions))]


@intrinsic  # type: ignore[untyped-decorator]
def call(typing_context: Any, address: Any, arguments: Any) -> Any:
    """In a kernel: call a function of `MachineCode` with a tuple of table addresses and lanes, all int64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = [builder.extract_value(values[1], at) for at in range(len(_SIGNATURE.args))]
        pointers = [builder.inttoptr(number, _DOUBLE.as_pointer()) for number in numbers[:-2]]
        return builder.call(builder.inttoptr(values[0], _SIGNATURE.as_pointer()), pointers + numbers[-2:])

    return types.float64(types.int64, types.UniTuple(types.int64, len(_SIGNATURE.args))), generate


@intrinsic  # type: ignore[untyped-decorator]
def copy_bytes(typing_context: Any, target: Any, source: Any, count: Any) -> Any:
    """In a kernel: memcpy between two addresses. numba's own copy of a slice is many times slower."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, source = (builder.inttoptr(address, cgutils.voidptr_t) for address in values[:2])
        cgutils.raw_memcpy(builder, target, source, values[2], 1)

    return types.void(types.int64, types.int64, types.int64), generate


class _Writer:
    """Writes one function: a loop over the lanes, a vector at a time."""

    def __init__(self, function: Any, lanes: int) -> None:
        self.function, self.lanes, self.width = function, lanes, min(lanes, WIDEST)
        self.vector = ir.VectorType(_DOUBLE, self.width)
        self.tables = dict(zip((*TABLES, "out"), function.args, strict=False))
        self.entry, self.loop, self.end = (function.append_basic_block() for _ in range(3))
        ir.IRBuilder(self.entry).branch(self.loop)
        self.builder = ir.IRBuilder(self.loop)
        self.lane = self.builder.phi(_INDEX)

    def write(self, rows: list[Node], summed: Node) -> None:
        builder, (first, end) = self.builder, self.function.args[-2:]
        so_far = builder.phi(self.vector)
        values: dict[Node, Any] = {}
        for node in needed_for([*rows, summed]):
            values[node] = self.value(node, [values[each] for each in node.arguments])
        for row, node in enumerate(rows):
            builder.store(values[node], self.place("out", row), align=8)
        total, following = builder.fadd(so_far, values[summed]), builder.add(self.lane, _INDEX(self.width))
        for phi, start, then in ((self.lane, first, following), (so_far, self.constant(0), total)):
            phi.add_incoming(start, self.entry)
            phi.add_incoming(then, self.loop)
        builder.cbranch(builder.icmp_signed("<", following, end), self.loop, self.end)
        builder.position_at_end(self.end)
        parts = [builder.extract_element(total, _LANE(lane)) for lane in range(self.width)]
        while len(parts) > 1:
            parts = [builder.fadd(left, right) for left, right in zip(parts[::2], parts[1::2], strict=True)]
        builder.ret(parts[0])

    def value(self, node: Node, arguments: list[Any]) -> Any:
        builder, operation, zero = self.builder, node.operation, self.constant(0)
        if operation in _ARITHMETIC:
            return getattr(builder, _ARITHMETIC[operation])(*arguments)
        if operation in _INTRINSICS:
            return self.intrinsic(_INTRINSICS[operation], arguments)
        match operation:
            case "constant":
                return self.constant(node.value)
            case "/":
                safe = builder.fcmp_ordered(
                    ">", self.intrinsic("fabs", arguments[1:]), self.constant(ZERO_DIVISOR)
                )
                return builder.select(safe, builder.fdiv(*arguments), zero)
            case "<" | "<=":
                return builder.select(builder.fcmp_ordered(operation, *arguments), self.constant(1), zero)
            case "min" | "max":
                # A NaN on the left comes through, and the left is where computed values stand.
                second = builder.fcmp_ordered(">" if operation == "min" else "<", *arguments)
                return builder.select(second, arguments[1], arguments[0])
            case "if":
                return builder.select(builder.fcmp_unordered("!=", arguments[0], zero), *arguments[1:])
            case "numbers":
                number = builder.load(builder.gep(self.tables["numbers"], [_INDEX(int(node.value))]))
                first = builder.insert_element(zero, number, _LANE(0))
                return builder.shuffle_vector(first, zero, ir.VectorType(_LANE, self.width)([0] * self.width))
        return builder.load(self.place(operation, int(node.value)), align=8)

    def place(self, table: str, row: int) -> Any:
        offset = self.builder.add(self.lane, _INDEX(row * self.lanes))
        return self.builder.bitcast(self.builder.gep(self.tables[table], [offset]), self.vector.as_pointer())

    def constant(self, value: float) -> Any:
        return self.vector([float(value)] * self.width)

    def intrinsic(self, name: str, arguments: list[Any]) -> Any:
        module, name = self.function.module, f"llvm.{name}.v{self.width}f64"
        signature = ir.FunctionType(self.vector, [self.vector] * len(arguments))
        return self.builder.call(module.globals.get(name) or ir.Function(module, signature, name), arguments)
