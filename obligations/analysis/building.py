"""Makes the cells and rules of one frame. Each assignment to one of its own variables starts a new cell.

    if x is None:          x1 = by_none(x0, True)
        x = []             x2 = the list
    use(x)                 x3 = join(x2, by_none(x0, False))

A join or a narrowing gets its rule started only once something uses it.
"""

import ast
import builtins
from collections.abc import Callable, Sequence
from typing import Any

from pdefs.obligations.analysis import narrowing
from pdefs.obligations.analysis.classes import canonical, functions_of
from pdefs.obligations.analysis.numbers import COMPARISONS, of_constant
from pdefs.obligations.analysis.objects import BOOLS, STRS, Frame
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell, Rule
from pdefs.obligations.analysis.things import Foreign, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import (
    Block,
    Build,
    Call,
    Const,
    Fail,
    GetAttr,
    Instruction,
    Leave,
    Load,
    Loop,
    Next,
    Op,
    Raise,
    Region,
    Reraise,
    Return,
    SetAttr,
    Statement,
    Store,
    Temp,
    Try,
    operands,
    walk,
)
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Level, Variable

_State = dict[Variable, Cell]
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}
_FIXED = {
    **dict.fromkeys(("is", "not", "is_list", "is_sequence", "is_mapping", "has_attribute", "matches"), BOOLS),
    "concat": STRS,
}
_MOST_ROWS = 8
_MODULE_TEXTS = ("__name__", "__file__", "__doc__", "__package__", "__qualname__", "__module__")


def join(w: World, *cells: Cell) -> Things:
    found = NOTHING
    for cell in cells:
        things = w.read(cell)
        found = things if found <= things else found | things
    return found


def flow(w: World, source: Cell, target: Cell) -> Things:
    w.add(target, w.read(source))
    return NOTHING


PASSING = (join, narrowing.by_truth, narrowing.by_none, narrowing.by_comparison, narrowing.by_class)
"""The rules whose value is that of a cell that they are given."""


class Builder:
    def __init__(self, w: World, frame: Frame, rule_of: Callable[[Instruction], Rule]) -> None:
        self.w, self.frame, self.rule_of = w, frame, rule_of
        self.cells = frame.cells
        self.state: _State | None = {}
        self.arrivals: dict[Region, list[_State]] = {}
        self.tried: list[list[tuple[Variable, Cell]]] = []
        self.statement: ast.AST | None = None
        self.caught: dict[Temp, Cell] = {}
        self.shared: set[Cell] = set()
        """Cells that stand for several values at once, so that a test of one says nothing of the others."""

    def run(self) -> None:
        w, frame, owner = self.w, self.frame, self.frame.owner
        if isinstance(owner, Def):
            for each in owner.parameters:
                self.bind(each, frame.parameters[each.name])
        self.block(w.flows.of(owner).body)

    def is_own(self, variable: Variable) -> bool:
        """Whether only this frame's code binds it."""
        scope = variable.scope
        if scope.level is Level.INNER and not variable.captured:
            return not any(type(each.node).__name__.startswith(("Type", "Param")) for each in variable.bindings)
        if isinstance(getattr(scope.owner, "node", None), ast.GeneratorExp) and not variable.captured:
            return True  # Only the frame that runs the expression, in line or as a function, can name it.
        if scope.level in (Level.MODULE, Level.CLASS) or scope.owner is not self.frame.owner:
            return False
        return not variable.captured or all(each.scope.owner is scope.owner for each in variable.bindings)

    def used(self, cell: Cell) -> Cell:
        if cell.index < 0 and cell.rule:
            pending, found = [cell], []
            while pending:
                if (each := pending.pop()).index == -1 and each.rule:
                    each.index = -2
                    found.append(each)
                    for source in each.given:
                        if type(source) is Cell:
                            source.readers.add(each)
                            pending.append(source)
            for each in reversed(found):
                self.w.start(each)
        return cell

    def send(self, source: Cell, target: Cell) -> None:
        self.used(Cell(NOTHING, flow, (source, target)))

    def bind(self, variable: Variable, cell: Cell) -> None:
        is_own = self.is_own(variable)
        if is_own and self.state is not None:
            self.state[variable] = Cell(NOTHING, join, (cell,)) if cell in self.shared else cell
            for stores in self.tried:
                stores.append((variable, cell))
        if not is_own or variable.captured:
            self.send(cell, self.w.variable(variable, self.frame))

    def block(self, block: Block) -> None:
        w, cells = self.w, self.cells
        for each in block:
            if self.state is None:
                return
            kind = type(each)
            if type(each) is Load:
                cells[each] = self.load(each)
            elif type(each) is Const:
                found = of_constant(each.value)
                cells[each] = w.fixed(frozenset((found,)) if found else w.foreign("builtins.Ellipsis"))
                self.shared.add(cells[each])
            elif kind is Statement:
                self.begin(each.node)
            elif type(each) is Store:
                self.store(each)
            elif type(each) is Leave:
                self.leave(each)
            elif type(each) is Region:
                self.arrivals[each] = []
                self.block(each.body)
                self.state = self.merged([*self.arrivals.pop(each), *([] if self.state is None else [self.state])])
            elif type(each) is Loop:
                self.loop(each)
            elif type(each) is Try:
                self.attempt(each)
            elif type(each) is Return:
                self.send(cells[each.value], self.frame.result)
                self.state = None
            elif kind is Reraise or kind is Fail:
                self.state = None
            elif type(each) is Op and each.name in _FIXED:
                cells[each] = w.fixed(_FIXED[each.name])
                self.shared.add(cells[each])
                if each.name in ("is_sequence", "is_mapping", "has_attribute"):
                    w.tested[self.used(cells[each.operands[0]])] = "type"
                elif each.name == "is" and getattr(each.operands[1], "value", 0) is None:
                    w.tested.setdefault(cells[each.operands[0]], "None")
                elif each.name == "matches":
                    given = (cells[each.operands[0]], True, cells[each.operands[1]], False)
                    self.caught[each.operands[0]] = Cell(NOTHING, narrowing.by_class, given)
            else:
                self.instruction(each)

    def begin(self, statement: ast.AST) -> None:
        self.statement = statement
        match statement:
            case ast.Assert(test) | ast.If(test, [ast.Raise()], []):
                self.w.guards.update(each for each in ast.walk(test) if isinstance(each, ast.Call))

    def class_of_self(self, temp: Temp) -> Class | None:
        owner = self.frame.owner
        is_first = isinstance(owner, Def) and type(temp) is Load and owner.parameters[:1] == (temp.variable,)
        return owner.method_of if is_first and isinstance(owner, Def) else None

    def instruction(self, each: Instruction) -> None:
        w, given = self.w, [self.cells[operand] for operand in operands(each)]
        made = self.cells[each] = w.rule(self.rule_of(each), each, self.frame, *given)
        for cell in given:
            cell.readers.add(made)
        if type(each) is Next:
            self.arrivals[each.exhausted].append(dict(self.state or {}))
        elif type(each) is Raise:
            self.state = None
        elif type(each) is Build and getattr(self.statement, "value", None) is each.node and not each.items:
            if isinstance(self.statement, ast.AnnAssign):
                w.declared_displays[each] = w.annotated(self.statement.annotation, self.frame.owner.scope)
        elif type(each) is Build and len(each.items) > _MOST_ROWS:
            self.gather(each, each)
        elif type(each) is SetAttr:
            self.declare(each)
        elif type(each) is GetAttr and (home := self.class_of_self(each.owner)):
            w.own_reads.setdefault(each.name, []).append((home, made))

    def gather(self, display: Build, table: Build) -> None:
        for row in display.items:
            if type(row) is Build:
                self.w.rows[row] = table
                self.gather(row, next((each for each in table.items if type(each) is Build), row))

    def declare(self, each: SetAttr) -> None:
        w, owner, statement = self.w, self.frame.owner, self.statement
        w.field_names[each.name] = None
        if each.value is None:
            w.take_away(each.name)
        if home := self.class_of_self(each.owner):
            w.assigned.setdefault(home, {})[each.name] = None
            if isinstance(statement, ast.AnnAssign) and statement.target is each.node:
                w.declared.setdefault((home, each.name), (statement.annotation, owner.scope))

    def load(self, each: Load) -> Cell:
        w, variable = self.w, each.variable
        assert self.state is not None
        if variable in self.state:
            return self.used(self.state[variable])
        if variable.scope.level is Level.MODULE:
            cell = self.of_module(variable, each.before)
        elif variable.scope.level is Level.INNER and variable.bindings and not variable.captured:
            cell = w.fixed(NOTHING if self.is_own(variable) else ANYTHING)
        else:
            cell = w.variable(variable, self.frame)
            if any(type(binding.node).__name__.startswith(("Type", "Param")) for binding in variable.bindings):
                w.add(cell, ANYTHING)
        self.shared.add(cell)
        return cell

    def of_module(self, variable: Variable, before: int | None) -> Cell:
        w, name, module = self.w, variable.name, variable.scope.module
        key = ("global", variable, before if variable.bindings and hasattr(builtins, name) else None)
        if key not in w.memo:
            own, extra = w.variable(variable), NOTHING
            is_bound = any(each.certain and each.scope is module.scope for each in variable.bindings)
            if name in _MODULE_TEXTS:
                extra = STRS
            elif hasattr(builtins, name) and (not is_bound or names.is_builtin(variable, before)):
                extra = w.foreign(f"builtins.{name}")
            elif not variable.bindings or (module.blind_star and names.final_binding(variable) is None):
                extra = ANYTHING
            if f"builtins.{name}" in module.patched:
                own = w.rule(join, own, w.field(w.the(Foreign, "builtins"), name))
            if not variable.bindings and name not in module.patched and not module.is_reflective:
                w.memo[key] = w.fixed(extra)
            else:
                w.memo[key] = w.rule(join, own, w.fixed(extra)) if extra else own
        cell: Cell = w.memo[key]
        return cell

    def store(self, each: Store) -> None:
        variable, statement = each.variable, self.statement
        if each.value is None:
            return
        cell = self.used(self.caught.get(each.value) or self.cells[each.value])
        if isinstance(statement, ast.AnnAssign) and statement.target is each.node:
            bound = self.w.annotated(statement.annotation, variable.scope)
            if bound != ANYTHING:
                cell = self.used(Cell(NOTHING, join, (cell,)))
                cell.bound = bound
        if isinstance(each.value, Call) and len(variable.bindings) > 1 and _is_overload(variable, each.node):
            return
        self.bind(variable, cell)

    def merged(self, states: Sequence[_State]) -> _State | None:
        if len(states) < 2:
            return states[0] if states else None
        found, differing = dict(states[0]), dict[Variable, dict[Cell, None]]()
        for state in states[1:]:
            for variable, cell in state.items():
                if (first := found.setdefault(variable, cell)) is not cell:
                    differing.setdefault(variable, {first: None})[cell] = None
        for variable, cells in differing.items():
            found[variable] = _joined(tuple(cells))
        return found

    def loop(self, loop: Loop) -> None:
        assert self.state is not None
        stored = dict.fromkeys(each.variable for each in walk(loop.body) if type(each) is Store)
        tops = {each: Cell() for each in stored if self.is_own(each)}
        before = {each: self.state[each] for each in tops if each in self.state}
        for variable, top in tops.items():
            top.rule, top.given = join, (before[variable],) if variable in before else ()
        self.state.update(tops)
        self.block(loop.body)
        self.frame.rounds[loop] = {name: (top, self.state[name] if self.state else top) for name, top in tops.items()}
        for variable, top in tops.items():
            if self.state and (last := self.state[variable]) is not top:
                top.given = (*top.given, last)
                if top.index >= 0:
                    self.used(last).readers.add(top)
        self.state = None

    def attempt(self, attempt: Try) -> None:
        before, stores = dict(self.state or {}), list[tuple[Variable, Cell]]()
        self.cells[attempt] = self.w.fixed(ANYTHING)
        self.shared.add(self.cells[attempt])
        self.tried.append(stores)
        self.block(attempt.body)
        self.tried.pop()
        self.state = self.merged([before, *({variable: cell} for variable, cell in stores)])
        for variable, cell in stores:
            if self.state and self.state[variable] in self.shared:
                self.state[variable] = Cell(NOTHING, join, (cell,))
        self.block(attempt.handler)
        self.state = None

    def leave(self, each: Leave) -> None:
        assert self.state is not None
        if each.test is None:
            self.arrivals[each.region].append(self.state)
            self.state = None
            return
        leaving = dict(self.state)
        for temp, outcome, rule, given in self.tests(each.test, each.when):
            cell = self.cells[temp]
            if cell not in self.shared and (known := [v for v, held in self.state.items() if held is cell]):
                leaving.update(dict.fromkeys(known, Cell(NOTHING, rule, (cell, outcome, *given))))
                self.state.update(dict.fromkeys(known, Cell(NOTHING, rule, (cell, not outcome, *given))))
        self.arrivals[each.region].append(leaving)

    def tests(self, test: Temp, outcome: bool) -> list[tuple[Temp, bool, Rule, tuple[Any, ...]]]:
        """For each value that the test tells of: the rule that narrows it, with its outcome and further arguments."""
        cells = self.cells
        match test:
            case Op(name="not", operands=(inner,)):
                return self.tests(inner, not outcome)
            case Op(name="truth", operands=(inner,)):
                return [*self.tests(inner, outcome), (inner, outcome, narrowing.by_truth, ())]
            case Op(name="is", operands=(value, Const(value=None))):
                return [(value, outcome, narrowing.by_none, ())]
            case Op(name="is" | "eq" | "ne", operands=(Call(arguments=(only,)) as call, kind)) if _calls(call, "type"):
                return [(only.value, outcome != (test.name == "ne"), narrowing.by_class, (cells[kind], True))]
            case Op(name=name, operands=(left, right)) if name in COMPARISONS:
                return [
                    (left, outcome, narrowing.by_comparison, (name, cells[right])),
                    (right, outcome, narrowing.by_comparison, (_MIRRORED[name], cells[left])),
                ]
            case Op(name="isinstance", operands=(value, kind)):
                return [(value, outcome, narrowing.by_class, (cells[kind], False))]
            case Op(name="is_list", operands=(value,)):
                return [(value, outcome, narrowing.by_class, (self.w.fixed(self.w.foreign("builtins.list")), True))]
            case Call(arguments=(first, second)) if _calls(test, "isinstance"):
                return [(first.value, outcome, narrowing.by_class, (cells[second.value], False))]
        return []


def _calls(call: Call, name: str) -> bool:
    callee = call.callee
    is_plain = not any(each.stars or each.keyword for each in call.arguments)
    return is_plain and type(callee) is Load and callee.variable.name == name and names.is_builtin(callee.variable)


def _joined(cells: tuple[Cell, ...]) -> Cell:
    """The two sides of one test come together as what they were before it."""
    if len(cells) == 2 and cells[0].rule is cells[1].rule and cells[0].rule in PASSING[1:]:
        one, other = cells[0].given, cells[1].given
        if one[0] is other[0] and one[1] != other[1] and one[2:] == other[2:]:
            source: Cell = one[0]
            return source
    return Cell(NOTHING, join, cells)


def _is_overload(variable: Variable, node: ast.AST) -> bool:
    found = [each for each in functions_of(variable) if each.node is node]
    return bool(found) and "typing.overload" in map(canonical, names.decorator_names(found[0]))


def source_of(cell: Cell) -> Cell:
    """The one cell whose value it passes on, through variables and tests."""
    while cell.rule in PASSING and cell.given and (cell.rule is not join or len(cell.given) == 1):
        cell = cell.given[0]
    return cell
