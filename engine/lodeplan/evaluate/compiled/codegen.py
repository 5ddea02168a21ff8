"""Compile a graph to machine code that works on several scenarios at once.

The search's numba kernels are the same for every complex and are compiled once. They call the
functions made here by address, so a new definition costs a fraction of a second.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lodeplan.evaluate.compiled.graph import Graph, Node, needed_for
from lodeplan.evaluate.compiled.loader import load
from lodeplan.evaluate.compiled.parts import LONGEST_WHOLE, Part, split
from lodeplan.model.definition.syntax import ZERO_DIVISOR

# A function's arguments: these tables, the table to write, and the first and the end lane to work on.
# Each is [row, lane], but for `numbers`, whose rows hold one number for all lanes.
TABLES = ("feed", "given", "numbers", "carry", "carry_price")
WIDEST = 8
_ALIGNMENT = 8 * WIDEST  # bytes

_DOUBLE, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_SIGNATURE = ir.FunctionType(_DOUBLE, [_DOUBLE.as_pointer()] * (len(TABLES) + 1) + [_INDEX] * 2)
_ENGINES = WeakKeyDictionary[Graph, dict[object, Any]]()  # a run asks for the same code several times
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
        engines = _ENGINES.setdefault(functions[0][1].graph, {})
        key = lanes, *(tuple(node.number for node in (*rows, summed)) for rows, summed in functions)
        if key not in engines:
            module = ir.Module()
            for number, (rows, summed) in enumerate(functions):
                _write(ir.Function(module, _SIGNATURE, f"function_{number}"), lanes, rows, summed)
            engines[key] = load(module)
        self._engine = engines[key]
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


def _write(function: Any, lanes: int, rows: list[Node], summed: Node) -> None:
    """A loop over the lanes, a vector at a time."""
    entry, loop, after = (function.append_basic_block() for _ in range(3))
    builder, (first, end) = ir.IRBuilder(loop), function.args[-2:]
    writer = _Writer(builder, lanes, lane := builder.phi(_INDEX))
    so_far, nodes, memory = builder.phi(writer.vector), needed_for([*rows, summed]), None
    if len(nodes) <= LONGEST_WHOLE:
        values: dict[Node, Any] = {}
        for node in nodes:
            values[node] = writer.value(node, [values[each] for each in node.arguments])
        for row, node in enumerate(rows):
            builder.store(values[node], writer.place("out", row), align=8)
        term = values[summed]
    else:
        parts, count = split(nodes, summed)
        with builder.goto_block(entry):
            memory, slots = _allocate(builder, writer.vector, count)
        arguments, rows_of = [*function.args[:-2], lane, slots], defaultdict(list)
        for row, node in enumerate(rows):
            rows_of[node].append(row)
        for number, part in enumerate(parts):
            callee = _declare(function.module, f"{function.name}_{number}", ir.VoidType(), arguments)
            _write_part(callee, lanes, part, rows_of)
            builder.call(callee, arguments)
        term = builder.load(slots)
    ir.IRBuilder(entry).branch(loop)
    total, following = builder.fadd(so_far, term), builder.add(lane, _INDEX(writer.width))
    for phi, start, then in ((lane, first, following), (so_far, writer.constant(0), total)):
        phi.add_incoming(start, entry)
        phi.add_incoming(then, loop)
    builder.cbranch(builder.icmp_signed("<", following, end), loop, after)
    builder.position_at_end(after)
    if memory:
        builder.call(_declare(function.module, "free", ir.VoidType(), [memory]), [memory])
    sums = [builder.extract_element(total, _LANE(at)) for at in range(writer.width)]
    while len(sums) > 1:
        sums = [builder.fadd(left, right) for left, right in zip(sums[::2], sums[1::2], strict=True)]
    builder.ret(sums[0])


def _write_part(function: Any, lanes: int, part: Part, rows_of: Mapping[Node, list[int]]) -> None:
    """For one vector of lanes."""
    builder, (lane, slots) = ir.IRBuilder(function.append_basic_block()), function.args[-2:]
    writer, values = _Writer(builder, lanes, lane), dict[Node, Any]()

    def fetch(node: Node) -> Any:
        if node in part.loaded and node not in values:
            values[node] = builder.load(builder.gep(slots, [_INDEX(part.loaded[node])]))
        elif node not in values:
            values[node] = writer.value(node, list(map(fetch, node.arguments)))
        return values[node]

    for node in part.nodes:
        if node in part.stored:
            builder.store(fetch(node), builder.gep(slots, [_INDEX(part.stored[node])]))
        for row in rows_of.get(node, ()):
            builder.store(fetch(node), writer.place("out", row), align=8)
        if node.arguments:
            fetch(node)
    builder.ret_void()


def _allocate(builder: Any, vector: Any, count: int) -> tuple[Any, Any]:
    """Memory to free, and so many aligned vectors in it. They may be more than a thread's stack holds."""
    size = _INDEX((count + 1) * _ALIGNMENT)
    memory = builder.call(_declare(builder.module, "malloc", _DOUBLE.as_pointer(), [size]), [size])
    address = builder.add(builder.ptrtoint(memory, _INDEX), _INDEX(_ALIGNMENT - 1))
    return memory, builder.inttoptr(builder.and_(address, _INDEX(-_ALIGNMENT)), vector.as_pointer())


def _declare(module: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(result, [each.type for each in arguments])
    return module.globals.get(name) or ir.Function(module, signature, name)


class _Writer:
    """Writes the instructions of nodes, for the vector that starts at `lane`."""

    def __init__(self, builder: Any, lanes: int, lane: Any) -> None:
        self.builder, self.lanes, self.lane, self.width = builder, lanes, lane, min(lanes, WIDEST)
        self.vector = ir.VectorType(_DOUBLE, self.width)
        self.tables = dict(zip((*TABLES, "out"), builder.function.args, strict=False))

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
        return _constant(float(value).hex(), self.width)

    def intrinsic(self, name: str, arguments: list[Any]) -> Any:
        function = _declare(self.builder.module, f"llvm.{name}.v{self.width}f64", self.vector, arguments)
        return self.builder.call(function, arguments)


@lru_cache(maxsize=256)  # making and printing one takes as long as ten instructions
def _constant(hexadecimal: str, width: int) -> Any:
    return ir.VectorType(_DOUBLE, width)([float.fromhex(hexadecimal)] * width)
