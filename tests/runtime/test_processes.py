"""What can be seen only from outside: imports, other Pythons, signals and type checkers."""

import signal
import subprocess
import sys
import time

import pytest

from tests.runtime.samples import ROOT, VERSIONS, ackermann, find_python, run_script, start_script

ACK = "import sys\nfrom pdefs import Nat, partial, total\n" + ackermann("@total(lambda x, y: True)\n@partial", "Nat")
DEEP = """
    import sys
    from pdefs import partial

    @partial
    def total(n: int) -> int:
        return 0 if n == 0 else n + total(n - 1)

    @partial
    def height(n):
        return n and 1 + max(height(k) for k in [n - 1])

    print(total(500_000), total.measure(30_000), height(200_000), sys.getrecursionlimit())
"""


def test_decorating_loads_nothing_else(tmp_path):
    loaded = run_script(tmp_path, f"import sys\nbefore = set(sys.modules)\n{ACK}print(*set(sys.modules) - before)")
    assert sorted(loaded) == ["pdefs", "pdefs.declarations", "pdefs.decorators", "pdefs.errors"]


def test_a_short_call_loads_no_compiler_front_end_or_solver(tmp_path):
    loaded = run_script(tmp_path, ACK + "ack(3, 4), ack.domain(2, 2), ack.measure(2, 2)\nprint(*sys.modules)")
    assert "pdefs.execution.runner" in loaded
    assert not {"llvmlite", "z3", "sympy", "typer", "rich", "pdefs.obligations.lowering"} & {*loaded}


def test_one_long_call_moves_to_native_code(tmp_path):
    text = ACK + "print(ack(3, 10), bool(ack.__pdefs__.runner.tiers.native), 'z3' in sys.modules)"
    assert run_script(tmp_path, text) == ["8189", "True", "False"]


def test_many_short_calls_are_compiled_in_another_thread(tmp_path):
    text = """
import threading
values = {ack(3, 5) for _ in range(100)}
[thread.join() for thread in threading.enumerate()[1:]]
print(*values, ack(3, 5), bool(ack.__pdefs__.runner.tiers.native))
"""
    assert run_script(tmp_path, ACK + text) == ["253", "253", "True"]


@pytest.mark.parametrize("hide", ["sys.modules['llvmlite'] = None", "sys.modules['llvmlite.binding'] = None"])
def test_without_a_working_llvmlite(tmp_path, hide):
    text = f"{ACK}{hide}\nprint(ack(3, 7), ack.__pdefs__.runner.tiers.native)"
    assert run_script(tmp_path, text) == ["1021", "None"]


@pytest.mark.parametrize("version", VERSIONS)
def test_half_a_million_deep(tmp_path, version):
    output = run_script(tmp_path, DEEP, find_python(version), PDEFS_NATIVE="0")
    assert output == ["125000250000", "30000", "200000", "1000"]


def test_native_code_goes_deep_in_a_thread_with_a_small_stack(tmp_path):
    text = """
        import threading
        from pdefs import partial

        @partial(max_depth=10**7)
        def count(n: int) -> int:
            return 0 if n == 0 else 1 + count(n - 1)

        count(400_000)
        threading.stack_size(128 * 1024)
        threading.Thread(target=lambda: print(count(3_000_000), bool(count.__pdefs__.runner.tiers.native))).start()
    """
    assert run_script(tmp_path, text) == ["3000000", "True"]


@pytest.mark.parametrize("native", ["0", "1"])
def test_ctrl_c(tmp_path, native):
    text = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
ack(3, 7)
try:
    print(bool(ack.__pdefs__.runner.tiers.native), flush=True)
    ack(3, 16)
except KeyboardInterrupt:
    print(sys.getrecursionlimit(), ack(2, 2))
"""
    process = start_script(tmp_path, ACK + text, PDEFS_NATIVE=native)
    try:
        assert process.stdout.readline().strip() == str(native == "1")
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30) == ("1000 7\n", "")
    finally:
        process.kill()


def test_type_checkers_see_the_signature(tmp_path):
    (tmp_path / "pdefs").symlink_to(ROOT / "pdefs")
    calls = ["good: tuple[int, bool, int] = ack(1, y=2), ack.domain(1, 2), ack.indexed(9, 1, 2)", "ack.measure('', 2)"]
    (tmp_path / "user.py").write_text(ACK + "\n".join([*calls, "ack(1)", ""]))
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "--no-error-summary", "user.py"]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.splitlines()
    first = ACK.count("\n") + 2
    assert [line.split(":")[1] for line in lines if ": error:" in line] == [str(first), str(first + 1)]
