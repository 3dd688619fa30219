"""The shapes that annotations stand for."""

import ast

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Scope
from pdefs.solver.hunting.index import Index, last_name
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

CALLBACK = Choice(
    (
        Fixed("lambda *args, **kwargs: None", is_answer=True),
        Fixed("lambda *args, **kwargs: 1 // 0"),
        Fixed("lambda x, *args: x", is_answer=True),
        Fixed("lambda *args, **kwargs: True", is_answer=True),
    )
)
_CURVE = Choice((Fixed("lambda x: x"), Fixed("lambda x: x * x - 2"), Fixed("lambda x: x - 1e10 / 3 - 1e-7")))
"""Functions of a real number, with roots at zero, at an irrational number, and between floats that lie far apart."""
_ANY_ITEM = Choice((*ANYTHING.options, Scalar(float, "declared")), is_guess=True)
FEED = "(lambda reader, data: (reader.feed_data(data), reader.feed_eof(), reader)[-1])"
SCALARS = {"int": INT, "float": FLOAT, "bool": BOOL, "str": STR, "bytes": BYTES}
_SEQUENCES = """list List Sequence MutableSequence Iterable Collection Reversible Sized Container"""


class Annotations:
    """Its shapes can be pasted into the module `namer.home`."""

    def __init__(self, index: Index, namer: Namer) -> None:
        self.index, self.namer = index, namer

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
                return self.outside(scope, dotted, arguments, depth)
        return self.outside(scope, last_name(head), arguments, depth)

    def _by_name(self, name: str) -> Class | None:
        return next((each for each in self.index.project.classes if each.name == name), None)

    def _union(self, scope: Scope, nodes: list[ast.expr], depth: int) -> Shape | None:
        options = [self.annotated(scope, each, depth + 1) for each in nodes]
        known = [each for each in options if each is not None and each != NONE]
        return one_of(known + [NONE] * (NONE in options)) if known else None

    def outside(self, scope: Scope, dotted: str, arguments: list[ast.expr], depth: int) -> Shape | None:
        name = dotted.rpartition(".")[2]
        if name in ("Union", "Optional"):
            return self._union(scope, arguments + [ast.Constant(None)] * (name == "Optional"), depth)
        if name == "Literal":
            return one_of([Fixed(ast.unparse(each)) for each in arguments if isinstance(each, ast.Constant)] or [NONE])
        if name in ("Annotated", "Final", "ClassVar", "InitVar") and arguments:
            return self.annotated(scope, arguments[0], depth + 1) if len(arguments) == 1 else None
        if name == "Callable" and list(map(ast.unparse, arguments)) == ["[float]", "float"]:
            return _CURVE
        parts = [self.annotated(scope, each, depth + 1) or ANYTHING for each in arguments]
        first, second = [*parts, ANYTHING, ANYTHING][:2]
        if name in ("tuple", "Tuple") and parts and not isinstance(arguments[-1], ast.Constant):
            return Call("({},)" if len(parts) == 1 else "({})", tuple(Parameter("", each) for each in parts))
        if name in _SEQUENCES.split():
            return Many(first if parts else _ANY_ITEM)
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
                return SCALARS[name]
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
                return made_up_stream(False)
            case "Callable":
                return CALLBACK
            case "Path" | "PurePath" | "PurePosixPath" | "PathLike":
                return wrapped(self.namer.outside(f"pathlib.{name.removesuffix('Like')}") + "({})", Scalar(str, "path"))
        return None


def made_up_stream(is_awaited: bool) -> Call:
    return Call("stream({}, awaited=True)" if is_awaited else "stream({})", (Parameter("", BYTES),), is_improvised=True)
