import pytest

from benchmarks.c_to_python import UntranslatableError, translate
from pdefs.obligations.lowering.translation import lower
from tests.solver.support import obligations


def verdict(body):
    return obligations(lower(translate(f"int main() {{ {body} return 0; }}")), "main")["terminates"].status


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("int n = __VERIFIER_nondet_int(); while (n > 2) { n = n - 3; }", "proved"),
        ("int n; /* read before it is set */ while (n) { n--; }", "refuted"),
        ("int i; for (i = 0; i < 9; i++) { if (i == 4) continue; }", "proved"),
        ("int i = 0; do { i += 2; } while (i != 7);", "refuted"),
        ("int n; while (n != 0) { n = n / 2; }", "proved"),
        ("int n; while (n % 2 == -1 && !(n >= 0)) { }", "refuted"),
    ],
)
def test_programs_keep_their_meaning(body, expected):
    assert verdict(body) == expected


def test_choices_and_unset_variables_become_parameters():
    source = translate("int main() { int a, b, c; a = __VERIFIER_nondet_int(); if (a) { b = 1; } c = b; return 0; }")
    assert source.startswith("def main(choice_0: int, b: int)")


def test_a_choice_in_a_loop_is_refused():
    with pytest.raises(UntranslatableError, match="inside a loop"):
        translate("int main() { while (__VERIFIER_nondet_int()) { } }")
