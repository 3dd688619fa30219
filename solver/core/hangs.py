"""The verdict that a call never ends. A search hands in only the text of the call, and how long to let it run."""

import ast
from dataclasses import InitVar, dataclass

from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.repeats import Repeat
from pdefs.obligations.machine.runs import Endless, Limits, TooDeep
from pdefs.obligations.project.scopes import Def, Project
from pdefs.obligations.project.syntax import own_nodes
from pdefs.report import Counterexample, Kind, Obligation, Outcome, Span, Status
from pdefs.solver.core.seal import SEAL, ForgeryError

_STEPS = 2_000_000
_BACK_DOORS = frozenset(["setattr", "delattr", "vars", "globals", "__new__", "__dict__", "__setattr__", "__delattr__"])


@dataclass(frozen=True, eq=False)
class RefutedHang:
    """In the module of `function`, `call` leads to a call of it that never ends."""

    seal: InitVar[object]
    function: Def
    call: str
    repeat: Repeat

    def __post_init__(self, seal: object) -> None:
        if seal is not SEAL:
            raise ForgeryError("only the core can make a RefutedHang")

    def obligation(self, kind: Kind, name: str, span: Span, evidence: str, example: Counterexample) -> Obligation:
        """`evidence` and `example` add the wording."""
        if (example.call, example.outcome) != (self.call, Outcome.DIVERGES):
            raise ForgeryError("the counterexample is not the call that was checked")
        return Obligation(kind, name, span, Status.REFUTED, evidence, counterexample=example)


def refute_hang(project: Project, function: Def, call: str, patience: int) -> RefutedHang | None:
    """Runs the call on a machine of its own, on which no search has run anything."""
    if is_meant_not_to_return(function) or not is_public(call, function):
        return None
    machine = Machine(project)
    run = machine.run(function.module, call, Limits(_STEPS, patience=patience))
    if not isinstance(run, Endless) or not is_during(run.repeat, function):
        return None
    # CPython cuts an endless recursion short. If something catches that error, the call may well return.
    if run.repeat.is_recursion and not isinstance(machine.run(function.module, call, Limits(_STEPS)), TooDeep):
        return None
    return RefutedHang(SEAL, function, call, run.repeat)


def is_during(repeat: Repeat, function: Def) -> bool:
    """Whether the function is running all the while, or is a generator that should end and is resumed for ever."""
    if any(code.node is function.node for code, _ in repeat.stack):
        return True
    return function.node in repeat.resumed and _can_end(function)


def is_meant_not_to_return(function: Def) -> bool:
    returns = getattr(function.node, "returns", None)
    return returns is not None and ast.unparse(returns).strip("'\"").rpartition(".")[2] in ("NoReturn", "Never")


def _can_end(function: Def) -> bool:
    """A generator is meant to be endless if it has a loop, or a `yield from`, that it has no way to leave."""
    return not any(map(_is_for_ever, own_nodes(ast.iter_child_nodes(function.node))))


def _is_for_ever(node: ast.AST) -> bool:
    match node:
        case ast.While(test=ast.Constant(value)) if value:
            pass
        case ast.For(iter=ast.Call(source)) | ast.YieldFrom(ast.Call(source)):
            if ast.unparse(source).rpartition(".")[2] not in ("count", "cycle", "repeat"):
                return False
        case _:
            return False
    return not any(isinstance(each, ast.Return | ast.Raise) for each in own_nodes([node])) and not _breaks(node)


def _breaks(node: ast.AST) -> bool:
    """Whether a `break` in it leaves the loop that it is, or else the loop around it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Break) or (not isinstance(child, ast.While | ast.For) and _breaks(child)):
            return True
    return False


def is_public(call: str, function: Def | None = None) -> bool:
    """A state that can only be reached by writing to private fields is no counterexample.

    A `__setattr__` that is itself in question may be called.
    """
    try:
        nodes = list(ast.walk(ast.parse(call, mode="eval")))
    except SyntaxError:
        return False
    attributes = [each.attr for each in nodes if isinstance(each, ast.Attribute)]
    names = [each.id for each in nodes if isinstance(each, ast.Name)]
    is_private = any(name.startswith("_") and not name.endswith("__") for name in attributes)
    return not is_private and (_BACK_DOORS - {function and function.name.rpartition(".")[2]}).isdisjoint(
        [*attributes, *names]
    )
