"""Tells, from the text alone, the loops that plainly wait for the outside world. They have no stall."""

import ast
import re
from collections.abc import Iterator

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def, Project
from pdefs.obligations.project.syntax import brief, own_nodes
from pdefs.solver.hunting.findings import Waiting
from pdefs.solver.hunting.index import last_name

_CHANCE = "a random draw that fits"
_CLOCK = "the clock"
_BLOCKING = {
    "sleep": "something outside to change, and sleeps in between",
    "input getpass getch getwch getchar": "input that it accepts",
    "select poll wait wait_for waitpid communicate": "an event from outside",
    "acquire": "a lock",
    "recvfrom recvmsg recv_into": "a message from the network",
    "get_nowait put_nowait": "a queue",
    "is_alive is_set": "another thread",
}
_BLOCKS = {name: what for listed, what in _BLOCKING.items() for name in listed.split()}
_CLOCKS = frozenset(
    ["time.time", "time.monotonic", "time.perf_counter", "datetime.datetime.now", "datetime.datetime.utcnow"]
)
_DRAWS = frozenset(["urandom", "uuid4", "getrandbits", "randint", "randrange", "randbelow", "randbytes", "random"])
_STOPS = re.compile(r"stop|close|shut|cancel|quit|terminate|kill|abort|exit|halt|disconnect")
_DEEPEST = 3


def waits_for(project: Project, function: Def) -> Waiting | None:
    """The first of the function's own loops that waits."""
    for loop in own_nodes(_body(function)):
        if what := awaited_by(function, loop):
            return Waiting(what, function.module.positions.span(loop, getattr(loop, "test", loop)))
    return None


def awaited_by(function: Def, loop: ast.AST) -> str | None:
    if not isinstance(loop, ast.While):
        return None
    if stopper := stopped_by(function, loop):
        return f"a call of `{stopper}` from elsewhere"
    handlers = [each.type for each in own_nodes(loop.body) if isinstance(each, ast.ExceptHandler) and each.type]
    if "BlockingIOError" in map(last_name, own_nodes(handlers)):
        return "a socket or a pipe that does not block"
    deciding = _deciding(loop)
    for call in own_nodes([loop.test, *loop.body]):
        what = _source(function, call, 0) if isinstance(call, ast.Call) else None
        # A clock that is only read for a time limit does not make a loop wait.
        if what and (call in own_nodes([loop.test]) if what == _CLOCK else what != _CHANCE or call in deciding):
            return what
    return None


def stopped_by(function: Def, loop: ast.AST) -> str | None:
    """For `while self.running`, the method such as `stop` that is there for another thread to end the loop with."""
    test = getattr(loop, "test", None)
    flag, owner = test.operand if isinstance(test, ast.UnaryOp) else test, function.method_of
    if not isinstance(flag, ast.Attribute) or last_name(flag.value) != "self" or owner is None:
        return None
    writers = [
        method.name
        for method in owner.node.body
        if isinstance(method, ast.FunctionDef | ast.AsyncFunctionDef) and method.name not in ("__init__", "start")
        for each in ast.walk(loop if method is function.node else method)
        if isinstance(each, ast.Attribute) and each.attr == flag.attr and isinstance(each.ctx, ast.Store)
    ]
    return writers[0] if writers and all(map(_STOPS.search, writers)) else None


def _body(function: Def) -> list[ast.AST]:
    body = getattr(function.node, "body", [])
    return body if isinstance(body, list) else [body]


def _source(function: Def, call: ast.Call, depth: int) -> str | None:
    """What the call waits for or draws on, by itself or through the project's functions."""
    name, found = last_name(call.func), names.meaning(function.scope, call.func)
    receiver = last_name(call.func.value).lower() if isinstance(call.func, ast.Attribute) else ""
    if receiver in ("self", "cls") and function.method_of:
        inherited = (names.member(each, name) for each in names.order(function.method_of))
        found = next((each for each in inherited if isinstance(each, Def)), None)
    if isinstance(found, Def):
        calls = [each for each in own_nodes(_body(found)) if isinstance(each, ast.Call)] if depth < _DEEPEST else []
        return next(filter(None, (_source(found, each, depth + 1) for each in calls[:12])), None)
    dotted = found.name if isinstance(found, names.Outside) else ""
    if dotted.startswith(("random.", "secrets.", "numpy.random.")) or name in _DRAWS:
        return _CHANCE
    if dotted in _CLOCKS:
        return _CLOCK if depth == 0 else None
    if (
        name == "accept"
        and not call.args
        and "sock" in receiver + "sock" * ("server" in receiver or "listen" in receiver)
    ):
        return "a connection"
    if (
        name == "get"
        and not call.args
        and ("queue" in receiver or receiver == "q" or any(each.arg in ("timeout", "block") for each in call.keywords))
    ):
        return f"an item from `{brief(call.func.value)}`" if isinstance(call.func, ast.Attribute) else None
    if "prompt" in name and not receiver:
        return _BLOCKS["input"]
    is_ambiguous = (
        name in ("select", "poll") and not dotted.startswith("select") and not _is_named_for_io(receiver, call)
    )
    return None if is_ambiguous else _BLOCKS.get(name)


def _is_named_for_io(receiver: str, call: ast.Call) -> bool:
    return any(part in receiver for part in ("sel", "poll", "proc", "conn", "sock")) and receiver != "self"


def _deciding(loop: ast.While) -> set[ast.AST]:
    """The expressions in the loop on which its exits depend, through the loop's own assignments."""
    nodes = list(own_nodes(loop.body))
    exits = (ast.Break, ast.Return, ast.Raise, ast.Continue)
    tests = [
        each.test
        for each in nodes
        if isinstance(each, ast.If) and any(isinstance(inner, exits) for inner in own_nodes([each]))
    ]
    found = set(own_nodes([loop.test, *tests]))
    found |= {inner for each in nodes if isinstance(each, ast.Try) for inner in own_nodes(each.body)}
    for _ in range(4):
        used = {last_name(each) for each in found} - {""}
        found |= {inner for targets, value in _assignments(nodes) if targets & used for inner in own_nodes([value])}
    return found


def _assignments(nodes: list[ast.AST]) -> Iterator[tuple[set[str], ast.AST]]:
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AugAssign | ast.AnnAssign) and node.value:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield {last_name(each) for each in own_nodes(targets)} - {"self"}, node.value
        elif (
            isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in ("add", "append")
        ):
            yield {last_name(node.func.value)}, node
