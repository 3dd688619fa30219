"""Reports built by hand, so that the renderers are tested without the solver."""

from dataclasses import replace

from pdefs.report import (
    THEORY_KINDS,
    Assumption,
    AssumptionKind,
    Counterexample,
    Domain,
    FileReport,
    FunctionReport,
    Kind,
    Obligation,
    Outcome,
    Problem,
    Report,
    Span,
    Stall,
    Status,
    TraceStep,
)

SOURCE = """\
def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)

@total(lambda n: n >= 0, measure=lambda n: -n)
def down(n: int) -> int:
    return 0 if n == 0 else down(n - 1)

def collatz(n: int) -> int:
    while n > 1:
        n = 3 * n + 1 if n % 2 else n // 2
    return log(n)

def share(n: int) -> int:
    return 10 // n + share(n - 1)  # pdefs: ignore[no-crash]

def stream(n: int):
    yield from stream(n)

def lost(n: int) -> int:
    return lost(n)
"""


def span(line, text, source=SOURCE):
    column = source.split("\n")[line - 1].index(text) + 1
    return Span(line, column, line, column + len(text))


def obligation(name, kind, place, status=Status.PROVED, evidence="by induction", **more):
    return Obligation(kind, f"{name}-{kind}", place, status, evidence, **more)


def theory(name, place, status=Status.PROVED, **more):
    return tuple(obligation(name, kind, place, status, **more) for kind in THEORY_KINDS)


def one(function, source=SOURCE, path="fact.py"):
    return Report((FileReport(path, None, (function,), source),))


_head, _site = span(1, "fact"), span(2, "fact(n - 1)")
DIVERGES = obligation(
    "fact",
    Kind.TERMINATES,
    _site,
    Status.REFUTED,
    "every call with n < 0 makes another",
    counterexample=Counterexample(
        "fact(-1)",
        Outcome.DIVERGES,
        trace=(TraceStep("fact(-1)", _head), TraceStep("fact(-2)", _site), TraceStep("fact(-3)", _site)),
        reason="every call with n < 0 makes another",
        span=_site,
    ),
    help="check the argument, or state the domain: @total(lambda n: n >= 0)",
)
FACT = FunctionReport(
    "fact",
    _head,
    obligations=(*theory("fact", _head), obligation("fact", Kind.NO_CRASH, _head, evidence="nothing raises"), DIVERGES),
    domain=Domain("n >= 0", "n < 0", True),
)
DOWN = FunctionReport(
    "down",
    span(5, "down"),
    decorated=True,
    obligations=(
        *theory("down", span(5, "down")),
        obligation("down", Kind.SIGNATURE, span(5, "down"), Status.BOUNDED, "the step did not close", bound=3),
        obligation("down", Kind.TOTAL, span(4, "@total"), measure="n", warnings=("the given measure rises at n = 1",)),
    ),
)
COLLATZ = FunctionReport(
    "collatz",
    span(8, "collatz"),
    assumptions=("`log` returns",),
    obligations=(
        obligation("collatz", Kind.NO_CRASH, span(11, "log(n)"), Status.UNKNOWN, "`log` may raise", unmodelled=True),
        obligation("collatz", Kind.TERMINATES, Span(9, 5, 10, 43), Status.UNKNOWN, "no measure was found"),
    ),
    domain=Domain("n <= 2", "False", False),
)
CRASH = obligation(
    "share",
    Kind.NO_CRASH,
    span(14, "10 // n"),
    Status.REFUTED,
    "the divisor is zero",
    counterexample=Counterexample("share(0)", Outcome.RAISES, "ZeroDivisionError", span=span(14, "10 // n")),
)
SHARE = FunctionReport("share", span(13, "share"), obligations=(replace(CRASH, suppressed=True),))
STREAM = FunctionReport("stream", span(16, "stream"), unsupported=Problem(17, 5, "`yield from` is not supported"))
LOST = FunctionReport(
    "lost",
    span(19, "lost"),
    obligations=theory("lost", span(19, "lost"), Status.UNKNOWN),
    fault="the worker was killed",
)
BROKEN = FileReport("src/broken file.py", Problem(1, 7, "invalid syntax"), (), "def f(:\n")
MISSING = FileReport("gone.py", Problem(0, 0, "no such file"))
EVERYTHING = Report((FileReport("fact.py", None, (FACT, DOWN, COLLATZ, SHARE, STREAM, LOST), SOURCE), BROKEN, MISSING))

MARKUP = "<img src=x onerror=alert(1)></script>]]>&amp; [bold red]x[/] [a](b) {0} ``` | *y* %0A,::error::z"
AWKWARD = f"{MARKUP} \x1b[2J\x07\r\n::error::z \u202e\x00\udc80 é"


def awkward_extras():
    """The same, in assumptions, a stall, a waiting loop, a script and a depth."""
    place = Span(1, 3, 1, 9)
    unknown = Obligation(Kind.TERMINATES, AWKWARD, place, Status.UNKNOWN, AWKWARD, cause=AWKWARD, tried=(AWKWARD,))
    obligations = (
        unknown,
        replace(unknown, stall=Stall(AWKWARD, (f"{AWKWARD}!",), (1,), AWKWARD, (AWKWARD,))),
        replace(unknown, waits=AWKWARD),
        replace(unknown, status=Status.PROVED, assumes=(Assumption(AssumptionKind.TYPE, AWKWARD, 1),)),
        replace(
            unknown, status=Status.REFUTED, counterexample=Counterexample(AWKWARD, Outcome.DIVERGES, script=AWKWARD)
        ),
    )
    functions = tuple(FunctionReport(AWKWARD, place, obligations=(each,), depth=AWKWARD) for each in obligations)
    return Report((FileReport(AWKWARD, None, functions, f"# {AWKWARD}\n"),))


def awkward():
    """A report with markup and control characters in every piece of text."""
    place = Span(1, 3, 1, 9)
    example = Counterexample(
        AWKWARD, Outcome.RAISES, AWKWARD, AWKWARD, (TraceStep(AWKWARD, place),) * 2, AWKWARD, place
    )
    refuted = Obligation(
        Kind.TOTAL, AWKWARD, place, Status.REFUTED, AWKWARD, None, example, AWKWARD, AWKWARD, (AWKWARD,)
    )
    function = FunctionReport(AWKWARD, place, True, None, (AWKWARD,), (refuted,), Domain(AWKWARD, AWKWARD, False))
    refused = FunctionReport(AWKWARD, place, True, Problem(1, 1, AWKWARD), fault=AWKWARD)
    return Report((FileReport(AWKWARD, Problem(1, 1, AWKWARD), (function, refused), f"# {AWKWARD}\n"),))
