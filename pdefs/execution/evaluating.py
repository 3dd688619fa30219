"""Evaluates one call of a file that has been read but not imported."""

import ast
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pdefs.declarations import MAX_DEPTH
from pdefs.errors import DepthExceeded, GuardViolation, NotExecutable, OutsideDomain
from pdefs.execution.exactness import doubt
from pdefs.execution.portable import Portable
from pdefs.execution.runs import Answer, Execution, Finished, Form, Outside, Undecided
from pdefs.execution.tiers import HOT_CALL, native_is_available
from pdefs.execution.words import NotNativeError
from pdefs.obligations.ir.evaluator import Arguments, evaluate
from pdefs.obligations.ir.program import Function, Havoc, Program
from pdefs.obligations.ir.types import Type, Value


@dataclass(frozen=True)
class Request:
    source: str
    program: Program
    function: Function
    arguments: Arguments
    measure: bool = False
    index: int | None = None
    max_depth: int | None = None
    """In place of the function's own."""
    timeout: float | None = None


@dataclass(frozen=True)
class Evaluated:
    value: Value
    type: Type
    depth: int = 0
    """The measure, if that was asked for."""
    skipped: tuple[Havoc, ...] = ()
    is_default: bool = False


class _Evaluation(Execution):
    def __init__(self, request: Request, max_depth: int) -> None:
        form = Form.MEASURE if request.measure else Form.VALUE if request.index is None else Form.INDEXED
        super().__init__(form, max_depth)
        self._request = request
        if request.index is not None:
            self.index = min(request.index, self.index - 1)

    def ask(self, seconds: float | None) -> Answer:
        from pdefs.execution.oracle import ask

        request = self._request
        source, program, name = request.source, request.program, request.function.name
        return ask(source, program, name, request.arguments, request.timeout).unless(doubt(source, program, name))

    def try_native_code(self) -> None:
        from pdefs.execution.native import NativeCode

        request = self._request
        with suppress(NotNativeError):
            if result := NativeCode(request.program, request.function.name).run(request.arguments, self):
                raise Finished(result[0])

    def default(self, name: str, arguments: Arguments) -> Value:
        """Of an inner call whose index has run out."""
        program = self._request.program
        function = program.function(name)
        if function.default is None or function.default.type != function.result.type:
            raise DepthExceeded(f"runs out of index in `{name}`, which has no `default`; give a larger --index")
        return evaluate(function.default, program.definitions[name].parameters, arguments)


def evaluate_call(request: Request) -> Evaluated:
    """Raises what the call would at run time, but `StepError` or `UndeterminedError` as `Portable.call` does.

    Each message is to follow the text of the call.
    """
    program, function, arguments = request.program, request.function, request.arguments
    parameters, options = program.definitions[function.name].parameters, _options(request.source, function)
    if options.get("executable") is False:
        raise NotExecutable("cannot be run: the function has executable=False")
    if evaluate(function.guard, parameters, arguments) is False:
        raise GuardViolation("breaks the function's guard")
    own = options.get("max_depth")
    run = _Evaluation(request, next(each for each in (request.max_depth, own, MAX_DEPTH) if isinstance(each, int)))
    when_hot = (HOT_CALL // 10, run.try_native_code) if native_is_available() else None
    code = Portable(program, function.name, run, run.default, when_hot)
    try:
        result = code.call(arguments)
    except Finished as finished:
        result = finished.args[0]
    except Outside:
        if function.default is None or request.measure:
            raise OutsideDomain("is outside the domain: it is proved not to return") from None
        return Evaluated(evaluate(function.default, parameters, arguments), function.default.type, is_default=True)
    except Undecided:
        raise DepthExceeded(
            f"used up its index of {run.max_depth:,}, and is not known to end or not to: "
            f"{run.answer and run.answer.why}. If it is merely long, raise --max-depth"
        ) from None
    finally:
        run.give_room_back()
    value = evaluate(function.value, [*parameters, function.result], [*arguments, result])
    return Evaluated(value, function.value.type, run.deepest, tuple(code.skipped))


def _options(source: str, function: Function) -> dict[str | None, Any]:
    """The keywords of the function's decorators that are written as literals. They mean nothing to the IR."""
    options: dict[str | None, Any] = {}
    for node in ast.walk(ast.parse(source)) if function.decorated else ():
        if isinstance(node, ast.FunctionDef) and node.lineno == function.span.line:
            for keyword in (keyword for each in node.decorator_list for keyword in getattr(each, "keywords", ())):
                with suppress(ValueError):
                    options[keyword.arg] = ast.literal_eval(keyword.value)
    return options
