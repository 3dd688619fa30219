"""IR types from annotations, and the classes that are plain values: frozen dataclasses, named tuples and enums."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, OPAQUE, STR, Seq, Tuple, Type
from pdefs.obligations.ir.types import Class as Record
from pdefs.obligations.project import names
from pdefs.obligations.project.errors import SourceError, UnsupportedError
from pdefs.obligations.project.names import Assigned, Outside
from pdefs.obligations.project.scopes import Class, Project, Scope
from pdefs.obligations.project.syntax import parse_expression
from pdefs.obligations.symbolic.lattice import item_type, join

_PLAIN: dict[str, Type] = {"int": INT, "bool": BOOL, "str": STR, "bytes": BYTES, "NoneType": NONE}
_EXAMPLES = {"float": "0.0", "dict": "{}", "set": "set()", "frozenset": "frozenset()", "any": "None", "object": "None"}
_NARROWED = {
    "float": "int",
    "Any": "int",
    "object": "int",
    "Iterable": "list",
    "Collection": "list",
    "Sequence": "list",
}
_LIBRARIES = ("builtins", "typing", "typing_extensions", "collections.abc", "types", "annotated_types", "pdefs")
_BOUNDS = {"len": ["min_length", "max_length"], "minlen": ["min_length"], "maxlen": ["max_length"]}
_RELATIONS = ("ge", "gt", "le", "lt", "min_length", "max_length", "multiple_of")
_HARMLESS_METHODS = {"__str__", "__repr__"}
_DEEPEST = 12


@dataclass(frozen=True)
class Bound:
    """That a value is in one of `_RELATIONS` to a constant, which is read in `scope`."""

    relation: str
    limit: ast.expr
    scope: Scope


@dataclass(frozen=True)
class Declared:
    """`example` is some Python value for the part of the type that is opaque."""

    type: Type
    example: str | None = None
    bounds: tuple[Bound, ...] = ()


class Annotations:
    """`keeps_to` says whether the project gives the fields of a class only values of their declared types, and
    `is_rewritten` whether it gets round their being frozen."""

    def __init__(
        self, project: Project, keeps_to: Callable[[Class, Record], bool], is_rewritten: Callable[[Class], bool]
    ) -> None:
        self._subclassed = {base for each in project.classes for base in names.bases(each)}
        self._keeps_to, self._is_rewritten = keeps_to, is_rewritten
        self._classes: dict[Class, Type] = {}
        self._names: set[str] = set()
        self.sources: dict[Record, Class] = {}
        self.enum_values: dict[Record, ast.expr] = {}
        self.named_tuples: set[Record] = set()

    def read(self, node: ast.expr, scope: Scope, depth: int = 0, *, narrow: bool = False) -> Declared:
        """With `narrow`, what is not modelled but admits integers is read as `int`, and an iterable as a list."""

        def inner(part: ast.expr, within: Scope = scope) -> Declared:
            return self.read(part, within, depth + 1, narrow=narrow) if depth < _DEEPEST else Declared(OPAQUE)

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
        match names.meaning(scope, base):
            case Class() as found if index is None:
                return Declared(self.of_class(found))
            case Assigned(ast.Subscript() | ast.BinOp() as value, home) if index is None:
                return inner(value, home)
            case Assigned(ast.Call(func, [_], []), home) if narrow and names.outside(home, func) == "typing.TypeVar":
                return Declared(INT)
            case None if index is None and (alias := _type_statement(scope, base)):
                return inner(*alias)
        name = library_name(scope, base)
        name = _NARROWED.get(name, name) if narrow else name
        match name.lower(), given:
            case "nat", []:
                return Declared(INT, bounds=(Bound("ge", ast.copy_location(ast.Constant(0), node), scope),))
            case "annotated", [first, *marks]:
                declared = inner(first)
                return replace(declared, bounds=(*declared.bounds, *(b for m in marks for b in _bounds(m, scope))))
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
            case ("tuple" | "list" | "sequence") as kind, _:
                of = inner(given[0]) if given else Declared(INT if narrow else OPAQUE, "0")
                item = item_type([_unbounded(of, node)])
                made = Seq("tuple" if kind == "tuple" else "sequence" if kind == "sequence" else "list", item)
                return Declared(made, of.example if item == OPAQUE else None)
        return Declared(_PLAIN[name]) if name in _PLAIN else Declared(OPAQUE, _EXAMPLES.get(name.lower()))

    def of_class(self, source: Class) -> Type:
        """A record for a frozen dataclass or a named tuple, a union for an enum, and otherwise an opaque type."""
        if source not in self._classes:
            self._classes[source] = OPAQUE
            bases, bare = names.bases(source), not source.node.decorator_list
            if bare and bases == [Outside("enum.Enum")] and self._is_plain(source):
                self._enum(source)
            elif (bases == [Outside("typing.NamedTuple")] if bare else _is_frozen(source)) and self._is_plain(source):
                self._record(source, named_tuple=bare)
        return self._classes[source]

    def _is_plain(self, source: Class) -> bool:
        """Whether a class is no more than its body lists: no special methods, subclasses or patches. Types are told
        apart by their names, so of two classes with one name only the first can be."""
        node, members = source.node, source.scope.variables
        special = {name for name in members if name.startswith("_") and name.endswith("_")}
        listed = all(
            isinstance(each, ast.Assign | ast.AnnAssign | ast.FunctionDef | ast.Pass)
            or (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant))
            for each in node.body
        )
        is_patched = any(f"{node.name}.{name} = " in source.module.text for name in source.module.patched)
        is_alone = source not in self._subclassed and source.name not in self._names and not is_patched
        is_named = source.outer is source.module.scope and names.value_of(source.outer.own(node.name)) is source
        self._names.add(source.name)
        return listed and special <= _HARMLESS_METHODS and not node.keywords and is_alone and is_named

    def _record(self, source: Class, *, named_tuple: bool) -> None:
        fields, members = record_fields(source), source.scope.variables
        for name, each in fields.items():
            is_special = any(word in ast.unparse(each.annotation) for word in ("ClassVar", "InitVar", "KW_ONLY"))
            times_bound = len(members[name].bindings) if name in members else 0
            if is_special or isinstance(each.value, ast.Call) or times_bound > (each.value is not None):
                return
        if not named_tuple and self._is_rewritten(source):
            return
        self._classes[source] = made = Record(source.name)
        self.sources[made] = source
        self.named_tuples.update([made] if named_tuple else [])
        made.fields.update({name: self.read(each.annotation, source.outer).type for name, each in fields.items()})
        if not self._keeps_to(source, made):
            # Types that mention it have been made by now, so it stays a record, of which nothing is known.
            made.fields.update(dict.fromkeys(fields, OPAQUE))

    def _enum(self, source: Class) -> None:
        lines = [each for each in source.node.body if isinstance(each, ast.Assign | ast.AnnAssign)]
        named = {
            each.targets[0].id: each.value
            for each in lines
            if isinstance(each, ast.Assign) and len(each.targets) == 1 and isinstance(each.targets[0], ast.Name)
            if not each.targets[0].id.startswith("_")
        }
        calls = [each.func for each in named.values() if isinstance(each, ast.Call)]
        if [names.outside(source.outer, each) for each in calls] == ["enum.auto"] * len(named):
            named = {name: ast.copy_location(ast.Constant(i), v) for i, (name, v) in enumerate(named.items(), 1)}
        # Two names with one value are one member.
        is_own = any(each in source.scope.variables and each not in named for each in ("name", "value"))
        if (
            not is_own
            and 0 < len({v.value for v in named.values() if isinstance(v, ast.Constant)}) == len(lines) <= _DEEPEST
        ):
            made = {Record(f"{source.name}.{name}", constant=True): value for name, value in named.items()}
            self.enum_values |= made
            self.sources |= dict.fromkeys(made, source)
            self._classes[source] = reduce(join, list[Type](made))


def record_fields(source: Class) -> dict[str, ast.AnnAssign]:
    return {e.target.id: e for e in source.node.body if isinstance(e, ast.AnnAssign) and isinstance(e.target, ast.Name)}


def library_name(scope: Scope, node: ast.expr) -> str:
    module, _, name = names.outside(scope, node).rpartition(".")
    return name if module in _LIBRARIES else ""


def _type_statement(scope: Scope, node: ast.expr) -> tuple[ast.expr, Scope] | None:
    """What a name stands for, if a `type` statement with no parameters binds it."""
    bindings = scope.resolve(node.id).bindings if isinstance(node, ast.Name) else []
    if len(bindings) == 1 and type(bindings[0].statement).__name__ == "TypeAlias":
        parts = vars(bindings[0].statement)
        return None if parts["type_params"] else (parts["value"], bindings[0].scope)
    return None


def _is_frozen(source: Class) -> bool:
    match source.node.decorator_list, names.decorator_names(source):
        case [ast.Call(_, [], keywords)], ["dataclasses.dataclass"] if not source.node.bases:
            options = {ast.unparse(each) for each in keywords}
            return "frozen=True" in options and options <= {"frozen=True", "slots=True", "eq=True", "repr=False"}
    return False


def _unbounded(declared: Declared, node: ast.expr) -> Type:
    if declared.bounds:
        raise UnsupportedError(node, "a bound inside another type")
    return declared.type


def _either(choices: list[Declared], node: ast.expr) -> Declared:
    example = next((each.example for each in choices if each.type == OPAQUE), None)
    return Declared(reduce(join, (_unbounded(each, node) for each in choices)), example)


def _bounds(mark: ast.expr, scope: Scope) -> list[Bound]:
    if not isinstance(mark, ast.Call) or not names.outside(scope, mark.func).startswith("annotated_types."):
        return []
    name = library_name(scope, mark.func).lower().replace("multipleof", "multiple_of")
    given = [*zip(_BOUNDS.get(name, [name]), mark.args, strict=False), *((k.arg, k.value) for k in mark.keywords)]
    if any(relation not in _RELATIONS for relation, _ in given):
        raise UnsupportedError(mark, f"the annotation `{ast.unparse(mark.func)}`")
    return [Bound(relation or "", limit, scope) for relation, limit in given]
