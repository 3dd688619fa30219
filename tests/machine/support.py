"""Runs source text on the machine, and in CPython as the referee."""

import subprocess
import sys
from textwrap import dedent

from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.runs import Limits
from pdefs.obligations.project.loading import alone

_REFEREE = """
import os, signal, sys
scope = {"__name__": "__main__"}
exec(sys.argv[1], scope)
signal.signal(signal.SIGVTALRM, lambda *_: os._exit(3))
signal.setitimer(signal.ITIMER_VIRTUAL, 0.15)
try:
    eval(sys.argv[2], scope)
except RecursionError:
    sys.exit(3)
"""


def project_of(source):
    return alone(dedent(source), "sample.py")


def function_in(project, name):
    return next(each for each in project.defs if each.name == name)


def run(source, call="f()", **limits):
    project = project_of(source)
    return Machine(project).run(project.modules[0], call, Limits(**limits))


def hangs_in_cpython(source, call):
    """Whether the call is still running after far longer than any of the tests' calls that end, or overflows."""
    argv = [sys.executable, "-I", "-S", "-c", _REFEREE, dedent(source), call]
    return subprocess.run(argv, capture_output=True, timeout=60).returncode == 3
