"""Chooses the back end for each call.

Calls start in Python, counting their steps. One that takes many waits for the compiler and starts again in native
code, which it may because only functions without effects have any. Many short calls have the compiler run in
another thread instead.
"""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.util import find_spec
from threading import Thread
from typing import TYPE_CHECKING, Any

from pdefs.execution.bindings import Binding, still_hold
from pdefs.execution.boundaries import Values
from pdefs.execution.calling import spreader
from pdefs.execution.linking import LARGEST_CONSTANT
from pdefs.execution.machines import Machine, Translation
from pdefs.execution.origins import UntranslatableError
from pdefs.execution.rewriting import Care, Variant
from pdefs.execution.runs import INDEXED, Execution, Finished
from pdefs.execution.values import are_plain

if TYPE_CHECKING:
    from pdefs.execution.models import Model, NativeFunction

HOT_CALL = 300_000
"""The calls and rounds after which one call is worth compiling for."""
_HOT_IN_ALL = 10 * HOT_CALL
_STEPS_WORTH_A_NATIVE_CALL = 30
_LEAN, _WATCHED, _ALL = Variant.LEAN, Variant.WATCHED, Care.ALL


def native_is_available() -> bool:
    if os.environ.get("PDEFS_NATIVE") == "0":
        return False
    try:
        return find_spec("llvmlite") is not None
    except (ImportError, ValueError):
        return False


class Tiers:
    def __init__(self, translation: Translation, model: "Callable[[], Model]") -> None:
        self.translation, self._model = translation, model
        self.native: NativeFunction | None = None
        self._variant = Variant.WATCHED if translation.linked.sealed and native_is_available() else Variant.LEAN
        self._steps = 0
        self._compiler: Thread | None = None
        self._constants: tuple[Binding, ...] | None = translation.linked.constants
        linked = translation.linked
        self._care = Care.NONE if linked.flat else Care.STACK if linked.sealed else Care.ALL
        """For a call on plain values."""
        translation.rewritten(self._variant, self._care)

    def constants(self) -> tuple[Binding, ...] | None:
        """The constants as they are now, or None if one of them is no longer a plain value."""
        constants = self._constants
        if constants is None or (constants and not still_hold(constants)):
            now = tuple([each._replace(value=each.now()) for each in self.translation.linked.constants])
            self._constants = constants = now if are_plain([each.value for each in now], LARGEST_CONSTANT) else None
        return constants

    def execute(self, run: Execution, values: Values, args: Values, kwargs: Mapping[str, object]) -> Any:
        translation = self.translation
        sealed = translation.linked.sealed and run.constants is not None and run.is_on_plain_values()
        if sealed and (native := self.native):
            if not native.model.is_current():
                self.native, self._variant, self._steps, self._compiler = None, Variant.WATCHED, 0, None
            elif result := native.run(values, run):
                return result[0]
        idle, variant = translation.idle, self._variant if sealed else _LEAN
        try:
            machine = idle.pop()
        except IndexError:
            machine = Machine(translation)
        care = self._care if sealed else _ALL
        function = machine.prepare(run, Variant.INDEXED if run.form is INDEXED else variant, care)
        args = (args[0], 0, *args[1:]) if translation.place else (0, *args)
        machine.fuel.cell_contents = HOT_CALL
        machine.when_hot, machine.values = self._restart, values
        try:
            return spreader(len(args), *kwargs)(function, args, kwargs)
        except Finished as finished:
            return finished.args[0]
        finally:
            if variant is _WATCHED:
                self._count(HOT_CALL - machine.fuel.cell_contents)
            del machine.run, machine.values
            idle.append(machine)

    def _count(self, steps: int) -> None:
        # Calls that are over in a few steps would gain nothing.
        if steps > _STEPS_WORTH_A_NATIVE_CALL:
            self._steps += steps
        if self._steps > _HOT_IN_ALL and self._variant is _WATCHED and not self._compiler:
            self._compiler = Thread(target=self._compile, name="pdefs compiler")
            # No thread can be started while the interpreter exits.
            with suppress(RuntimeError):
                self._compiler.start()

    def _restart(self, run: Execution, values: Values) -> None:
        if not self.native:
            self._compile()
        if self.native and (result := self.native.run(values, run)):
            raise Finished(result[0])

    def _compile(self) -> None:
        from pdefs.execution.words import NotNativeError

        try:
            from pdefs.execution.models import NativeFunction

            self.native = NativeFunction(self._model())
        except (UntranslatableError, NotNativeError):
            pass
        except Exception as error:
            warnings.warn(
                f"a fault in pdefs keeps a function from native code: {error!r}", RuntimeWarning, stacklevel=1
            )
        self._variant = Variant.LEAN
