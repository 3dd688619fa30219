"""The calls that lead to a function: its own, and those of the public functions that may call it."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from pdefs.obligations.project.scopes import Class, Def
from pdefs.solver.hunting.guessing import Guesser
from pdefs.solver.hunting.index import Index, decorators, is_def, is_private, last_name, short_name
from pdefs.solver.hunting.naming import Namer
from pdefs.solver.hunting.shapes import Call, Choice, Fixed, Instance, Many, Parameter, Recipe, Shape, one_of

_PROPERTIES = {"property", "cached_property", "cachedproperty"}
_MOST_CALLERS = 40
_SELF = "it"


@dataclass(frozen=True)
class Route:
    """Its shape has three parts: the object, if it is a method; public calls that prepare that; and the call."""

    function: Def
    shape: Call
    finish: str = "{}"
    """What runs a generator or a coroutine to its end."""
    callers: tuple[Def, ...] = ()
    """The chain of functions from `function` down to the hunted one, without that."""
    names: dict[str, Any] = field(default_factory=dict)
    """What its text needs besides the module's own names."""

    def text(self, recipe: Recipe) -> str:
        first, *calls = self.statements(recipe)
        if not calls:
            return first
        body = f"({', '.join(calls)})[-1]" if calls[1:] else calls[0]
        return f"(lambda {_SELF}: {body})({first.removeprefix(f'{_SELF} = ')})"

    def statements(self, recipe: Recipe) -> list[str]:
        receiver, steps, call = self._texts(recipe)
        if not steps and not _mentions(call, _SELF):
            return [self.finish.replace("{}", call.replace("{it}", receiver))]
        calls = [each.replace("{it}", _SELF) for each in (*steps, self.finish.replace("{}", call))]
        return [f"{_SELF} = {receiver}", *calls]

    def _texts(self, recipe: Recipe) -> tuple[str, list[str], str]:
        receiver, steps, call = recipe.parts
        assert receiver is not None and steps is not None and call is not None
        return receiver.text(), [each.text() for each in steps.parts if each], call.text()


def _mentions(call: str, name: str) -> bool:
    return any(f"{before}{name}{after}" in call for before in "( =" for after in ",)")


class Router:
    def __init__(self, index: Index, namer: Namer, guesser: Guesser) -> None:
        self.index, self.namer, self.guesser = index, namer, guesser

    def direct(self, function: Def) -> Route | None:
        """It is improvised if the function is private."""
        if function.enclosing or not function.is_named:
            return None
        owner, name, marks = function.method_of, short_name(function), set(decorators(function.node))
        receiver: Shape = Fixed("")
        steps: Shape = Fixed("")
        parameters, call = self.guesser.parameters(function), None
        is_hidden = is_private(name)
        if owner is None or marks & {"staticmethod", "classmethod"} or name in ("__init__", "__new__"):
            heirs = [e for e in self.index.family(owner)[:12] if self._keeps(e, function)] if owner else []
            shown: Class | Def = next((each for each in heirs if not is_private(each.name)), owner or function)
            is_hidden |= is_private(shown.name)
            if (text := self.namer.inside(shown)) is None:
                return None
            template = f"{text}({{}})" if owner is None or name in ("__init__", "__new__") else f"{text}.{name}({{}})"
        else:
            heirs = [each for each in self.index.family(owner)[:12] if self._keeps(each, function)]
            makers: list[Shape] = [maker for each in heirs for maker in self.guesser.own_makers(each)]
            if not makers or "setter" in marks:
                return None
            receiver, steps = one_of(makers[:6]), self._preparations(owner, function)
            parameters = tuple(self._or_itself(each, owner) for each in parameters)
            template = (
                f"{{it}}.{name}"
                if marks & _PROPERTIES
                else "{it}({})"
                if name == "__call__"
                else f"{{it}}.{name}({{}})"
            )
            if name in ("__getattr__", "__getattribute__"):
                copies = Call(self.namer.outside("copy.copy") + "({it})")
                call = Choice((Call("{it}.missing"), copies))
        parts = receiver, steps, call or Call(template, parameters, is_improvised=is_hidden)
        return Route(function, Call("{}", tuple(Parameter("", each) for each in parts)), self._finish(function))

    def aliased(self, function: Def) -> Route | None:
        """For a function that takes two lists, or two objects of one class: one is passed for both."""
        route = None if function.method_of else self.direct(function)
        if route is None or not isinstance(call := route.shape.parameters[2].shape, Call):
            return None
        for first, second in combinations(call.parameters, 2):
            are_lists = all(getattr(_first(each.shape), "template", "") == "{}" for each in (first, second))
            if are_lists or (isinstance(first.shape, Instance) and first.shape == second.shape):
                same = [
                    replace(each, shape=Fixed(_SELF)) if each in (first, second) else each for each in call.parameters
                ]
                parts = first.shape, Fixed(""), replace(call, parameters=tuple(same))
                return replace(route, shape=Call("{}", tuple(Parameter("", each) for each in parts)))
        return None

    def improvised(self, function: Def) -> Route | None:
        """For a method whose object could not be brought into a state in which its loop runs."""
        route, owner = self.direct(function), function.method_of
        if route is None or owner is None or (name := self.namer.inside(owner)) is None:
            return None
        receiver, steps, call = route.shape.parameters
        if short_name(function) in ("__getattr__", "__getattribute__"):
            if {"__setstate__", "__reduce__", "__reduce_ex__", "__copy__", "__new__"} & set(self.index.methods(owner)):
                return None
            # This is what `copy` and `pickle` do, before they have filled in any field.
            receiver, steps = Parameter("", Call(f"bare({name})", is_improvised=True)), Parameter("", Fixed(""))
            call = Parameter("", Call("hasattr({it}, '__setstate__')"))
        elif isinstance(receiver.shape, Fixed):
            return None
        else:
            if is_private(short_name(function)):
                receiver, steps = (
                    Parameter("", _changed(receiver.shape, _partly)),
                    Parameter("", _changed(steps.shape, _attempt)),
                )
            if fields := self.guesser.changing_fields(owner, function):
                receiver = Parameter("", Call("having({})", (receiver, *fields), is_improvised=True))
            elif not is_private(short_name(function)):
                return None
        return replace(route, shape=Call("{}", (receiver, steps, call)))

    def _keeps(self, heir: Class, method: Def) -> bool:
        return heir is method.method_of or self.index.methods(heir).get(short_name(method)) is method

    def _or_itself(self, parameter: Parameter, owner: Class) -> Parameter:
        options = parameter.shape.options if isinstance(parameter.shape, Choice) else (parameter.shape,)
        if any(isinstance(each, Instance) and each.made in self.index.order(owner) for each in options):
            return replace(parameter, shape=Choice((parameter.shape, Fixed(_SELF))))
        return parameter

    def _preparations(self, owner: Class, function: Def) -> Shape:
        """The public methods that write a field which the function, or a method that it calls, reads."""
        methods = self.index.methods(owner)
        read = _fields(self.index, function)
        read |= {each for name in sorted(read & set(methods))[:10] for each in _fields(self.index, methods[name])}
        calls: list[Shape] = [
            Call(f"{{it}}.{name}({{}})", self.guesser.parameters(method))
            for name, method in methods.items()
            if method is not function
            and (not name.startswith("_") or name == "__setitem__")
            and not (method.decorators or method.is_async or method.is_generator)
            and len(method.parameters) > 1
            and _writes(self.index, method, read)
        ]
        return Many(Choice(tuple(calls[:5]))) if calls else Fixed("")

    def _finish(self, function: Def) -> str:
        if function.is_async and function.is_generator:
            return "{}"
        if function.is_async:
            return self.namer.outside("asyncio.run") + "({})"
        returns = last_name(
            getattr(annotation := getattr(function.node, "returns", None), "value", annotation) or ast.Pass()
        )
        is_lazy = function.is_generator or returns in ("Iterator", "Generator") or self._returns_lazily(function)
        return "sum(1 for _ in {})" if is_lazy and "contextmanager" not in decorators(function.node) else "{}"

    def _returns_lazily(self, function: Def) -> bool:
        lazy = {short_name(each) for each in function.module.defs if each.is_generator}
        values = [each.value for each in self.index.body(function).parents if isinstance(each, ast.Return)]
        calls = [each for value in values if value for each in ast.walk(value) if isinstance(each, ast.Call)]
        return any(isinstance(each, ast.GeneratorExp) for each in values) or any(
            last_name(each.func) in lazy for each in calls
        )

    def public(self, function: Def) -> Iterator[Route]:
        """Through callers, nearest first."""
        found, chains = [function], {function: tuple[Def, ...]()}
        for callee in found:
            above = [callee.enclosing] if callee.enclosing else [user for user, _ in self.index.callers(callee)]
            for user in dict.fromkeys(above):
                if user not in found and len(found) < _MOST_CALLERS and is_def(user):
                    found.append(user)
                    chains[user] = user, *chains[callee]
                    if not is_private(user.name) and (route := self.direct(user)):
                        yield replace(route, callers=chains[user])


def _first(shape: Shape) -> Shape:
    return _first(shape.options[0]) if isinstance(shape, Choice) else shape


def _changed(shape: Shape, change: Callable[[Call], Call]) -> Shape:
    """The shape, with each of its outermost calls changed."""
    if isinstance(shape, Choice):
        return replace(shape, options=tuple(_changed(each, change) for each in shape.options))
    if isinstance(shape, Many):
        return replace(shape, item=_changed(shape.item, change))
    return change(shape) if isinstance(shape, Call) else shape


def _partly(maker: Call) -> Call:
    callee = maker.template.removesuffix("({})")
    is_class = callee.rpartition(".")[2].lstrip("_")[:1].isupper()
    return replace(maker, template=f"partly({callee}, {{}})", is_improvised=True) if is_class else maker


def _attempt(step: Call) -> Call:
    """A parser that has failed is left in the middle of its input."""
    return replace(step, template=f"attempt(lambda: {step.template})", is_improvised=True)


def _fields(index: Index, method: Def) -> set[str]:
    return {
        key[1:]
        for key, nodes in index.body(method).mentions.items()
        if any(last_name(getattr(each, "value", each)) == "self" and key[0] == "." for each in nodes)
    }


def _writes(index: Index, method: Def, fields: set[str]) -> bool:
    body = index.body(method)
    for node in (each for name in fields for each in body.mentions.get("." + name, ())):
        parent = body.parents[node]
        if any(isinstance(getattr(each, "ctx", None), ast.Store) for each in (node, parent)):
            return True
        if last_name(parent) in ("append", "add", "extend", "update", "insert", "setdefault", "write"):
            return True
    return False
