"""Expressions and assignment targets, in Python's order of evaluation."""

import ast
from collections.abc import Callable, Sequence

from pdefs.obligations.flow import iteration, shorthands
from pdefs.obligations.flow.language import (
    Argument,
    Build,
    Call,
    GetAttr,
    MakeFunction,
    Region,
    SetAttr,
    Suspend,
    Temp,
)
from pdefs.obligations.flow.writer import Writer
from pdefs.obligations.project.scopes import Def, Level, Variable
from pdefs.obligations.project.syntax import brief, defaults_of

OPERATORS: dict[type[ast.AST], str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.FloorDiv: "floordiv", ast.Mod: "mod"},
    **{ast.Pow: "pow", ast.LShift: "lshift", ast.RShift: "rshift", ast.MatMult: "matmul"},
    **{ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor", ast.USub: "neg", ast.UAdd: "pos", ast.Invert: "invert"},
    **{ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne"},
}
_CONSUMERS = {f"builtins.{name}" for name in ("list", "tuple", "set", "frozenset", "sorted", "sum", "min", "max")}


def value(w: Writer, node: ast.expr) -> Temp:
    match node:
        case ast.Name(name):
            return _name(w, node, name)
        case ast.Constant(constant):
            return w.const(node, constant)
        case ast.Attribute(owner, name):
            return w.add(GetAttr(node, w.value(owner), name))
        case ast.Call():
            return _call(w, node)
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
            return w.const(node, -number)
        case ast.UnaryOp(ast.Not(), operand):
            return w.op(node, "not", w.op(operand, "truth", w.value(operand)))
        case ast.UnaryOp(op, operand):
            return w.op(node, OPERATORS[type(op)], w.value(operand))
        case ast.BinOp():
            return _chain_of_operators(w, node)
        case ast.BoolOp(op, values):
            return _short_circuit(w, node, values, stops_at=isinstance(op, ast.Or))
        case ast.Compare(left, [op], [right]):
            return _compare(w, node, op, w.value(left), w.value(right))
        case ast.Compare():
            return _comparisons(w, node)
        case ast.IfExp(test, yes, no):
            return choice(
                w, node, lambda other: w.leave_if(test, False, other), lambda: w.value(yes), lambda: w.value(no)
            )
        case ast.NamedExpr(target, inner):
            w.assign(target, w.value(inner))
            return w.value(ast.copy_location(ast.Name(target.id, ast.Load()), node))
        case ast.Tuple(items) | ast.List(items) | ast.Set(items):
            return _display(w, node, items)
        case ast.Dict():
            return _dictionary(w, node)
        case ast.Subscript(container, key):
            whole = w.value(container)
            return w.op(node, f"get{kind_of(key)}", whole, *keys(w, key))
        case ast.Slice():
            return w.add(Build(node, "slice", keys(w, node)))
        case ast.ListComp() | ast.SetComp() | ast.DictComp():
            return iteration.comprehension(w, node)
        case ast.Lambda():
            return function(w, node)
        case ast.GeneratorExp(_, [first, *_]):
            source = w.op(first.iter, "aiterate" if first.is_async else "iterate", w.value(first.iter))
            return w.add(Call(node, function(w, node), (Argument(source),)))
        case ast.JoinedStr(pieces):
            return w.op(node, "concat", *map(w.value, pieces))
        case ast.FormattedValue(inner, conversion, specification):
            given = [w.value(each) for each in (inner, specification) if each]
            return w.op(node, "format", *given, detail=chr(conversion) if conversion > 0 else "")
        case ast.Await(inner):
            return w.add(Suspend(node, "await", iteration.used_at_once(w.value(inner))))
        case ast.Yield(inner):
            return w.add(Suspend(node, "yield", w.value(inner) if inner else w.const(node, None)))
        case ast.YieldFrom(inner):
            iteration.each_item(w, inner, lambda item: give(w, node, item))
            return w.op(node, "unknown", detail="the result of `yield from`")
    w.refuse(node, f"the expression `{type(node).__name__}`")
    return w.op(node, "unknown", detail=f"`{brief(node)}`")


def give(w: Writer, node: ast.AST, item: Temp) -> None:
    w.add(Suspend(node, "yield", item))


def leave_if(w: Writer, node: ast.expr, when: bool, region: Region) -> None:
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            w.leave_if(operand, not when, region)
        case ast.BoolOp(op, values) if isinstance(op, ast.Or) == when:
            for each in values:
                w.leave_if(each, when, region)
        case ast.BoolOp(_, [*earlier, last]):
            with w.region(node) as settled:
                for each in earlier:
                    w.leave_if(each, not when, settled)
                w.leave_if(last, when, region)
        case ast.Constant(constant):
            if bool(constant) == when:
                w.leave(node, region)
        case _:
            w.leave(node, region, w.op(node, "truth", w.value(node)), when)


def assign(w: Writer, target: ast.expr, given: Temp | None) -> None:
    """With nothing `given`, it deletes."""
    match target:
        case ast.Name(name):
            if given is None:
                w.load(target, w.scope.resolve(name))
            w.store(target, w.scope.resolve(name), given)
        case ast.Attribute(owner, name):
            w.add(SetAttr(target, w.value(owner), name, given))
        case ast.Subscript(container, key):
            found = [w.value(container), *keys(w, key)]
            w.op(target, ("set" if given else "del") + kind_of(key), *found, *([given] if given else []))
        case ast.Tuple(targets) | ast.List(targets):
            star = next((index for index, each in enumerate(targets) if isinstance(each, ast.Starred)), None)
            packed = given and w.op(target, "unpack", given, detail=(len(targets), star))
            for index, each in enumerate(targets):
                item = packed and w.op(each, "field", packed, detail=index)
                assign(w, each.value if isinstance(each, ast.Starred) else each, item)


def kind_of(key: ast.expr) -> str:
    return "slice" if isinstance(key, ast.Slice) else "item"


def keys(w: Writer, key: ast.expr) -> tuple[Temp, ...]:
    if isinstance(key, ast.Slice):
        return tuple(w.value(each) if each else w.const(key, None) for each in (key.lower, key.upper, key.step))
    return (w.value(key),)


def function(w: Writer, node: ast.AST) -> Temp:
    made = w.scope.module.made[node]
    assert isinstance(made, Def)
    defaults = sorted(defaults_of(made.arguments).items(), key=lambda pair: (pair[1].lineno, pair[1].col_offset))
    return w.add(MakeFunction(node, made, {name: w.value(each) for name, each in defaults}))


def choice(
    w: Writer, node: ast.AST, otherwise: Callable[[Region], None], yes: Callable[[], Temp], no: Callable[[], Temp]
) -> Temp:
    """`yes()`, unless `otherwise` leaves the region that it is given."""
    result = w.hidden("the value")
    with w.region(node) as end:
        with w.region(node) as other:
            otherwise(other)
            w.store(node, result, yes())
            w.leave(node, end)
        w.store(node, result, no())
    return w.load(node, result)


def extend(w: Writer, node: ast.AST, target: Temp, added: ast.expr, otherwise: Callable[[], Temp], ends: bool) -> Temp:
    """Adds an inlined iterable to `target` if that is a list. The result is then None if the operation `ends` so."""
    kept = w.keep(node, brief(target.node), target)

    def append() -> Temp:
        iteration.append_all(w, added, kept)
        return w.const(node, None) if ends else w.load(node, kept)

    return choice(
        w, node, lambda other: w.leave(node, other, w.op(node, "is_list", w.load(node, kept)), False), append, otherwise
    )


def _name(w: Writer, node: ast.expr, name: str) -> Temp:
    variable = w.scope.resolve(name)
    if variable.scope.level is not Level.CLASS:
        return w.load(node, variable)
    # Until the body of a class has bound a name, that is looked up in the module.
    earlier = [each for each in variable.bindings if getattr(each.statement, "lineno", 0) < node.lineno]
    if any(each.certain for each in earlier):
        return w.load(node, variable)
    return w.op(node, "either", w.load(node, variable), w.load(node, w.scope.module.scope.own(name)))


def _chain_of_operators(w: Writer, node: ast.BinOp) -> Temp:
    """In a loop, since a chain can be longer than Python's stack is deep."""
    chain = [node]
    while isinstance(left := chain[-1].left, ast.BinOp):
        chain.append(left)
    found = w.value(left)
    for each in reversed(chain):
        found = w.op(each, OPERATORS[type(each.op)], found, w.value(each.right))
    return found


def _short_circuit(w: Writer, node: ast.expr, values: Sequence[ast.expr], *, stops_at: bool) -> Temp:
    result = w.hidden("the value")
    with w.region(node) as end:
        for each in values[:-1]:
            w.store(node, result, found := w.value(each))
            w.leave(node, end, w.op(each, "truth", found), stops_at)
        w.store(node, result, w.value(values[-1]))
    return w.load(node, result)


def _compare(w: Writer, node: ast.expr, op: ast.cmpop, left: Temp, right: Temp) -> Temp:
    if type(op) in OPERATORS:
        return w.op(node, OPERATORS[type(op)], left, right)
    found = w.op(node, "is", left, right) if isinstance(op, ast.Is | ast.IsNot) else w.op(node, "contains", right, left)
    return w.op(node, "not", found) if isinstance(op, ast.IsNot | ast.NotIn) else found


def _comparisons(w: Writer, node: ast.Compare) -> Temp:
    result = w.hidden("the value")
    with w.region(node) as end:
        left = w.value(node.left)
        for op, each in zip(node.ops, node.comparators, strict=True):
            w.store(node, result, found := _compare(w, node, op, left, left := w.value(each)))
            if each is not node.comparators[-1]:
                w.leave(node, end, w.op(node, "truth", found), False)
    return w.load(node, result)


def _spread(w: Writer, node: ast.expr) -> Temp:
    return iteration.listed(w, node) if iteration.is_inlined(w, node) else iteration.used_at_once(w.value(node))


def _display(w: Writer, node: ast.Tuple | ast.List | ast.Set, items: Sequence[ast.expr]) -> Temp:
    count = next((index for index, each in enumerate(items) if isinstance(each, ast.Starred)), len(items))
    first, is_set = tuple(map(w.value, items[:count])), isinstance(node, ast.Set)
    if count == len(items) and isinstance(node, ast.Tuple):
        return w.add(Build(node, "tuple", first))
    made = w.add(Build(node, "set" if is_set else "list", first))
    for each in items[count:]:
        if isinstance(each, ast.Starred):
            w.op(each, "update" if is_set else "extend", made, _spread(w, each.value))
        else:
            w.op(each, "include" if is_set else "append", made, w.value(each))
    return w.op(node, "to_tuple", made) if isinstance(node, ast.Tuple) else made


def _dictionary(w: Writer, node: ast.Dict) -> Temp:
    pairs = list(zip(node.keys, node.values, strict=True))
    count = next((index for index, (key, _) in enumerate(pairs) if key is None), len(pairs))
    made = w.add(Build(node, "dict", tuple(w.value(each) for pair in pairs[:count] for each in pair if each)))
    for key, item in pairs[count:]:
        w.op(node, "setitem" if key else "update", made, *(w.value(each) for each in (key, item) if each))
    return made


def arguments(w: Writer, given: Sequence[ast.expr], keywords: Sequence[ast.keyword]) -> tuple[Argument, ...]:
    found = [
        Argument(_spread(w, each.value), None, "*") if isinstance(each, ast.Starred) else Argument(w.value(each))
        for each in given
    ]
    return (*found, *(Argument(w.value(each.value), each.arg, "" if each.arg else "**") for each in keywords))


def _call(w: Writer, node: ast.Call) -> Temp:
    name = w.outside(node.func)
    if name in ("builtins.exec", "builtins.eval", "builtins.breakpoint"):
        w.refuse(node, f"`{name.partition('.')[2]}`")
    if name == "builtins.super" and not node.args and (found := _super(w, node)):
        return found
    if node.args and iteration.is_inlined(w, node.args[0]) and (found := _consumed(w, node, name)):
        return found
    if method := shorthands.method_in(w.scope, node.func):
        w.value(node.func)  # It may be unbound.
        return _invoke(w, node, w.recall(method[1], w.receiver_of(*method)))
    return _invoke(w, node, _callee(w, node.func))


def _callee(w: Writer, node: ast.expr) -> Temp:
    return (
        w.add(GetAttr(node, w.value(node.value), node.attr, True)) if isinstance(node, ast.Attribute) else w.value(node)
    )


def _invoke(w: Writer, node: ast.Call, callee: Temp) -> Temp:
    given = arguments(w, node.args, node.keywords)
    if len(given) == 1:
        iteration.used_at_once(given[0].value)
    return w.add(Call(node, callee, given))


def _super(w: Writer, node: ast.Call) -> Temp | None:
    inner = outer = w.home.owner
    while isinstance(outer, Def) and outer.method_of is None:
        outer = outer.enclosing
    if not isinstance(inner, Def) or not isinstance(outer, Def) or not inner.parameters:
        return None
    first: Variable = inner.parameters[0]
    return w.op(node, "super", w.load(node, first), detail=outer.method_of)


def _consumed(w: Writer, node: ast.Call, name: str) -> Temp | None:
    """A call that uses up an inlined iterable. Its other arguments must not mind being evaluated afterwards."""
    first, *rest = node.args
    others = [*rest, *(each.value for each in node.keywords)]
    if not all(isinstance(each, ast.Constant | ast.Lambda) for each in others):
        return None
    match node.func, first:
        case _, ast.GeneratorExp() if name in ("builtins.any", "builtins.all") and not others:
            return iteration.any_is(w, first, name == "builtins.any")
        case _, ast.GeneratorExp() if name == "builtins.next" and len(rest) == len(others) <= 1:
            return iteration.first_of(w, first, rest[0] if rest else None)
        case ast.Attribute(owner, "extend"), _ if not others:
            target = w.value(owner)
            method = GetAttr(node.func, target, "extend", True)
            return extend(w, node, target, first, lambda: _invoke(w, node, w.add(method)), True)
        case _ if name == "builtins.list" and not others:
            return iteration.listed(w, first)
        case ast.Attribute(ast.Constant(str() | bytes()), "join"), _:
            pass
        case _ if name not in _CONSUMERS:
            return None
    callee, items = _callee(w, node.func), iteration.listed(w, first)
    return w.add(Call(node, callee, (Argument(items), *arguments(w, rest, node.keywords))))
