"""What a function does with a value, as evidence of what it expects.

    def skip(source):
        while source.read(1) != b";": ...

`source` has the member `read`, whose result is compared with bytes: a binary stream.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Scope
from pdefs.solver.hunting.index import Index, class_around, decorators, last_name

_DEEPEST = 3
_SAME_TYPE = frozenset("strip lstrip rstrip lower upper replace copy casefold expandtabs".split())  # noqa: SIM905
_PASSING = frozenset(["abs", "min", "max", "iter", "reversed", "sorted", "list", "tuple", "set", "deque", "cast"])
_TAKING = {
    "int": "range chr divmod read seek recv randint randrange to_bytes zfill",
    "number": "sqrt log log2 log10 floor ceil exp sin cos round pow fabs",
    "bytes": "unpack unpack_from from_bytes BytesIO bytearray memoryview hexlify",
    "str": "StringIO normalize ord",
    "path": "dirname basename abspath normpath splitext exists isdir isfile realpath Path",
    "text": "match search fullmatch finditer findall startswith endswith",
    "pattern": "compile",
    "sized": "len enumerate zip",
    "iterator": "next",
    "callable": "callable",
}
_TAKEN_AS = {name: kind for kind, listed in _TAKING.items() for name in listed.split()}


@dataclass(eq=False)
class Uses:
    votes: Counter[str] = field(default_factory=Counter)
    members: dict[str, "Uses"] = field(default_factory=dict)
    """Its attributes. "[]" is for its items, "()" for what it returns, and "key" for what it is indexed with."""
    declared: list[tuple[Scope, ast.expr]] = field(default_factory=list)
    """The annotations of the places that it is passed to."""
    tested: list[tuple[Scope, ast.expr]] = field(default_factory=list)
    """The classes in `isinstance` tests."""
    names: list[str] = field(default_factory=list)
    keys: dict[str, "Uses"] = field(default_factory=dict)

    def member(self, name: str) -> "Uses":
        return self.members.setdefault(name, Uses(names=[name]))

    @property
    def attributes(self) -> set[str]:
        return set(self.members) - {"[]", "()", "key"}

    def flavour(self, depth: int = 3) -> Counter[str]:
        """The votes for text and for bytes, on it and on what comes out of it."""
        total = Counter({kind: self.votes[kind] for kind in ("str", "bytes")})
        total.update(bytes=2 * ("decode" in self.members), str=2 * ("encode" in self.members))
        for member in self.members.values() if depth else ():
            total.update(member.flavour(depth - 1))
        return total


class UseFinder:
    def __init__(self, index: Index) -> None:
        self.index = index
        self._seen: set[tuple[object, str, int]] = set()

    def variable(self, function: Def, name: str, uses: Uses, depth: int = 0) -> Uses:
        if self._is_new(function, name, uses):
            uses.names.append(name)
            for node in self.index.mentions(function, name):
                self._mention(function, node, uses, depth)
        return uses

    def field(self, made: Class, name: str, uses: Uses, depth: int = 0) -> Uses:
        if self._is_new(made, name, uses):
            uses.names.append(name)
            for owner in dict.fromkeys([*self.index.order(made), *self.index.family(made)[:6]]):
                methods = [each for each in owner.module.defs if each.method_of is owner]
                for method in [each for each in methods if self.index.says(each, name.rpartition("__")[2])][:12]:
                    for node in self.index.mentions(method, "." + name):
                        if isinstance(node, ast.Attribute) and last_name(node.value) == "self":
                            self._mention(method, node, uses, depth)
            for user in () if uses.votes or uses.members or uses.declared else self.index.users(f".{name}")[:10]:
                for node in self.index.mentions(user, "." + name):
                    if isinstance(node, ast.Attribute) and last_name(node.value) != "self":
                        self._mention(user, node, uses, _DEEPEST)
        return uses

    def _is_new(self, owner: object, name: str, uses: Uses) -> bool:
        before = len(self._seen)
        self._seen.add((owner, name, id(uses)))
        return before < len(self._seen) < 120

    def _mention(self, function: Def, node: ast.expr, uses: Uses, depth: int) -> None:
        parent = self.index.parents(function)[node]
        if isinstance(getattr(node, "ctx", None), ast.Load):
            self.value(function, node, uses, depth)
        elif isinstance(parent, ast.AugAssign):
            _arithmetic(parent.op, parent.value, uses)
        elif isinstance(parent, ast.Assign):
            _constant(parent.value, uses)
        elif isinstance(parent, ast.AnnAssign):
            uses.declared.append((function.scope, parent.annotation))

    def value(self, function: Def, node: ast.AST, uses: Uses, depth: int) -> None:
        """Notes what is done with the value of `node`."""
        parents = self.index.parents(function)
        match parent := parents.get(node):
            case ast.Attribute(attr=name):
                call = parents[parent]
                self.value(function, parent, uses.member(name), depth)
                if isinstance(call, ast.Call) and call.func is parent:
                    for argument in call.args[:1]:
                        _constant(argument, uses.member(name).member("key"))
                    if name in _SAME_TYPE:
                        self.value(function, call, uses, depth)
                    if name in ("get", "pop", "popleft"):
                        self.value(function, call, uses.member("[]"), depth)
            case ast.Subscript(value, ast.Slice()) if value is node:
                uses.votes["sliced"] += 1
                self.value(function, parent, uses, depth)
            case ast.Subscript(value, key) if value is node:
                uses.votes["indexed"] += 1
                uses.votes["mutable"] += not isinstance(parent.ctx, ast.Load)
                _constant(key, uses.member("key"))
                is_named = isinstance(key, ast.Constant) and isinstance(key.value, str)
                item = uses.keys.setdefault(key.value, Uses(names=[key.value])) if is_named else uses.member("[]")  # type: ignore[attr-defined]
                self.value(function, parent, item, depth)
            case ast.Subscript():
                uses.votes["key"] += 1
            case ast.Slice():
                uses.votes["int"] += 2
            case ast.Call(func) if func is node:
                uses.votes["callable"] += 2
                self.value(function, parent, uses.member("()"), depth)
            case ast.Call() | ast.keyword():
                call = parent if isinstance(parent, ast.Call) else parents[parent]
                if isinstance(call, ast.Call):
                    self._argument(function, call, node, uses, depth)
            case ast.BinOp(left, op, right):
                _arithmetic(op, right if left is node else left, uses)
                if isinstance(op, ast.Add | ast.Sub):
                    self.value(function, parent, uses, depth)
            case ast.AugAssign(op=op):
                _arithmetic(op, node, uses)
            case ast.Compare(left, [op, *_], [right, *_]):
                if isinstance(op, ast.In | ast.NotIn) and left is not node:
                    uses.votes["container"] += 1
                    _constant(left, uses.member("key"))
                else:
                    uses.votes["number"] += isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE)
                    _constant(right if left is node else left, uses)
            case ast.For(target, source) | ast.comprehension(target, source) if source is node:
                uses.votes["iterable"] += 1
                self._assigned(function, target, uses.member("[]"), depth)
            case ast.YieldFrom() | ast.Starred():
                uses.votes["iterable"] += 1
            case ast.Assign([target, *_], value) | ast.AnnAssign(target, _, value) | ast.NamedExpr(target, value) if (
                value is node
            ):
                self._assigned(function, target, uses, depth)
                if isinstance(parent, ast.NamedExpr):
                    self.value(function, parent, uses, depth)
            case ast.Tuple(items) if isinstance(outer := parents[parent], ast.Assign) and outer.value is parent:
                targets = getattr(outer.targets[0], "elts", [])
                if len(targets) == len(items):
                    self._assigned(function, targets[items.index(node)], uses, depth)  # type: ignore[arg-type]
            case ast.Await():
                uses.votes["awaited"] += 1
                self.value(function, parent, uses, depth)
            case ast.BoolOp():
                self.value(function, parent, uses, depth)
            case ast.IfExp(test) if test is not node:
                self.value(function, parent, uses, depth)
            case ast.If() | ast.IfExp() | ast.While() | ast.UnaryOp(ast.Not()):
                uses.votes["tested"] += 1

    def _assigned(self, function: Def, target: ast.expr, uses: Uses, depth: int) -> None:
        if isinstance(target, ast.Name):
            self.variable(function, target.id, uses, depth)
        elif isinstance(target, ast.Attribute) and last_name(target.value) == "self" and function.method_of:
            self.field(function.method_of, target.attr, uses, depth)
        elif isinstance(target, ast.Tuple):
            uses.votes[f"tuple of {len(target.elts)}"] += 1

    def _argument(self, function: Def, call: ast.Call, node: ast.AST, uses: Uses, depth: int) -> None:
        name, is_first = last_name(call.func), bool(call.args) and call.args[0] is node
        if name == "isinstance" and is_first and len(call.args) == 2:
            uses.tested.append((function.scope, call.args[1]))
        elif callee := callee_of(self.index, function, call):
            for parameter, argument in passed(callee, call):
                if argument is node and parameter.annotation:
                    uses.declared.append((callee.outer, parameter.annotation))
                elif argument is node and depth < _DEEPEST:
                    self.variable(callee, parameter.arg, uses, depth + 1)
        elif name in _PASSING:
            uses.votes["iterable"] += name not in ("abs", "min", "max", "cast")
            self.value(function, call, uses, depth)
        elif name == "extend":
            uses.votes["iterable"] += 1
        elif name in ("unpack", "unpack_from") and len(call.args) > 1:
            uses.votes["bytes" if node is call.args[1] else "" if is_first else "int"] += 2
        elif _TAKEN_AS.get(name) == "text":
            is_function = isinstance(call.func, ast.Attribute) and last_name(call.func.value) == "re"
            uses.votes["pattern" if is_function and is_first else "text" if is_function or is_first else "int"] += 2
        elif name in ("find", "index", "rfind") and not is_first:
            uses.votes["int"] += 2
        elif name in _TAKEN_AS:
            uses.votes[_TAKEN_AS[name]] += 2
        elif "path" in ast.unparse(call.func).split(".")[-2:-1] or ast.unparse(call.func).startswith("posixpath."):
            uses.votes["path"] += 2


def _constant(node: ast.AST, uses: Uses) -> None:
    if isinstance(node, ast.Tuple | ast.List | ast.Set) and node.elts:
        node = node.elts[0]
    if isinstance(node, ast.UnaryOp):
        node = node.operand
    if isinstance(node, ast.Constant) and type(node.value) in (int, float, str, bytes, bool):
        uses.votes[type(node.value).__name__] += 2


def _arithmetic(op: ast.operator, other: ast.AST, uses: Uses) -> None:
    if isinstance(op, ast.Mod) and isinstance(getattr(other, "value", None), str | bytes):
        return
    _constant(other, uses)
    if isinstance(op, ast.LShift | ast.RShift):
        uses.votes["int"] += 2
    elif not isinstance(op, ast.Add | ast.BitOr | ast.BitAnd):
        uses.votes["float" if isinstance(op, ast.Div) else "number"] += 1


def callee_of(index: Index, function: Def, call: ast.Call) -> Def | None:
    """The function of the project that a call plainly goes to."""
    found = names.meaning(function.scope, call.func)
    if isinstance(found, Class):
        methods = index.methods(found)
        return methods.get("__init__") or methods.get("__new__")
    owner = class_around(function)
    if isinstance(found, Def) or not isinstance(call.func, ast.Attribute) or owner is None:
        return found if isinstance(found, Def) else None
    if last_name(call.func.value) in ("self", "cls"):
        return index.methods(owner).get(call.func.attr)
    if last_name(getattr(call.func.value, "func", call)) == "super":
        return next(filter(None, (index.methods(base).get(call.func.attr) for base in index.order(owner)[1:])), None)
    return None


def explicit(function: Def) -> list[ast.arg]:
    """The positional parameters, without `self` or `cls`."""
    positional = [*function.arguments.posonlyargs, *function.arguments.args]
    return positional[1:] if function.method_of and "staticmethod" not in decorators(function.node) else positional


def passed(callee: Def, call: ast.Call) -> Iterator[tuple[ast.arg, ast.expr]]:
    positional = explicit(callee)
    arguments = (
        call.args[1:]
        if callee.method_of and call.args and last_name(call.args[0]) == "self" and last_name(call.func) == "__init__"
        else call.args
    )
    yield from zip(positional, arguments, strict=False)
    by_name = {each.arg: each for each in [*positional, *callee.arguments.kwonlyargs]}
    yield from ((by_name[each.arg], each.value) for each in call.keywords if each.arg in by_name)
