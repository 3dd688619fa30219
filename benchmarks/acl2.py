"""Drives ACL2's `def::ung`, from Debian's `acl2` and `acl2-books`."""

import re
import shutil
import subprocess
import time
from dataclasses import dataclass

BOOK = '(include-book "coi/defung/defung" :dir :system)'

_BODIES = {
    "ack": ("x y", "(if (= x 0) (1+ y) (if (= y 0) (ack (1- x) 1) (ack (1- x) (ack x (1- y)))))"),
    "f91": ("x", "(if (> x 100) (- x 10) (f91 (f91 (+ x 11))))"),
    "tarai": ("x y z", "(if (<= x y) y (tarai (tarai (1- x) y z) (tarai (1- y) z x) (tarai (1- z) x y)))"),
    "fact": ("n", "(if (= n 0) 1 (* n (fact (1- n))))"),
    "fib": ("n", "(if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))"),
}


class Acl2Error(Exception):
    """ACL2 is missing, or did not accept its input."""


@dataclass(frozen=True)
class Session:
    """What one ACL2 process printed, and how long it lived."""

    output: str
    seconds: float


def available() -> bool:
    return shutil.which("acl2") is not None


def definition(name: str, parameters: str, body: str, type_: str = "integerp") -> str:
    """A `def::ung` whose parameters and result all satisfy `type_`."""
    signature = f"(({' '.join([type_] * len(parameters.split()))}) {type_})"
    return f"(def::ung {name} ({parameters}) (declare (xargs :signature {signature})) {body})"


def classic(name: str, type_: str = "integerp") -> str:
    """The definition of ack, f91, tarai, fact or fib."""
    return definition(name, *_BODIES[name], type_)


def run(*forms: str, timeout: float = 1800) -> Session:
    """Starts ACL2, loads the book and submits `forms`. Raises `Acl2Error` if one of them fails."""
    if not available():
        raise Acl2Error("ACL2 is not installed: apt-get install acl2 acl2-books")
    started = time.perf_counter()
    script = "\n".join([BOOK, *forms, "(good-bye)", ""])
    done = subprocess.run(["acl2"], input=script, capture_output=True, text=True, timeout=timeout)
    seconds = time.perf_counter() - started
    if failure := re.search(r"ACL2 Error|\*+ FAILED \*+|ABORTING from raw Lisp", done.stdout):
        raise Acl2Error(done.stdout[failure.start() :][:1000])
    return Session(done.stdout, seconds)


def time_call(defined: str, call: str, repeats: int = 1) -> tuple[int, float]:
    """The integer value of `call`, and the least time that it took. Admitting and compiling are not counted."""
    session = run(defined, "(comp t)", *[f"(time$ {call})"] * repeats)
    found = re.findall(r"([\d.]+) seconds realtime.*?^(-?\d+)$", session.output, re.DOTALL | re.MULTILINE)
    if len(found) != repeats:
        raise Acl2Error(f"no timing in ACL2's output: {session.output[-1000:]}")
    return int(found[0][1]), min(float(seconds) for seconds, _ in found)
