"""Translates what opens a new scope or module: functions, comprehensions, classes and imports."""

import ast
import dataclasses
import io
import types
import typing
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.bounds import bounds_of
from pdefs.obligations.machine.calls import Caller
from pdefs.obligations.machine.expressions import Temporary
from pdefs.obligations.machine.objects import Code, Evaluate, Frame, Function, Module, Runtime
from pdefs.obligations.machine.scopes import Level, Scope, bound_names, inner_scope, own_nodes, parameters_of
from pdefs.obligations.machine.statements import Statements
from pdefs.obligations.machine.stops import Stop, Stuck
from pdefs.obligations.machine.unknown import Unknown

_STEPS_PER_STATEMENT = 300_000
_MARKERS = {"ClassVar": typing.ClassVar, "InitVar": dataclasses.InitVar, "KW_ONLY": dataclasses.KW_ONLY}
_CHANGING = frozenset(
    ["append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "register", "clear"]
)


class Importer(Caller, ABC):
    builtins: dict[str, Any]
    has_bounds = False
    """Whether any annotation in the project may have bounds."""

    @abstractmethod
    def import_module(self, here: Module, name: str) -> Module:
        """What `name`, with any leading dots, means in `here`, once its top level and its packages' have run."""

    def absent(self, name: str) -> NoReturn:
        """The code is ready for an import to fail, and the machine cannot tell whether it does."""
        raise Stuck(f"it depends on whether {name} can be imported")

    @abstractmethod
    def is_known(self, here: Module, name: str) -> bool:
        """Whether the module is in the project or in the standard library."""


def translated(importer: Importer, module: Module, scope: Scope, node: ast.AST, body: list[ast.stmt]) -> Code:
    """The code of statements that run in a scope that exists already."""
    return Code(importer, module, node, scope.prefix, lambda code: Translator(importer, code, scope).body(body))


def function_from(importer: Importer, module: Module, node: ast.AST, given: ast.arguments, body: list[ast.stmt]) -> Any:
    """A function at the module's top level that stands for `node`, but has other parameters and another body."""
    code = translated(importer, module, top := Scope(Level.MODULE), node, [])
    make = Translator(importer, code, top)._function(node, getattr(node, "name", ""), given, body)
    return make(Frame(code, module.variables, None))


def run_leniently(importer: Importer, module: Module, scope: Scope, body: list[ast.stmt], frame: Frame) -> None:
    """Runs a module or class body. If a statement cannot be run, all that it may have set or changed is unknown."""
    for statement in body:
        importer.steps, before = _STEPS_PER_STATEMENT, len(importer.trace)
        try:
            Frame(translated(importer, module, scope, statement, [statement]), frame.variables, frame.parent).run()
        except (Stop, Exception, SystemExit) as error:
            reason = str(error.args[0]) if isinstance(error, Stop) else type(error).__name__
            module.has_failed = module.has_failed or isinstance(error, ImportError | AssertionError)
            nodes = list(own_nodes([statement]))
            for name in bound_names(nodes):
                dict.__setitem__(frame.variables, name, Unknown(origin=f"{name} ({reason})"))
            _forget_changed(importer, frame.variables, nodes)
            _forget_handed_over(frame.variables, nodes)
            called = (frame.variables.get(getattr(each.func, "id", "")) for each in nodes if isinstance(each, ast.Call))
            unrun = {each.code for each in called if type(each) is Function}
            for code in unrun | {importer.places[place][0] for place in importer.trace[before:]}:
                if isinstance(code.node, ast.FunctionDef) and code.parameters:
                    _forget_changed(importer, code.module.variables, list(own_nodes(code.node.body)))
        if importer.stack == []:
            del importer.trace[before:]


def _forget_handed_over(variables: dict[str, Any], nodes: list[ast.AST]) -> None:
    """A stream that outside code has been given may be written to at any later call."""
    given = (each for call in nodes if isinstance(call, ast.Call) for each in (*call.args, *call.keywords))
    for name in (each.id for one in given for each in ast.walk(one) if isinstance(each, ast.Name)):
        if isinstance(variables.get(name), io.StringIO | io.BytesIO):
            variables[name] = Unknown(origin=name)


def _forget_changed(importer: Importer, variables: dict[str, Any], nodes: list[ast.AST]) -> None:
    for node in nodes:
        match node:
            case ast.Global(names):
                variables.update({name: Unknown(origin=name) for name in names})
            case ast.Subscript(ast.Name(name), _, ast.Store() | ast.Del()) if name in variables:
                variables[name] = Unknown(origin=name)
            case ast.Call(ast.Attribute(ast.Name(name), method)) if method in _CHANGING:
                if isinstance(variables.get(name), list | dict | set):
                    variables[name] = Unknown(origin=name)
            case ast.Attribute(ast.Name(name), field, ast.Store()) if name in variables:
                if not field.startswith("__") or callable(getattr(object, field, len)):
                    _forget_attribute(importer, variables[name], field, Unknown(origin=f"{name}.{field}"))


def _forget_attribute(importer: Importer, target: Any, field: str, unknown: Unknown) -> None:
    if type(target) is Module:
        target.variables[field] = unknown
        if target.outside and target.name == "builtins":
            importer.builtins[field] = unknown
    elif attributes.is_class(target) and attributes.is_made(target):
        type.__setattr__(target, field, unknown)


class Translator(Statements):
    def __init__(self, importer: Importer, code: Code, scope: Scope) -> None:
        super().__init__(importer, code, scope, importer.builtins)
        self.importer = importer

    def _closure(self) -> Callable[[Frame], Frame | None]:
        """A class's frame, and a module's, is not seen from the functions in it."""
        return (lambda frame: frame) if self.scope.level is Level.FUNCTION else lambda frame: frame.parent

    def _function(self, node: ast.AST, name: str, given: ast.arguments, body: list[ast.stmt]) -> Evaluate:
        importer, outer, qualified = self.importer, self.scope, self.scope.prefix + name

        def translate(code: Code) -> None:
            names = [each.arg for each in parameters_of(given)]
            scope = inner_scope(Level.FUNCTION, outer, f"{qualified}.<locals>.", list(own_nodes(body)), names)
            translator = Translator(importer, code, scope)
            translator._check_bounds(given)
            translator.body(body)

        is_async = isinstance(node, ast.AsyncFunctionDef)
        code = Code(importer, self.code.module, node, qualified, translate, given, is_async=is_async, body=body)
        optional = code.positional[len(code.positional) - len(given.defaults) :]
        optional += [each.arg for each, default in zip(given.kwonlyargs, given.kw_defaults, strict=True) if default]
        defaults = [self._default(each) for each in (*given.defaults, *given.kw_defaults) if each]
        closure = self._closure()
        text = body[0].value if isinstance(body[0], ast.Expr) else None
        details = {
            "__name__": name,
            "__qualname__": qualified,
            "__module__": self.code.module.name,
            "__doc__": text.value if isinstance(text, ast.Constant) else None,
        }

        def make(frame: Frame) -> Function:
            values = {key: default(frame) for key, default in zip(optional, defaults, strict=True)}
            function = Function(code, closure(frame), values)
            vars(function).update(details)
            return function

        return make

    def _check_bounds(self, given: ast.arguments) -> None:
        code, source, self.current = self.code, self.code.module.source, self.code.node
        if source is None or not self.importer.has_bounds or (made := source.made.get(code.node)) is None:
            return
        annotated = [(each.arg, each.annotation) for each in parameters_of(given) if each.annotation]
        tests = [(name, test) for name, annotation in annotated for test in bounds_of(made.outer, annotation)]

        def check(frame: Frame) -> None:
            with suppress(Exception):
                if code.active > 1 or all(test(frame.variables[name]) for name, test in tests):
                    return
            raise Stuck("the call breaks the bounds in its annotations")

        if tests:
            self.do(check)

    def _default(self, node: ast.expr) -> Evaluate:
        value = self.expression(node)

        def default(frame: Frame) -> Any:
            try:
                return value(frame)
            except Stuck:
                if not self.importer.importing:
                    raise
                return Unknown(origin=ast.unparse(node))

        return default

    def nested(self, node: ast.expr) -> Evaluate:
        if isinstance(node, ast.Lambda):
            return self._function(node, "<lambda>", node.args, [ast.copy_location(ast.Return(node.body), node)])
        assert isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp)
        importer, outer, closure = self.importer, self.scope, self._closure()
        first = node.generators[0]

        def translate(code: Code) -> None:
            names = {
                ".items",
                ".result",
                *bound_names(each for loop in node.generators for each in ast.walk(loop.target)),
            }
            scope = Scope(Level.FUNCTION, outer, outer.prefix, frozenset(names))
            Translator(importer, code, scope).body(_as_loops(node))

        is_lazy_, source = isinstance(node, ast.GeneratorExp), self.expression(first.iter)
        is_async = is_lazy_ and any(loop.is_async for loop in node.generators)
        given = ast.arguments([], [ast.arg(".items")], None, [], [], None, [])
        code = Code(
            importer, self.code.module, node, outer.prefix + "<comprehension>", translate, given, is_async=is_async
        )
        code.yields = is_lazy_
        start: Callable[[Any], Any] = (lambda items: items) if first.is_async else iter
        return lambda frame: Function(code, closure(frame), {}).invoke([start(source(frame))], None)

    def _define(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef, make: Evaluate) -> None:
        decorators, assign = self.items(node.decorator_list), self.assignment(ast.Name(node.name))

        def define(frame: Frame) -> None:
            wrappers, value = decorators(frame), make(frame)
            for wrapper in reversed(wrappers):
                value = self.caller.call(wrapper, [value])
            assign(frame, value)

        self.do(define)

    def _FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
        self._define(node, self._function(node, node.name, node.args, node.body))

    _AsyncFunctionDef = _FunctionDef

    def _ClassDef(self, node: ast.ClassDef) -> None:
        importer, module, qualified = self.importer, self.code.module, self.scope.prefix + node.name
        scope = inner_scope(Level.CLASS, self.scope, qualified + ".", list(own_nodes(node.body)), ())
        code = translated(importer, module, scope, node, node.body)
        bases, keywords, closure = self.items(node.bases), self.keywords(node.keywords), self._closure()

        def make(frame: Frame) -> Any:
            given, named, cell = tuple(bases(frame)), keywords(frame), types.CellType()
            generic = (importer.prelude["generic"],) if getattr(node, "type_params", None) else ()
            resolved = types.resolve_bases(given + generic)
            metaclass, namespace, named = types.prepare_class(node.name, resolved, named)
            for key, value in ("__module__", module.name), ("__qualname__", qualified):
                namespace[key] = value
            if (text := ast.get_docstring(node, clean=False)) is not None:
                namespace["__doc__"] = text
            inner = Frame(code, namespace, Frame(code, {"__class__": cell}, closure(frame)))
            if importer.importing and not any(each.code.parameters for each in importer.stack):
                run_leniently(importer, module, scope, node.body, inner)
            else:
                inner.run()
            _as_type_would(namespace)
            _without_finalizer(importer, namespace, resolved, cell)
            namespace["__classcell__"] = cell
            return metaclass(node.name, resolved, namespace, **named)

        self._define(node, make)

    def _AnnAssign(self, node: ast.AnnAssign) -> None:
        """Annotations are not evaluated. A class keeps only what a dataclass or a named tuple needs of them."""
        if node.value:
            self._Assign(ast.Assign([node.target], node.value))
        if self.scope.level is Level.CLASS and isinstance(target := node.target, ast.Name):
            head = ast.unparse(node.annotation).strip("'\"").partition("[")[0].rpartition(".")[2]

            def annotate(frame: Frame) -> None:
                if "__annotations__" not in frame.variables:
                    frame.variables["__annotations__"] = {}
                frame.variables["__annotations__"][target.id] = _MARKERS.get(head, object)

            self.do(annotate)

    def _import(self, frame: Frame, name: str) -> Module:
        importer, here = self.importer, self.code.module
        module = importer.import_module(here, name)
        if frame.code.regions[frame.at].handler and (module.has_failed or not importer.is_known(here, name)):
            importer.absent(name)
        return module

    def _Import(self, node: ast.Import) -> None:
        for alias in node.names:
            self._import_as(alias)

    def _import_as(self, alias: ast.alias) -> None:
        top = alias.name.partition(".")[0]
        self.do(lambda frame: self._import(frame, alias.name))
        module = self.keep(lambda _: self.importer.import_module(self.code.module, alias.name if alias.asname else top))
        self._Assign(ast.Assign([ast.Name(alias.asname or top)], Temporary(module)))

    def _ImportFrom(self, node: ast.ImportFrom) -> None:
        importer, here = self.importer, self.code.module
        name = "." * node.level + (node.module or "")
        prefix = f"{name}." if node.module else name
        targets = [(alias.name, self.assignment(ast.Name(alias.asname or alias.name))) for alias in node.names]

        def import_from(frame: Frame) -> None:
            module = self._import(frame, name)
            for wanted, assign in targets:
                if wanted == "*":
                    frame.variables.update(_starred(module))
                elif wanted in module.variables:
                    assign(frame, module.variables[wanted])
                elif not module.outside and importer.is_known(here, prefix + wanted):
                    assign(frame, importer.import_module(here, prefix + wanted))
                elif module.lacks(wanted):
                    raise ImportError(f"cannot import name {wanted!r} from {name!r}")
                elif frame.code.regions[frame.at].handler and module.real_names is None:
                    importer.absent(prefix + wanted)
                else:
                    assign(frame, importer.outside(prefix + wanted))

        self.do(import_from)


def _starred(module: Module) -> dict[str, Any]:
    """The name `*` marks a module that may have more names than are known."""
    variables = module.variables
    public = variables.get("__all__", [name for name in variables if not name.startswith("_")])
    if type(public) is Unknown:
        return {"*": None}
    found = {name: variables.get(name, Unknown(origin=name)) for name in public}
    return {**found, "*": None} if module.outside else found


def _as_type_would(namespace: dict[str, Any]) -> None:
    """What `type` does only for real functions."""
    for name, wrap in ("__new__", staticmethod), ("__init_subclass__", classmethod), ("__class_getitem__", classmethod):
        if type(namespace.get(name)) is Function:
            dict.__setitem__(namespace, name, wrap(namespace[name]))


def _without_finalizer(
    runtime: Runtime, namespace: dict[str, Any], bases: tuple[Any, ...], cell: types.CellType
) -> None:
    """No finalizer may run whenever the host collects garbage. The objects that have one of the project's are listed
    instead, and a run counts as endless only if it still holds them all."""
    is_own = type(namespace.get("__del__")) is Function
    if "__del__" in namespace or any(attributes.owner(base, "__del__") for base in bases if attributes.is_class(base)):
        dict.__setitem__(namespace, "__del__", staticmethod(tuple))
    own_new = namespace.get("__new__")

    def listed(kind: type, /, *arguments: Any, **named: Any) -> object:
        new = own_new or super(cell.cell_contents, kind).__new__
        made = new(kind) if new is object.__new__ else new(kind, *arguments, **named)
        runtime.finalized.append(made)
        return made

    if is_own:
        dict.__setitem__(namespace, "__new__", staticmethod(listed))


def _as_loops(node: ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp) -> list[ast.stmt]:
    result, inner = ast.Name(".result"), list[ast.stmt]()
    if isinstance(node, ast.GeneratorExp):
        inner.append(ast.Expr(ast.Yield(node.elt)))
    elif isinstance(node, ast.DictComp):
        inner.append(ast.Expr(ast.Call(ast.Attribute(result, "__setitem__"), [node.key, node.value], [])))
    else:
        adder = ast.Attribute(result, "append" if isinstance(node, ast.ListComp) else "add")
        inner.append(ast.Expr(ast.Call(adder, [node.elt], [])))
    for loop in reversed(node.generators):
        for condition in reversed(loop.ifs):
            inner = [ast.If(condition, inner, [])]
        source = ast.Name(".items") if loop is node.generators[0] else loop.iter
        kind = ast.AsyncFor if loop.is_async else ast.For
        inner = [ast.copy_location(kind(loop.target, source, inner, []), node)]
    if isinstance(node, ast.GeneratorExp):
        return inner
    empty = {ast.ListComp: ast.List([]), ast.SetComp: ast.Set([]), ast.DictComp: ast.Dict([], [])}[type(node)]
    return [ast.Assign([result], empty), *inner, ast.Return(result)]
