"""The shapes of a function's parameters, with what its defaults and callers add, and the ways to make an instance."""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Module
from pdefs.obligations.project.syntax import defaults_of, parameters_of
from pdefs.solver.hunting.annotations import CALLBACK, SCALARS, made_up_stream
from pdefs.solver.hunting.fitting import READS, Fitter, suggested
from pdefs.solver.hunting.index import Index, decorators, fields_of, is_private, last_name
from pdefs.solver.hunting.naming import Namer
from pdefs.solver.hunting.shapes import (
    ANYTHING,
    BYTES,
    STR,
    Call,
    Choice,
    Fixed,
    Instance,
    Many,
    Parameter,
    Scalar,
    Shape,
    one_of,
    wrapped,
)
from pdefs.solver.hunting.uses import UseFinder, Uses, callee_of, explicit, passed

_POSITION = re.compile(r"(?i)^(start|begin)|(^|_)(pos|position|offset|index|idx|at|i)$")
_RECORDS = {"dataclass", "s", "attrs", "define", "frozen"}


class Guesser(Fitter):
    def __init__(self, index: Index, namer: Namer) -> None:
        super().__init__(index, namer)
        self._parameters: dict[Def, tuple[Parameter, ...]] = {}
        self._makers: dict[Class, list[Call | Fixed]] = {}

    def parameters(self, function: Def) -> tuple[Parameter, ...]:
        if function not in self._parameters:
            given, defaults = function.arguments, defaults_of(function.arguments)
            found = [
                Parameter(each.arg, self._parameter(function, each), each.arg in defaults, each in given.kwonlyargs)
                for each in [*explicit(function), *given.kwonlyargs]
            ]
            if given.vararg and not any(each.is_optional and not each.by_name for each in found):
                item = self.annotated(function.outer, given.vararg.annotation) if given.vararg.annotation else None
                rest = Many(item, "*{}") if item else self._rest(function, given.vararg.arg)
                found.insert(len(explicit(function)), Parameter("", rest))
            self._parameters[function] = tuple(_without_blind_options(found))
        return self._parameters[function]

    def _rest(self, function: Def, name: str) -> Shape:
        uses = UseFinder(self.index).variable(function, name, Uses())
        return Many(self.used(uses.member("[]")), "*{}")

    def _parameter(self, function: Def, parameter: ast.arg) -> Shape:
        shape = self.annotated(function.outer, parameter.annotation) if parameter.annotation else None
        passing = islice(self._passed_to(function, parameter), 40)
        sites = list({ast.unparse(getattr(node, "func", node)): (user, node) for user, node in passing}.values())[:12]
        constants: list[object] = [
            each.value for _, each in sites if isinstance(each, ast.Constant) and len(repr(each.value)) < 30
        ]
        default = defaults_of(function.arguments).get(parameter.arg)
        if isinstance(default, ast.Constant):
            constants.append(default.value)
        if shape is None or shape == CALLBACK:
            offered = [each for user, node in sites if (each := self._offered(user, node))]
            if shape is None:
                uses = UseFinder(self.index).variable(function, parameter.arg, Uses())
                uses.votes.update(kind for each in constants if (kind := type(each).__name__) in SCALARS for _ in "123")
                shape = self.used(uses, offered)
                if parameter.annotation and _is_foreign(function, parameter.annotation):
                    shape = replace(wrapped("{}", Choice((shape,), is_guess=True)), is_improvised=True)
            elif offered:
                shape = one_of([*offered, shape])
        if shape == STR and (role := suggested([parameter.arg])) in ("path", "pattern"):
            shape = Scalar(str, role)
        if (
            default
            and not any(isinstance(each, ast.Constant) for _, each in sites)
            and _first_kind(shape) in (int, float)
            and self._is_internal(function)
        ):
            return ANYTHING  # A knob that only the project could turn, and that it sets to nothing else.
        return _with_samples(shape, [0, *constants] if _POSITION.search(parameter.arg) else constants)

    def _is_internal(self, function: Def) -> bool:
        """Whether it is in a private module, and no package passes it on."""
        name, modules = function.name.partition(".")[0], self.index.project.modules
        packages = [each for each in modules if each.is_package and not is_private(each.name)]
        exported = (each.text.partition("__all__")[2] if "." in each.name else each.text for each in packages)
        return is_private(function.module.name) and not any(name in each for each in exported)

    def _passed_to(self, function: Def, parameter: ast.arg) -> Iterator[tuple[Def | Module, ast.expr]]:
        for user, mention in islice(self.index.callers(function), 12):
            if isinstance(call := self.index.parents(user)[mention], ast.Call) and call.func is mention:
                yield from ((user, argument) for each, argument in passed(function, call) if each is parameter)
        name = function.name.removesuffix(".__init__")
        for call in self.index.top_calls(function.module).get(name, ()):
            yield from ((function.module, argument) for each, argument in passed(function, call) if each is parameter)

    def _offered(self, user: Def | Module, node: ast.expr) -> Shape | None:
        """The shape of what a caller passes, where that is plain."""
        if isinstance(node, ast.Name) and isinstance(user, Def):
            for each in parameters_of(user.arguments):
                if each.arg == node.id and each.annotation:
                    return self.annotated(user.outer, each.annotation)
                if each.arg == node.id == "self" and user.method_of:
                    return Instance(user.method_of)
            self.index.mentions(user, node.id)  # Its bindings are among them.
            bindings = user.scope.resolve(node.id).bindings
            if user.scope.resolve(node.id).scope is user.scope and isinstance(bindings[0].statement, ast.Assign):
                node = bindings[0].statement.value
        if isinstance(node, ast.Call) and isinstance(made := names.meaning(user.scope, node.func), Class):
            return Instance(made)
        if isinstance(node, ast.Call) and last_name(node.func) in ("BytesIO", "StringIO"):
            return self.stream(BYTES if last_name(node.func) == "BytesIO" else STR)
        free = [each.id for each in ast.walk(node) if isinstance(each, ast.Name)]
        is_closed = free and all(user.scope.resolve(name).scope is self.namer.home.scope for name in free)
        return Fixed(text) if is_closed and len(text := ast.unparse(node)) < 60 and not is_private(text) else None

    def changing_fields(self, made: Class, method: Def) -> list[Parameter]:
        """The fields that the method's loops test, and that the class's other methods set to objects or to data.

        Numbers and flags are left as the constructor sets them: their invariants are too hard to guess.
        """
        loops = [each for each in self.index.body(method).parents if isinstance(each, ast.While)]
        nodes = [each for loop in loops for each in ast.walk(loop.test) if isinstance(each, ast.Attribute)]
        methods = self.index.methods(made)
        found = []
        for name in dict.fromkeys(each.attr for each in nodes if last_name(each.value) == "self"):
            writers = [
                each for key, each in methods.items() if key != "__init__" and self.index.says(each, f"self.{name} =")
            ]
            if writers and name not in methods:
                shape = self.used(UseFinder(self.index).field(made, name, Uses()))
                options = shape.options if isinstance(shape, Choice) else (shape,)
                if shape != ANYTHING and not any(
                    isinstance(each, Scalar) and each.kind in (int, float, bool) for each in options
                ):
                    found.append(Parameter(name, shape, by_name=True))
        return found

    def makers(self, made: Class) -> list[Call | Fixed]:
        """The ways to make an instance of the class or of a subclass."""
        if made not in self._makers:
            self._makers[made] = []
            found = (maker for each in self.index.family(made)[:12] for maker in self.own_makers(each))
            self._makers[made] = list(islice(found, 6))
            methods = self.index.methods(made)
            if reads := [methods[name] for name in sorted(READS & set(methods))]:
                self._makers[made].append(made_up_stream(reads[0].is_async))
        return self._makers[made]

    def own_makers(self, made: Class) -> Iterator[Call | Fixed]:
        order, methods = names.order(made), self.index.methods(made)
        outside = [each.name.rpartition(".")[2] for each in order if isinstance(each, names.Outside)]
        is_abstract = any("abstractmethod" in decorators(each.node) for each in methods.values())
        if is_abstract or "Protocol" in map(last_name, made.node.bases) or (name := self.namer.inside(made)) is None:
            return
        if any(each.endswith(("Enum", "Flag")) for each in outside):
            members = [each for each in made.scope.variables if each not in methods and not each.startswith("_")]
            yield from (Fixed(f"{name}.{each}") for each in members)
            return
        yield Call(name + "({})", self._constructor(made, outside), is_improvised=is_private(made.name))
        for key, method in methods.items():
            is_factory = key.startswith(("from", "parse", "load", "make", "create"))
            if is_factory and "classmethod" in decorators(method.node):
                yield Call(f"{name}.{key}({{}})", self.parameters(method), is_improvised=is_private(made.name))

    def _constructor(self, made: Class, outside: list[str]) -> tuple[Parameter, ...]:
        order = self.index.order(made)
        for owner in order:
            if _RECORDS & set(decorators(owner.node)) or "NamedTuple" in map(last_name, owner.node.bases):
                fields = {last_name(node.target): (each, node) for each in order[::-1] for node in fields_of(each)}
                return tuple(
                    Parameter(name, self.annotated(each.outer, node.annotation) or ANYTHING, _has_default(node))
                    for name, (each, node) in fields.items()
                    if "ClassVar" not in ast.unparse(node.annotation)
                )
            methods = self.index.methods(owner)
            for method in filter(None, map(methods.get, ("__init__", "__new__"))):
                if method.method_of is owner and (explicit(method) or not self._passes_on(method)):
                    return self.parameters(method)
        shapes = [self.outside(made.outer, each, [], 0) for each in outside]
        return tuple(Parameter("", each) for each in shapes[:1] if each)

    def _passes_on(self, method: Def) -> bool:
        """Whether a constructor hands its `*args` to another."""
        calls = (each for each in self.index.body(method).parents if isinstance(each, ast.Call))
        return any(
            any(isinstance(each, ast.Starred) for each in call.args) and callee_of(self.index, method, call)
            for call in calls
        )


def _is_foreign(function: Def, annotation: ast.expr) -> bool:
    """Whether it asks for a class from outside. What stands in for one breaks the annotation, so it refutes nothing."""
    dotted = [names.outside(function.outer, each) for each in ast.walk(annotation) if isinstance(each, ast.Name)]
    return any(name and not name.startswith(("typing", "builtins.", "collections.abc")) for name in dotted)


def _first_kind(shape: Shape) -> type | None:
    return _first_kind(shape.options[0]) if isinstance(shape, Choice) else getattr(shape, "kind", None)


def _without_blind_options(parameters: list[Parameter]) -> Iterator[Parameter]:
    """An optional parameter of which nothing is known keeps its default."""
    has_skipped = False
    for each in parameters:
        if each.is_optional and isinstance(each.shape, Choice) and each.shape.options[2:] == ANYTHING.options[2:]:
            has_skipped = True
        else:
            yield replace(each, by_name=each.by_name or has_skipped)


def _has_default(field: ast.AnnAssign) -> bool:
    if isinstance(field.value, ast.Call) and last_name(field.value.func) in ("field", "ib", "attrib"):
        return any(each.arg in ("default", "default_factory", "factory", "init") for each in field.value.keywords)
    return field.value is not None


def _with_samples(shape: Shape, constants: list[object]) -> Shape:
    if isinstance(shape, Choice):
        return replace(shape, options=tuple(_with_samples(each, constants) for each in shape.options))
    if isinstance(shape, Scalar):
        return replace(shape, samples=tuple(dict.fromkeys(each for each in constants if type(each) is shape.kind)))
    return shape
