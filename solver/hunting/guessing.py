"""The shape of each parameter: from its annotation, or else from its default, its uses, its callers and its name."""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Module, Scope
from pdefs.obligations.project.syntax import defaults_of, parameters_of
from pdefs.solver.hunting.index import Index, decorators, fields_of, is_private, last_name
from pdefs.solver.hunting.naming import Namer
from pdefs.solver.hunting.shapes import (
    ANYTHING,
    BOOL,
    BYTES,
    FLOAT,
    INT,
    NONE,
    STR,
    Call,
    Choice,
    Fixed,
    Instance,
    Many,
    Parameter,
    Scalar,
    Shape,
    Table,
    one_of,
    wrapped,
)
from pdefs.solver.hunting.uses import UseFinder, Uses, callee_of, explicit, passed

CALLBACK = Choice(
    (
        Fixed("lambda *args, **kwargs: None", is_answer=True),
        Fixed("lambda *args, **kwargs: 1 // 0"),
        Fixed("lambda x, *args: x", is_answer=True),
        Fixed("lambda *args, **kwargs: True", is_answer=True),
    )
)
FEED = "(lambda reader, data: (reader.feed_data(data), reader.feed_eof(), reader)[-1])"
_SCALARS = {"int": INT, "float": FLOAT, "bool": BOOL, "str": STR, "bytes": BYTES}
_SEQUENCES = """list List Sequence MutableSequence Iterable Collection Reversible Sized Container"""
_STREAM = frozenset(
    [
        "read",
        "readline",
        "readlines",
        "seek",
        "tell",
        "write",
        "close",
        "seekable",
        "readable",
        "flush",
        "readinto",
        "getvalue",
        "truncate",
    ]
)
_READS = frozenset(["read", "readline", "recv", "recv_into", "readany", "readexactly"])
_LOGGER = frozenset(["debug", "info", "warning", "warn", "error", "exception", "critical"])
_POSITION = re.compile(r"(?i)^(start|begin)|(^|_)(pos|position|offset|index|idx|at|i)$")
_RECORDS = {"dataclass", "s", "attrs", "define", "frozen"}
_BINARY = re.compile(r"bytes|blob|buf|raw|binary|packet|wire|octets|substrate|payload")
_NAMES = (
    (r"(^|_)(path|filename|dir|directory|folder)$", "path"),
    (r"pattern|regex|^re$", "pattern"),
    (r"(^|_)(text|string|name|s|line|source|src|word|content|key|prefix|suffix|sep|label|title|id)$", "str"),
    (r"(^|_)(n|i|k|size|count|length|len|index|idx|pos|offset|start|end|limit|width|depth|level|num|number)$", "int"),
    (r"(^|_)(func|fn|f|callback|function|job|action)$", "callable"),
    (r"(^|_)(data|buf|buffer|blob|raw)$", "text"),
    (r"s$", "iterable"),
)


class Guesser:
    """Shapes whose texts can be pasted into the module `namer.home`."""

    def __init__(self, index: Index, namer: Namer) -> None:
        self.index, self.namer = index, namer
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
                uses.votes.update(
                    kind for each in constants if (kind := type(each).__name__) in _SCALARS for _ in "123"
                )
                shape = self.used(uses, offered)
            elif offered:
                shape = one_of([*offered, shape])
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
            if isinstance(call := self.index.body(user).parents[mention], ast.Call) and call.func is mention:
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

    def stream(self, content: Shape) -> Shape:
        return wrapped(self.namer.outside("io.StringIO" if content == STR else "io.BytesIO") + "({})", content)

    def reader(self) -> Shape:
        return wrapped(f"{FEED}({self.namer.outside('asyncio.StreamReader')}(), {{}})", BYTES)

    def annotated(self, scope: Scope, node: ast.expr, depth: int = 0) -> Shape | None:
        """None if the annotation says nothing that can be built on."""
        if depth > 6:
            return None
        match node:
            case ast.Constant(None):
                return NONE
            case ast.Constant(str(text)):
                try:
                    return self.annotated(scope, ast.parse(text.strip(), mode="eval").body, depth + 1)
                except SyntaxError:
                    return None
            case ast.BinOp(left, ast.BitOr(), right):
                return self._union(scope, [left, right], depth)
            case ast.Tuple(options):
                return self._union(scope, options, depth)
        head, inner = (node.value, node.slice) if isinstance(node, ast.Subscript) else (node, None)
        arguments = inner.elts if isinstance(inner, ast.Tuple) else [inner] if inner else []
        match names.meaning(scope, head) or self._by_name(last_name(head)):
            case Class() as made:
                return Instance(made)
            case names.Assigned(ast.Call(func, given, keywords), home) if last_name(func) in ("TypeVar", "NewType"):
                bounds = [*given[1:], *(each.value for each in keywords if each.arg == "bound")]
                return self._union(home, bounds, depth) if bounds else None
            case names.Assigned(value, home):
                return self.annotated(home, value, depth + 1)
            case names.Outside(dotted):
                return self._outside(scope, dotted, arguments, depth)
        return self._outside(scope, last_name(head), arguments, depth)

    def _by_name(self, name: str) -> Class | None:
        return next((each for each in self.index.project.classes if each.name == name), None)

    def _union(self, scope: Scope, nodes: list[ast.expr], depth: int) -> Shape | None:
        options = [self.annotated(scope, each, depth + 1) for each in nodes]
        known = [each for each in options if each is not None and each != NONE]
        return one_of(known + [NONE] * (NONE in options)) if known else None

    def _outside(self, scope: Scope, dotted: str, arguments: list[ast.expr], depth: int) -> Shape | None:
        name = dotted.rpartition(".")[2]
        if name in ("Union", "Optional"):
            return self._union(scope, arguments + [ast.Constant(None)] * (name == "Optional"), depth)
        if name == "Literal":
            return one_of([Fixed(ast.unparse(each)) for each in arguments if isinstance(each, ast.Constant)] or [NONE])
        if name in ("Annotated", "Final", "ClassVar", "InitVar") and arguments:
            return self.annotated(scope, arguments[0], depth + 1) if len(arguments) == 1 else None
        parts = [self.annotated(scope, each, depth + 1) or ANYTHING for each in arguments]
        first, second = [*parts, ANYTHING, ANYTHING][:2]
        if name in ("tuple", "Tuple") and parts and not isinstance(arguments[-1], ast.Constant):
            return Call("({},)" if len(parts) == 1 else "({})", tuple(Parameter("", each) for each in parts))
        if name in _SEQUENCES.split():
            return Many(first)
        if name in ("dict", "Dict", "Mapping", "MutableMapping"):
            return Table(first if parts else Choice((STR, INT), is_guess=True), second)
        if name in ("IO", "Pattern"):
            options = [first] if first in (STR, BYTES) else [BYTES, STR] if name == "IO" else [STR]
            if name == "IO":
                return one_of([self.stream(each) for each in options], is_guess=len(options) > 1)
            return (
                wrapped(self.namer.outside("re.compile") + "({})", Scalar(str, "pattern")) if STR in options else None
            )
        for listed, template in (
            ("tuple Tuple", "tuple({})"),
            ("set Set AbstractSet MutableSet", "set({})"),
            ("frozenset FrozenSet", "frozenset({})"),
            ("Iterator Generator", "iter({})"),
            ("deque Deque", "deque"),
        ):
            if name in listed.split():
                return Many(
                    first, self.namer.outside("collections.deque") + "({})" if template == "deque" else template
                )
        return self._simple(name)

    def _simple(self, name: str) -> Shape | None:
        match name:
            case "float":
                return Scalar(float, "declared")
            case "int" | "bool" | "str" | "bytes":
                return _SCALARS[name]
            case "Nat" | "SupportsIndex" | "SupportsInt":
                return INT
            case "AnyStr" | "Hashable":
                return STR
            case "bytearray" | "memoryview":
                return wrapped(name + "({})", BYTES)
            case "Buffer" | "ByteString":
                return BYTES
            case "BinaryIO" | "BytesIO" | "BufferedReader" | "BufferedIOBase" | "RawIOBase":
                return self.stream(BYTES)
            case "TextIO" | "StringIO" | "TextIOBase" | "TextIOWrapper":
                return self.stream(STR)
            case "StreamReader":
                return self.reader()
            case "socket" | "SSLSocket" | "Serial":
                return _stream(False)
            case "Callable":
                return CALLBACK
            case "Path" | "PurePath" | "PurePosixPath" | "PathLike":
                return wrapped(self.namer.outside(f"pathlib.{name.removesuffix('Like')}") + "({})", Scalar(str, "path"))
        return None

    def used(self, uses: Uses, offered: list[Shape] | None = None, depth: int = 0) -> Shape:
        declared = [each for scope, node in uses.declared[:4] if (each := self.annotated(scope, node))]
        if declared:
            return declared[0]
        tested = [each for scope, node in uses.tested[:4] if (each := self.annotated(scope, node))]
        options = [*(offered or ()), *(self._fitting(uses, depth) if depth < 3 else ()), *tested]
        is_sure = len(options) == 1 or any(map(_BINARY.search, uses.names))
        return one_of(options, is_guess=not is_sure) if options else ANYTHING

    def _fitting(self, uses: Uses, depth: int) -> list[Shape]:
        votes, attributes, flavour = uses.votes.copy(), uses.attributes, uses.flavour()
        is_binary = any(map(_BINARY.search, uses.names))
        texts: list[Shape] = [BYTES] if flavour["bytes"] > flavour["str"] else [STR] if flavour["str"] else [STR, BYTES]
        if is_binary and (not flavour["str"] or attributes <= _STREAM):
            texts = [BYTES] if attributes or not flavour["str"] else texts
        if votes["path"] or votes["pattern"]:
            return [Scalar(str, "path" if votes["path"] else "pattern")]

        def item() -> Shape:
            return self.used(uses.members.get("[]", Uses()), None, depth + 1)

        def table() -> Shape:
            if uses.keys:
                fields = (
                    Parameter(key, self.used(each, None, depth + 1), True, True)
                    for key, each in uses.keys.items()
                    if key.isidentifier()
                )
                return Call("dict({})", tuple(fields))
            key = STR if flavour["str"] else INT
            return Table(key, item() if item() != ANYTHING else Choice((key, Many(key)), is_guess=True))

        if votes["callable"] and not any(name[0] != "_" for name in attributes):
            return [CALLBACK]
        if attributes and attributes <= _LOGGER:
            return [Fixed(self.namer.outside("logging.getLogger") + "()")]
        if attributes:
            if attributes <= _STREAM | {"readexactly", "at_eof"}:
                is_async = any(each.member("()").votes["awaited"] for each in list(uses.members.values()))
                return [self.reader()] if is_async else [self.stream(each) for each in texts[::-1]]
            for kind in int, str, bytes, list, dict, set, re.Pattern:
                if all(hasattr(kind, name) for name in attributes) and (kind is not str or BYTES not in texts[:1]):
                    if kind is str or kind is bytes:
                        return [
                            each
                            for each in texts
                            if isinstance(each, Scalar) and all(hasattr(each.kind, name) for name in attributes)
                        ] or [Scalar(kind)]
                    if kind is re.Pattern:
                        return [wrapped(self.namer.outside("re.compile") + "({})", Scalar(str, "pattern"))]
                    return [
                        INT
                        if kind is int
                        else table()
                        if kind is dict
                        else Many(item(), "{}" if kind is list else "set({})")
                    ]
            classes: list[Shape] = [Instance(each) for each in self.index.classes_with(attributes)[:4]]
            if reads := [uses.members[name] for name in sorted(attributes & _READS)]:
                return [*classes, _stream(any(each.member("()").votes["awaited"] for each in reads))]
            return classes or [self.improvised(uses, depth)]
        if not any(count for kind, count in votes.items() if kind not in ("tested", "key")):
            votes[_suggested(uses.names)] += 1
            if votes["path"] or votes["pattern"] or votes["callable"]:
                return [CALLBACK if votes["callable"] else Scalar(str, "path" if votes["path"] else "pattern")]
        if votes["iterator"]:
            return [Many(item(), "iter({})")]
        if uses.keys or (
            votes["indexed"] and (votes["container"] or uses.member("key").votes["str"]) and not votes["sliced"]
        ):
            return [table()]
        if votes["text"] or ((votes["str"] or votes["bytes"]) and votes["str"] + votes["bytes"] >= votes["int"]):
            return texts
        if any(votes[kind] for kind in ("sliced", "indexed", "sized", "iterable", "container")):
            items = uses.member("[]")
            if votes["mutable"] or items.attributes or items.members.get("[]") or items.declared:
                return [Many(item())] + [table()] * (
                    not votes["sliced"] and not votes["sized"] and votes["indexed"] > 0
                )
            if flavour["str"] or flavour["bytes"]:
                return [*texts, Many(texts[0])]
            return [BYTES] if is_binary else [Many(item()), *([BYTES] if items.votes["int"] else [STR])]
        for count in range(2, 6):
            if votes[f"tuple of {count}"]:
                return [Call("({})", (Parameter("", INT),) * count)]
        if votes["float"] or votes["int"] or votes["number"]:
            return [FLOAT, INT] if votes["float"] else [INT] if votes["int"] > votes["number"] else [INT, FLOAT]
        return [BOOL] if votes["bool"] or votes["tested"] else []

    def improvised(self, uses: Uses, depth: int) -> Shape:
        """An object from outside the project, which has what is asked of it and keeps giving the same answers."""
        members = []
        for name in sorted(uses.attributes):
            member = uses.members[name]
            if member.votes["callable"]:
                result = member.member("()")
                answer = self.used(result, None, depth + 1) if result.votes or result.members else NONE
                template = "answering({}, awaited=True)" if result.votes["awaited"] else "answering({})"
                members.append(Parameter(name, wrapped(template, answer), by_name=True))
            else:
                members.append(Parameter(name, self.used(member, None, depth + 1), by_name=True))
        return Call("outside({})", tuple(members), is_improvised=True)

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
                each for key, each in methods.items() if key != "__init__" and f"self.{name} =" in self.index.text(each)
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
            if reads := [methods[name] for name in sorted(_READS & set(methods))]:
                self._makers[made].append(_stream(reads[0].is_async))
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
        shapes = [self._outside(made.outer, each, [], 0) for each in outside]
        return tuple(Parameter("", each) for each in shapes[:1] if each)

    def _passes_on(self, method: Def) -> bool:
        """Whether a constructor hands its `*args` to another."""
        calls = (each for each in self.index.body(method).parents if isinstance(each, ast.Call))
        return any(
            any(isinstance(each, ast.Starred) for each in call.args) and callee_of(self.index, method, call)
            for call in calls
        )


def _suggested(spellings: list[str]) -> str:
    return next((kind for name in spellings for pattern, kind in _NAMES if re.search(pattern, name.lower())), "")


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


def _stream(is_awaited: bool) -> Call:
    return Call("stream({}, awaited=True)" if is_awaited else "stream({})", (Parameter("", BYTES),), is_improvised=True)


def _with_samples(shape: Shape, constants: list[object]) -> Shape:
    if isinstance(shape, Choice):
        return replace(shape, options=tuple(_with_samples(each, constants) for each in shape.options))
    if isinstance(shape, Scalar):
        return replace(shape, samples=tuple(dict.fromkeys(each for each in constants if type(each) is shape.kind)))
    return shape
