"""Translates each expression to a closure, which takes a frame and gives the value."""

import ast
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import islice
from types import CellType, MethodType
from typing import Any

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.calls import MUTABLE, Caller
from pdefs.obligations.machine.objects import Code, Evaluate, Frame, Function, awaited
from pdefs.obligations.machine.operators import BINARY, COMPARISONS, UNARY, beyond, check_format, formatted
from pdefs.obligations.machine.scopes import Level, Scope
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Unknown

Assign = Callable[[Frame, Any], None]
_CONVERSIONS: dict[int, Callable[[Any], Any]] = {-1: lambda value: value, 115: str, 114: repr, 97: ascii}


class Temporary(ast.expr):
    """A value that a statement has worked out already."""

    _fields = ("slot",)

    def __init__(self, slot: int) -> None:
        self.slot = slot


class Expressions(ABC):
    def __init__(self, caller: Caller, code: Code, scope: Scope, builtins: dict[str, Any]) -> None:
        self.caller, self.code, self.scope, self.builtins = caller, code, scope, builtins
        self.replaced: dict[ast.AST, ast.expr] = {}

    @abstractmethod
    def nested(self, node: ast.expr) -> Evaluate:
        """A lambda or a comprehension."""

    def expression(self, node: ast.expr) -> Evaluate:
        node = self.replaced.get(node, node)
        translate: Callable[[Any], Evaluate] | None = getattr(self, f"_{type(node).__name__}", None)
        return translate(node) if translate else refusal(f"{type(node).__name__} is not modelled here")

    def places(self, node: ast.AST) -> int:
        """Two new places, for a test that fails and that holds."""
        self.caller.places += [(self.code, node, False), (self.code, node, True)]
        return len(self.caller.places) - 2

    def test(self, node: ast.expr) -> Callable[[Frame], bool]:
        """The truth of an expression. Each operand is asked for its truth only once."""
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            inner = self.test(node.operand)
            return lambda frame: not inner(frame)
        if isinstance(node, ast.BoolOp):
            parts, stops_at = [self.test(each) for each in node.values], isinstance(node.op, ast.Or)

            def connective(frame: Frame) -> bool:
                for part in parts:
                    if part(frame) is stops_at:
                        return stops_at
                return not stops_at

            return connective
        value, place, passed = self.expression(node), self.places(node), self.caller.trace.append

        def truth(frame: Frame) -> bool:
            if value(frame):
                passed(place + 1)
                return True
            passed(place)
            return False

        return truth

    def _Lambda(self, node: ast.expr) -> Evaluate:
        return self.nested(node)

    _ListComp = _SetComp = _DictComp = _GeneratorExp = _Lambda

    def _Constant(self, node: ast.Constant) -> Evaluate:
        value = node.value
        return lambda _: value

    def _Temporary(self, node: Temporary) -> Evaluate:
        slot = node.slot
        return lambda frame: frame.temporaries.pop(slot)

    def _Name(self, node: ast.Name) -> Evaluate:
        name, distance = node.id, self.scope.distance(node.id)
        module, builtins = self.code.module.variables, self.builtins

        def local(frame: Frame) -> Any:
            try:
                return frame.variables[name]
            except KeyError:
                raise UnboundLocalError(f"cannot access local variable {name!r}") from None

        def enclosing(frame: Frame) -> Any:
            variables = _above(frame, distance or 0).variables
            if name not in variables:
                raise NameError(f"cannot access free variable {name!r}")
            return variables[name].cell_contents if type(variables[name]) is CellType else variables[name]

        def global_(_: Frame) -> Any:
            if name in module:
                return module[name]
            if name in builtins:
                return builtins[name]
            if "*" in module:
                raise Stuck(f"{name} may come from a module that is not known")
            raise NameError(f"name {name!r} is not defined", name=name)

        outer = global_ if distance is None else enclosing
        if self.scope.level is Level.CLASS and name not in self.scope.declared_global:
            outer = global_ if name in self.scope.bound else outer
            return lambda frame: frame.variables[name] if name in frame.variables else outer(frame)
        return local if distance == 0 else outer

    def variables(self, name: str) -> Callable[[Frame], dict[str, Any]]:
        """Where a name is assigned."""
        distance, module, touch = self.scope.distance(name), self.code.module.variables, self.caller.touch
        if name in self.scope.bound:
            return lambda frame: frame.variables

        def outer(frame: Frame) -> dict[str, Any]:
            variables = module if distance is None else _above(frame, distance).variables
            touch(variables)
            return variables

        return outer

    def assignment(self, node: ast.expr) -> Assign:
        caller = self.caller
        if isinstance(node, ast.Name):
            name, variables = node.id, self.variables(node.id)

            def local(frame: Frame, value: Any) -> None:
                frame.variables[name] = value

            return local if name in self.scope.bound else lambda frame, value: variables(frame).update({name: value})
        if isinstance(node, ast.Attribute):
            target, name = self.expression(node.value), node.attr
            return lambda frame, value: attributes.store(caller, target(frame), name, value)
        if isinstance(node, ast.Subscript):
            target, key = self.expression(node.value), self.expression(node.slice)
            return lambda frame, value: self.store_item(target(frame), key(frame), value)
        assert isinstance(node, ast.Tuple | ast.List)
        star = next((index for index, each in enumerate(node.elts) if isinstance(each, ast.Starred)), None)
        parts = [self.assignment(each.value if isinstance(each, ast.Starred) else each) for each in node.elts]
        least = len(parts) - 1

        def unpack(frame: Frame, value: Any) -> None:
            if star is None:
                items = value if type(value) is tuple else list(islice(value, len(parts) + 1))
            else:
                items = list(value)
                if (end := len(items) - (len(parts) - star - 1)) < star:
                    raise ValueError(f"not enough values to unpack (expected at least {least}, got {len(items)})")
                items[star:end] = [items[star:end]]
            if len(items) > len(parts):
                raise ValueError(f"too many values to unpack (expected {len(parts)})")
            if len(items) < len(parts):
                raise ValueError(f"not enough values to unpack (expected {len(parts)}, got {len(items)})")
            for part, item in zip(parts, items, strict=True):
                part(frame, item)

        return unpack

    def store_item(self, target: Any, key: Any, value: Any) -> None:
        if id(type(target)) in MUTABLE:
            self.caller.touch(target)
        target[key] = value

    def _NamedExpr(self, node: ast.NamedExpr) -> Evaluate:
        value, assign = self.expression(node.value), self.assignment(node.target)

        def named(frame: Frame) -> Any:
            assign(frame, result := value(frame))
            return result

        return named

    def _Attribute(self, node: ast.Attribute) -> Evaluate:
        target, name, caller, load = self.expression(node.value), node.attr, self.caller, attributes.load
        return lambda frame: load(caller, target(frame), name)

    def _Subscript(self, node: ast.Subscript) -> Evaluate:
        target, key, caller = self.expression(node.value), self.expression(node.slice), self.caller

        def item(frame: Frame) -> Any:
            container, index = target(frame), key(frame)
            if caller.widened and type(container) is not Unknown:
                if type(index) is slice and index.step is None:
                    index = slice(beyond(container, index.start), beyond(container, index.stop))
                index = beyond(container, index)
            kind = type(container)
            if kind is dict:
                if caller.compared is not None:
                    caller.compared.append((index, container))
            elif kind is defaultdict:
                caller.touch(container)
            elif kind is type and not attributes.is_made(container) and container.__name__ != "Generic":
                return caller.prelude["form"](container)
            return container[index]

        return item

    def _Slice(self, node: ast.Slice) -> Evaluate:
        low, high, step = (self.expression(each or ast.Constant(None)) for each in (node.lower, node.upper, node.step))
        return lambda frame: slice(low(frame), high(frame), step(frame))

    def _BinOp(self, node: ast.BinOp) -> Evaluate:
        left, right, apply = self.expression(node.left), self.expression(node.right), BINARY[type(node.op)]
        return lambda frame: apply(left(frame), right(frame))

    def _UnaryOp(self, node: ast.UnaryOp) -> Evaluate:
        operand, apply = self.expression(node.operand), UNARY[type(node.op)]
        return lambda frame: apply(operand(frame))

    def _BoolOp(self, node: ast.BoolOp) -> Evaluate:
        *parts, last = [self.expression(each) for each in node.values]
        stops_at, place, passed = isinstance(node.op, ast.Or), self.places(node), self.caller.trace.append

        def connective(frame: Frame) -> Any:
            for part in parts:
                if bool(value := part(frame)) is stops_at:
                    return value
            passed(place + (not stops_at))
            return last(frame)

        return connective

    def _IfExp(self, node: ast.IfExp) -> Evaluate:
        test, body, orelse = self.test(node.test), self.expression(node.body), self.expression(node.orelse)
        return lambda frame: body(frame) if test(frame) else orelse(frame)

    def _Compare(self, node: ast.Compare) -> Evaluate:
        first, caller = self.expression(node.left), self.caller
        links = [
            (COMPARISONS[type(op)], self.expression(each)) for op, each in zip(node.ops, node.comparators, strict=True)
        ]
        *earlier, (last_apply, last) = links
        if isinstance(node.ops[0], ast.Is | ast.IsNot) and not earlier:
            return lambda frame: last_apply(first(frame), last(frame))

        def compare(frame: Frame) -> Any:
            left = first(frame)
            for apply, operand in earlier:
                right = operand(frame)
                if caller.compared is not None:
                    caller.compared.append((left, right))
                if not (result := apply(left, right)):
                    return result
                left = right
            right = last(frame)
            if caller.compared is not None:
                caller.compared.append((left, right))
            return last_apply(left, right)

        return compare

    def items(self, nodes: list[ast.expr]) -> Callable[[Frame], list[Any]]:
        if all(type(each) is ast.Constant for each in nodes):
            constants = [each.value for each in nodes if isinstance(each, ast.Constant)]
            return lambda _: constants.copy()
        starred = [isinstance(each, ast.Starred) for each in nodes]
        parts = [self.expression(each.value if isinstance(each, ast.Starred) else each) for each in nodes]
        if not any(starred):
            first, last = parts[0], parts[-1]
            if len(parts) <= 2:
                return (lambda frame: [first(frame)]) if len(parts) == 1 else lambda frame: [first(frame), last(frame)]
            return lambda frame: [part(frame) for part in parts]

        def spread(frame: Frame) -> list[Any]:
            values: list[Any] = []
            for star, part in zip(starred, parts, strict=True):
                values.extend(self.caller.drained(part(frame)) if star else [part(frame)])
            return values

        return spread

    def _List(self, node: ast.List) -> Evaluate:
        return self.items(node.elts)

    def _Tuple(self, node: ast.Tuple) -> Evaluate:
        items = self.items(node.elts)
        return lambda frame: tuple(items(frame))

    def _Set(self, node: ast.Set) -> Evaluate:
        items = self.items(node.elts)
        return lambda frame: set(items(frame))

    def _Dict(self, node: ast.Dict) -> Evaluate:
        keys = [self.expression(key) if key else None for key in node.keys]
        entries = list(zip(keys, map(self.expression, node.values), strict=True))

        def display(frame: Frame) -> dict[Any, Any]:
            result: dict[Any, Any] = {}
            for key, value in entries:
                if key is None:
                    result.update({**value(frame)})
                else:
                    result.__setitem__(key(frame), value(frame))
            return result

        return display

    def keywords(self, nodes: Iterable[ast.keyword]) -> Callable[[Frame], dict[str, Any]]:
        entries = [(each.arg, self.expression(each.value)) for each in nodes]

        def collect(frame: Frame) -> dict[str, Any]:
            named: dict[str, Any] = {}
            for name, value in entries:
                more = {name: value(frame)} if name else {**value(frame)}
                if not named.keys().isdisjoint(more):
                    raise TypeError("got multiple values for a keyword argument")
                named.update(more)
            return named

        return collect

    def _Call(self, node: ast.Call) -> Evaluate:
        function, arguments, call = self.expression(node.func), self.items(node.args), self.caller.call
        caller = self.caller
        if isinstance(node.func, ast.Name) and node.func.id == "super" and not node.args and self.code.positional:
            kind, first = self._Name(ast.Name("__class__")), self._Name(ast.Name(self.code.positional[0]))
            return lambda frame: call(function(frame), [kind(frame), first(frame)])
        if node.keywords:
            named = self.keywords(node.keywords)
            if len(node.args) == 1 and isinstance(node.args[0], ast.Starred):
                return self._spread_last(function, self.expression(node.args[0].value), named)
            return lambda frame: call(function(frame), arguments(frame), named(frame))

        def positional(frame: Frame) -> Any:
            callee = function(frame)
            if caller.observed is not None and not caller.importing:
                result = call(callee, arguments(frame))
                caller.observed.append((node, callee, result, len(caller.trace)))
                return result
            if type(callee) is MethodType and type(inner := callee.__func__) is Function:
                return inner.invoke([callee.__self__, *arguments(frame)], None)
            return call(callee, arguments(frame))

        return positional

    def _spread_last(self, function: Evaluate, iterable: Evaluate, named: Evaluate) -> Evaluate:
        """CPython draws on a starred argument that stands alone only after it has evaluated the keywords."""

        def spread(frame: Frame) -> Any:
            callee, items, keywords = function(frame), iterable(frame), named(frame)
            return self.caller.call(callee, list(self.caller.drained(items)), keywords)

        return spread

    def _Await(self, node: ast.Await) -> Evaluate:
        value = self.expression(node.value)
        return lambda frame: awaited(value(frame))

    def _JoinedStr(self, node: ast.JoinedStr) -> Evaluate:
        parts = self.items(node.values)

        def join(frame: Frame) -> Any:
            texts = parts(frame)
            return Unknown(str, 0) if any(type(each) is Unknown for each in texts) else "".join(texts)

        return join

    def _FormattedValue(self, node: ast.FormattedValue) -> Evaluate:
        operand, convert = self.expression(node.value), _CONVERSIONS[node.conversion]
        specification = self.expression(node.format_spec or ast.Constant(""))

        def field(frame: Frame) -> Any:
            value, how = operand(frame), specification(frame)
            if type(value) is Unknown and not how:
                return formatted(str, [value])
            if how:
                check_format(":" + how, ())
            return format(convert(value), how)

        return field


def _above(frame: Frame, distance: int) -> Frame:
    for _ in range(distance):
        assert frame.parent is not None
        frame = frame.parent
    return frame


def refusal(reason: str) -> Callable[..., Any]:
    def refuse(*_: object) -> Any:
        raise Stuck(reason)

    return refuse
