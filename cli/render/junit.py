"""JUnit XML: a suite for each file and a test for each obligation. What fails the run fails its test.

GitLab lists a test by its class and name, keeps only the first of those that share both, and reads no file of 30 MB.
So assumptions get a test of their own, functions of one name get different classes, and a huge report is cut.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pdefs.cli.render.assumptions import behind, in_brief
from pdefs.cli.render.escaping import visible, with_references
from pdefs.cli.render.findings import Finding, assumed, obstacles, unproved, unreadable
from pdefs.cli.render.fingerprints import stored_name
from pdefs.cli.render.rules import FAULT
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import plural, verdict_detail
from pdefs.report import FileReport, FunctionReport, Level, Obligation, Report, Status

MOST_BYTES = 29_000_000

_GRAVEST_FIRST = ("error", "failure", "skipped")


def render(report: Report, view: View) -> str:
    suites = [(file.path, list(_cases(file, report.level, view))) for file in report.files]
    text = _document(suites, view)
    return text if len(text.encode()) <= MOST_BYTES else _document(_cut(suites, view), view)


def _document(suites: Sequence[tuple[str, Sequence[Element]]], view: View) -> str:
    root = Element("testsuites", name="pdefs")
    for path, cases in suites:
        if cases:
            SubElement(root, "testsuite", {"name": visible(path), **_counts(cases)}).extend(cases)
    root.attrib |= _counts(root.findall("testsuite/testcase"))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_xml(root, view)}\n'


def _xml(element: Element, view: View) -> str:
    return with_references(tostring(element, encoding="unicode"), view.unicode)


def _cut(suites: Sequence[tuple[str, list[Element]]], view: View) -> list[tuple[str, list[Element]]]:
    """As many tests as fit. Those that pass go first, so no proof outlasts the test that shows its assumptions."""

    def gravity(case: Element) -> int:
        return next((rank for rank, tag in enumerate(_GRAVEST_FIRST) if case.find(tag) is not None), 3)

    every = [case for _, cases in suites for case in cases]
    room = (
        MOST_BYTES
        - 1000
        - sum(len(_xml(Element("testsuite", name=visible(path)), view).encode()) + 100 for path, _ in suites)
    )
    kept = set()
    for case in sorted(every, key=gravity):
        if (room := room - len(_xml(case, view).encode()) - 4) < 0:
            break
        kept.add(case)
    notice = Element("testcase", classname="pdefs", name="left-out")
    text = f"Left out, to stay under 30 MB: {plural(len(every) - len(kept), 'test')}, the least important. Use --shard."
    SubElement(notice, "skipped", message=text).text = text
    return [*((path, [case for case in cases if case in kept]) for path, cases in suites), ("pdefs", [notice])]


def _counts(cases: Sequence[Element]) -> dict[str, str]:
    tags = (("failures", "failure"), ("errors", "error"), ("skipped", "skipped"))
    counts = {name: str(sum(case.find(tag) is not None for case in cases)) for name, tag in tags}
    return {"tests": str(len(cases)), **counts}


def _cases(file: FileReport, level: Level, view: View) -> Iterator[Element]:
    if file.error:
        yield _with_result(
            _case(file.path, file.path, "readable", file.error.line), "error", unreadable(file.path, file.error)
        )
    seen: Counter[str] = Counter()
    for function in file.functions:
        stored = stored_name(function.name, file.source)
        owner = _numbered(f"{file.path}::{stored}", seen)
        names: Counter[str] = Counter()
        for name, line, tag, finding, remarks in _tests(file.path, function, level, view):
            case = _case(file.path, owner, _numbered(name.replace(function.name, stored, 1), names), line)
            if finding:
                _with_result(case, tag, finding)
            if remarks:
                SubElement(case, "system-out").text = _lines(remarks)
            yield case


def _numbered(name: str, seen: Counter[str]) -> str:
    seen[name] += 1
    return name if seen[name] == 1 else f"{name} ({seen[name]})"


def _tests(
    path: str, function: FunctionReport, level: Level, view: View
) -> Iterator[tuple[str, int, str, Finding | None, list[str]]]:
    """The name, line, result, finding and output of each. The level leaves out only tests that would be skipped."""
    undecided = "failure" if function.decorated or view.strict else "skipped"
    for finding in obstacles(path, function):
        tag = "error" if finding.rule is FAULT else "skipped" if finding.suppressed else undecided
        if tag != "skipped" or level.admits(finding.level, finding.suppressed):
            yield f"{function.name}-{finding.rule.id}", function.line, tag, finding, []
    for obligation in function.obligations:
        remarks = _remarks(function, obligation)
        if obligation.status is Status.PROVED:
            yield obligation.name, obligation.line, "", None, remarks
            continue
        finding = unproved(path, function, obligation, view.verbose)
        tag = "skipped" if finding.suppressed else "failure" if obligation.status is Status.REFUTED else undecided
        if tag != "skipped" or level.admits(finding.level, finding.suppressed):
            yield obligation.name, obligation.line, tag, finding, remarks
    # The proofs are shown at any level, and so what they assume is too.
    for finding in assumed(path, function, verbose=True):
        yield f"{function.name}-assumptions", function.line, "skipped", finding, []


def _case(path: str, owner: str, name: str, line: int) -> Element:
    return Element("testcase", classname=visible(owner), name=visible(name), file=visible(path), line=str(line))


def _with_result(case: Element, tag: str, finding: Finding) -> Element:
    lead = "suppressed: " if finding.suppressed else ""
    result = SubElement(case, tag, message=visible(lead + finding.headline), type=str(finding.rule.id))
    result.text = _lines([f"{finding.place}: {lead}{finding.sentence}", *finding.details])
    return case


def _remarks(function: FunctionReport, obligation: Obligation) -> list[str]:
    remarks = [f"warning: {warning}" for warning in obligation.warnings]
    if obligation.status is Status.PROVED:
        remarks.append(verdict_detail(obligation, function.name))
    if taken := behind(function, obligation):
        remarks.append(f"assuming {in_brief(taken, 200)}")
    return [remark for remark in remarks if remark]


def _lines(lines: Sequence[str]) -> str:
    return "\n".join(map(visible, lines))
