"""A live function as the front end sees it, for proofs and for native code. Each is used only where it applies."""

import ast
import threading
from collections.abc import Container
from functools import cached_property
from types import FunctionType
from typing import Any

from pdefs.execution.bindings import still_hold
from pdefs.execution.boundaries import Boundary, Values
from pdefs.execution.exactness import doubt, holds_list
from pdefs.execution.origins import UntranslatableError, origin_of
from pdefs.execution.runs import Answer, Execution
from pdefs.execution.snapshots import snapshot
from pdefs.execution.words import NotNativeError
from pdefs.obligations.ir.program import Function, Havoc
from pdefs.obligations.ir.terms import TRUE
from pdefs.obligations.ir.types import BOOL, INT, NONE, Tuple, Type, Union, Unknown, Value, parts
from pdefs.obligations.lowering.translation import lower
from pdefs.obligations.project.errors import SourceError


class Model:
    def __init__(self, function: FunctionType) -> None:
        """Raises `UntranslatableError` if the front end does not support the function."""
        self.snapshot = snapshot(function)
        try:
            self.program = lower(self.snapshot.text)
        except SourceError as error:
            raise UntranslatableError(error.problem.message) from None
        found = self.program.functions.get(self.snapshot.name)
        if not isinstance(found, Function):
            raise UntranslatableError(found.problem.message if found else "it has no definition to reason about")
        self.function, self.definition = found, self.program.definitions[found.name]
        bodies = self.program.reachable([found.name])
        # A method's calls of itself must not pass for calls of foreign code, which are assumed to end.
        seen = {call.span for body in bodies for call in body.calls if call.callee == found.name}
        if len(seen) < _method_calls(function):
            raise UntranslatableError("its recursive calls go through an attribute")
        havoc = any(isinstance(step, Havoc) for body in bodies for step in body.steps)
        self._may_mutate = havoc or found.value is not found.result

    def is_current(self) -> bool:
        return still_hold(self.snapshot.bindings)

    @cached_property
    def doubt(self) -> str | None:
        """Why no run can rest on this translation, if there is a reason."""
        found = self.snapshot
        if found.has_patches:
            return "a builtin or a class that it uses may have been changed"
        if found.has_caches and (found.has_constants or self._may_mutate):
            return "a cache may hold what the function would not return now"
        return doubt(found.text, self.program, self.function.name)

    def _doubt_now(self, has_changed: bool) -> str | None:
        if has_changed:
            return "a name that it uses has been rebound during the call"
        if self.snapshot.has_constants and any(map(_may_rebind, threading.enumerate())):
            return "another thread may change a variable that it reads"
        return self.doubt

    def ask(self, values: Values, copies: Container[int], seconds: float | None, *, has_changed: bool) -> Answer:
        """About the call on `values`. Only the lists whose ids are in `copies` are sure to be as they were."""
        from pdefs.execution.oracle import ask
        from pdefs.obligations.lowering.inputs import arguments_from_python

        given = arguments_from_python(self.program, self.function, values)
        if given is None:
            return Answer(why="its arguments are not of the types that it is checked for")
        arguments = list(given)
        for parameter, value in zip(self.function.parameters, values, strict=True):
            type_ = parameter.value.type
            if self._may_mutate and holds_list(parts(type_) if id(value) in copies else [type_]):
                for position, term in enumerate(self.definition.parameters):
                    arguments[position] = Unknown() if holds_list([term.type]) else arguments[position]
        # A thread may set a variable and end while the solver is at work.
        reason = self._doubt_now(has_changed)
        answer = ask(self.snapshot.text, self.program, self.function.name, tuple(arguments), seconds)
        return answer.unless(reason)


class NativeFunction:
    """Native code behind Python's values."""

    def __init__(self, model: Model) -> None:
        """Raises `NotNativeError` unless the code would do just what the function does."""
        from pdefs.execution.native import NativeCode

        function, program = model.function, model.program
        plain = [parameter.value for parameter in function.parameters] == list(model.definition.parameters)
        if model.doubt or model.snapshot.has_aliases or not plain or function.value is not function.result:
            raise NotNativeError
        for name, declared in model.snapshot.declared.items():
            callee = program.functions.get(name)
            unguarded = not isinstance(callee, Function) or callee.guard is TRUE
            if not declared.executable or (unguarded and Boundary(declared).has_guard):
                raise NotNativeError
        _check_plain(function.result.type)
        self.model, self._code = model, NativeCode(program, function.name, model.is_current)
        self._integers = all(type_ == INT for type_ in (*self._code.parameter_types, self._code.result_type))

    def run(self, values: Values, run: Execution) -> tuple[Any] | list[int] | None:
        """The value, as the only item; or None if Python has to do the work."""
        code = self._code
        if self._integers:
            return code.run_words([*values], run) if {*map(type, values)} <= {int} else None
        try:
            arguments = tuple(map(_from_python, values, code.parameter_types))
        except NotNativeError:
            return None
        result = code.run(arguments, run)
        return result and (_to_python(result[0], code.result_type),)


def _may_rebind(thread: threading.Thread) -> bool:
    """Any other thread may, unless it is one of ours, or a timer that is done."""
    if thread is threading.current_thread() or (isinstance(thread, threading.Timer) and thread.finished.is_set()):
        return False
    task = getattr(thread, "function", None) or getattr(thread, "_target", None)
    return not str(getattr(task, "__module__", "")).startswith("pdefs.")


def _method_calls(function: FunctionType) -> int:
    origin = origin_of(function)
    calls = (node.func for node in ast.walk(origin.node) if isinstance(node, ast.Call))
    return sum(isinstance(to, ast.Attribute) and to.attr == origin.node.name for to in calls) if origin.owner else 0


def _check_plain(type_: Type) -> None:
    if isinstance(type_, Tuple | Union):
        for part in parts(type_):
            _check_plain(part)
    elif type_ not in (INT, BOOL, NONE):
        raise NotNativeError


def _from_python(value: object, type_: Type) -> Value:
    """Only exact types will do: `True` and the instances of an `int` subclass do not behave as integers do."""
    if isinstance(type_, Union):
        for position, member in enumerate(type_.members):
            try:
                return position, _from_python(value, member)
            except NotNativeError:
                continue
    elif isinstance(type_, Tuple) and type(value) is tuple and len(value) == len(type_.items):
        return tuple(map(_from_python, value, type_.items))
    elif (type(value), type_) in ((int, INT), (bool, BOOL)):
        return value
    elif value is None and type_ is NONE:
        return ()
    raise NotNativeError


def _to_python(value: Value, type_: Type) -> object:
    if isinstance(type_, Union):
        return _to_python(value[1], type_.members[value[0]])
    if isinstance(type_, Tuple):
        return tuple(map(_to_python, value, type_.items))
    return None if type_ is NONE else value
