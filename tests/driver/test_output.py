"""Report files, pipes and terminals."""

import json
import os
import sys
from contextlib import suppress

import pytest

from tests.driver.command import FACT, NOTHING, countdowns, finish, pdefs, start, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's devices and limits")


def test_several_reports_in_one_run(tmp_path):
    write(tmp_path, {"a.py": FACT, "old.json": "old"})
    (tmp_path / "old.json").chmod(0o640)
    (tmp_path / "link.json").symlink_to("old.json")
    reports = ["--report=json:link.json", "--report=html:new/a:b.html", "--report=text:plain.txt"]
    done = pdefs("check", "a.py", *reports, "--color=always", cwd=tmp_path)
    assert done.returncode == 1
    assert "\x1b[" in done.stdout
    assert json.loads((tmp_path / "old.json").read_text())["schema"] == 1
    assert (tmp_path / "old.json").stat().st_mode & 0o777 == 0o640
    assert "fact(-1)" in (tmp_path / "new/a:b.html").read_text(encoding="utf-8")
    assert "\x1b" not in (tmp_path / "plain.txt").read_text(encoding="utf-8")


def test_a_full_disk_keeps_the_previous_report(tmp_path):
    import resource

    write(tmp_path, {"report.json": "previous"})
    done = pdefs(
        *("check", "-", "--report=json:report.json"),
        text=FACT,
        cwd=tmp_path,
        # The limit would cut cached bytecode short too.
        env={"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert done.returncode == 2
    assert "cannot write report.json" in done.stderr
    assert "fact(-1)" in done.stdout
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"report.json": "previous"}


def test_an_unwritable_report_does_not_cost_the_others(tmp_path):
    write(tmp_path, {"file": "", "folder/x": ""})
    reports = ["--report=json:file/r.json", "--report=junit:folder", "--report=json:good.json"]
    done = pdefs("check", "-", *reports, text=NOTHING, cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("cannot write") == 2
    assert (tmp_path / "good.json").exists()


def test_full_standard_output(tmp_path):
    with open("/dev/full", "w") as full:
        done = pdefs("check", "-", text=NOTHING, cwd=tmp_path, stdout=full)
    assert (done.returncode, done.stderr) == (2, "error: cannot write the output: No space left on device\n")


def test_a_closed_pipe_is_no_error_and_keeps_the_exit_code(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = pdefs("check", "-", text=FACT, cwd=tmp_path, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")


def test_an_ascii_terminal_gets_ascii_and_a_machine_format_stays_utf8(tmp_path):
    write(tmp_path, {"é.py": FACT.replace("fact", "größe")})
    text, markdown = (
        pdefs("check", ".", f"--format={name}", cwd=tmp_path, env={"PYTHONIOENCODING": "ascii"})
        for name in ("text", "markdown")
    )
    assert text.returncode == markdown.returncode == 1
    assert text.stdout.isascii()
    assert "\x1b" not in text.stdout
    assert "größe(-1)" in markdown.stdout


def on_a_terminal(*arguments, stream, columns, **options):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, columns))
    process = start(*arguments, **{stream: terminal}, **options)
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    return shown.decode(), finish(process)


def test_a_terminal_gets_colour_unless_told_otherwise(tmp_path):
    write(tmp_path, {"a.py": FACT})
    options = {"stream": "stdout", "columns": 50, "cwd": tmp_path}
    assert "\x1b[" in on_a_terminal("check", "a.py", **options)[0]
    shown, _ = on_a_terminal("check", "a.py", env={"NO_COLOR": "1"}, **options)
    assert "\x1b" not in shown
    # The trace and the line to paste are never broken.
    assert max(len(line) for line in shown.splitlines() if not line.lstrip().startswith(("= help", "= trace"))) <= 50


def test_progress_goes_to_the_terminal_fits_it_and_is_wiped(tmp_path):
    write(tmp_path, {"a.py": countdowns(20)})
    arguments = ("check", "a.py", "--format=json", "--jobs=1", "--output=r.json")
    shown, done = on_a_terminal(*arguments, stream="stderr", columns=40, cwd=tmp_path)
    assert "/20 functions" in shown
    assert shown.endswith("\r\x1b[K")
    assert max(map(len, shown.replace("\x1b[K", "").split("\r"))) < 40
    assert (done.returncode, done.stdout) == (0, "")
