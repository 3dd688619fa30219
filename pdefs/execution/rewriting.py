"""The Python back end: rewrites a function's own syntax so that it carries an index.

Everything else is left to mean what it meant, at the line where it stood. Ackermann's function becomes

    def ack(depth, /, x, y):
        while True:
            if x == 0:
                return y + 1
            if y == 0:
                ...
            depth = depth + 1
            if depth > limit:
                deeper(depth)
            x, y = x - 1, ack(depth, x, y - 1)

The index counts up, towards a `limit` that `deeper` may raise. One code thus serves for the value, the domain and
the measure. The hidden names are free variables, which `machine` supplies.
"""

import ast
from collections import Counter
from collections.abc import Mapping
from enum import Enum
from types import CodeType, FunctionType
from typing import NamedTuple

from pdefs.execution.base_cases import BaseCase, inlined, split_base_cases
from pdefs.execution.consumers import without_generator
from pdefs.execution.linking import Member
from pdefs.execution.makers import compile_maker
from pdefs.execution.syntax import (
    always_sets_before_use,
    certain_parts,
    copied,
    expression,
    hidden,
    nested_functions,
    statements,
)

NESTED = -1
"""The group that all nested functions share."""


class Variant(Enum):
    LEAN = "lean"
    WATCHED = "watched"
    """It also counts calls and rounds, to find out when it is hot."""
    INDEXED = "indexed"
    """A call whose index runs out gives the default."""


class Rewritten(NamedTuple):
    code: CodeType
    """Running it makes the function."""
    rest: CodeType | None
    """The same without the opening base cases, for call sites that have tried those."""
    frames: int
    """How many Python frames one level of recursion can take."""


class _Rewriter(ast.NodeTransformer):
    def __init__(self, member: Member, groups: Mapping[FunctionType, int], variant: Variant, nested: set[str]) -> None:
        """`nested` names the functions inside it that are to get an index too."""
        self._nested, self._in_nested = nested, False
        self.rewritten_calls: Counter[str] = Counter()
        self._member, self._groups, self._variant = member, groups, variant
        self._numbers = {function: number for number, function in enumerate(groups)}
        self._number, self._group = self._numbers[member.function], groups[member.function]
        self._node = node = member.source.copy()
        self._parameters = [each.arg for each in (*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs)]
        code = member.function.__code__
        self._may_jump = not (code.co_cellvars or node.args.vararg or node.args.kwarg or member.source.owner)
        self._may_jump &= always_sets_before_use(node, set(code.co_varnames))
        self._is_method = self._number == 0 and member.function.__qualname__.endswith(
            f"{member.source.owner}.{node.name}"
        )
        self._descent = f"_depth + 1 if _depth < _limit{self._group} else _deeper({self._group}, _depth + 1)"
        self._next = ""
        """The variable that holds the depth of the next call, once that has been checked."""
        self._jumped = self._in_iterable = False
        self._nesting = self._temporaries = self.frames = 0
        self._cases: list[BaseCase] = []
        self._steady = {*self._parameters} - {*code.co_cellvars}
        self.has_inlined = False
        if variant is Variant.LEAN and not (node.args.vararg or node.args.kwarg or node.args.kwonlyargs):
            others = {*code.co_varnames, *code.co_cellvars} - {*self._parameters}
            self._cases, node.body = split_base_cases(node.body, others | member.source.rebound)

    def function(self, *, whole: bool) -> ast.FunctionDef:
        """Unless it is `whole`, it starts after the base cases."""
        node, arguments = self._node, self._node.args
        body = [*self._tick(node), *self._block(node.body, jumps=self._may_jump)] or [ast.Pass()]
        if self._variant is Variant.INDEXED and self._group == 0:
            names = self._member.function.__code__.co_varnames
            count = len(self._parameters) + bool(arguments.vararg) + bool(arguments.kwarg)
            given = ast.Tuple([ast.Name(name, ast.Load()) for name in names[:count]], ast.Load())
            template = f"_given = GIVEN\ntry: pass\nexcept _Cut: return _default({self._number}, _given)"
            keep, attempt = statements(template, node, GIVEN=given)
            assert isinstance(attempt, ast.Try)
            attempt.body, body = body, [keep, attempt]
        if self._jumped:
            body = [ast.While(ast.Constant(True), [*body, ast.Return(None)], [])]
        if whole:
            body[:0] = [case.statement() for case in self._cases]
        if self._variant is Variant.WATCHED:
            body.insert(0, ast.Nonlocal([hidden("fuel")]))
        for parameter in ast.walk(arguments):
            if isinstance(parameter, ast.arg):
                parameter.annotation = None
        arguments.posonlyargs.insert(0, ast.arg(hidden("depth")))
        arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
        node.name, node.body, node.decorator_list, node.returns = hidden("function"), body, [], None
        return node

    def _tick(self, at: ast.AST) -> list[ast.stmt]:
        return statements("_fuel -= 1\nif _fuel < 0: _hot()", at) if self._variant is Variant.WATCHED else []

    def _temporary(self) -> str:
        self._temporaries += 1
        return f"_local{self._temporaries}"

    def _block(self, body: list[ast.stmt], *, jumps: bool = False) -> list[ast.stmt]:
        """`jumps` says that a `continue` here would restart the function, with nothing left to clean up."""
        outside = self._next
        done = [new for statement in body for new in self._statement(statement, jumps)]
        self._next = outside
        return done

    def _statement(self, node: ast.stmt, jumps: bool) -> list[ast.stmt]:
        match node:
            case ast.Return(ast.IfExp(test, yes, no)):
                first, second = (ast.copy_location(ast.Return(value), value) for value in (yes, no))
                return self._statement(ast.copy_location(ast.If(test, [first], [second]), node), jumps)
            case ast.FunctionDef(name) if name in self._nested:
                return [self._nested_function(node)]
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                return [node]
            case ast.Return(ast.Call() as call) if jumps and (jump := self._jump(call)):
                return jump
            case ast.Try() if node.handlers:
                (attempt,) = statements("try: pass\nexcept _Unwind: raise", node)
                assert isinstance(attempt, ast.Try)
                self._parts(node, False)
                node.handlers[:0] = attempt.handlers
                return [node]
        before = self._descend_before(node)
        self._parts(node, jumps and isinstance(node, ast.If | ast.Match))
        if isinstance(node, ast.While | ast.For):
            node.body[:0] = self._tick(node)
        if isinstance(node, ast.While):
            count = self._temporary()
            before += statements(f"{count} = 0", node)
            node.body[:0] = statements(f"if {count} > _rounds: {count} = _overrun()\n{count} += 1", node)
        return [*before, node]

    def _nested_function(self, node: ast.FunctionDef) -> ast.stmt:
        outside = self._next, self._in_nested
        self._next, self._in_nested = "", True
        self._nesting += 1
        node.args.posonlyargs.insert(0, ast.arg(hidden("inner")))
        node.body = [*self._tick(node), *self._block(node.body)]
        node.body[:0] = [ast.Nonlocal([hidden("fuel")])] * (self._variant is Variant.WATCHED)
        self._nesting -= 1
        self._next, self._in_nested = outside
        return node

    def _parts(self, node: ast.AST, jumps: bool) -> None:
        for field, value in ast.iter_fields(node):
            if isinstance(value, ast.expr):
                setattr(node, field, self.visit(value))
            elif isinstance(value, list) and value and isinstance(value[0], ast.stmt):
                setattr(node, field, self._block(value, jumps=jumps))
            elif isinstance(value, list) and value and isinstance(value[0], ast.expr):
                setattr(node, field, [self.visit(part) for part in value])
            elif isinstance(value, list):
                for part in value:
                    if isinstance(part, ast.AST):
                        self._parts(part, jumps)

    def _descend_before(self, node: ast.stmt) -> list[ast.stmt]:
        """Checks the index once, for this and all later calls, if the statement is sure to make one."""
        simple = isinstance(node, ast.Return | ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr)
        first = node.test if isinstance(node, ast.If) else getattr(node, "value", None) if simple else None
        callees = map(self._callee, certain_parts(first)) if first and not self._next else ()
        if not any(callee and self._groups[callee] == self._group for callee in callees):
            return []
        return self._descend("_next", node)

    def _descend(self, variable: str, at: ast.AST) -> list[ast.stmt]:
        self._next, group = variable, self._group
        return statements(f"{variable} = _depth + 1\nif {variable} > _limit{group}: _deeper({group}, {variable})", at)

    def _callee(self, node: ast.AST) -> FunctionType | None:
        match node:
            case ast.Call(ast.Name(name)) if _is_plain(node):
                return self._member.callees.get(name)
        return None

    def _jump(self, call: ast.Call) -> list[ast.stmt]:
        """A tail call of the function itself, as an assignment to its parameters."""
        function = self._member.function
        code, defaults = function.__code__, function.__defaults__ or ()
        given = [*self._parameters[: len(call.args)], *(str(keyword.arg) for keyword in call.keywords)]
        optional = self._parameters[code.co_argcount - len(defaults) : code.co_argcount]
        sources = {name: f"__defaults__[{at}]" for at, name in enumerate(optional)}
        sources |= {name: f"__kwdefaults__[{name!r}]" for name in function.__kwdefaults__ or ()}
        left_out = [name for name in self._parameters if name not in given and name in sources]
        if (
            self._callee(call) is not function
            or sorted(given + left_out) != sorted(self._parameters)
            or len(call.args) > code.co_argcount
            or len(call.args) < code.co_posonlyargcount - len(left_out)
            or any(keyword.arg in self._parameters[: code.co_posonlyargcount] for keyword in call.keywords)
        ):
            return []
        before = statements("_depth = _next", call) if self._next == "_next" else self._descend("_depth", call)
        values = [self.visit(value) for value in (*call.args, *(keyword.value for keyword in call.keywords))]
        values += [expression(f"_call{self._number}.{sources[name]}", call) for name in left_out]
        changed = [
            (ast.Name(name, ast.Store()), value)
            for name, value in zip(given + left_out, values, strict=True)
            if not (isinstance(value, ast.Name) and value.id == name) or _binds(call)
        ]
        self._jumped = True
        targets = ast.Tuple([target for target, _ in changed], ast.Store())
        news = ast.Tuple([value for _, value in changed], ast.Load())
        assignment = ast.Assign([targets], news) if len(changed) != 1 else ast.Assign(targets.elts, news.elts[0])
        cases = [case.statement() for case in self._cases]
        return [*before, ast.copy_location(assignment, call), *cases, *statements("continue", call)]

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if any(map(self._is_direct, ast.walk(node))) and (eager := without_generator(node, self._member.builtins)):
            return self._consumed(eager)
        callee = self._callee(node)
        is_own_method, binds = self._is_own_method(node), _binds(node)
        self.generic_visit(node)
        depth = self._next or self._descent
        if callee is self._member.function and self._may_inline(node) and not binds:
            return self._inline(node)
        if callee:
            node.func = expression(f"_call{self._numbers[callee]}", node.func)
            node.args.insert(0, expression(depth if self._groups[callee] == self._group else "0", node))
            self.frames = max(self.frames, 1 + self._nesting)
        elif name := self._nested_callee(node):
            descent = f"_inner + 1 if _inner < _limit_nested else _deeper({NESTED}, _inner + 1)"
            node.args.insert(0, expression(descent if self._in_nested else "0", node))
            self.rewritten_calls[name] += 1
            self.frames = max(self.frames, 1 + self._nesting)
        elif is_own_method and not self._in_iterable:
            return self._method_call(node, depth)
        elif (
            isinstance(node.func, ast.Name)
            and node.func.id == "super"
            and not node.args
            and self._parameters
            and not self._in_nested
        ):
            node.args = [ast.Name("__class__", ast.Load()), ast.Name(self._parameters[0], ast.Load())]
        return node

    def _may_inline(self, call: ast.Call) -> bool:
        fits = len(call.args) == len(self._parameters) and not call.keywords
        if not (fits and self._cases and self._next) or self._nesting:
            return False
        # A test of parameters that are passed on as they are has just failed.
        changed = {
            name for name, new in zip(self._parameters, call.args, strict=True) if getattr(new, "id", "") != name
        }
        return any(getattr(node, "id", "") in changed for case in self._cases for node in ast.walk(case.test))

    def _inline(self, call: ast.Call) -> ast.expr:
        names, held = {}, {}
        for parameter, argument in zip(self._parameters, call.args, strict=True):
            if isinstance(argument, ast.Name) and argument.id in self._steady:
                names[parameter] = argument.id
            else:
                names[parameter] = hidden(self._temporary()[1:])
                held[names[parameter]] = argument
        call.func = expression(f"_rest{self._number}", call.func)
        call.args = [ast.Name(name, ast.Load()) for name in (hidden(self._next[1:]), *names.values())]
        self.has_inlined, self.frames = True, max(self.frames, 1)
        return inlined(self._cases, names, held, call)

    def _consumed(self, node: ast.expr) -> ast.expr:
        """Visits what `without_generator` made, whose lambdas cannot outlive the call."""
        nested = [part for part in ast.walk(node) if isinstance(part, ast.Lambda)]
        self._nesting += 2 * len(nested)
        done: ast.expr = self.visit(node)
        self._nesting -= 2 * len(nested)
        return done

    def _is_direct(self, node: ast.AST) -> bool:
        return bool(self._callee(node) or self._nested_callee(node)) or self._is_own_method(node)

    def _nested_callee(self, node: ast.AST) -> str | None:
        match node:
            case ast.Call(ast.Name(name)) if name in self._nested and _is_plain(node):
                return name
        return None

    def _is_own_method(self, node: ast.AST) -> bool:
        match node:
            case ast.Call(ast.Attribute(attr=name)):
                return self._is_method and name == self._member.source.node.name and _is_plain(node)
        return False

    def _method_call(self, node: ast.Call, depth: str) -> ast.expr:
        """Whether `thing.name(...)` is a recursive call is known only once the attribute has been looked up."""
        held = self._temporary()
        is_bound = self._parameters[:1] in (["self"], ["cls"])
        test = f"_unbound({held} := METHOD) is _entry" if is_bound else f"({held} := METHOD) is _entry"
        direct = expression(f"_call0({depth}, {f'{held}.__self__' if is_bound else ''})", node)
        assert isinstance(direct, ast.Call)
        direct.args, direct.keywords = direct.args + copied(node.args), copied(node.keywords)
        method, node.func = node.func, expression(held, node)
        self.frames = max(self.frames, 1 + self._nesting)
        return expression(f"DIRECT if {test} else OTHER", node, DIRECT=direct, METHOD=method, OTHER=node)

    def visit_ListComp(self, node: ast.ListComp | ast.SetComp | ast.DictComp) -> ast.AST:
        self._nesting += 1
        self.generic_visit(node)
        self._nesting -= 1
        return node

    visit_SetComp = visit_DictComp = visit_ListComp

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        # Python allows no `:=` in what a comprehension iterates over.
        outside, self._in_iterable = self._in_iterable, True
        node.iter = self.visit(node.iter)
        self._in_iterable = outside
        node.ifs = [self.visit(test) for test in node.ifs]
        return node

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        """It may be run after the call has ended, and so it calls what any other code would."""
        return node

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        is_ours = [parameter.arg for parameter in node.args.args] == [hidden("item")]
        return self.generic_visit(node) if is_ours else node


def _is_plain(call: ast.Call) -> bool:
    """Python 3.11 makes a call with `*` or `**` on the C stack."""
    return not any(isinstance(each, ast.Starred) for each in call.args) and all(each.arg for each in call.keywords)


def _binds(node: ast.AST) -> bool:
    return any(isinstance(part, ast.NamedExpr) for part in ast.walk(node))


def rewrite(member: Member, groups: Mapping[FunctionType, int], variant: Variant) -> Rewritten:
    """The new code of `member`. `groups` lists all the members in order, each with its recursive group."""
    uses = nested_functions(member.source.node)
    nested = set(uses)
    while True:
        rewriter = _Rewriter(member, groups, variant, nested)
        node = rewriter.function(whole=True)
        # A nested function can take an index only if every use of it is a call that passes one.
        if (reached := {name for name in nested if rewriter.rewritten_calls[name] == uses[name]}) == nested:
            break
        nested = reached
    code, rest = compile_maker(node, member), None
    if rewriter.has_inlined:
        rest = compile_maker(_Rewriter(member, groups, variant, nested).function(whole=False), member)
    return Rewritten(code, rest, rewriter.frames)
