"""One walk over a module, which makes its scopes and notes every place that binds a name."""

import ast
from collections import Counter
from collections.abc import Iterable

from pdefs.obligations.project.patching import overwritten
from pdefs.obligations.project.scopes import Binding, Class, Comprehension, Def, Level, Module, Scope
from pdefs.obligations.project.syntax import FunctionNode, keys_of, parameters_of, spelled

_Work = tuple[ast.AST, Scope, ast.AST, bool]
"""A node, its scope, the statement around it, and whether that statement certainly runs."""


def bind(module: Module) -> None:
    module.scope = Scope(Level.MODULE, module)
    _Binder(module).run()


class _Binder:
    def __init__(self, module: Module) -> None:
        self.module = module
        self.pending: list[_Work] = []
        self.bound: list[tuple[str, Binding]] = []
        self.mentions: list[tuple[str, Scope]] = []
        self.counts: Counter[str] = Counter()
        self.lambda_names: dict[ast.AST, str] = {}

    def run(self) -> None:
        self.body(self.module.tree.body, self.module.scope)
        while self.pending:
            self.visit(*self.pending.pop())
        # `global` and `nonlocal` are all known by now, and every variable is made before any name is resolved.
        for name, binding in self.bound:
            if name not in binding.scope.globals and name not in binding.scope.nonlocals:
                binding.scope.own(name)
        for name, binding in self.bound:
            binding.scope.resolve(name).bindings.append(binding)
        for name, scope in [*self.mentions, *((name, each.scope) for name, each in self.bound)]:
            variable = scope.resolve(name)
            if variable.scope.owner is not scope.owner and variable.scope.level is not Level.MODULE:
                variable.captured = True

    def body(self, statements: list[ast.stmt], scope: Scope) -> None:
        self.pending += [(each, scope, each, True) for each in reversed(statements)]

    def push(self, nodes: Iterable[ast.AST | None], scope: Scope, statement: ast.AST, certain: bool = False) -> None:
        for each in reversed([each for each in nodes if each is not None]):
            is_statement = isinstance(each, ast.stmt)
            self.pending.append((each, scope, each if is_statement else statement, certain and not is_statement))

    def visit(self, node: ast.AST, scope: Scope, statement: ast.AST, certain: bool) -> None:
        match node:
            case ast.Name(name, ast.Load()):
                self.mentions.append((name, scope))
                return
            case ast.Name(name):
                simple = isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Delete)
                self.bound.append((name, Binding(node, statement, scope, certain and simple)))
                return
            case ast.Constant():
                return
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                self.bound.append((node.name, Binding(node, node, scope, certain)))
                self.definition(node, scope)
                return
            case ast.Lambda():
                self.function(node, scope, self.lambda_names.get(node, "<lambda>"), node in self.lambda_names)
                return
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                self.comprehension(node, scope, statement)
                return
            case ast.NamedExpr(target, value):
                self.bound.append((target.id, Binding(target, statement, self.around_comprehensions(scope))))
                self.mentions.append((target.id, scope))
                self.push([value], scope, statement)
                return
            case ast.AnnAssign(ast.Name(name), annotation, None):
                if scope.level is Level.FUNCTION:
                    scope.own(name)
                self.push([annotation], scope, statement)
                return
            case ast.Assign([ast.Name(name)], ast.Lambda() as value) | ast.AnnAssign(
                ast.Name(name), _, ast.Lambda() as value
            ):
                self.lambda_names[value] = name
            case ast.Global(names):
                scope.globals.update(() if scope.level is Level.MODULE else names)
            case ast.Nonlocal(names):
                scope.nonlocals.update(names)
            case ast.Import(aliases) | ast.ImportFrom(_, aliases):
                self.module.import_statements.append(node)
                for each in (each for each in aliases if each.name != "*"):
                    self.bound.append((each.asname or each.name.partition(".")[0], Binding(each, node, scope, certain)))
            case ast.ExceptHandler(_, str(name)) | ast.MatchAs(_, str(name)) | ast.MatchStar(str(name)):
                self.bound.append((name, Binding(node, statement, scope)))
            case ast.MatchMapping(rest=str(name)):
                self.bound.append((name, Binding(node, statement, scope)))
            case ast.Attribute(owner, name, ast.Store() | ast.Del()) if getattr(owner, "id", "") != "self":
                self.patch(owner, name)
            case ast.Call(ast.Name("setattr" | "delattr"), [owner, ast.Constant(str(name)), *_]):
                self.patch(owner, name)
            case ast.Call(ast.Name("type"), [_, _, namespace]):
                self.module.patched.update(keys_of(namespace))
            case ast.Call() | ast.Attribute() | ast.Subscript() if _writes_globals(node):
                self.module.is_reflective = True
        if isinstance(node, ast.Call | ast.Attribute | ast.Subscript) and (found := overwritten(node)):
            self.module.overwritten.update(found)
            self.module.patched.update(found)
        self.push(ast.iter_child_nodes(node), self.with_type_parameters(node, scope), statement, certain)

    def patch(self, owner: ast.expr, name: str) -> None:
        is_built_in = getattr(owner, "id", "") in ("builtins", "__builtins__")
        self.module.patched.update([name, f"builtins.{name}"] if is_built_in else [name])

    def around_comprehensions(self, scope: Scope) -> Scope:
        while scope.parent and (scope.level is Level.INNER or _is_generator_expression(scope)):
            scope = scope.parent
        return scope

    def with_type_parameters(self, node: ast.AST, scope: Scope) -> Scope:
        if not (parameters := getattr(node, "type_params", None)):
            return scope
        if not isinstance(node, FunctionNode | ast.ClassDef):
            # The name of a `type` statement is bound outside the scope of its parameters.
            self.bound.append((vars(node)["name"].id, Binding(node, node, scope)))
        inner = self.module.inner_scopes[node] = Scope(Level.INNER, self.module, scope, scope.owner)
        self.bound += [(each.name, Binding(each, node, inner)) for each in parameters]
        return inner

    def qualified(self, name: str, scope: Scope) -> str:
        return f"{scope.owner.name}.{name}" if scope.owner else name

    def definition(self, node: FunctionNode | ast.ClassDef, scope: Scope) -> None:
        if isinstance(node, ast.ClassDef):
            made = self.module.made[node] = Class(self.qualified(spelled(node), scope), node, scope)
            made.scope = Scope(Level.CLASS, self.module, self.with_type_parameters(node, scope), made)
            self.module.classes.append(made)
            self.body(node.body, made.scope)
            self.push([*node.bases, *node.keywords], scope, node)
        else:
            self.function(node, scope, spelled(node), True)
            self.push([node.returns, *(each.annotation for each in parameters_of(node.args))], scope, node)
        self.push(node.decorator_list, scope, node)

    def function(self, node: FunctionNode | ast.Lambda | ast.GeneratorExp, scope: Scope, name: str, named: bool) -> Def:
        name = self.qualified(name, scope)
        self.counts[name] += 1
        key = name if self.counts[name] == 1 else f"{name}@{self.counts[name]}"
        made = self.module.made[node] = Def(name, key, node, scope, named)
        made.scope = Scope(Level.FUNCTION, self.module, self.with_type_parameters(node, scope), made)
        self.module.defs.append(made)
        self.bound += [(each.arg, Binding(each, node, made.scope, True)) for each in parameters_of(made.arguments)]
        if isinstance(node, ast.Lambda):
            self.push([node.body], made.scope, node)
        elif not isinstance(node, ast.GeneratorExp):
            self.body(node.body, made.scope)
        self.push([*made.arguments.defaults, *made.arguments.kw_defaults], scope, node)
        return made

    def comprehension(self, node: Comprehension, scope: Scope, statement: ast.AST) -> None:
        if isinstance(node, ast.GeneratorExp):
            inner = self.function(node, scope, "<generator>", False).scope
        else:
            inner = Scope(Level.INNER, self.module, scope, scope.owner)
        self.module.inner_scopes[node] = inner
        first, *rest = node.generators
        elements = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        self.push([first.target, *first.ifs, *rest, *elements], inner, statement)
        self.push([first.iter], scope, statement)


def _is_generator_expression(scope: Scope) -> bool:
    return isinstance(scope.owner, Def) and isinstance(scope.owner.node, ast.GeneratorExp)


def _writes_globals(node: ast.AST) -> bool:
    match node:
        case ast.Subscript(ast.Call(ast.Name("globals")), _, ast.Store() | ast.Del()):
            return True
        case ast.Attribute(ast.Call(ast.Name("globals")), "update" | "setdefault" | "pop" | "clear" | "__setitem__"):
            return True
        case ast.Call(ast.Name("exec"), [_, ast.Call(ast.Name("globals")), *_]):
            return True
    return False
