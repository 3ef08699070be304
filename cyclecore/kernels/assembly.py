"""Write straight-line arithmetic on lane vectors as LLVM text, and turn it into machine code.

numba takes half a minute over a few thousand statements; LLVM's back end alone takes a fraction of
a second.
"""

import functools
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from cyclecore.kernels.lanes import LANES

VECTOR, WORDS = f"<{LANES} x double>", f"<{LANES} x i64>"
Value = str | float  # a register's name, or one of 0, 1 and -1, which cost no multiplication

_MULTIPLY_ADD = f"@llvm.fmuladd.v{LANES}f64"
_LOCK, _NUMBERS = threading.Lock(), itertools.count()


def _operand(value: Value) -> str:
    return value if isinstance(value, str) else f"splat (double {value:.1f})"


class Writer:
    """The body of one function. `operations` counts the floating-point operations in a lane."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.operations = 0
        self._carried: dict[tuple[str, int | str], Value] = {}

    def begin_loop(self, carried: Mapping[str, int]) -> None:
        """Of %t from %first up to %end. That many vectors of each array stay in registers."""
        self._initial = {(x, i): self.load(x, i) for x, n in carried.items() for i in range(n)}
        self.lines += ["br label %loop", "loop:", "%t = phi i64 [%first, %entry], [%next, %loop]"]
        self._first_phi = len(self.lines)
        self._carried = {key: self.let(f"phi {VECTOR}") for key in self._initial}

    def end_loop(self) -> None:
        last, self._carried = self._carried, {}
        for line, (key, first) in enumerate(self._initial.items(), self._first_phi):
            self.lines[line] += f" [{first}, %entry], [{_operand(last[key])}, %loop]"
        self.lines += ["%next = add i64 %t, 1", "%more = icmp slt i64 %next, %end"]
        self.lines += ["br i1 %more, label %loop, label %done", "done:"]
        for array, index in self._initial:
            self.store(array, index, last[array, index])
        self.lines.append("ret void")

    def let(self, instruction: str) -> str:
        name = f"%r{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def address(self, array: str, index: int | str, kind: str = VECTOR) -> str:
        return self.let(f"getelementptr {kind}, ptr {array}, i64 {index}")

    def load(self, array: str, index: int | str, kind: str = VECTOR) -> str:
        if (array, index) in self._carried:
            return _operand(self._carried[array, index])
        return self.let(f"load {kind}, ptr {self.address(array, index, kind)}, align 4")

    def look_up(self, array: str, slots: str, index: int) -> str:
        """array[slots[index]], where the slots have 32 bits."""
        return self.load(array, self.let(f"zext i32 {self.load(slots, index, 'i32')} to i64"))

    def store(self, array: str, index: int, value: Value) -> None:
        if (array, index) in self._carried:
            self._carried[array, index] = value
            return
        where = self.address(array, index)
        self.lines.append(f"store {VECTOR} {_operand(value)}, ptr {where}, align 8")

    def splat(self, number: str) -> str:
        first = self.let(f"insertelement {VECTOR} poison, double {number}, i32 0")
        order = f"<{LANES} x i32> zeroinitializer"
        return self.let(f"shufflevector {VECTOR} {first}, {VECTOR} poison, {order}")

    def select(self, condition: str, yes: Value, no: Value) -> str:
        """`condition` starts with its type."""
        return self.let(f"select {condition}, {VECTOR} {_operand(yes)}, {VECTOR} {_operand(no)}")

    def arithmetic(self, instruction: str, x: Value, y: Value) -> str:
        self.operations += 1
        return self.let(f"{instruction} {VECTOR} {_operand(x)}, {_operand(y)}")

    def negated(self, x: Value) -> Value:
        return self.let(f"fneg {VECTOR} {x}") if isinstance(x, str) else -x

    def dot(self, pairs: Iterable[tuple[Value, Value]], start: Value = 0.0) -> Value:
        """start + the sum of the pairs' products."""
        total = start
        # With the plain terms first, every product can be fused with an addition.
        for x, y in sorted(pairs, key=lambda pair: isinstance(pair[0], str)):
            if x == 0 or y == 0:
                continue
            if not isinstance(x, str):
                term = y if x == 1 else self.negated(y)
                total = term if total == 0 else self.arithmetic("fadd", total, term)
            elif total == 0:
                total = self.arithmetic("fmul", x, y)
            else:
                self.operations += 2
                operands = ", ".join(f"{VECTOR} {_operand(each)}" for each in (x, y, total))
                total = self.let(f"call {VECTOR} {_MULTIPLY_ADD}({operands})")
        return total


def _triple() -> str:
    return f'target triple = "{binding.get_process_triple()}"'


@functools.cache
def _engine() -> Any:
    """It owns all the machine code, which kernels may call until the process ends."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    machine = target.create_target_machine(
        cpu=binding.get_host_cpu_name() if name is None else name,
        features=get_host_cpu_features() if features is None else features,
        reloc="static" if target.name.startswith("x86") else "default",  # as numba does
        jit=True,
    )
    return binding.create_mcjit_compiler(binding.parse_assembly(_triple()), machine)


def assemble(parameters: Iterable[str], lines: Iterable[str]) -> int:
    """The address of a function that returns nothing, built for numba's choice of processor."""
    name = f"written{next(_NUMBERS)}"
    source = [
        _triple(),
        f"declare {VECTOR} {_MULTIPLY_ADD}({VECTOR}, {VECTOR}, {VECTOR})",
        f"define void @{name}({', '.join(parameters)}) nounwind {{",
        *lines,
        "}",
    ]
    with (
        _LOCK,
        binding.create_context() as context,
        binding.parse_assembly("\n".join(source), context) as module,
    ):
        engine = _engine()
        engine.add_module(module)
        try:
            engine.finalize_object()
            return int(engine.get_function_address(name))
        finally:
            engine.remove_module(module)  # it is far larger than its machine code


def _flattened(context: Any, builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    if isinstance(kind, types.BaseTuple):
        for i, part in enumerate(kind):
            yield from _flattened(context, builder, part, builder.extract_value(value, i))
    elif isinstance(kind, types.Array):
        yield context.make_array(kind)(context, builder, value).data
    else:
        yield value


def _type_call(_, address, arguments):  # type: ignore[no-untyped-def]
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = list(_flattened(context, builder, arguments, args[1]))
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), values)
        return context.get_dummy_value()

    return types.none(address, arguments), generate


# Inside a kernel, call an assembled function. Tuples are spread out, and arrays go as addresses.
call: Callable[[int, tuple[Any, ...]], None] = intrinsic(_type_call)
