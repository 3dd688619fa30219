"""Runs the IR as generated Python, for `pdefs run`, which may not import the file and so has no function to rewrite.

Values are those of the IR. An operation that is not modelled is left out, and its result is `Unknown`.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pdefs.execution.plans import Block, Branch, depth_added, plan
from pdefs.execution.runs import Cut, Execution, Form
from pdefs.obligations.ir import integers, logic
from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.program import Call, Definition, Guard, Havoc, Program, Raise, Step
from pdefs.obligations.ir.terms import CONSTANT, TRUE, VARIABLE, Term, subterms
from pdefs.obligations.ir.types import UndeterminedError, Unknown, Value

_AS_PYTHON_WRITES_THEM = (
    *(integers.LT, integers.LE, integers.ADD, integers.SUB, integers.NEG, integers.BIT_AND, logic.NOT, logic.EQ),
    *(integers.SCALE, integers.MUL, integers.DIV_BY, integers.MOD_BY, integers.DIV, integers.MOD),
)


class StepError(Exception):
    """The run has stopped at `step`: it raises, or breaks a guard."""

    def __init__(self, step: Raise | Guard) -> None:
        self.step = step


def _power(a: int, b: int) -> int:
    """Unlike the primitive, it does not give up on large results."""
    if b < 0:
        raise UndeterminedError
    return int(a**b)


class Portable:
    """The code for one run."""

    def __init__(
        self,
        program: Program,
        entry: str,
        run: Execution,
        default: Callable[[str, Arguments], Value],
        when_hot: tuple[int, Callable[[], None]] | None = None,
    ) -> None:
        """`when_hot` is a number of calls, and what to do after that many."""
        self._program, self._run = program, run
        definitions = program.reachable([entry])
        self._numbers = {definition.name: number for number, definition in enumerate(definitions)}
        self._groups = {name: min(self._numbers[each] for each in program.groups[name]) for name in self._numbers}
        self.skipped: dict[Havoc, None] = {}
        self._limits = [0] * len(definitions)
        self._fuel, hot = when_hot or (0, None)
        self._scope: dict[str, Any] = {
            **{"limits": self._limits, "deeper": self._deeper, "run": run, "default": default, "fuel": self._fuel},
            **{"hot": hot, "skipped": self.skipped, "unknown": Unknown(), "Cut": Cut, "StepError": StepError},
            "undetermined": (UndeterminedError, ZeroDivisionError),
        }
        self._count = 0
        exec("\n".join(line for definition in definitions for line in self._function(definition)), self._scope)

    def call(self, arguments: Arguments) -> Value:
        """Raises `StepError`, or `UndeterminedError` if the path taken depends on something unknown."""
        # Loops and functions that do not recurse take frames too.
        self._run.make_room(len(self._numbers) << 5)
        return self._scope["f0"](0, *arguments)

    def _deeper(self, group: int, depth: int) -> None:
        self._limits[group] = self._run.descend(group, depth, len(self._numbers))

    def _hold(self, thing: object) -> str:
        name = f"k{len(self._scope)}"
        self._scope[name] = thing
        return name

    def _fresh(self) -> str:
        self._count += 1
        return f"v{self._count}"

    def _function(self, definition: Definition) -> Iterator[str]:
        names = {parameter: self._fresh() for parameter in definition.parameters}
        given = "".join(f"{name}, " for name in names.values())
        yield f"def f{self._numbers[definition.name]}(depth, {given}):"
        yield from (" global fuel", " rounds = 0", " while True:", "  try:")
        if self._fuel:
            yield from ("   fuel -= 1", "   if not fuel: hot()")
        yield from (f"   {line}" for line in self._block(definition, plan(definition), names))
        if self._run.form is Form.INDEXED and not definition.is_loop:
            yield f"  except Cut: return default({self._hold(definition.name)}, ({given}))"
        yield "  finally: pass"

    def _compute(self, roots: list[Term], names: dict[Term, str]) -> Iterator[str]:
        for term in subterms(roots, names):
            operands = [names[argument] for argument in term.args]
            if term.op is CONSTANT or term.op is VARIABLE:
                names[term] = self._hold(term.data) if term.op is CONSTANT else "unknown"
                continue
            if term.op in _AS_PYTHON_WRITES_THEM:
                text = term.op.text.format(*operands)
            else:
                meaning = _power if term.op is integers.POWER else term.op.python
                text = f"{self._hold(meaning if term.data is None else partial(meaning, term.data))}"
                text += f"({', '.join(operands)})"
            names[term] = self._fresh()
            yield from (f"try: {names[term]} = {text}", f"except undetermined: {names[term]} = unknown")

    def _block(self, definition: Definition, block: Block, names: dict[Term, str]) -> Iterator[str]:
        for step in block.steps:
            yield from self._step(definition, step, names)
        match block.end:
            case Branch(test, yes, no):
                yield from self._compute([test], names)
                sides = [list(self._block(definition, side, dict(names))) for side in (yes, no)]
                # Python limits indentation. Indenting the shorter side keeps it logarithmic.
                shorter, longer = sorted(sides, key=len)
                yield f"if {'' if shorter is sides[0] else 'not '}{names[test]}:"
                yield from (*(f" {line}" for line in shorter), *longer)
            case Call(callee=definition.name) as call:
                yield from self._compute([*call.arguments], names)
                check, depth = self._descent(definition, call)
                yield from check
                if definition.is_while:
                    yield from ("rounds += 1", "if rounds > run.max_depth: run.run_out()")
                targets, values = (
                    ", ".join(map(names.__getitem__, each)) for each in (definition.parameters, call.arguments)
                )
                yield from (f"[depth, {targets}] = {depth}, {values}", "continue")
            case Call() as call:
                yield from self._step(definition, call, names)
                yield f"return {names[call.result]}"
            case Raise() as step:
                yield from self._step(definition, step, names)
            case Term() as value:
                yield from self._compute([value], names)
                yield f"return {names[value]}"

    def _step(self, definition: Definition, step: Step, names: dict[Term, str]) -> Iterator[str]:
        if isinstance(step, Guard) and definition.name in self._program.groups.get(step.callee, ()):
            return
        yield from self._compute([step.when], names)
        match step:
            case Call():
                check, depth = self._descent(definition, step)
                inside = names if step.when is TRUE else dict(names)
                lines = [*self._compute([*step.arguments], inside), *check]
                names[step.result], arguments = self._fresh(), ", ".join(inside[each] for each in step.arguments)
                lines.append(f"{names[step.result]} = f{self._numbers[step.callee]}({depth}, {arguments})")
                yield from [] if step.when is TRUE else [f"{names[step.result]} = unknown"]
            case Havoc():
                names[step.result], lines = "unknown", [f"skipped[{self._hold(step)}] = None"]
            case Raise() | Guard():
                lines = [f"raise StepError({self._hold(step)})"]
        yield from lines if step.when is TRUE else [f"if {names[step.when]}:", *(f" {line}" for line in lines)]

    def _descent(self, caller: Definition, call: Call) -> tuple[list[str], str]:
        """The lines that check the index, and the depth of the call."""
        added, group = (
            depth_added(self._program, caller, self._program.definitions[call.callee]),
            self._groups[caller.name],
        )
        if not added:
            return [], "0" if added is None else "depth"
        return [f"if depth >= limits[{group}]: deeper({group}, depth + 1)"], "depth + 1"
