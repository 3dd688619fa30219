import pytest

import pdefs
from pdefs.checking.exit_codes import exit_code
from tests.driver import command

BODY = "    return 1 if n == 0 else n * NAME(n - 1)"
CASES = {
    "on_the_line": (f"def NAME(n: int) -> int:\n{BODY}  # pdefs: ignore[terminates]", True),
    "on_the_def": (f"def NAME(n: int) -> int:  # pdefs: ignore[no-crash, terminates]\n{BODY}", True),
    "above_the_def": (f"# pdefs: ignore[terminates] callers check n\ndef NAME(n: int) -> int:\n{BODY}", True),
    "above_the_line": (f"def NAME(n: int) -> int:\n    # pdefs: ignore[terminates]\n{BODY}", True),
    "in_a_long_header": (f"def NAME(\n    n: int,\n) -> int:  # pdefs: ignore[terminates]\n{BODY}", True),
    "on_a_decorator": (f"@cache  # pdefs: ignore[terminates]\ndef NAME(n: int) -> int:\n{BODY}", True),
    "bare": (f"def NAME(n: int) -> int:\n{BODY}  # type: ignore  # pdefs: ignore", True),
    "after_a_suppressed_one": (f"def NAME(n: int) -> int:\n{BODY}", False),
    "another_kind": (f"def NAME(n: int) -> int:\n{BODY}  # pdefs: ignore[no-crash]", False),
    "another_line": (f"def NAME(n: int) -> int:\n    m = n  # pdefs: ignore\n{BODY}", False),
    "empty_brackets": (f"def NAME(n: int) -> int:\n{BODY}  # pdefs: ignore[]", False),
    "in_a_string": (f"def NAME(n: int) -> int:\n    '# pdefs: ignore'; {BODY.strip()}", False),
    "mistyped": (f"def NAME(n: int) -> int:\n{BODY}  # pdefs: ignore[terminate]", False),
}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    file = tmp_path_factory.mktemp("suppressions") / "cases.py"
    texts = [text.replace("NAME", name) for name, (text, _) in CASES.items()]
    file.write_text("\n\n".join(["from functools import cache", *texts]))
    return pdefs.check(file, only="terminates", jobs=1)


def test_a_comment_suppresses_only_what_it_names(report):
    found = {function.name: function.obligations[0] for function in report.files[0].functions}
    assert {obligation.status for obligation in found.values()} == {"refuted"}
    assert {name: one.suppressed for name, one in found.items()} == {name: case[1] for name, case in CASES.items()}
    assert "did you mean `terminates`?" in found["mistyped"].warnings[0]
    assert exit_code(report) == 1


def test_a_suppressed_finding_is_reported_and_does_not_fail_the_run(tmp_path):
    done = command.pdefs("check", "-", "--strict", text=CASES["on_the_line"][0], cwd=tmp_path)
    assert done.returncode == 0
    assert "suppressed" in done.stdout
