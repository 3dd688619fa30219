"""The main loop: follows instructions in order, and hands each to the code that knows it."""

import ast
from dataclasses import replace

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.flow import language as flow
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library as primitives
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.terms import FALSE, TRUE
from pdefs.obligations.ir.types import BOOL, BYTES, NONE, OPAQUE, STR, Seq, Type
from pdefs.obligations.lowering import attributes, calls, loops, raising, variables
from pdefs.obligations.lowering.unfollowed import Begun
from pdefs.obligations.lowering.units import Interface, Unit
from pdefs.obligations.models import library
from pdefs.obligations.models.comparisons import Keys
from pdefs.obligations.models.containers import with_size
from pdefs.obligations.models.iterators import next_item
from pdefs.obligations.models.registry import is_plain
from pdefs.obligations.project import names
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import RETURN, Change
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import NOTHING, coerce, contains, item_type
from pdefs.obligations.symbolic.values import Binding, Branch, Value, merge

_READS = ("getitem", "field")


class Follower(Unit):
    def spawn(self, interface: Interface) -> Unit:
        inner = Follower(self.translator, self.shared, self.scope, interface)
        inner.is_loop, inner.opaque = True, self.opaque
        inner.catchers, inner.handling, inner.handled = self.catchers, self.handling, self.handled
        inner.instruction = self.instruction
        return inner

    def unmodelled(self, what: str = "", type_: Type | None = None) -> Value:
        return calls.unmodelled(self, what, type_)

    def run(self, block: flow.Block) -> None:
        before_raising = None
        for each in block:
            if self.state.path is FALSE:
                break
            if isinstance(each, flow.Statement) and isinstance(each.node, ast.Raise) and not self.catchers:
                before_raising = dict(self.changes)
            self.instruction = each
            self.shared.visited.add(each)
            if isinstance(each, flow.Temp) and not isinstance(each, flow.Try):
                self.temps[each] = self._refined(each, self._value(each))
            else:
                self._effect(each)
        if before_raising is not None and self.state.path is FALSE:
            # No caller goes on after this exception, so none sees what making it has changed.
            self.changes = before_raising

    def _refined(self, temp: flow.Temp, value: Value) -> Value:
        if self.state.path is FALSE:
            return value
        term = self.term(value)
        if term.type == NOTHING:
            return self.stop()
        if self.inlining or temp in self.shared.awaits or (isinstance(temp, flow.Op) and temp.name == "super"):
            return value
        self.instruction, things = temp, self.known.analysis.things(temp)
        is_read = isinstance(temp, flow.Next) or (isinstance(temp, flow.Op) and temp.name in _READS)
        value = value if value.meaning is not None and not value.cell else heap.refined(self, value, things)
        is_drawn = is_read or self.term(value) is not term
        is_rough = self.deep and self.function and self.translator.plan.facts(self.function).simple is None
        if is_drawn and is_rough and (fact := heap.signs(self.term(value), things)) is not TRUE:
            self.note(self.text, given=fact)
        if value.cell and (table := self.shared.own_items.get(temp)):
            value.cell.origins = frozenset({table})
            self.escape(value)
        return value

    def _value(self, temp: flow.Temp) -> Value:
        match temp:
            case flow.Load(variable=name, before=before):
                return variables.load(self, name, before)
            case flow.Const(value=value):
                known = library.constant(value)
                type_ = STR if isinstance(value, str) else BYTES if isinstance(value, bytes) else OPAQUE
                things = frozenset({kinds.FLOAT}) if isinstance(value, float) else None
                return Value(self.arbitrary(type_) if known is None else known, None, things)
            case flow.Op():
                return self._operation(temp)
            case flow.GetAttr():
                return attributes.get(self, temp)
            case flow.Call():
                self.awaited = self.shared.awaits.get(temp)
                found = calls.call(self, temp)
                self.awaited = None
                return found
            case flow.Build():
                return self._build(temp)
            case flow.Next():
                return self._next(temp)
            case flow.Suspend():
                return self._suspend(temp)
            case flow.MakeFunction(function=function, defaults=defaults):
                self.escape(*(self.temps[each] for each in defaults.values()))
                return Value(primitives.placeholder(OPAQUE), None, self.things, function)
            case flow.Import(statement=statement, alias=alias):
                name = self.scope.resolve(alias.asname or alias.name.partition(".")[0])
                self.may_raise("an import")
                meaning = names.value_of(name) if [each.statement for each in name.bindings] == [statement] else None
                return variables.named(self, meaning, self.things) or self.unmodelled("an import")
        return self.unmodelled()

    def _effect(self, instruction: flow.Instruction) -> None:
        match instruction:
            case flow.Statement():
                self.sweep()
            case flow.Store(variable=name, value=value):
                variables.store(self, name, self.temps[value] if value else None)
            case flow.Leave(region=region, test=test, when=when):
                term = self.term(self.temps[test]) if test else TRUE
                term = term if term.type == BOOL else self.arbitrary(BOOL)
                self.leave(region, when=term if when or not test else not_(term))
            case flow.Region():
                self._region(instruction)
            case flow.Return(value=value):
                self.leave(RETURN, self.temps[value])
            case flow.SetAttr():
                attributes.put(self, instruction)
            case flow.Loop():
                loops.run_loop(self, instruction)
            case flow.Try():
                raising.attempt(self, instruction)
            case flow.Raise():
                raising.raise_(self, instruction)
            case flow.Reraise(caught=caught):
                self.throw(self.handling[caught])
            case flow.Fail(exception=exception, reason=reason):
                self.crash(exception, reason)

    def _region(self, region: flow.Region) -> None:
        start, before, conditions, path = len(self.exits), self.ways_out, self.state.conditions, self.state.path
        self.run(region.body)
        states = [*(each.state for each in self.take_exits(start, lambda target: target is region)), self.state]
        live = [Branch(self.pruned(each, region.live), None, region.live) for each in states if each.path is not FALSE]
        if live:
            self.state = merge(live).state
            if self.ways_out == before:
                self.state.conditions, self.state.path = conditions, path

    def _operation(self, op: flow.Op) -> Value:
        if op.name == "matches":
            return raising.matches(self, op)
        given, self.detail = [self.temps[each] for each in op.operands], op.detail
        match op.name:
            case "super":
                return replace(given[0], meaning=None, things=None)
            case "unknown" | "either":
                self.escape(*given)
                return heap.anything(self, self.things or None, op.detail or "")
        found = library.operate(self, op.name, given)
        if self.state.path is FALSE:
            return found
        if op.name == "getitem" and self.term(given[0]).type != STR:
            descend(self, self.narrowed(given[0]), self.term(found), "[]")
        is_begun = op.name in ("iterate", "aiterate") and isinstance(given[0].meaning, Begun)
        return replace(found, meaning=given[0].meaning) if is_begun else found

    def _build(self, build: flow.Build) -> Value:
        given = [self.temps[each] for each in build.items]
        terms = [self.term(each) for each in given]
        if build.kind == "tuple":
            meanings = tuple(each.meaning for each in given)
            self.escape(*given)
            return replace(self.found(records.tuple_(*terms)), meaning=meanings if any(meanings) else None)
        if build.kind == "list":
            listed = Seq("list", item_type([each.type for each in terms]))
            return self.new(seqs.literal(listed, [coerce(each, listed.item) for each in terms]), *given)
        keys = given[::2] if build.kind == "dict" else given
        if build.kind == "slice" or not all(
            is_plain(self, each) and not contains(self.term(each).type) for each in keys
        ):
            made = self.unmodelled("building a dict, set or slice", OPAQUE)
            if build.kind == "slice":
                return made
        made = with_size(self, min(len(keys), 1), len(keys), *given)
        is_literal = all(isinstance(each, flow.Const) for each in build.items) and build.kind == "set"
        is_asked = is_literal and all(each.type != OPAQUE for each in terms) and build in self.shared.searched
        return replace(made, meaning=Keys(tuple(terms))) if is_asked else made

    def _next(self, step: flow.Next) -> Value:
        index = self.term(self.temps[step.index])

        def draw(source: Value) -> Value:
            return next_item(
                self, source, index, lambda when: self.leave(step.exhausted, when=when), backwards=step.backwards
            )

        if step.is_async:
            self._let_others_run()
        return self.each_member(self.temps[step.source], draw)

    def _suspend(self, suspend: flow.Suspend) -> Value:
        value, body = self.temps[suspend.value], self.shared.body
        if suspend.kind == "await":
            found = self.unmodelled(type_=NONE if suspend.value in self.shared.awaits else None)
            self._let_others_run()
            return replace(value, meaning=None) if suspend.value in self.shared.awaits else found
        self.escape(value)
        if body and body.fuel and (wanted := variables.lookup(self, body.fuel)):
            left = self.term(wanted.value)
            self.leave(RETURN, Value(records.none()), ints.le(left, 0))
            self.state.variables[body.fuel] = Binding(Value(ints.sub(left, 1)))
        # It may be closed here, or have an exception thrown into it.
        self.may_raise("`yield`")
        return heap.anything(self, self.things or None, "what is sent to a generator")

    def _let_others_run(self) -> None:
        ghosts = (Ghost.POSITION, Ghost.END)
        awaited = {place for place in self.state.heap if place[0].is_awaited and place[1] in ghosts}
        heap.disturb(self, Change(self.known.all_effects), awaited)
        if awaited:
            heap.disturb(self, Change(self.known.effects_of_coroutines))
