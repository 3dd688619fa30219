"""The native back end: compiles definitions with LLVM, and runs them."""

import ctypes
from collections.abc import Callable
from threading import Lock
from typing import Any

from pdefs.execution.llvm_program import Header, Status, first_frame, write_program
from pdefs.execution.runs import Execution, Form, Undecided
from pdefs.execution.words import LARGEST, SMALLEST, NotNativeError, from_words, to_words, width
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.types import Value

_FIRST_WORDS = 256
_HEADER = len(Header)
_COMPILING = Lock()
_Entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)


class NativeCode:
    """Machine code for one definition. Any number of threads can run it at once, and it lets go of the GIL."""

    def __init__(self, program: Program, name: str, is_current: Callable[[], bool] = lambda: True) -> None:
        """Raises `NotNativeError` if the definition has no native form, or LLVM cannot be used here.

        A run gives up at its next pause once the code no longer `is_current`.
        """
        self._is_current = is_current
        definition = program.definitions[name]
        self.parameter_types = [parameter.type for parameter in definition.parameters]
        self.result_type = definition.value.type
        listing = write_program(program, name)
        self._slack = listing.slack
        self._array = ctypes.c_int64 * (_FIRST_WORDS + sum(map(width, self.parameter_types)) + 2 * listing.slack)
        try:
            with _COMPILING:
                self._engine = _compile(listing.text)
        except (ImportError, OSError) as error:
            raise NotNativeError from error
        self._run = _Entry(self._engine.get_function_address("run"))

    def run(self, arguments: tuple[Value, ...], run: Execution) -> tuple[Value] | None:
        """The value, or None if Python has to do the work. Nothing has happened then, and so it can start afresh."""
        words = [word for pair in zip(arguments, self.parameter_types, strict=True) for word in to_words(*pair)]
        result = self.run_words(words, run)
        return None if result is None else (from_words(iter(result), self.result_type),)

    def run_words(self, words: list[int], run: Execution) -> list[int] | None:
        if words and (min(words) < SMALLEST or max(words) > LARGEST):
            return None
        array, frame = self._array(), first_frame(words)
        top = _HEADER + len(frame)
        array[:top] = [top, len(array) - self._slack, 0, min(run.bound, LARGEST), min(run.max_depth, LARGEST), *frame]
        while status := self._run(array):
            if status == Status.GAVE_UP or not self._is_current() or not _may_go_on(status, array[Header.DEEPEST], run):
                return None
            if array[Header.TOP] > array[Header.END]:
                smaller, array = array, (ctypes.c_int64 * (4 * len(array)))()
                ctypes.memmove(array, smaller, ctypes.sizeof(smaller))
                del smaller
            array[Header.END : _HEADER] = [
                len(array) - self._slack,
                array[Header.DEEPEST],
                min(run.bound, LARGEST),
                min(run.max_depth, LARGEST),
            ]
        run.deepest = array[2]
        return array[_HEADER : array[0]]


def _may_go_on(status: int, depth: int, run: Execution) -> bool:
    if status == Status.TOO_DEEP:
        if run.form is Form.INDEXED:
            return False
        run.reach(depth)
    elif status == Status.OVERRAN:
        try:
            run.run_out()
        except Undecided:
            # A decorated callee has an index of its own, of which only Python knows.
            run.abandoned = None
            return False
    run.poll()
    return True


def _compile(text: str) -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(opt=2)
    module = binding.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=2))
    builder.getModulePassManager().run(module, builder)
    engine = binding.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return engine
