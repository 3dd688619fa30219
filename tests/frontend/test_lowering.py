"""The IR of small functions gives what CPython gives, and what cannot be translated is named."""

import re
from textwrap import dedent

import pytest

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir.calls import call_text
from pdefs.obligations.ir.display import term_text, value_text
from pdefs.obligations.ir.evaluator import Evaluator, Raised, Returned, evaluate
from pdefs.obligations.ir.terms import subterms
from pdefs.obligations.lowering.inputs import arguments_from_python, parse_call, parse_condition
from pdefs.obligations.lowering.translation import lower
from pdefs.obligations.project.errors import SourceError

PRELUDE = """
import functools
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple
BASE = 2
BASE = BASE + 1

@dataclass(frozen=True)
class Box:
    size: int
    inner: "Box | None" = None

class Pair(NamedTuple):
    left: int
    right: int

class Side(Enum):
    LEFT = 1
    RIGHT = 2

def push(xs: list[int], value: int = 7) -> None:
    xs.append(value)

class Tools:
    @staticmethod
    def twice(n: int) -> int:
        return 2 * n
"""
BODIES = [
    "return divmod(n, -2), n // 3, n % -3, n**2, n >> 1, n << 2, ~n, n & 6, n | 5, n ^ 3",
    "return n and n - 1 or 'zero', 0 < n < 2, not n, True + n",
    "return 6 // n",
    "return 1 << n",
    "return BASE * Tools.twice(n=n)",
    "xs = [1, 2, 3]; return xs[n], xs[n:], xs[:n], xs[::-1], xs * n, n in xs",
    "xs = [3, 1]; ys = xs; ys += [n]; push(xs); xs.sort(); del xs[0]; return ys",
    "xs = [1, 2, 3]; xs.insert(n, 9); xs[1:2] = [5, 5]; return xs.pop(n), xs",
    "a, *b, c = range(n); return a, b, c",
    "return [i * j for i in range(n) for j in range(i) if j], sum(k for k in range(n, 0, -1))",
    "return any(6 // (2 - i) == 6 for i in range(n + 1))",
    "return list(zip('ab', reversed(range(n))))",
    "s = str(n); return s[0], s.startswith('-'), f'<{s}>', int(s[1:]), '-'.join(s), 'a' < s",
    "for i in range(n):\n    if i == 2:\n        break\nelse:\n    return None\nreturn i",
    "for i, c in enumerate('abc', n):\n    if i == 3:\n        return c\nreturn found\nfound = 1",
    "try:\n    while True:\n        n -= 1 + 0 // n + (n < -4) // (n > -5)\nexcept ArithmeticError:\n    return n",
    "try:\n    return 1 // n\nfinally:\n    if n > 2:\n        raise KeyError(n)",
    "count = 0\ndef bump(k):\n    nonlocal count\n    count += k\nbump(n); bump(1)\nreturn count",
    "box = Box(n, Box(1) if n else None); return box.inner.size, box == Box(1, Box(1))",
    "match Pair(n, 1), [n] * n:\n    case Pair(0 | 1, r), []:\n        return r\n"
    "    case _, [x, *rest] if rest:\n        return rest",
    "side = Side.LEFT if n else Side.RIGHT; return side.value, side.name, side is Side.LEFT, isinstance(side, int)",
    "assert n != 1, 'no'\nif n > 2:\n    raise ValueError\nreturn min(n, 1, -n), max([n, 0]), abs(n).bit_length()",
]


def module(body):
    return PRELUDE + "\ndef f(n: int):\n" + "".join(f"    {line}\n" for line in body.split("\n"))


@pytest.mark.parametrize("body", BODIES)
def test_the_evaluator_agrees_with_cpython(body):
    program, scope = lower(module(body)), {"__name__": __name__}
    exec(module(body), scope)
    function = program.function("f")
    for n in range(-4, 5):
        run = Evaluator(program).run("f", (n,), 1000)
        try:
            expected = repr(scope["f"](n))
        except Exception as error:
            assert isinstance(run, Raised), (n, error)
            assert run.step.exception == type(error).__name__
        else:
            assert isinstance(run, Returned), (n, run)
            assert value_text(evaluate(function.value, [function.result], [run.value]), function.value.type) == expected


@pytest.mark.parametrize(
    ("source", "line", "column", "what"),
    [
        ("def f(n):\n    é = 1; exec(n)", 2, 12, "`exec`"),
        ("def f(n):\n    try: f(n)\n    except* Exception: pass", 2, 5, "`except*`"),
        ("from pdefs import total\n@total\n@wrap\ndef f(n): return n", 3, 2, "the decorator `@wrap` beneath a claim"),
        ("def f(n):\n    return f(10**10**10)", 2, 14, "bits"),
        ("from pdefs import total\n@total(lambda a, b: a)\ndef f(n): return n", 2, 8, "parameters are not (n)"),
    ],
)
def test_refusals_name_the_construct_and_spare_the_rest(source, line, column, what):
    functions = lower(source + "\ndef g(n): return g(n)").functions
    problem = functions["f"].problem
    assert (problem.line, problem.column) == (line, column)
    assert what in problem.message
    assert functions["g"].checked


def test_long_chains_stay_small():
    arms = "".join(f"    elif n == {k}:\n        return f(n - 1)\n" for k in range(1, 500))
    joins = "".join(f"    if n % {k + 2}:\n        n = n + f(n - 1)\n" for k in range(30))
    for body, limit in ((f"    if n == 0:\n        return 0\n{arms}", 6000), (f"{joins}    return n", 400)):
        definition = lower(f"def f(n: int):\n{body}").definitions["f"]
        assert len(list(subterms(terms_of(definition)))) < limit


def test_claims_and_guesses():
    source = """
        import functools, pdefs as p
        from typing import Annotated
        from annotated_types import Interval
        def small(k): return k < 9

        @p.total(lambda a, xs: small(a), name="few")
        def f(a: Annotated[int, Interval(gt=0, le=20)], xs) -> p.Nat:
            assert len(xs) > 1
            return a

        @functools.partial
        def g(n): return g(n)
    """
    program = lower(dedent(source))
    f = program.function("f")
    assert re.sub("[()]", "", term_text(f.guard)) == "a > 0 and a <= 20 and lenxs > 1"
    assert [(each.name, term_text(each.when)) for each in f.totals] == [("few", "a < 9")]
    assert term_text(f.ensures) == "result >= 0"
    assert [each.text for each in f.assumptions] == ["`xs` of `f` is `sequence[int]`"]
    assert not program.functions["g"].decorated


def test_calls_as_text_and_as_values():
    source = PRELUDE + "def f(box: Box | None, *, names: list[str] = (), side: Side): pass"
    program = lower(source)
    text = "f(Box(1, Box(2, None)), names=['a'], side=Side.RIGHT)"
    function, arguments = parse_call(program, text)
    assert call_text(program, function, arguments) == text
    assert arguments_from_python(program, program.function("push"), [[1], 2]) == ((1,), 2)
    assert arguments_from_python(program, program.function("push"), [[True], 2]) is None
    assert term_text(parse_condition(program, function, "box is None")) == "box is None"
    for bad in ("f(", "g(1)", "f(1, side=Side.LEFT)", "f(None)", "push(input())"):
        with pytest.raises(SourceError):
            parse_call(program, bad)


def test_a_syntax_error_has_its_place():
    with pytest.raises(SourceError) as caught:
        lower("x = 1\ndef f(:\n")
    assert caught.value.problem.line == 2
