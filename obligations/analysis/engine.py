"""Ties the parts together, and runs them to the end."""

import gc

from pdefs.obligations.analysis import (
    annotations,
    attributes,
    bounds,
    calling,
    crowding,
    inspecting,
    instructions,
    iterating,
    operators,
    outside,
    sifting,
    specials,
    storing,
)
from pdefs.obligations.analysis.building import Builder
from pdefs.obligations.analysis.classes import is_private
from pdefs.obligations.analysis.givens import Givens
from pdefs.obligations.analysis.library import (
    basics,
    containers,
    functions,
    iterators,
    parsing,
    reflection,
    stubs,
    system,
    texts,
    trees,
)
from pdefs.obligations.analysis.objects import NONES, Box, Frame, Run
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.things import ClassObject, Instance, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.flow.language import Call, GetAttr, Next, Op
from pdefs.obligations.project.scopes import Project

FAMILIES = (basics, containers, functions, iterators, parsing, reflection, system, texts, trees)
"""Importing them fills the library's tables."""


class Engine(World):
    call = calling.call
    guessing_call = calling.guessing_call
    attribute = attributes.attribute
    set_attribute = storing.set_attribute
    special = specials.special
    operate = operators.operate
    inspect = inspecting.inspect
    iterate = iterating.iterate
    draw = iterating.draw
    hand_over = outside.hand_over
    use_as_values = outside.use_as_values
    keep_outside = outside.keep_outside
    escape = outside.escape
    within = bounds.within
    admitted = bounds.admitted
    thinned = crowding.thinned
    lose = crowding.lose
    annotated = annotations.annotated

    def __init__(self, project: Project, flows: Flows, guess: bool) -> None:
        super().__init__(project, flows)
        self.givens = Givens(self, guess)

    def is_standard_class(self, name: str) -> bool:
        return name in ("re.Match", "re.Pattern", "builtins.slice") or stubs.is_class(name)

    def open(self, frame: Frame) -> None:
        self.givens.open(frame)

    def build(self, frame: Frame) -> None:
        Builder(self, frame, instructions.rule_of).run()
        if frame.context is not None:
            self.givens.prepare(frame)

    def _overwrite(self) -> None:
        for scope in [*(each.scope for each in self.project.modules), *(each.scope for each in self.project.classes)]:
            for name in sorted(self.overwritten & scope.variables.keys()):
                self.add(self.variable(scope.variables[name]), ANYTHING)

    def analyse(self) -> None:
        self._overwrite()
        # It makes many objects and frees few, so the collector would only walk over them again and again.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            self._analyse()
        finally:
            if was_collecting:
                gc.enable()

    def _analyse(self) -> None:
        project = self.project
        for made, facts in self.classes.facts.items():
            self.declared.update({(made, name): (each.annotation, made.scope) for name, each in facts.declared.items()})
        frames = [*map(self.frame, project.modules), *map(self.frame, project.defs)]
        for frame in frames:
            self.build(frame)
        for frame in frames:
            self.givens.prepare(frame)
        self._let_out_public_names()
        self.solve()
        while self.givens.settle() or sifting.release(self) or self._fill_gaps():
            self.solve()
        self.is_done = True

    def _let_out_public_names(self) -> None:
        for module in self.project.modules:
            public = [each for name, each in module.scope.variables.items() if each.bindings and not is_private(name)]
            for variable in public:
                self.rule(_let_out, self.variable(variable))
        for made in self.project.classes:
            if made.outer.owner is None and not is_private(made.name):
                self.escape(self.one(ClassObject, made) | self.one(Instance, made))
        for function in self.project.defs:
            # A decorator may hide it from view, but passes on what callers give.
            is_public = not any(map(is_private, function.name.split("."))) and function.enclosing is None
            if is_public and function.decorators:
                self.escape(self.closure(self.frame(function)))

    def _fill_gaps(self) -> bool:
        """Where all that is known of a value does not fit its use, the code is not taken to be dead: users may fill a
        list or a field that the project only leaves empty. Answers whether there was such a place."""
        found = False
        for (owner, name), cell in list(self.fields.items()):
            is_public = name and not is_private(name) and owner in self.let_out
            if cell.things == NONES and is_public and type(owner) is Instance and cell not in self.stuck:
                self.stuck.add(cell)
                self.add(cell, ANYTHING)
                found = True
        if found:
            return True
        stuck = [each for each in self.rules if not each.things and each not in self.stuck and self._is_stuck(each)]
        self.stuck.update(stuck)
        for cell in stuck:
            instruction, _, first = cell.given[:3]
            if type(instruction) is GetAttr or (type(instruction) is Call and first.things <= NONES):
                self.wake(cell)
            else:
                self.add(cell, ANYTHING)
        return bool(stuck)

    def _is_stuck(self, cell: Cell) -> bool:
        instruction = cell.given[0] if cell.given else None
        if type(instruction) not in (GetAttr, Call, Op, Next) or not all(each.things for each in cell.given[2:]):
            return False
        if type(instruction) is Next and all(type(e) is Box and e not in self.let_out for e in cell.given[2].things):
            return False
        return not _runs_code(cell, set())


def _runs_code(cell: Cell, seen: set[Cell]) -> bool:
    """Whether it calls a function of the project, which may simply never return."""
    seen.add(cell)
    return any(
        type(each) is Run or (type(each) is Cell and each not in seen and _runs_code(each, seen))
        for each in cell.notes or ()
    )


def _let_out(w: World, cell: Cell) -> Things:
    w.escape(w.read(cell))
    return NOTHING
