import pytest

from pdefs.checking.exit_codes import exit_code
from pdefs.report import FileReport, FunctionReport, Kind, Obligation, Problem, Report, Span, Status

SPAN = Span(1, 1, 1, 1)
PROBLEM = Problem(1, 1, "no")


def file(status=None, suppressed=False, **fields):
    obligations = (Obligation(Kind.TOTAL, "f-total", SPAN, status, "", suppressed=suppressed),) if status else ()
    return FileReport("a.py", functions=(FunctionReport("f", SPAN, obligations=obligations, **fields),))


UNREADABLE = FileReport("b.py", PROBLEM)


@pytest.mark.parametrize(
    ("files", "usual", "strict"),
    [
        ([file(fault="killed"), UNREADABLE, file(Status.REFUTED)], 4, 4),
        ([UNREADABLE, file(Status.REFUTED)], 2, 2),
        ([file(Status.REFUTED), file(Status.UNKNOWN, decorated=True)], 1, 1),
        ([file(Status.UNKNOWN, decorated=True)], 3, 3),
        ([file(Status.BOUNDED, decorated=True)], 3, 3),
        ([file(unsupported=PROBLEM, decorated=True)], 3, 3),
        ([file(Status.UNKNOWN)], 0, 3),
        ([file(unsupported=PROBLEM)], 0, 3),
        ([FileReport("a.py")], 0, 3),
        ([file(Status.REFUTED, suppressed=True), file(Status.UNKNOWN, suppressed=True, decorated=True)], 0, 0),
        ([file(Status.PROVED, decorated=True)], 0, 0),
    ],
)
def test_the_first_row_that_applies(files, usual, strict):
    report = Report(tuple(files))
    assert (exit_code(report), exit_code(report, strict=True)) == (usual, strict)
