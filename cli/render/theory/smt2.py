"""The theory as SMT-LIB: every function as a definition, the axiom of `depth`, and each obligation as a predicate."""

from collections.abc import Sequence

from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import Term, symbol
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.theory.construction import D, E, Theory, choice
from pdefs.obligations.theory.statements import obligation_name, statement
from pdefs.obligations.theory.symbols import Role
from pdefs.report import THEORY_KINDS
from pdefs.solver.smt.encoding import Declaration, Encoder

_HEADER = """\
; The step-indexed theory. d and e are indices.
; Sequences, powers and bit operations are uninterpreted here.
(set-logic ALL)
"""


def render(program: Program, definitions: Sequence[Definition]) -> str:
    encoder, parts = Encoder(), [_HEADER]
    needed = {each.name for each in program.reachable(f.name for f in definitions)}

    def define(comment: str, *equations: tuple[Term, Term]) -> None:
        encoder.declare([Declaration(*each) for each in equations])
        parts.append(f"\n; {comment.encode('ascii', 'backslashreplace').decode()}\n{encoder.take()}")

    for group in dict.fromkeys(group for name, group in program.groups.items() if name in needed):
        theory = Theory.of(program, group[0])
        label = ", ".join(f.label for f in theory.members.values())
        for role in Role:
            if role is not Role.DEPTH:
                define(f"{label}: {role.replace('_', ' ')}", *theory.equations(role))
        for f in theory.members.values():
            x = f.parameters
            axiom = symbol(f"{f.name}:choice", (D, *x), BOOL)
            define(f"{f.label}: if any index is sufficient, the depth is", (axiom, choice(f, D, x)))
            names = [f"x{position}" for position in range(len(axiom.args))]
            bound = " ".join(f"({name} {encoder.sort(arg.type)})" for name, arg in zip(names, axiom.args, strict=True))
            parts.append(f"(assert (forall ({bound}) {encoder.application(axiom, names)}))\n")
            for kind in THEORY_KINDS if f in definitions else ():
                head = symbol(obligation_name(kind, f.name), (D, E, *x), BOOL)
                define(f"{f.label}: the statement of {kind}", (head, statement(theory, kind, f, D, E, x)))
    return "".join(parts)
