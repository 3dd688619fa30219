"""Questions about Python syntax, and templates for making more of it."""

import ast
from collections import Counter
from collections.abc import Iterator

_MOST_ARGUMENTS = 20
"""Python compiles a call with many more as if it had a `*`."""


def hidden(name: str) -> str:
    """A name that no program can write."""
    return f"<{name}>"


class _Filler(ast.NodeTransformer):
    def __init__(self, parts: dict[str, ast.expr]) -> None:
        self._parts = parts

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id.startswith("_"):
            node.id = hidden(node.id[1:])
        return self._parts.get(node.id, node)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        node.arg = hidden(node.arg[1:])
        return node


def statements(template: str, at: ast.AST, **parts: ast.expr) -> list[ast.stmt]:
    """`template`, placed where `at` is. Each `_name` in it is hidden, and `parts` replace the names they have."""
    tree = ast.parse(template)
    for node in ast.walk(tree):
        ast.copy_location(node, at)
    _Filler(parts).visit(tree)
    return tree.body


def expression(template: str, at: ast.AST, **parts: ast.expr) -> ast.expr:
    (statement,) = statements(template, at, **parts)
    assert isinstance(statement, ast.Expr)
    return statement.value


def body_of(function: ast.FunctionDef) -> Iterator[ast.AST]:
    return (node for statement in function.body for node in ast.walk(statement))


def fits(call: ast.Call, parameters: ast.arguments, bound: int = 0) -> bool:
    """Whether the arguments, after `bound` implicit ones, are written out and suit the parameters.

    Python 3.11 makes a call with `*` or `**` on the C stack. And the error for a wrong call would count the depth.
    """
    keywords = [keyword.arg or "**" for keyword in call.keywords]
    if any(isinstance(each, ast.Starred) for each in call.args) or any(name[:2] in ("**", "__") for name in keywords):
        return False
    count = bound + len(call.args)
    positional = [each.arg for each in (*parameters.posonlyargs, *parameters.args)]
    named = [*positional[len(parameters.posonlyargs) :], *(each.arg for each in parameters.kwonlyargs)]
    needed = positional[count : len(positional) - len(parameters.defaults)]
    needed += [each.arg for each, given in zip(parameters.kwonlyargs, parameters.kw_defaults, strict=True) if not given]
    return (
        count + len(keywords) <= _MOST_ARGUMENTS
        and (count <= len(positional) or parameters.vararg is not None)
        and all(name in keywords and name in named for name in needed)
        and all(name not in positional[:count] if name in named else parameters.kwarg for name in keywords)
    )


def assigned_names(function: ast.FunctionDef) -> set[str]:
    """The names that it binds, other than those which only comprehensions bind."""
    loops = (node for node in ast.walk(function) if isinstance(node, ast.comprehension))
    return set(bindings_in(function) - Counter(name.id for loop in loops for name in _targets(loop)))


def certain_parts(root: ast.expr) -> Iterator[ast.expr]:
    """The parts of an expression that are evaluated whenever it is, unless something raises."""
    pending = [root]
    for node in pending:
        yield node
        match node:
            case ast.BoolOp(values=[first, *_]) | ast.IfExp(test=first):
                pending.append(first)
            case ast.Compare():
                pending += [node.left, node.comparators[0]]
            case ast.Call():
                pending += [node.func, *node.args, *(keyword.value for keyword in node.keywords)]
            case ast.BinOp() | ast.UnaryOp() | ast.Tuple() | ast.List() | ast.Subscript() | ast.Attribute():
                pending += [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


def bindings_in(root: ast.AST) -> Counter[str]:
    """How often each name is bound or declared inside `root`, in whichever scope."""
    names: Counter[str] = Counter()
    for node in list(ast.walk(root))[1:]:
        match node:
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.arg(arg=name) | ast.MatchMapping(rest=str(name)):
                names[name] += 1
            case ast.alias():
                names[node.asname or node.name.partition(".")[0]] += 1
            case ast.Global() | ast.Nonlocal():
                names.update(node.names)
            case _ if isinstance(given := getattr(node, "name", None), str):
                names[given] += 1
    return names


def nested_functions(root: ast.FunctionDef) -> dict[str, int]:
    """The plain functions in the body of `root` whose names mean nothing else there, and how often each is used."""
    bound, plain = bindings_in(root), []
    for node in root.body:
        if isinstance(node, ast.FunctionDef):
            suspends = any(isinstance(part, ast.Yield | ast.YieldFrom) for part in ast.walk(node))
            # `super()` takes the first parameter, which would be the depth.
            is_tied = any(isinstance(part, ast.Name) and part.id == "super" for part in ast.walk(node))
            if bound[node.name] == 1 and not (node.decorator_list or suspends or is_tied):
                plain.append(node.name)
    used = Counter(node.id for node in ast.walk(root) if isinstance(node, ast.Name))
    return {name: used[name] for name in plain}


def always_sets_before_use(function: ast.FunctionDef, local_names: set[str]) -> bool:
    """Whether no local variable can be read while it is unbound. False if that is not plain to see."""
    unsafe = False

    def use(node: ast.AST, known: set[str]) -> set[str]:
        nonlocal unsafe
        names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
        read = {name.id for name in names if not isinstance(name.ctx, ast.Store)}
        unsafe |= bool(read & local_names - known) or any(isinstance(name.ctx, ast.Del) for name in names)
        return known

    def block(body: list[ast.stmt], known: set[str]) -> set[str]:
        nonlocal unsafe
        for statement in body:
            match statement:
                case ast.Assign() | ast.AnnAssign(value=ast.expr()):
                    known = use(statement, known) | {name.id for name in _targets(statement)}
                case ast.AugAssign(target=ast.Name(name)):
                    use(ast.Name(name, ast.Load()), use(statement, known))
                case ast.If():
                    known = block(statement.body, use(statement.test, known)) & block(statement.orelse, known)
                case ast.While():
                    block(statement.body, use(statement.test, known))
                    block(statement.orelse, known)
                case ast.For():
                    block(statement.body, use(statement.iter, known) | {name.id for name in _targets(statement)})
                    block(statement.orelse, use(statement.target, known))
                case ast.Match():
                    use(statement.subject, known)
                    for case in statement.cases:
                        captured = known | {getattr(part, "name", "") for part in ast.walk(case.pattern)}
                        block(case.body, use(case.guard or case.pattern, captured))
                case ast.Return() | ast.Raise():
                    use(statement, known)
                    return local_names
                case _:
                    # A handler unbinds its name.
                    unsafe |= any(isinstance(part, ast.ExceptHandler) and part.name for part in ast.walk(statement))
                    use(statement, known)
        return known

    block(function.body, {part.arg for part in ast.walk(function.args) if isinstance(part, ast.arg)})
    return not unsafe


def _targets(node: ast.Assign | ast.AnnAssign | ast.For | ast.comprehension) -> Iterator[ast.Name]:
    for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
        yield from (part for part in ast.walk(target) if isinstance(part, ast.Name) and type(part.ctx) is ast.Store)
