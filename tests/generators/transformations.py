"""Changes to a program that keep what it does, and so must never turn `proved` into `refuted` or back."""

import ast
import builtins
from dataclasses import replace

_OWN_NAMES = (
    *("result", "fuel", "index", "depth", "size", "left", "position", "value", "raised", "loop", "item", "state"),
    *("n", "i", "k", "v0", "v1", "k2", "r0", "t0", "_t0", "_0", "_1", "x0", "_result", "self_pos", "f_loop", "run"),
    *("ite", "mod", "div", "distinct", "let", "true", "Int", "select", "Unknown", "ß"),
)
"""Names that pdefs makes up, in the IR, the evaluator and reports, and words of SMT-LIB."""
_MOVED, _HELPER = "moved", "_extracted"


def _nodes(tree, kinds):
    return [node for node in ast.walk(tree) if isinstance(node, kinds)]


def _names(tree, context=ast.expr_context):
    return {node.id for node in _nodes(tree, ast.Name) if isinstance(node.ctx, context)}


def _variables(function):
    """Its own and those of the functions in it."""
    declared = {name for node in _nodes(function, ast.Global) for name in node.names}
    return (_names(function, ast.Store) | {node.arg for node in _nodes(function, ast.arg)}) - declared


def _functions(tree):
    """Those of the module and its classes."""
    bodies = [tree.body, *(node.body for node in tree.body if isinstance(node, ast.ClassDef))]
    return [node for body in bodies for node in body if isinstance(node, ast.FunctionDef)]


def _text(tree):
    return ast.unparse(ast.fix_missing_locations(tree)) + "\n"


def rename(sample, random):
    """Gives the variables of each function other names."""
    tree, parameters = ast.parse(sample.source), sample.parameters
    taken = _names(tree) | {node.name for node in _nodes(tree, ast.FunctionDef)} | set(vars(builtins))
    for function in _functions(tree):
        old = sorted(_variables(function))
        free = sorted({*_OWN_NAMES} - taken | {*old})
        new = dict(zip(old, random.sample(free, len(old)), strict=True))
        for node in ast.walk(function):
            match node:
                case ast.Name():
                    node.id = new.get(node.id, node.id)
                case ast.arg():
                    node.arg = new[node.arg]
                case ast.Nonlocal():
                    node.names = [new[name] for name in node.names]
        if function.name == "f":
            parameters = tuple(new[name] for name in parameters)
    return replace(sample, source=_text(tree), parameters=parameters)


def extract(sample, random):
    """Makes a function of a part of `f`: of an expression, of one of its loops, or of all of it."""
    tree = ast.parse(sample.source)
    function = next(each for each in _functions(tree) if each.name == "f")
    ways = [_extract_expression, _extract_loop]
    random.shuffle(ways)
    parameters, body = ways[0](function, random) or ways[1](function, random) or _extract_body(function)
    (helper,) = ast.parse(f"def {_HELPER}({', '.join(parameters)}): pass").body
    helper.body = body
    tree.body.insert(tree.body.index(function), helper)
    return replace(sample, source=_text(tree))


def _call(parameters):
    return f"{_HELPER}({', '.join(parameters)})"


def _bound_before(function, statement):
    """The variables that surely have a value at a statement of the function's own body."""
    plain = [each for each in function.body[: function.body.index(statement)] if isinstance(each, ast.Assign)]
    targets = (target for each in plain for target in each.targets)
    return {each.arg for each in function.args.args}.union(*(_names(each, ast.Store) for each in targets))


def _is_closed(function):
    """Whether no other scope can read or write its variables later."""
    return (
        not _nodes(function, ast.Lambda | ast.GeneratorExp | ast.Nonlocal)
        and len(_nodes(function, ast.FunctionDef)) == 1
    )


def _extract_expression(function, random):
    variables = _variables(function)
    choices = [
        (node, field)
        for statement in function.body
        for node in _nodes(statement, ast.stmt)
        for field in ("test", "value", "iter")
        if isinstance(part := getattr(node, field, None), ast.Call | ast.BinOp | ast.Compare | ast.Subscript)
        and not _names(part, ast.Store)
        and _names(part) & variables <= _bound_before(function, statement)
    ]
    if not choices or not _is_closed(function):
        return None
    node, field = random.choice(choices)
    parameters = sorted(_names(part := getattr(node, field)) & variables)
    setattr(node, field, ast.parse(_call(parameters), mode="eval").body)
    return parameters, [ast.Return(part)]


def _extract_loop(function, random):
    loops = [each for each in function.body if isinstance(each, ast.While | ast.For) and not _nodes(each, ast.Return)]
    if not loops or not _is_closed(function):
        return None
    at = function.body.index(loop := random.choice(loops))
    bound = _bound_before(function, loop)
    elsewhere = set().union(*(_names(each) for each in function.body if each is not loop))
    if (_names(loop) & _variables(function) & elsewhere) - bound:
        return None
    parameters = sorted(_names(loop) & bound)
    written = "(" + "".join(f"{name}, " for name in sorted(_names(loop, ast.Store) & bound)) + ")"
    (function.body[at],) = ast.parse(f"{written} = {_call(parameters)}").body
    return parameters, [loop, *ast.parse(f"return {written}").body]


def _extract_body(function):
    parameters, body = [each.arg for each in function.args.args], function.body
    function.body = ast.parse(f"return {_call(parameters)}").body
    return parameters, body


def move(sample, random):
    """Extracts a helper, and moves it to another file with all else that can do without `f` and the subject."""
    tree = ast.parse(extract(sample, random).source)
    imports = [each for each in tree.body if isinstance(each, ast.Import | ast.ImportFrom)]
    defined = {
        each: {each.name} if isinstance(each, ast.FunctionDef | ast.ClassDef) else _names(each, ast.Store)
        for each in tree.body
        if each not in imports
    }
    staying = {"f", sample.subject.partition(".")[0]}
    for _ in defined:
        staying = staying.union(*(names for each, names in defined.items() if _names(each) & staying))
    moved = [each for each, names in defined.items() if not names & staying]
    if not moved:
        return replace(sample, source=_text(tree))
    names = ", ".join(sorted(set().union(*(defined[each] for each in moved))))
    kept = [
        *imports,
        *ast.parse(f"from {_MOVED} import {names}").body,
        *(each for each in defined if each not in moved),
    ]
    others = {**sample.others, _MOVED: _text(ast.Module([*imports, *moved], []))}
    return replace(sample, source=_text(ast.Module(kept, [])), others=others)


TRANSFORMATIONS = (rename, extract, move)
