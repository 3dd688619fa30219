"""The types that typeshed gives the standard library, as shapes. A stub is parsed when it is first asked about."""

import ast
import importlib.util
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_Declared = tuple[str, list[ast.stmt]]
"""The module that declares something, and the statements that do."""

_WORDS = {
    **{name: name for name in ("int", "float", "complex", "str", "bytes", "bool", "bytearray")},
    **{"LiteralString": "str", "TypeGuard": "bool", "TypeIs": "bool", "BinaryIO": "typing.BinaryIO"},
    **{"TextIO": "typing.TextIO", "IO": "typing.IO", "BytesIO": "typing.BinaryIO", "StringIO": "typing.TextIO"},
    **{"socket": "typing.BinaryIO"},
}
_VALUES = {
    *("", "int", "float", "complex", "str", "bytes", "bool", "tuple", "Literal", "LiteralString", "AnyStr"),
    *("Iterable", "Sequence", "Mapping", "Container", "ReadableBuffer", "SupportsIndex", "SupportsFloat"),
    *("StrPath", "BytesPath", "StrOrBytesPath", "FileDescriptorOrPath", "GenericPath", "PathLike", "AnyOrLiteralStr"),
}
_DEEPEST = 6


@cache
def _folder() -> Path | None:
    # The package is not imported, since that takes longer than analysing a small file does.
    spec = importlib.util.find_spec("typeshed_client")
    return Path(spec.origin).parent / "typeshed" if spec and spec.origin else None


@cache
def _names(module: str) -> dict[str, list[ast.stmt]] | None:
    folder = _folder()
    if folder is None or module.partition(".")[0] not in sys.stdlib_module_names or module in ("builtins", "typing"):
        return None
    place = folder.joinpath(*module.split("."))
    for file in (place / "__init__.pyi", place.with_name(f"{place.name}.pyi")):
        if file.is_file():
            try:
                return _table(ast.parse(file.read_text(encoding="utf-8")).body)
            except SyntaxError:
                return None
    return None


def _flat(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for each in body:
        yield from _flat([*each.body, *each.orelse]) if isinstance(each, ast.If) else [each]


def _table(body: list[ast.stmt]) -> dict[str, list[ast.stmt]]:
    table: dict[str, list[ast.stmt]] = {}
    for each in _flat(body):
        match each:
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                table.setdefault(name, []).append(each)
            case ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]):
                table.setdefault(name, []).append(each)
            case ast.ImportFrom(_, aliases):
                for alias in aliases:
                    table.setdefault(alias.asname or alias.name, []).append(each)
    return table


def _in_module(module: str, name: str, depth: int = 0) -> _Declared | None:
    table = _names(module) if depth < _DEEPEST else None
    for each in (table.get(name) or table.get("*") or ()) if table else ():
        if not isinstance(each, ast.ImportFrom):
            return module, [other for other in (table or {})[name] if not isinstance(other, ast.ImportFrom)]
        source = f"{module}.{each.module}" if each.level else each.module or ""
        original = next((alias.name for alias in each.names if alias.asname == name), name)
        if found := _in_module(source, original, depth + 1):
            return found
    return None


def _in_class(module: str, made: ast.ClassDef, name: str, depth: int = 0) -> _Declared | None:
    if found := _table(made.body).get(name):
        return module, found
    for base in made.bases if depth < _DEEPEST else ():
        declared = _in_module(module, getattr(getattr(base, "value", base), "id", ""))
        inner = declared[1][0] if declared else None
        if (
            declared
            and isinstance(inner, ast.ClassDef)
            and (inherited := _in_class(declared[0], inner, name, depth + 1))
        ):
            return inherited
    return None


@cache
def _find(dotted: str) -> _Declared | None:
    owner, _, name = dotted.rpartition(".")
    if not owner:
        return None
    if _names(owner) is not None:
        return _in_module(owner, name)
    around = _find(owner)
    return _in_class(around[0], around[1][0], name) if around and isinstance(around[1][0], ast.ClassDef) else None


def is_class(dotted: str) -> bool:
    found = _find(dotted)
    return bool(found and isinstance(made := found[1][0], ast.ClassDef) and "Protocol" not in str(_bases(made)))


def _bases(made: ast.ClassDef) -> list[str]:
    return [ast.unparse(each) for each in made.bases]


@cache
def _words_of_parameters(dotted: str) -> set[str]:
    found = _find(f"{dotted}.__init__") if is_class(dotted) else _find(dotted)
    if not found or not all(isinstance(each, ast.FunctionDef) for each in found[1]):
        return {"Any"}
    declared = [node for each in found[1] for node in ast.walk(vars(each)["args"]) if isinstance(node, ast.arg)]
    annotations = [each.annotation for each in declared if each.arg not in ("self", "cls")]
    nodes = [node for each in annotations for node in ast.walk(each or ast.Name("Any"))]
    # In `Element[Any]`, the `Any` says nothing of what is passed.
    generic = (
        e.slice for e in nodes if isinstance(e, ast.Subscript) and is_class(f"{found[0]}.{getattr(e.value, 'id', '')}")
    )
    ignored = {node for each in generic for node in ast.walk(each)}
    return {getattr(node, "id", "") for node in nodes if node not in ignored}


def takes_only_values(dotted: str) -> bool:
    """Whether all its parameters are declared to be plain values, or collections of them that it does not change."""
    return _words_of_parameters(dotted) <= _VALUES


@cache
def may_take_functions(dotted: str) -> bool:
    """Whether a parameter is declared to be anything but data, a type variable or a class of the same module."""
    module = (_find(dotted) or ("", []))[0]
    others = _words_of_parameters(dotted) - _VALUES - {"dict", "list", "set", "slice"}
    declared = {word: _find(f"{module}.{word}") for word in others}
    variables = {word for word, each in declared.items() if each and "= TypeVar(" in ast.unparse(each[1][0])}
    return not all(is_class(f"{module}.{word}") for word in others - variables)


def only_keeps(dotted: str) -> bool:
    """Whether it takes any object and knows nothing of it, as `Queue.put` does."""
    return _words_of_parameters(dotted) <= {"", "_T", "int", "float", "bool", "Token"}


@cache
def lacks(dotted: str, name: str) -> bool:
    """Whether it is a class whose bases are all known, and none of them declares the attribute."""
    module, statements = _find(dotted) or ("", [])
    if not statements or hasattr(object, name) or has(f"{dotted}.{name}") or has(f"{dotted}.__getattr__"):
        return False
    if not all(isinstance(each, ast.ClassDef) for each in statements):
        return False
    bases = [base.partition("[")[0] for each in statements if isinstance(each, ast.ClassDef) for base in _bases(each)]
    return all(
        base in ("Generic", "PathLike") or lacks(f"{module}.{base}", name)
        for base in bases
        if f"{module}.{base}" != dotted
    )


def is_method(dotted: str) -> bool:
    """Whether it is a function of a class that takes an instance first."""
    found = (each.args for each in (_find(dotted) or ("", []))[1] if isinstance(each, ast.FunctionDef))
    return any(first.arg == "self" for shape in found for first in [*shape.posonlyargs, *shape.args][:1])


def has(dotted: str) -> bool:
    return _find(dotted) is not None


@cache
def result(dotted: str) -> str | None:
    """What calling it gives, unless that depends on its arguments."""
    module, statements = _find(dotted) or ("", [])
    if is_class(dotted):
        return dotted
    owner = dotted.rpartition(".")[0]
    found = [_shape(module, each.returns, owner) if isinstance(each, ast.FunctionDef) else None for each in statements]
    return _either(found)


@cache
def value(dotted: str) -> str | None:
    """What it is, if it is a variable or a property."""
    module, statements = _find(dotted) or ("", [])
    found = []
    for each in statements:
        match each:
            case ast.AnnAssign(_, ast.Name("Final"), ast.Constant(constant)) if type(constant).__name__ in _WORDS:
                found.append(type(constant).__name__)
            case ast.AnnAssign(_, annotation):
                found.append(_shape(module, annotation, "") or "any")
            case ast.FunctionDef(decorator_list=[ast.Name("property"), *_]):
                found.append(_shape(module, each.returns, dotted.rpartition(".")[0]) or "any")
    return _either(list(found))


def _either(shapes: list[str | None]) -> str | None:
    return None if not shapes or None in shapes else "|".join(dict.fromkeys(filter(None, shapes)))


def _shape(module: str, node: ast.expr | None, owner: str) -> str | None:
    match node:
        case ast.Constant(None):
            return "None"
        case ast.BinOp(left, _, right):
            return _either([_shape(module, left, owner), _shape(module, right, owner)])
        case ast.Name("Self") if owner:
            return owner
        case ast.Name(name) | ast.Subscript(ast.Name(name)) if name in _WORDS:
            return _WORDS[name]
        case ast.Subscript(ast.Name("Final" | "ClassVar"), inner):
            return _shape(module, inner, owner)
        case ast.Subscript(ast.Name("Literal"), ast.Constant(constant)):
            return _WORDS.get(type(constant).__name__)
        case ast.Subscript(ast.Name("tuple"), ast.Tuple([item, ast.Constant(ellipsis)])) if ellipsis is ...:
            return (inner_shape := _shape(module, item, owner)) and f"tuple[{inner_shape}]"
        case ast.Subscript(ast.Name("tuple" | "dict" as kind), ast.Tuple(parts)) if parts:
            shapes = [_shape(module, each, owner) for each in parts]
            return None if None in shapes else f"{kind}[{','.join(filter(None, shapes))},]"
        case ast.Subscript(ast.Name("list" | "set" | "frozenset" | "Iterator" as kind), item):
            return (
                inner_shape := _shape(module, item, owner)
            ) and f"{kind.replace('Iterator', 'outside')}[{inner_shape}]"
        case ast.Name(name) if is_class(f"{module}.{name}") and not name.startswith("_"):
            home = (_find(f"{module}.{name}") or (module,))[0]
            return f"{home if home in ('types', 'socket', 'pathlib') else module}.{name}"
    return None
