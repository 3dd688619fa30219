"""The verdicts on the nine obligations of a function's theory, which covers its loops too."""

from collections.abc import Callable, Iterator, Sequence

from pdefs.obligations.ir.evaluator import Evaluator
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.theory.construction import Theory, covered
from pdefs.obligations.theory.meaning import BUDGET
from pdefs.obligations.theory.statements import obligation_name
from pdefs.report import THEORY_KINDS, Kind, Obligation, Status
from pdefs.solver.core.theory_bounded import Bounded
from pdefs.solver.core.theory_proofs import proved_kinds
from pdefs.solver.core.theory_shapes import Shapes
from pdefs.solver.core.theory_witnesses import counterexample
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover

_EVIDENCE = {
    Kind.DETERMINISTIC: "two sufficient indices give the same value, by induction on the index",
    Kind.STABLE: "a sufficient index stays sufficient when raised, by induction on the index",
    Kind.MEASURE_LEAST: "the measure is the least sufficient index, by induction on the index",
    Kind.MEASURE_CANONICAL: "any sufficient index gives the value at the measure",
    Kind.MEASURE_EQUATION: "the measure is 0 in a base case, else 1 + the largest among the calls made",
    Kind.DOMAIN_EQUATION: "a call is in the domain exactly when it raises nothing and its own calls are",
    Kind.UNFOLDING: "the defining equation holds inside the domain, and the default outside",
    Kind.INDUCTION: "each call made from the domain is in the domain and has a smaller measure",
    Kind.EXECUTION: "on the domain, every index computes the logical function, by induction on the index",
}


def theory_names(program: Program, function: Function) -> list[tuple[Kind, str]]:
    """The kinds and names of the obligations that `check_theory` can give."""
    return [(kind, obligation_name(kind, function.title)) for kind in THEORY_KINDS if covered(program, function)]


def check_theory(
    program: Program,
    function: Function,
    prover: Prover,
    settings: Settings,
    construct: Callable[[Program, str], Theory] = Theory.of,
    shapes: Shapes | None = None,
) -> Iterator[Obligation]:
    """One verdict for each wanted kind, on the theories that `construct` makes. Raises `OutOfTimeError`.

    With `shapes`, a theory that is made as usual is proved by its shape, unless its own queries are to be written out.
    """
    definitions = covered(program, function)
    kinds = [kind for kind in THEORY_KINDS if definitions and settings.wants(kind)]
    leaders = dict.fromkeys(program.groups[each.name][0] for each in definitions if kinds)
    if shapes is not None and construct == Theory.of and settings.emit_smt is None:
        leaders = dict.fromkeys(name for name in leaders if not shapes.prove(program, name, prover))
    theories = [construct(program, name) for name in leaders]
    proved = {theory: proved_kinds(theory, kinds, prover, function.name) for theory in theories}
    labels = sorted(
        dict.fromkeys(each.label if each.is_loop else function.title for each in definitions),
        key=lambda label: (len(label), label),
    )
    subject = "" if labels == [function.title] else f"for {', '.join(labels)}: "
    for kind in kinds:
        unproved = [theory for theory in theories if kind not in proved[theory]]
        if unproved:
            yield _short_of_proof(program, function, kind, unproved, prover)
        else:
            name = obligation_name(kind, function.title)
            yield Obligation(kind, name, function.span, Status.PROVED, subject + _EVIDENCE[kind])


def _short_of_proof(
    program: Program, function: Function, kind: Kind, theories: Sequence[Theory], prover: Prover
) -> Obligation:
    name, span = obligation_name(kind, function.title), function.span
    checks = [Bounded(program, theory, prover, function.name) for theory in theories]
    for check in checks:
        for witness in check.counterexamples(kind):
            run = Evaluator(program).run(witness.member.name, witness.arguments, BUDGET)
            if found := counterexample(program, witness.member, witness.arguments, run):
                indices = " and ".join(map(str, witness.indices))
                where = f" at {'indices' if len(witness.indices) > 1 else 'index'} {indices}" if indices else ""
                evidence = f"the theory of {witness.member.label} is wrong for {found.call}{where}"
                return Obligation(kind, name, span, Status.REFUTED, evidence, counterexample=found)
    labels = ", ".join(dict.fromkeys(each.label for theory in theories for each in theory.members.values()))
    evidence = f"for {labels}, the induction step or a lemma that it needs did not close"
    reaches = [reach for check in checks if (reach := check.reach(kind)) is not None]
    if len(reaches) < len(checks):
        return Obligation(kind, name, span, Status.UNKNOWN, f"{evidence}, and no counterexample was found")
    evidence = f"it holds of the calls that return within index {min(reaches)}; {evidence}"
    return Obligation(kind, name, span, Status.BOUNDED, evidence, bound=min(reaches))
