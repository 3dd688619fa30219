"""Compares two encodings of lists on conditions of the kind that termination proofs need.

    python -m benchmarks.sequences

One is pdefs's: an uninterpreted sort with facts about lengths and items. The other is Z3's theory of sequences.
"""

import time
from collections.abc import Iterator
from functools import reduce

import z3

from pdefs.obligations.ir import sequences as seq
from pdefs.obligations.ir.integers import add, div, ge, gt, lt, sub
from pdefs.obligations.ir.logic import and_, eq, implies, not_
from pdefs.obligations.ir.terms import Term, subterms, variable
from pdefs.obligations.ir.types import INT, Seq
from pdefs.solver.smt.encoding import Encoder

SECONDS = 5

AS_THEORY = {
    seq.LENGTH: "(seq.len {0})",
    seq.ITEM: "(seq.nth {0} {1})",
    seq.CONCAT: "(seq.++ {0} {1})",
    seq.SLICE: "(let ((lo (ite (< {1} 0) 0 {1}))) (seq.extract {0} lo (- {2} lo)))",
    seq.UPDATE: "(ite (and (<= 0 {1}) (< {1} (seq.len {0}))) (seq.++ (seq.extract {0} 0 {1}) (seq.unit {2})"
    " (seq.extract {0} (+ {1} 1) (seq.len {0}))) {0})",
}


def conditions() -> Iterator[tuple[str, Term]]:
    xs, i, j = variable("xs", Seq("list", INT)), variable("i", INT), variable("j", INT)
    size = seq.length(xs)

    def tail(items: Term) -> Term:
        return seq.slice_(items, 1, seq.length(items))

    def swapped(items: Term, a: Term, b: Term) -> Term:
        return seq.update(seq.update(items, a, seq.item(items, b)), b, seq.item(items, a))

    both = and_(seq.has_index(xs, i), seq.has_index(xs, j))
    yield "the tail is shorter", implies(gt(size, 0), lt(seq.length(tail(xs)), size))
    yield "each half is shorter", implies(gt(size, 1), lt(seq.length(seq.slice_(xs, div(size, 2), size)), size))
    yield "a rotation keeps the length", eq(seq.length(seq.concat(tail(xs), seq.slice_(xs, 0, 1))), size)
    yield "a swap moves an item", implies(both, eq(seq.item(swapped(xs, i, j), j), seq.item(xs, i)))
    thrice = reduce(lambda items, step: swapped(items, add(i, step), j), range(3), xs)
    yield "three swaps keep the length", eq(seq.length(thrice), size)
    yield "a long list exists (false)", implies(ge(size, 300), gt(seq.length(tail(xs)), sub(size, 1)))


def as_facts(goal: Term) -> str:
    encoder = Encoder(abstract=True)
    negation = encoder.name(not_(goal))
    return f"{encoder.take()}(assert {negation})"


def as_theory(goal: Term) -> str:
    names, lines = {}, []
    for term in subterms([goal]):
        names[term], args = f"t{len(names)}", [names[arg] for arg in term.args]
        sort = "(Seq Int)" if isinstance(term.type, Seq) else Encoder().sort(term.type)
        if isinstance(term.data, str):
            lines.append(f"(declare-const {names[term]} {sort})")
        else:
            text = AS_THEORY[term.op].format(*args) if term.op in AS_THEORY else Encoder().application(term, args)
            lines.append(f"(define-fun {names[term]} () {sort} {text})")
    return "".join(lines) + f"(assert (not {names[goal]}))"


def timed(script: str) -> tuple[str, float]:
    solver = z3.SimpleSolver(ctx=z3.Context())
    solver.set(timeout=SECONDS * 1000)
    started = time.perf_counter()
    solver.from_string(script)
    return str(solver.check()), time.perf_counter() - started


def main() -> None:
    for title, goal in conditions():
        (ours, fast), (theirs, slow) = timed(as_facts(goal)), timed(as_theory(goal))
        print(f"{title:30} facts: {ours:6} {fast:.4f} s   theory: {theirs:8} {slow:.4f} s   {slow / fast:.1f} times")


if __name__ == "__main__":
    main()
