"""Types from annotations and class definitions, and guesses where there is no annotation."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

from pdefs.obligations.frontend.errors import SourceError, UnsupportedError
from pdefs.obligations.frontend.lattice import item_type, join
from pdefs.obligations.frontend.scopes import Assigned, ClassSource, Outside, Scope
from pdefs.obligations.frontend.state import CONTAINER, FLOAT, join_notes
from pdefs.obligations.frontend.syntax import parse_expression
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Class, Seq, Tuple, Type

PLAIN: dict[str, Type] = {"int": INT, "bool": BOOL, "str": STR, "NoneType": NONE}
_EXAMPLES = {"float": "0.0", "dict": "{}", "set": "set()", "frozenset": "frozenset()", "any": "None", "object": "None"}
_NARROWED = {"float": "int", "Any": "int", "object": "int", "Iterable": "list", "Collection": "list"}
_LIBRARIES = ("builtins", "typing", "typing_extensions", "collections.abc", "types", "annotated_types", "pdefs")
_COMPARISONS = {"ge": ast.GtE, "gt": ast.Gt, "le": ast.LtE, "lt": ast.Lt}
_HARMLESS_METHODS = {"__str__", "__repr__"}


@dataclass(frozen=True)
class Declared:
    """A type. Each of `bounds` is a condition on the name `value`, with the scope in which to read it."""

    type: Type
    note: str = ""
    example: str | None = None
    bounds: tuple[tuple[ast.expr, Scope], ...] = ()


class Annotations:
    """Reads the types of one module."""

    def __init__(self, known: Iterable[Class] = ()) -> None:
        """`known` are the classes of an earlier reading, which this one is to share."""
        self._known = {each.name: each for each in known}
        self._classes: dict[ClassSource, Type] = {}
        self.sources: dict[Class, ClassSource] = {}
        self.enum_values: dict[Class, ast.expr] = {}
        self.named_tuples: set[Class] = set()

    def read(self, node: ast.expr, scope: Scope, depth: int = 0, *, narrow: bool = False) -> Declared:
        """With `narrow`, what is not modelled but admits integers is read as `int`, and an iterable as a list."""

        def inner(part: ast.expr, within: Scope = scope) -> Declared:
            return self.read(part, within, depth + 1, narrow=narrow) if depth < 12 else Declared(OPAQUE)

        match node:
            case ast.Constant(value=None):
                return Declared(NONE)
            case ast.Constant(value=str(text)):
                try:
                    return inner(ast.copy_location(parse_expression(text), node))
                except SourceError:
                    return Declared(OPAQUE)
            case ast.BinOp(left, ast.BitOr(), right):
                return _either([inner(left), inner(right)], node)
        base, index = (node.value, node.slice) if isinstance(node, ast.Subscript) else (node, None)
        given = [] if index is None else list(index.elts) if isinstance(index, ast.Tuple) else [index]
        match scope.meaning(base):
            case ClassSource() as found if index is None:
                return Declared(self.of_class(found))
            case Assigned(value=ast.Name() | ast.Attribute() | ast.Subscript() | ast.BinOp() as value) if index is None:
                return inner(value, scope.module)
            case Assigned(value=ast.Call(func, [_], [])) if narrow and scope.module.outside(func) == "typing.TypeVar":
                return Declared(INT)
        name = _library_name(scope, base)
        name = _NARROWED.get(name, name) if narrow else name
        match name.lower(), given:
            case "nat", []:
                return Declared(INT, bounds=((_compare(ast.GtE, ast.Constant(0), node), scope),))
            case "annotated", [first, *marks]:
                declared = inner(first)
                return replace(
                    declared, bounds=(*declared.bounds, *((b, scope) for m in marks for b in _bounds(m, scope)))
                )
            case "optional", [only]:
                return _either([inner(only), Declared(NONE)], node)
            case "union", [_, *_]:
                return _either(list(map(inner, given)), node)
            case "final", [only]:
                return inner(only)
            case "tuple", [only, ast.Constant(value=mark)] if mark is ...:
                return Declared(Seq("tuple", item_type([_unbounded(inner(only), node)])))
            case "tuple", _ if index is not None:
                return Declared(Tuple(tuple(_unbounded(inner(each), node) for each in given)))
            case ("tuple" | "list" | "sequence" | "mutablesequence") as kind, _:
                item = item_type([_unbounded(inner(given[0]), node)]) if given else INT if narrow else OPAQUE
                example = inner(given[0]).example if given else "0"
                return Declared(
                    Seq("tuple" if kind == "tuple" else "list", item), example=example if item == OPAQUE else None
                )
        if name in PLAIN:
            return Declared(PLAIN[name])
        note = FLOAT if name == "float" else CONTAINER if name.lower() in ("dict", "set", "frozenset") else ""
        return Declared(OPAQUE, note, _EXAMPLES.get(name.lower()))

    def of_class(self, source: ClassSource) -> Type:
        """A record for a frozen dataclass or a named tuple, a union for an enum, and otherwise an opaque type."""
        if source not in self._classes:
            self._classes[source] = OPAQUE
            node, scope = source.node, source.scope
            bases = [scope.outside(base) for base in node.bases]
            bare = not node.decorator_list
            if bare and bases == ["enum.Enum"] and _is_plain(source):
                self._enum(source)
            elif (bases == ["typing.NamedTuple"] if bare else not bases and _is_frozen(node, scope)) and _is_plain(
                source
            ):
                self._record(source, named_tuple=bare)
        return self._classes[source]

    def _class(self, name: str, *, constant: bool = False) -> Class:
        return self._known.get(name) or Class(name, constant=constant)

    def _record(self, source: ClassSource, *, named_tuple: bool) -> None:
        fields, bound = record_fields(source), [name for name, _ in source.members]
        if any(bound.count(name) > 1 for name in fields) or any(
            isinstance(f.value, ast.Call)
            or any(w in ast.unparse(f.annotation) for w in ("ClassVar", "InitVar", "KW_ONLY"))
            for f in fields.values()
        ):
            return
        self._classes[source] = made = self._class(source.name)
        self.sources[made] = source
        self.named_tuples.update([made] * named_tuple)
        made.fields.update({name: self.read(each.annotation, source.scope).type for name, each in fields.items()})

    def _enum(self, source: ClassSource) -> None:
        lines = [each for each in source.node.body if isinstance(each, ast.Assign | ast.AnnAssign)]
        named = [
            (e.targets[0].id, e.value)
            for e in lines
            if isinstance(e, ast.Assign)
            and len(e.targets) == 1
            and isinstance(e.targets[0], ast.Name)
            and not e.targets[0].id.startswith("_")
        ]
        automatic = all(isinstance(v, ast.Call) and source.scope.outside(v.func) == "enum.auto" for _, v in named)
        values = [ast.copy_location(ast.Constant(i), v) if automatic else v for i, (_, v) in enumerate(named, 1)]
        # Two names with one value are one member.
        if named and len({v.value for v in values if isinstance(v, ast.Constant)}) == len(lines):
            made = {
                self._class(f"{source.name}.{name}", constant=True): value
                for (name, _), value in zip(named, values, strict=True)
            }
            self.enum_values |= made
            self.sources |= dict.fromkeys(made, source)
            self._classes[source] = reduce(join, list[Type](made))


def record_fields(source: ClassSource) -> dict[str, ast.AnnAssign]:
    return {e.target.id: e for e in source.node.body if isinstance(e, ast.AnnAssign) and isinstance(e.target, ast.Name)}


def _is_plain(source: ClassSource) -> bool:
    """Whether a class is no more than its body lists: no special methods, subclasses, computed members or patches."""
    node, module = source.node, source.scope.module
    special = {name for name, _ in source.members if name.startswith("_") and name.endswith("_")}
    listed = all(
        isinstance(each, ast.Assign | ast.AnnAssign | ast.FunctionDef | ast.Pass)
        or (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant))
        for each in node.body
    )
    for other in module.nodes:
        match other:
            case ast.ClassDef(bases=bases) if node.name in map(ast.unparse, bases):
                return False
            case ast.Attribute(ast.Name(name), _, ast.Store() | ast.Del()) if name == node.name:
                return False
            case ast.Call(ast.Name("setattr" | "delattr"), [ast.Name(name), *_]) if name == node.name:
                return False
    return listed and special <= _HARMLESS_METHODS and not node.keywords and source.scope is module


def _is_frozen(node: ast.ClassDef, scope: Scope) -> bool:
    match node.decorator_list:
        case [ast.Call(func, [], keywords)] if scope.outside(func) == "dataclasses.dataclass":
            options = {ast.unparse(each) for each in keywords}
            return "frozen=True" in options and options <= {"frozen=True", "slots=True", "eq=True", "repr=False"}
    return False


def _library_name(scope: Scope, node: ast.expr) -> str:
    found = scope.meaning(node)
    module, _, name = found.name.rpartition(".") if isinstance(found, Outside) else ("", "", "")
    return name if module in _LIBRARIES else ""


def _unbounded(declared: Declared, node: ast.expr) -> Type:
    if declared.bounds:
        raise UnsupportedError(node, "a bound inside another type")
    return declared.type


def _either(choices: list[Declared], node: ast.expr) -> Declared:
    example = next((each.example for each in choices if each.type == OPAQUE), None)
    note = join_notes(*(each.note for each in choices if each.type == OPAQUE)) or ""
    return Declared(reduce(join, (_unbounded(each, node) for each in choices)), note, example)


def _compare(op: type[ast.cmpop], bound: ast.expr, at: ast.expr, left: ast.expr | None = None) -> ast.expr:
    return ast.fix_missing_locations(
        ast.copy_location(ast.Compare(left or ast.Name("value", ast.Load()), [op()], [bound]), at)
    )


def _bounds(mark: ast.expr, scope: Scope) -> list[ast.expr]:
    if not isinstance(mark, ast.Call) or not scope.outside(mark.func).startswith("annotated_types."):
        return []
    name, value = _library_name(scope, mark.func).lower(), ast.Name("value", ast.Load())
    size = ast.Call(ast.Name("len", ast.Load()), [value], [])
    keys = {
        "len": ["min_length", "max_length"],
        "minlen": ["min_length"],
        "maxlen": ["max_length"],
        "multipleof": ["multiple_of"],
    }
    found = []
    for key, bound in [
        *zip(keys.get(name, [name]), mark.args, strict=False),
        *((k.arg, k.value) for k in mark.keywords),
    ]:
        if key in _COMPARISONS:
            found.append(_compare(_COMPARISONS[key], bound, mark))
        elif key in ("min_length", "max_length"):
            found.append(_compare(ast.GtE if key == "min_length" else ast.LtE, bound, mark, size))
        elif key == "multiple_of":
            found.append(_compare(ast.Eq, ast.Constant(0), mark, ast.BinOp(value, ast.Mod(), bound)))
        else:
            raise UnsupportedError(mark, f"the annotation `{ast.unparse(mark.func)}`")
    return found
