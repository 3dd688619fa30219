"""A report such as a real project gives, built by hand: assumptions, a stall, a waiting loop, callers, namesakes."""

from dataclasses import replace

from pdefs.report import (
    Assumption,
    AssumptionKind,
    Counterexample,
    FileReport,
    FunctionReport,
    Kind,
    Outcome,
    Report,
    Stall,
    Status,
)
from tests.reports import samples
from tests.reports.samples import obligation, theory

SOURCE = """\
class Header:
    def parse(self, data):
        offset = 0
        while offset < len(data):
            size = data[offset]
            offset += size

    def __skip(self):
        while self.peek() == " ":
            self.advance()

    def root(self):
        while self.parent:
            self = self.parent

def poll(job):
    while not job.done():
        sleep(1)

def settle(n):
    while n > 1:
        n = step(n)

def settle_all(numbers):
    for n in numbers:
        settle(n)

def count(n: int) -> int:
    return 0 if n <= 0 else count(n - 1) + 1

def skip_all(headers):
    for header in headers:
        header.skip()
"""


def span(line, text):
    return samples.span(line, text, SOURCE)


def function(name, line, ends, crashes=None, **more):
    """`ends` and `crashes` are the fields of the two obligations. By default a crash is open, as in most real code."""
    head = span(line, name.rpartition(".")[2])
    crashes = crashes or {"status": Status.UNKNOWN, "evidence": "`data[offset]` is not modelled", "unmodelled": True}
    claims = (
        obligation(name, Kind.NO_CRASH, head, **crashes),
        obligation(name, Kind.TERMINATES, **{"place": head} | ends),
    )
    return FunctionReport(name, head, obligations=(*theory(name, head), *claims), **more)


CALLS_RETURN = tuple(Assumption(AssumptionKind.RETURNS, f"`outside.call{n}()` returns", 13) for n in range(20))
NO_CYCLE = Assumption(AssumptionKind.ACYCLIC, "following `parent` never comes back", 13)
STALL = Stall(
    "size == 0",
    ("`stream.read()` gives b''",),
    (5, 6),
    "when size == 0, lines 5 to 6 leave offset as it was",
    ("size is read from data at line 5",),
)
SCRIPT = 'header = Header()\nheader.feed(" ")\nheader.skip()'
HANG = Counterexample('(lambda h: (h.feed(" "), h.skip()))(Header())', Outcome.DIVERGES, script=SCRIPT)
_UNKNOWN = {"status": Status.UNKNOWN, "evidence": "no measure was found"}

STALLED = function("Header.parse", 2, {**_UNKNOWN, "place": span(4, "while offset < len(data):"), "stall": STALL})
_HANGS = {"status": Status.REFUTED, "evidence": "the loop is back where it was", "counterexample": HANG}
HANGING = function("Header.__skip", 8, {**_HANGS, "place": span(9, "while")})
ASSUMING = function("Header.root", 12, {"measure": "links left", "assumes": (*CALLS_RETURN, NO_CYCLE)})
WAITING = function("poll", 16, {**_UNKNOWN, "evidence": "it waits for `job.done()`", "waits": "`job.done()`"})
UNDECIDED = function(
    "settle",
    20,
    {
        **_UNKNOWN,
        "place": span(21, "while n > 1:"),
        "cause": "the loop depends on a value from outside",
        "tried": ("64 sample calls", "linear measures"),
        "help": "give a measure",
    },
)
CALLER = function("settle_all", 24, {**_UNKNOWN, "blocked_by": "settle"})
OUTRIGHT = function(
    "count", 28, {"measure": "n"}, {"evidence": "nothing fails, the recursion limit aside"}, depth="n + 1"
)
HANGING_CALLER = function("skip_all", 31, {**_HANGS, "blocked_by": "Header.__skip"})
FUNCTIONS = (STALLED, HANGING, ASSUMING, WAITING, UNDECIDED, CALLER, OUTRIGHT, HANGING_CALLER)


def of(*functions, **more):
    return Report((FileReport("src/header.py", None, functions, SOURCE),), **more)


PROJECT = of(*FUNCTIONS)


def renamed(function, name):
    obligations = tuple(replace(each, name=f"{name}-{each.kind}") for each in function.obligations)
    return replace(function, name=name, obligations=obligations)


def large(files, each=(*[ASSUMING] * 15, *[UNDECIDED] * 3, WAITING, OUTRIGHT)):
    """So many files of such functions, and the few that matter in the very last."""
    functions = tuple(renamed(one, f"{one.name}{index}") for index, one in enumerate(each))
    many = (FileReport(f"src/module{index}.py", None, functions, SOURCE * 10) for index in range(files))
    return Report((*many, *PROJECT.files))
