"""`for` loops and comprehensions: a counter, and how each kind of iterable answers to it."""

import ast
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pdefs.obligations.frontend import endless, expressions, statements
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import NOTHING, coerce, is_list, members
from pdefs.obligations.frontend.loops import Loop, run_loop
from pdefs.obligations.frontend.operators import NUMBERS, as_int, as_sequence
from pdefs.obligations.frontend.scopes import Scope, Variable
from pdefs.obligations.frontend.state import CONTAINER, LENT, Origins, Value
from pdefs.obligations.frontend.subscripts import as_list, item_value, with_item
from pdefs.obligations.frontend.syntax import brief, names_in
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, ite, not_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, number, truth
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Seq, Union, parts

_LAZY = ("builtins.range", "builtins.enumerate", "builtins.zip", "builtins.reversed", "itertools.count")
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


@dataclass(frozen=True)
class _Walk:
    """Whether there is an item at a count, and which. The counter goes from `start` by `step`."""

    has: Callable[[Builder, Term], Term]
    item: Callable[[Builder, Term], Value]
    start: Term | int = 0
    step: Callable[[Builder], Term] = lambda _: number(1)


class _Walks:
    """Evaluates an iterable, and keeps what the loop needs of it in hidden variables."""

    def __init__(self, b: Builder, loop: ast.AST, code: Sequence[ast.AST]) -> None:
        self.b, self.code = b, code
        self._owners = ((loop, index) for index in itertools.count())
        self.hidden: list[Variable] = []
        self.watched: Origins = frozenset()
        """The origins of the lists that an iterable which is not modelled may be reading as it goes."""

    def keep(self, node: ast.AST, value: Value, label: str = "") -> Callable[[Builder], Value]:
        name = Variable(label or brief(node), next(self._owners))
        self.hidden.append(name)
        self.b.bind(name, value)
        return lambda inner: inner.state.variables[name].value

    def integer(self, node: ast.expr) -> Callable[[Builder], Term]:
        b = self.b

        def check(value: Value) -> Value:
            term = b.term(value)
            if term.type == OPAQUE:
                return b.unmodelled(node, f"`{brief(node)}` as an integer", INT)
            return Value(as_int(term)) if term.type in NUMBERS else b.crash(node, "TypeError", "an integer is needed")

        kept = self.keep(node, Value(coerce(b.term(b.each_member(expressions.evaluate(b, node), check)), INT)))
        return lambda inner: inner.term(kept(inner))

    def of(self, node: ast.expr, *, outermost: bool = False) -> _Walk:
        name = _lazy_name(self.b, node)
        given = node.args if isinstance(node, ast.Call) else []
        if name == "range" and 1 <= len(given) <= 3:
            return self._range(node, given, outermost)
        if name == "count" and len(given) <= 2:
            return self._count(node, given)
        if name == "zip" and given:
            walks = [self.of(each) for each in given]
            return _Walk(
                lambda b, k: and_(*(w.has(b, k) for w in walks)), lambda b, k: _pack(b, [w.item(b, k) for w in walks])
            )
        if name == "enumerate" and 1 <= len(given) <= 2:
            walk, first = (
                self.of(given[0]),
                self.integer(given[1] if given[1:] else ast.copy_location(ast.Constant(0), node)),
            )
            return _Walk(walk.has, lambda b, k: _pack(b, [Value(ints.add(first(b), k)), walk.item(b, k)]))
        if name == "reversed" and len(given) == 1:
            return self._sequence(node, _reversible(self.b, node, given[0]), True)
        if name:
            raise UnsupportedError(node, f"`{name}` with these arguments")
        return self._sequence(node, expressions.evaluate(self.b, node), False)

    def _range(self, node: ast.expr, given: Sequence[ast.expr], outermost: bool) -> _Walk:
        zero, one = (ast.copy_location(ast.Constant(value), node) for value in (0, 1))
        start, stop, step = map(self.integer, [zero, *given, one] if len(given) == 1 else [*given, one][:3])
        self.b.crash(node, "ValueError", "the step of a range is zero", eq(step(self.b), 0))

        def before_stop(b: Builder, at: Term) -> Term:
            return ite(ints.gt(step(b), 0), ints.lt(at, stop(b)), and_(ints.lt(step(b), 0), ints.gt(at, stop(b))))

        def at(b: Builder, count: Term) -> Term:
            return ints.add(start(b), ints.mul(count, step(b)))

        if outermost:
            first = start(self.b)
            self.b.state.variables.pop(self.hidden.pop(0))
            return _Walk(before_stop, lambda _, k: Value(k), first, step)
        return _Walk(lambda b, k: before_stop(b, at(b, k)), lambda b, k: Value(at(b, k)))

    def _count(self, node: ast.expr, given: Sequence[ast.expr]) -> _Walk:
        defaults = [ast.copy_location(ast.Constant(value), node) for value in (0, 1)]
        start, step = map(self.integer, [*given, *defaults[len(given) :]])
        return _Walk(lambda _, __: TRUE, lambda b, k: Value(ints.add(start(b), ints.mul(k, step(b)))))

    def _endless(self, node: ast.expr, value: Value) -> _Walk:
        """An iterable that may or may not have another item, each time."""
        self.b.escape(value)
        what = f"the next item of `{brief(node)}`"
        return _Walk(
            lambda b, _: b.term(b.call_unknown(node, what, [], BOOL)), lambda b, _: expressions.some_object(b, node)
        )

    def _sequence(self, node: ast.expr, value: Value, backwards: bool) -> _Walk:
        b = self.b
        type_ = b.term(value := b.narrowed(value)).type
        unknown = OPAQUE in members(type_) and value.note != CONTAINER
        if unknown and (endless.may_be_endless(b.scope, node) or endless.is_grown(node, self.code)):
            return self._endless(node, value)
        source = Value(library.placeholder(OPAQUE if OPAQUE in members(type_) else NOTHING), value.note)
        if OPAQUE in members(type_) and not value.note and b.state.escaped & LENT:
            self.watched |= b.state.escaped
        if (
            isinstance(type_, Union)
            and len(type_.members) == 2
            and type_.members[0] is NONE
            and is_list(type_.members[1])
        ):
            # The list itself must be followed, since the loop may change it.
            b.crash(node, "TypeError", "None cannot be iterated over", records.is_member(b.term(value), 0))
            value = b.part(records.project(b.term(value), 1), value)
        elif any(map(is_list, members(type_))) and isinstance(type_, Union):
            b.escape(value)
            self.watched |= b.origins(value)
            value = as_list(b, node, Value(library.forget(b.term(value), OPAQUE)))
        elif (items := as_sequence(b, b.term(value))) is None:
            value = as_list(b, node, value)
        elif not is_list(items.type):
            b.escape(*[value] * (parts(items.type) == (OPAQUE,)))
            value = b.part(items, value)
        whole = self.keep(node, value)

        def has_more(b: Builder, count: Term) -> Term:
            b.draw_from(node, source)
            return ints.lt(count, seqs.length(b.term(whole(b))))

        if not backwards:
            return _Walk(has_more, lambda b, k: item_value(b, b.term(whole(b)), k, whole(b)))
        size = self.keep(node, Value(seqs.length(b.term(value))), f"len({brief(node)})")

        def index_at(b: Builder, count: Term) -> Term:
            return ints.sub(ints.sub(b.term(size(b)), 1), count)

        return _Walk(
            lambda b, k: seqs.has_index(b.term(whole(b)), index_at(b, k)),
            lambda b, k: item_value(b, b.term(whole(b)), index_at(b, k), whole(b)),
        )


def _lazy_name(b: Builder, node: ast.expr) -> str:
    plain = isinstance(node, ast.Call) and not node.keywords and not any(isinstance(a, ast.Starred) for a in node.args)
    name = b.scope.outside(node.func) if plain and isinstance(node, ast.Call) else ""
    return name.partition(".")[2] if name in _LAZY else ""


def is_lazy(b: Builder, node: ast.expr) -> bool:
    return isinstance(node, ast.GeneratorExp) or bool(_lazy_name(b, node))


def _reversible(b: Builder, call: ast.expr, node: ast.expr) -> Value:
    """The argument of `reversed`. Of the lazy iterables only a range will do."""
    if _lazy_name(b, node) == "range":
        return listed(b, node)
    if not is_lazy(b, node):
        return expressions.evaluate(b, node)
    for each in node.args if isinstance(node, ast.Call) else [node]:
        expressions.evaluate(b, each)
    return b.crash(call, "TypeError", "an iterator cannot be reversed")


def _pack(b: Builder, values: Sequence[Value]) -> Value:
    return b.part(records.tuple_(*map(b.term, values)), *values)


def for_each(
    b: Builder,
    node: ast.AST,
    iterable: ast.expr,
    code: Sequence[ast.AST],
    body: Callable[[Builder, Value], None],
    *,
    label: str = "",
    extra: Sequence[Variable] = (),
    tells_break: bool = False,
    scope: Scope | None = None,
) -> Term:
    """Runs `body` on each item. It can run `code`, in `scope`, and uses the hidden variables `extra`."""
    walks = _Walks(b, node, code)
    walk = walks.of(iterable, outermost=True)
    counter = Variable(label if label.strip("_") and _lazy_name(b, iterable) == "range" else "index", (node, "counter"))
    b.bind(counter, Value(number(walk.start)))

    def one_round(inner: Builder) -> None:
        count = inner.term(inner.state.variables[counter].value)
        inner.leave("done", when=not_(walk.has(inner, count)))
        if inner.state.path is not FALSE:
            item = walk.item(inner, count)
            inner.bind(counter, Value(ints.add(count, walk.step(inner))))
            if inner.term(item).type == NOTHING:
                inner.leave("done")
            body(inner, item)
        if any(each.resizes and each.origins & walks.watched and not each.origins & LENT for each in inner.changes):
            raise UnsupportedError(iterable, "a loop that resizes a list which its iterable may be reading")

    outer, b.scope = b.scope, scope or b.scope
    span = b.translator.positions.span(node if isinstance(node, ast.stmt) else iterable, iterable)
    broke = run_loop(b, Loop(node, span, code, [counter, *walks.hidden, *extra], one_round, tells_break))
    b.scope = outer
    for name in (counter, *walks.hidden):
        b.state.variables.pop(name, None)
    return broke


def _generate(
    b: Builder, node: Comprehension, result: Variable, emit: Callable[[Builder], None], *, stops: bool = False
) -> Term:
    """Runs `emit` for each element of a comprehension. Returns whether it left by `break`."""
    targets = [
        each.id for clause in node.generators for each in names_in([clause.target]) if isinstance(each.ctx, ast.Store)
    ]
    scope = b.findings.loops.setdefault((node, "scope"), Scope(b.scope, (), targets))
    assert isinstance(scope, Scope)

    def clause(outer: Builder, depth: int) -> Term:
        this = node.generators[depth]
        if this.is_async:
            raise UnsupportedError(node, "`async for`")

        def body(inner: Builder, item: Value) -> None:
            statements.assign(inner, this.target, item)
            for test in this.ifs:
                inner.leave("continue", when=not_(expressions.condition(inner, test)))
            if depth + 1 < len(node.generators):
                inner.leave("break", when=clause(inner, depth + 1))
            elif inner.state.path is not FALSE:
                emit(inner)

        elements = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        code = [*elements, this.target, *this.ifs, *node.generators[depth + 1 :]]
        label = this.target.id if isinstance(this.target, ast.Name) else ""
        return for_each(outer, this, this.iter, code, body, label=label, extra=[result], tells_break=stops, scope=scope)

    return clause(b, 0)


def _collect(b: Builder, node: ast.AST, fill: Callable[[Variable], object], into: Value | None) -> Value:
    result = Variable("the list so far", node)
    b.bind(result, into or b.new(seqs.literal(Seq("list", NOTHING), []), node))
    fill(result)
    return b.state.variables.pop(result).value


def append(b: Builder, node: ast.AST, target: Value, value: Value) -> None:
    if b.state.path is not FALSE:
        items, new = with_item(b.term(target), b.term(value))
        b.mutate(node, target, seqs.concat(items, seqs.literal(Seq("list", new.type), [new])), value)


def comprehension(b: Builder, node: Comprehension, into: Value | None = None) -> Value:
    def emit(inner: Builder, result: Variable) -> None:
        element = ast.Tuple([node.key, node.value], ast.Load()) if isinstance(node, ast.DictComp) else node.elt
        value = expressions.evaluate(
            inner, ast.copy_location(element, node) if isinstance(node, ast.DictComp) else element
        )
        append(inner, node, inner.state.variables[result].value, value)

    made = _collect(b, node, lambda result: _generate(b, node, result, lambda inner: emit(inner, result)), into)
    if isinstance(node, ast.ListComp | ast.GeneratorExp):
        return made
    b.escape(made)
    return b.unmodelled(node, "building a dict or set", note=CONTAINER)


def listed(b: Builder, node: ast.expr, into: Value | None = None) -> Value:
    """`list(node)`, for an iterable that is used up at once.

    One that `is_lazy` can be appended `into` a list instead, item by item, since it may be reading that very list.
    """
    if isinstance(node, ast.GeneratorExp):
        return comprehension(b, node, into)
    if not (name := _lazy_name(b, node)) or not isinstance(node, ast.Call):
        return as_list(b, node, expressions.evaluate(b, node))
    if name == "reversed" and len(node.args) == 1 and into is None:
        forwards = as_list(b, node, _reversible(b, node, node.args[0]))
        return b.new(seqs.reverse(b.term(forwards)), node, forwards)

    def fill(result: Variable) -> None:
        for_each(
            b,
            node,
            node,
            [],
            lambda inner, item: append(inner, node, inner.state.variables[result].value, item),
            extra=[result],
        )

    return _collect(b, node, fill, into)


def any_is(b: Builder, node: ast.GeneratorExp, wanted: bool) -> Term:
    """Whether some element has the `wanted` truth. None is computed after the first that has."""

    def emit(inner: Builder) -> None:
        inner.leave("break", when=eq(expressions.condition(inner, node.elt), truth(wanted)))

    return _generate(b, node, Variable("", node), emit, stops=True)
