"""Generated programs give what CPython gives, on both back ends and under `pdefs run`."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pdefs.execution import tiers
from pdefs.execution.evaluating import Request, evaluate_call
from pdefs.execution.portable import StepError
from pdefs.execution.runs import Execution, Form
from pdefs.obligations.ir.display import value_text
from pdefs.obligations.lowering.translation import lower
from tests.runtime.conftest import HEADER, import_text, native_code

EDGES = [sign * (2**bits + step) for sign in (1, -1) for bits in (31, 32, 62, 63) for step in (-1, 0, 1)]
NUMBERS = st.one_of(st.integers(-9, 9), st.integers(-9, 9), st.sampled_from(EDGES))
FORMS = ["{} + {}", "{} - {}", "{} * {}", "{} // {}", "{} % {}", "{} & {}", "{} | {}", "{} ^ {}", "-{}", "~{}"]
FORMS += ["abs({})", "min({}, {})", "max({}, {})", "{} ** 2", "{} >> 3", "{} << 2", "{} // -4", "{} % -3", "{} % 8"]
FORMS += ["{} // 7", "{} or {}", "{} and {}", "{} if {} < {} else {}", "divmod({}, {})[1]", "({}).bit_length()"]


def expressions(leaves):
    def combine(parts):
        return st.builds(lambda form, *each: f"({form.format(*each)})", st.sampled_from(FORMS), *[parts] * 4)

    return st.recursive(leaves, combine, max_leaves=8)


SIMPLE = expressions(st.sampled_from(["x", "y", "x", "y", "n", "3", "(-2)"]))
CALLS = st.builds("f(n - {}, {}, {})".format, st.sampled_from([1, 2]), SIMPLE, st.sampled_from(["x", "y"]))
ANY = st.one_of(SIMPLE, CALLS, expressions(st.one_of(SIMPLE, CALLS)))
STATEMENTS = st.one_of(
    st.builds("{} = {}".format, st.sampled_from("xy"), ANY),
    st.builds("if {} < {}:\n        return {}".format, SIMPLE, ANY, ANY),
    st.builds("if {} > y:\n        x, y = y, {}".format, SIMPLE, ANY),
    st.builds("for k in range(n):\n        x += k - {} % 5".format, ANY),
    st.builds("j = n\n    while j > 0:\n        j -= 2\n        y = {} % 11".format, ANY),
)
PROGRAMS = st.builds(
    "def f(n: int, x: int, y: int) -> int:\n    if n <= 0:\n        return {}\n    {}\n    return {}\n".format,
    SIMPLE,
    st.lists(STATEMENTS, max_size=2).map("\n    ".join),
    ANY,
)


def reference(text, arguments):
    """The value and the measure, as CPython has them."""
    scope, depths = {}, [0, 0]
    exec(text, scope)
    plain = scope["f"]

    def counted(*given):
        depths[:] = depths[0] + 1, max(depths)
        value = plain(*given)
        depths[0] -= 1
        return value

    scope["f"] = counted
    try:
        return repr(counted(*arguments)), depths[1]
    except ZeroDivisionError:
        return None


def decorated(function, arguments):
    try:
        return repr(function(*arguments)), function.measure(*arguments)
    except ZeroDivisionError:
        return None


def unimported(source, program, arguments):
    try:
        found = evaluate_call(Request(source, program, program.function("f"), arguments, measure=True))
    except StepError as error:
        return None if error.step.exception == "ZeroDivisionError" else error
    return value_text(found.value, found.type), found.depth


@settings(max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(PROGRAMS, st.lists(st.tuples(st.integers(0, 3), NUMBERS, NUMBERS), min_size=8, max_size=8))
def test_generated_programs(tmp_path, text, calls):
    expected = [reference(text, arguments) for arguments in calls]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiers, "HOT_CALL", 0)
        for native in "10":
            patch.setenv("PDEFS_NATIVE", native)
            function = import_text(tmp_path, "@partial\n" + text).f
            assert [decorated(function, arguments) for arguments in calls] == expected
            assert bool(native_code(function)) == (native == "1")
        program = lower(HEADER + text)
        assert [unimported(HEADER + text, program, arguments) for arguments in calls] == expected


@pytest.mark.parametrize("form", [*FORMS[:22], "{} ** ({} % 70)", "({}).bit_length()", "({} < {}, x == y)"])
def test_each_operation_at_the_edges_of_a_word(load, at_once, form):
    text = form.format("x", "y")
    function = load(f"@partial\ndef f(x: int, y: int):\n    return {text}").f
    function(1, 1)
    answered = 0
    for x, y in [(x, y) for x in [*EDGES, -7, -1, 0, 2, 7] for y in [*EDGES, -3, -1, 0, 1, 2, 62, 63]]:
        try:
            expected = [eval(text, {"x": x, "y": y})]
        except ZeroDivisionError:
            expected = None
        result = native_code(function).run((x, y), Execution(Form.VALUE, 10))
        assert result is None or repr([*result]) == repr(expected)
        answered += result is not None
    assert answered > 100


def test_many_joins_in_a_row(load, at_once):
    arms = "".join(f"    if (x >> {k % 5}) % 3 == {k % 3}:\n        x += f(n - 1, x + {k}) % 7\n" for k in range(12))
    text = f"def f(n: int, x: int) -> int:\n    if n == 0:\n        return x\n{arms}    return x\n"
    function, program = load("@partial\n" + text).f, lower(text)
    for x in range(10):
        assert decorated(function, (3, x)) == unimported(text, program, (3, x)) == reference(text, (3, x))
    assert native_code(function).run((3, 1), Execution(Form.VALUE, 10))


@pytest.mark.parametrize(
    "body",
    [
        "return n > 2 if n < 5 else f(n - 4)",
        "return (n > 1) or n if n < 5 else f(n - 4)",
        "return max(True, n) if n < 5 else f(n - 4)",
        "return (n > 1) & (n < 3) if n < 5 else f(n - 4)",
        "return g(n > 1)",
        "return None if n == 1 else (n, n > 3)",
        "return 2 ** (n - 3)",
    ],
)
def test_an_annotation_does_not_change_the_value(load, at_once, body):
    text = f"def g(k: int) -> int:\n    return k\ndef f(n: int) -> int:\n    {body}\n"
    plain, function = load(text).f, load(text.replace("def f", "@partial\ndef f")).f
    assert [repr(function(n)) for n in range(9)] == [repr(plain(n)) for n in range(9)]
