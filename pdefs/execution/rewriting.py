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
the measure. The hidden names are free variables, which a `Machine` supplies.

That is the code for a run that is known to meet only numbers. Any other checks more as it goes: see `Care`.
"""

import ast
from collections import Counter
from copy import deepcopy
from enum import Enum
from types import CodeType
from typing import NamedTuple

from pdefs.execution.base_cases import BaseCase, inlined, split_base_cases
from pdefs.execution.consumers import without_generator
from pdefs.execution.linking import Linked, Member, depth_place
from pdefs.execution.makers import compile_maker
from pdefs.execution.syntax import (
    always_sets_before_use,
    assigned_names,
    certain_parts,
    expression,
    fits,
    hidden,
    nested_functions,
    statements,
)

NESTED = -1
"""The group that all nested functions share."""
SHALLOW = 16
"""So many levels need no more room, and may use the C stack."""


class Variant(Enum):
    LEAN = "lean"
    WATCHED = "watched"
    """It also counts calls and rounds, to find out when it is hot."""
    INDEXED = "indexed"
    """A call whose index runs out gives the default."""


class Care(Enum):
    """What the code has to check, because it is not known beforehand."""

    NONE = "none"
    STACK = "stack"
    """That what it runs in C has no more room for recursion than the call had on entry."""
    ALL = "all"
    """Also that a name still stands for the expected callee, and that a tail call frees nothing with a finaliser."""


class Rewritten(NamedTuple):
    code: CodeType
    """Running it makes the function."""
    rest: CodeType | None
    """The same without the opening base cases, for call sites that have tried those."""
    frames: int
    """How many Python frames one level of recursion can take."""


class _Rewriter(ast.NodeTransformer):
    def __init__(self, linked: Linked, member: Member, variant: Variant, care: Care, nested: set[str]) -> None:
        """`nested` names the functions inside it that are to get an index too."""
        inner = (node for node in member.origin.node.body if isinstance(node, ast.FunctionDef))
        self._nested, self._in_nested = {node.name: node.args for node in inner if node.name in nested}, False
        self.rewritten_calls: Counter[str] = Counter()
        self._member, self._groups, self._variant, self._care = member, linked.groups, variant, care
        self._numbers = {one.function: number for number, one in enumerate(linked.members)}
        self._signatures = {one.function: one.origin.node.args for one in linked.members}
        self._number, self._group = self._numbers[member.function], linked.groups[member.function]
        self._node = node = member.origin.copy()
        self._parameters = [each.arg for each in (*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs)]
        code, assigned = member.function.__code__, assigned_names(node)
        self._locals = [name for name in code.co_varnames if name in assigned]
        self._may_jump = not (code.co_cellvars or node.args.vararg or node.args.kwarg or member.origin.owner)
        self._may_jump &= always_sets_before_use(node, set(self._locals))
        self._descent = f"_depth + 1 if _depth < _limit{self._group} else _deeper({self._group}, _depth + 1)"
        self._next = ""
        """The variable that holds the depth of the next call, once that has been checked."""
        self._jumped = False
        self._is_shallow: bool | None = None
        """Inside a consumer of a generator, which of its two copies this is."""
        self._nesting = self._temporaries = self.frames = 0
        self._cases: list[BaseCase] = []
        self._steady = {*self._parameters} - {*code.co_cellvars}
        self.has_inlined = False
        if variant is Variant.LEAN and not (
            care is Care.ALL
            or node.args.vararg
            or node.args.kwarg
            or node.args.kwonlyargs
            or depth_place(member.function)
        ):
            others = {*code.co_varnames, *code.co_cellvars} - {*self._parameters}
            self._cases, node.body = split_base_cases(node.body, others | member.origin.rebound)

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
        if self._jumped and self._care is Care.ALL:
            # None of them is read before it is set, but each is looked at before a jump.
            unset = self._locals[len(self._parameters) :]
            body[:0] = [ast.Assign([ast.Name(name, ast.Store())], ast.Constant(None)) for name in unset]
        body = self._with_room(body, node)
        if whole:
            body[:0] = [case.statement() for case in self._cases]
        if self._variant is Variant.WATCHED:
            body.insert(0, ast.Nonlocal([hidden("fuel")]))
        for parameter in ast.walk(arguments):
            if isinstance(parameter, ast.arg):
                parameter.annotation = None
        if (place := depth_place(self._member.function)) and not arguments.posonlyargs:
            arguments.posonlyargs.append(arguments.args.pop(0))
        arguments.posonlyargs.insert(place, ast.arg(hidden("depth")))
        arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
        node.name, node.body, node.decorator_list, node.returns = hidden("function"), body, [], None
        return node

    def _with_room(self, body: list[ast.stmt], at: ast.AST) -> list[ast.stmt]:
        """Every few levels, the frames that have been used are refunded for as long as this one lasts."""
        if self._care is Care.NONE:
            return body
        (borrow,) = statements(f"_lent = not {self._shallow()} and _left.value < _low and _refund()", at)
        (attempt,) = statements("try: pass\nfinally:\n if _lent: _repay(_lent)", at)
        assert isinstance(attempt, ast.Try)
        attempt.body = body
        return [borrow, attempt]

    def _shallow(self) -> str:
        return f"{'_inner' if self._in_nested else '_depth'} < {SHALLOW}"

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
        node.body = self._with_room([*self._tick(node), *self._block(node.body)], node)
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
        names = map(self._callee, certain_parts(first)) if first and not self._next else ()
        if not any(name and name[0] != "." and self._is_recursive(name) for name in names):
            return []
        return self._descend("_next", node)

    def _descend(self, variable: str, at: ast.AST) -> list[ast.stmt]:
        self._next, group = variable, self._group
        return statements(f"{variable} = _depth + 1\nif {variable} > _limit{group}: _deeper({group}, {variable})", at)

    def _callee(self, node: ast.AST) -> str | None:
        """The key of the member that this calls, if it is a call that can pass a depth."""
        match node:
            case ast.Call(ast.Name(key)):
                pass
            case ast.Call(ast.Attribute(attr=name)):
                key = f".{name}"
            case _:
                return None
        if not (callee := self._member.callees.get(key)):
            return None
        has_place = callee.is_bound + len(node.args) >= depth_place(callee.function)
        return key if has_place and fits(node, self._signatures[callee.function], callee.is_bound) else None

    def _is_recursive(self, key: str) -> bool:
        return self._groups[self._member.callees[key].function] == self._group

    def _calls_itself(self, call: ast.Call) -> bool:
        """By name, with no cache in between, and with no `:=` to change a variable on the way."""
        key = self._callee(call)
        if not key or key[0] == "." or any(isinstance(part, ast.NamedExpr) for part in ast.walk(call)):
            return False
        callee = self._member.callees[key]
        return callee.function is self._member.function and not callee.layers.caches

    def _site(self, key: str) -> str:
        return site_name(self._number, self._member, key)

    def _jump(self, call: ast.Call) -> list[ast.stmt]:
        """A tail call of the function itself, as an assignment to its parameters."""
        function = self._member.function
        code, defaults = function.__code__, function.__defaults__ or ()
        given = [*self._parameters[: len(call.args)], *(str(keyword.arg) for keyword in call.keywords)]
        optional = self._parameters[code.co_argcount - len(defaults) : code.co_argcount]
        sources = {name: f"__defaults__[{at}]" for at, name in enumerate(optional)}
        sources |= {name: f"__kwdefaults__[{name!r}]" for name in function.__kwdefaults__ or ()}
        left_out = [name for name in self._parameters if name not in given and name in sources]
        if not self._calls_itself(call) or sorted(given + left_out) != sorted(self._parameters):
            return []
        whole, checked = deepcopy(call), self._next
        before = statements("_depth = _next", call) if self._next == "_next" else self._descend("_depth", call)
        values = [self.visit(value) for value in (*call.args, *(keyword.value for keyword in call.keywords))]
        values += [expression(f"_call{self._number}.{sources[name]}", call) for name in left_out]
        changed = [
            (ast.Name(name, ast.Store()), value)
            for name, value in zip(given + left_out, values, strict=True)
            if not (isinstance(value, ast.Name) and value.id == name)
        ]
        self._jumped = True
        targets = ast.Tuple([target for target, _ in changed], ast.Store())
        news = ast.Tuple([value for _, value in changed], ast.Load())
        assignment = ast.Assign([targets], news) if len(changed) != 1 else ast.Assign(targets.elts, news.elts[0])
        cases = [case.statement() for case in self._cases]
        jump = [*before, ast.copy_location(assignment, call), *cases, *statements("continue", call)]
        if self._care is not Care.ALL:
            return jump
        # Python would keep the variables until the call is over. Only with plain values can nobody tell.
        held = ast.Tuple([ast.Name(name, ast.Load()) for name in self._locals], ast.Load())
        template = f"NAME is _expected{self._site(str(self._callee(call)))} and _are_plain(HELD)"
        self._next = checked
        test = expression(template, call, NAME=call.func, HELD=held)
        return [ast.copy_location(ast.If(test, jump, [ast.copy_location(ast.Return(self.visit(whole)), call)]), call)]

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if any(map(self._is_direct, ast.walk(node))) and (
            deep := without_generator(deepcopy(node), self._member.builtins)
        ):
            return self._consumer(node, deep)
        key, nested, is_own = self._callee(node), self._nested_callee(node), self._calls_itself(node)
        self.generic_visit(node)
        if is_own and self._may_inline(node):
            return self._inline(node)
        if key:
            self._pass_depth(node, key)
        elif nested:
            descent = f"_inner + 1 if _inner < _limit_nested else _deeper({NESTED}, _inner + 1)"
            node.args.insert(0, expression(descent if self._in_nested else "0", node))
            self.rewritten_calls[nested] += 1
            self.frames = max(self.frames, 1 + self._nesting)
        return node

    def _consumer(self, written: ast.Call, deep: ast.Call) -> ast.expr:
        """The generator itself is quicker, and so it serves for the first few levels."""
        if self._is_shallow is None:
            counted, self._is_shallow = self.rewritten_calls.copy(), True
            first = self._consumer(written, deep)
            self.rewritten_calls, self._is_shallow = counted, False
            second = self._consumer(written, deep)
            self._is_shallow = None
            return expression(f"FIRST if {self._shallow()} else SECOND", written, FIRST=first, SECOND=second)
        self._nesting += 2
        if self._is_shallow:
            # This one cannot outlive the call, unlike those that `visit_GeneratorExp` leaves alone.
            self.generic_visit(written.args[0])
        chosen = written if self._is_shallow else deep
        self.generic_visit(chosen)
        self._nesting -= 2
        return chosen

    def _pass_depth(self, node: ast.Call, key: str) -> None:
        callee, site = self._member.callees[key], self._site(key)
        place = depth_place(callee.function) - callee.is_bound
        target = f"_cached{site}" if callee.layers.caches else f"_call{self._numbers[callee.function]}"
        if key[0] == ".":
            # What `thing.name` is, is known only once it has been looked up.
            target = f"_{'choose_method' if callee.is_bound else 'choose'}(FOUND, _expected{site}, {target}, {place})"
        elif self._care is Care.ALL:
            target = f"{target} if FOUND is _expected{site} else _foreign(FOUND, {place})"
        node.func = expression(target, node.func, FOUND=node.func)
        node.args.insert(place, expression((self._next or self._descent) if self._is_recursive(key) else "0", node))
        self.frames = max(self.frames, 1 + self._nesting + 2 * len(callee.layers.caches))

    def _may_inline(self, call: ast.Call) -> bool:
        is_full = len(call.args) == len(self._parameters) and not call.keywords
        if not (is_full and self._cases and self._next) or self._nesting:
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

    def _is_direct(self, node: ast.AST) -> bool:
        return bool(self._callee(node) or self._nested_callee(node))

    def _nested_callee(self, node: ast.AST) -> str | None:
        match node:
            case ast.Call(ast.Name(name)) if name in self._nested and fits(node, self._nested[name]):
                return name
        return None

    def visit_ListComp(self, node: ast.ListComp | ast.SetComp | ast.DictComp) -> ast.AST:
        self._nesting += 1
        self.generic_visit(node)
        self._nesting -= 1
        return node

    visit_SetComp = visit_DictComp = visit_ListComp

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        """It may be run after the call has ended, and so it calls what any other code would."""
        return node

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        is_ours = [parameter.arg for parameter in node.args.args] == [hidden("sink")]
        return self.generic_visit(node) if is_ours else node


def site_name(number: int, member: Member, key: str) -> str:
    """How the hidden names end that belong to one callee of the member with this number."""
    return f"{number}_{list(member.callees).index(key)}"


def rewrite(linked: Linked, member: Member, variant: Variant, care: Care) -> Rewritten:
    """The new code of `member`."""
    uses = nested_functions(member.origin.node)
    nested = set(uses)
    while True:
        rewriter = _Rewriter(linked, member, variant, care, nested)
        node = rewriter.function(whole=True)
        # A nested function can take an index only if every use of it is a call that passes one.
        if (reached := {name for name in nested if rewriter.rewritten_calls[name] == uses[name]}) == nested:
            break
        nested = reached
    code, rest = compile_maker(node, member), None
    if rewriter.has_inlined:
        rest = compile_maker(_Rewriter(linked, member, variant, care, nested).function(whole=False), member)
    return Rewritten(code, rest, rewriter.frames)
