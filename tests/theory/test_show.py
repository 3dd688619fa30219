import re
import subprocess
import sys

import pytest
import z3

from benchmarks.recheck import answer_of
from benchmarks.theory import arms, ifs_in_a_row
from pdefs.cli.render.theory import latex, smt2, text
from pdefs.obligations.lowering.translation import lower
from tests.theory.sources import ACK, EXAMPLES, program_of
from tests.theory.test_theory import SHAPES


def shown(renderer, program):
    return renderer.render(program, list(program.definitions.values()))


def show(*arguments):
    return subprocess.run([sys.executable, "-m", "pdefs", "show", *map(str, arguments)], capture_output=True, text=True)


def test_the_text_reads_like_the_paper():
    lines = {" ".join(line.split()) for line in shown(text, program_of(ACK)).splitlines()}
    assert lines >= {
        "y + 1 if d <= 0 and x == 0",
        "0 if d <= 0",
        "iack(d - 1, x - 1, iack(d - 1, x, y - 1)) otherwise",
        "Lack_dom(x, y - 1) and Lack_dom(x - 1, Lack(x, y - 1)) otherwise",
        "1 + max(ack_measure(x, y - 1), ack_measure(x - 1, Lack(x, y - 1))) otherwise",
        "Lack_dom(x, y) and x != 0 and y != 0 and P(x, y - 1) and P(x - 1, Lack(x, y - 1)) ==> P(x, y)",
    }


def test_the_index_keeps_clear_of_a_parameter():
    assert "if(d_, d) =" in shown(text, lower("def f(d: int) -> int:\n    return d and f(d - 1)\n"))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_is_shown_in_every_format(shape):
    program = program_of(SHAPES[shape])
    assert not re.search(r"#|\.\.\.|:unspecified", shown(text, program))
    typeset = re.sub(r"\\[{}]", "", shown(latex, program))
    assert typeset.count("{") == typeset.count("}")
    assert typeset.count(r"\left") == typeset.count(r"\right") and "\0" not in typeset
    script = shown(smt2, program)
    assert len(z3.parse_smt2_string(script, ctx=z3.Context())) == len(program.definitions)
    assert answer_of(script, 10) == ""


def test_latex_sets_arithmetic():
    typeset = shown(latex, lower("def half_life(n: int) -> int:\n    return n if n % 2 else half_life(n // 2)\n"))
    assert r"\mathsf{Lhalf\_life}(\left\lfloor{\frac{n}{2}}\right\rfloor)" in typeset


def test_the_smt_definitions_compute():
    script = shown(smt2, program_of(ACK))
    (indexed,) = set(re.findall(r"\$ack_indexed!\d+", script))
    assert answer_of(f"{script}(assert (not (= ({indexed} 3 1 1) 3)))(check-sat)", 20) == "unsat"


@pytest.mark.parametrize("renderer", [text, latex, smt2])
@pytest.mark.parametrize("family", [arms, ifs_in_a_row])
def test_shared_terms_do_not_blow_up(renderer, family):
    small, large = (shown(renderer, lower(family(count))) for count in (26, 52))
    assert len(large) < 3 * len(small)
    assert "..." not in large


def test_the_command_shows_a_file():
    done = show(EXAMPLES / "ackermann.py")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Induction scheme" in done.stdout and "ack_grows" not in done.stdout


def test_the_command_says_what_is_wrong(tmp_path):
    (tmp_path / "flat.py").write_text("def f(n: int) -> int:\n    return n\n")
    for arguments, words in [([tmp_path / "flat.py"], "name one"), ([EXAMPLES / "ackermann.py", "akc"], "no function")]:
        done = show(*arguments)
        assert done.returncode == 2 and words in done.stderr
