"""What an annotation admits: `Sequence[int] | None` is a sequence from outside that holds integers, or `None`."""

import ast
from collections.abc import Hashable, Sequence

from pdefs.obligations.analysis import meanings
from pdefs.obligations.analysis.classes import canonical, is_exception
from pdefs.obligations.analysis.narrowing import PLAIN_CLASSES, instances_of
from pdefs.obligations.analysis.numbers import of_constant
from pdefs.obligations.analysis.objects import BOOLS, BYTESES, FLOATS, MAPPINGS, NATURALS, NONES, STRS
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import (
    AWAITED_STREAM,
    BINARY_STREAM,
    INTEGERS,
    STREAM,
    TEXT_STREAM,
    ClassObject,
    Foreign,
    Instance,
    Things,
)
from pdefs.obligations.analysis.world import CONTAINER_CLASSES, World
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Scope

_KINDS = {
    **CONTAINER_CLASSES,
    **dict.fromkeys(("typing.Sequence", "typing.Reversible"), "sequence"),
    **{"typing.Set_": "set", "typing.MutableSet": "set"},
}
_SEVERAL_KINDS = {
    **dict.fromkeys(("typing.Mapping", "typing.MutableMapping"), MAPPINGS),
    "typing.Collection": ("sequence", "set", "dict"),
    "typing.MutableSequence": ("list", "deque"),
}
STREAMS = {
    **dict.fromkeys(("typing.IO", "io.IOBase"), STREAM),
    **dict.fromkeys(("typing.TextIO", "io.StringIO", "io.TextIOBase", "io.TextIOWrapper"), TEXT_STREAM),
    **dict.fromkeys(("typing.BinaryIO", "io.BytesIO", "io.RawIOBase", "io.BufferedIOBase", "io.FileIO"), BINARY_STREAM),
    **dict.fromkeys(("io.BufferedReader", "io.BufferedWriter", "io.BufferedRandom", "socket.socket"), BINARY_STREAM),
    AWAITED_STREAM: AWAITED_STREAM,
}
_SIMPLE = {
    **PLAIN_CLASSES,
    **{"builtins.float": FLOATS | INTEGERS, "typing.AnyStr": STRS | BYTESES, "typing.LiteralString": STRS},
    **{"typing.TypeGuard": BOOLS, "typing.TypeIs": BOOLS, "pdefs.Nat": NATURALS, "typing.SupportsIndex": INTEGERS},
}
_TRANSPARENT = {"typing.Annotated", "typing.Final", "typing.ClassVar", "typing.Required", "dataclasses.InitVar"}
_ITERATORS = {
    f"typing.{each}" for each in ("Iterator", "Generator", "AsyncIterator", "AsyncGenerator", "AsyncIterable")
}
_VAGUE = ("typing.", "numbers.", "builtins.object", "builtins.type", "builtins.callable", "os.PathLike", "types.")
_DEEPEST = 6


def annotated(w: World, node: ast.expr, scope: Scope) -> Things:
    key = ("annotation", node)
    if key not in w.memo:
        w.memo[key] = _Reader(w).read(node, scope, (node,))
    found: Things = w.memo[key]
    return found


def from_outside(w: World, kind: str, place: Hashable, items: Things, values: Things = NOTHING) -> Things:
    """A container that callers give."""
    made = w.box(kind, place=place, outside=True)
    if kind not in ("bytearray", "memoryview"):
        made.items.bound = items
        w.add(made.items, items)
    if kind in MAPPINGS:
        made.values.bound = values
        w.put(made, values)
    return frozenset({made})


def iterator_from_outside(w: World, place: Hashable, items: Things) -> Things:
    made = w.layer("outside", place=place)
    w.add(made.items, items)
    return frozenset({made})


class _Reader:
    """A `place` is the path from the annotation to one of its parts, and names the container that stands for it."""

    def __init__(self, w: World) -> None:
        self.w = w
        self.aliases: list[ast.expr] = []

    def read(self, node: ast.expr, scope: Scope, place: tuple[Hashable, ...]) -> Things:
        match node:
            case ast.Constant(None):
                return NONES
            case ast.Constant(str(text)):
                try:
                    return self.read(ast.parse(text.strip(), mode="eval").body, scope, place)
                except (SyntaxError, ValueError):
                    return ANYTHING
            case ast.BinOp(left, ast.BitOr(), right):
                return self.read(left, scope, (*place, "left")) | self.read(right, scope, (*place, "right"))
            case ast.Subscript(head, ast.Tuple(parts)):
                return self.applied(head, parts, scope, place)
            case ast.Subscript(head, part):
                return self.applied(head, [part], scope, place)
            case ast.Name() | ast.Attribute():
                return self.applied(node, None, scope, place)
        return ANYTHING

    def applied(
        self, head: ast.expr, parts: Sequence[ast.expr] | None, scope: Scope, place: tuple[Hashable, ...]
    ) -> Things:
        match meant := meanings.meaning(scope, head):
            case Class():
                return self.of_class(meant, place)
            case names.Assigned(value, home) if value not in self.aliases and len(self.aliases) < _DEEPEST:
                self.aliases.append(value)
                found = self.of_alias(value, home, (value,) if len(self.aliases) == 1 else place)
                self.aliases.pop()
                return found
            case names.Outside(name):
                return self.of_foreign(canonical(name), parts, scope, place)
        return ANYTHING

    def of_alias(self, value: ast.expr, scope: Scope, place: tuple[Hashable, ...]) -> Things:
        if not isinstance(value, ast.Call):
            return self.read(value, scope, place)
        maker = canonical(names.outside(scope, value.func))
        bounds = [*value.args[1:], *(each.value for each in value.keywords if each.arg == "bound")]
        if maker in ("typing.TypeVar", "typing.NewType") and bounds:
            return NOTHING.union(*(self.read(each, scope, (*place, at)) for at, each in enumerate(bounds)))
        return ANYTHING

    def of_class(self, made: Class, place: tuple[Hashable, ...]) -> Things:
        w, facts = self.w, self.w.classes[made]
        if "typing.TypedDict" in facts.foreign:
            return from_outside(w, "dict", place, STRS, ANYTHING)
        if facts.is_protocol:
            return ANYTHING
        return w.family(made) | (INTEGERS if {"enum.IntEnum", "enum.IntFlag"} & {*facts.foreign} else NOTHING)

    def of_foreign(
        self, name: str, parts: Sequence[ast.expr] | None, scope: Scope, place: tuple[Hashable, ...]
    ) -> Things:
        w = self.w

        def part(at: int) -> Things:
            return self.read(parts[at], scope, (*place, at)) if parts and at < len(parts) else ANYTHING

        if name in _SIMPLE:
            return _SIMPLE[name]
        if name in _TRANSPARENT:
            return part(0)
        if name in ("typing.Union", "typing.Optional"):
            found = NOTHING.union(*map(part, range(len(parts or "?"))))
            return found | NONES if name == "typing.Optional" else found
        if name == "typing.Literal":
            return NOTHING.union(*map(_of_literal, parts or [])) or ANYTHING
        if name == "typing.Self":
            owner = scope.owner
            while owner and not isinstance(owner, Class):
                owner = owner.outer.owner
            return w.family(owner) if isinstance(owner, Class) else ANYTHING
        if name == "builtins.type" and all(isinstance(each, Instance) for each in part(0)):
            return frozenset(w.the(ClassObject, each.of) for each in part(0) if isinstance(each, Instance))
        if name == "builtins.tuple" and parts is not None and not any(_is_open(each) for each in parts):
            made = w.box("tuple", None, len(parts), place, True)
            for at in range(len(parts)):
                w.put(made, part(at), at)
            return frozenset({made})
        if name in _SEVERAL_KINDS:
            return NOTHING.union(*(from_outside(w, kind, place, part(0), part(1)) for kind in _SEVERAL_KINDS[name]))
        if name in _KINDS:
            return from_outside(w, _KINDS[name], place, part(0), INTEGERS if name.endswith("Counter") else part(1))
        if name == "typing.Iterable":
            return from_outside(w, "sequence", place, part(0)) | iterator_from_outside(w, place, part(0))
        if name in _ITERATORS:
            return iterator_from_outside(w, place, part(0))
        if name in STREAMS:
            by_part = {STRS: TEXT_STREAM, BYTESES: BINARY_STREAM}.get(part(0))
            return w.foreign_instance(by_part or STREAMS[name])
        if name in ("re.Match", "re.Pattern"):
            w.add(w.subjects, NOTHING if part(0) == STRS else BYTESES)
        if name == "builtins.range":
            made_range = w.layer("always", is_iterator=False, place=place)
            w.add(made_range.items, INTEGERS)
            return frozenset({made_range})
        if is_exception(name):
            return instances_of(w, w.the(Foreign, name))
        if name.startswith(_VAGUE) or not w.is_standard_class(name):
            return ANYTHING
        return w.foreign_instance(name) | w.heirs(name)


def _is_open(node: ast.expr) -> bool:
    return isinstance(node, ast.Starred) or (isinstance(node, ast.Constant) and node.value is ...)


def _of_literal(node: ast.expr) -> Things:
    if isinstance(node, ast.Constant) and (found := of_constant(node.value)):
        return frozenset({found})
    return INTEGERS if isinstance(node, ast.UnaryOp) else ANYTHING
