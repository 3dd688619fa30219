"""The core refutes `terminates` only for a public call that is endless during a call of the function."""

from dataclasses import replace

import pytest

from pdefs.report import Counterexample, Kind, Outcome, Span, Status
from pdefs.solver.core.hangs import RefutedHang, is_public, refute_hang
from pdefs.solver.core.seal import ForgeryError
from tests.machine.support import function_in, project_of

PROJECT = project_of("""
    import itertools, typing
    def spin(n):
        while n: pass
    def calls(n): spin(n)
    def innocent(): return 1
    def never() -> typing.NoReturn: spin(1)
    def quoted() -> "Never": spin(1)
    def typed() -> int: spin(1)
    def again(): again()
    def careful():
        try: again()
        except RecursionError: pass
    def stuck(n):
        while n: yield n
    def once(): yield 1
    def many():
        while True: list(once())
    def ones():
        while True:
            for _ in "ab": break
            yield 1
    def counting():
        for n in itertools.count(): yield n
    def cycling(): yield from itertools.cycle("ab")
    def relaying(): yield from stuck(1)
    def walking():
        for n in stuck(1): yield n
    def breaking(n):
        while True:
            if n: break
            yield n
    def returning(n):
        while True:
            if n: return
            yield n
    def skipping(n):
        while 0: pass
        while n: yield n
    def silent(n):
        while True:
            if n: yield n
    class Box:
        step = _step = 1
        def run(self): spin(not self.step)
        def _run(self): spin(1)
        def __call__(self): spin(1)
    class Echo:
        def __setattr__(self, name, value): spin(1)
""")


def refuted(name, call):
    return refute_hang(PROJECT, function_in(PROJECT, name), call, 16)


@pytest.mark.parametrize(
    ("name", "call", "expected"),
    [
        ("spin", "spin(1)", True),
        ("spin", "spin(0)", False),
        ("spin", "spin(", False),
        ("calls", "calls(1)", True),
        ("innocent", "spin(innocent())", False),
        ("never", "never()", False),
        ("quoted", "quoted()", False),
        ("typed", "typed()", True),
        ("again", "again()", True),
        ("again", "careful()", False),
        ("stuck", "list(stuck(1))", True),
        ("stuck", "next(stuck(1))", False),
        ("stuck", "list(ones())", False),
        ("once", "many()", False),
        ("ones", "list(ones())", False),
        ("counting", "list(counting())", False),
        ("cycling", "list(cycling())", False),
        ("relaying", "list(relaying())", True),
        ("walking", "list(walking())", True),
        ("breaking", "list(breaking(0))", True),
        ("returning", "list(returning(0))", True),
        ("skipping", "list(skipping(1))", True),
        ("silent", "next(silent(0))", True),
        ("spin", "Box().__call__()", True),
        ("Echo.__setattr__", "Echo().__setattr__('a', 1)", True),
        ("spin", "Echo().__setattr__('a', 1)", False),
        ("spin", "Box()._run()", False),
        ("spin", "spin(Box().step)", True),
        ("spin", "spin(Box().step + Box()._step + Box().step)", False),
        ("spin", "spin(Box()._step.real.real)", False),
        ("spin", "spin((Box()._step, Box().step.real)[0])", False),
        ("spin", "(lambda box: (setattr(box, 'step', 0), box.run()))(Box())", False),
        ("spin", "(lambda box: (box.__dict__.update(step=0), box.run()))(Box())", False),
    ],
)
def test_which_calls_refute(name, call, expected):
    assert (refuted(name, call) is not None) is expected


def test_a_call_can_be_judged_public_without_a_function():
    assert is_public("Box().run()") and not is_public("Box().__setattr__('step', 0)")


def test_a_verdict_cannot_be_forged_or_given_another_call():
    verdict, span = refuted("spin", "spin(1)"), Span(1, 1, 1, 1)
    example = Counterexample("spin(1)", Outcome.DIVERGES)
    obligation = verdict.obligation(Kind.TERMINATES, "spin", span, "", example)
    assert (obligation.status, obligation.counterexample) == (Status.REFUTED, example)
    with pytest.raises(ForgeryError):
        RefutedHang(object(), verdict.function, "spin(0)", verdict.repeat)
    for other in replace(example, call="spin(0)"), replace(example, outcome=Outcome.RAISES):
        with pytest.raises(ForgeryError):
            verdict.obligation(Kind.TERMINATES, "spin", span, "", other)
