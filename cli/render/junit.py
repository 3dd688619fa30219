"""JUnit XML: a suite for each file and a test for each obligation. What fails the run fails its test."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pdefs.cli.render.escaping import visible, with_references
from pdefs.cli.render.findings import Finding, obstacles, unproved, unreadable
from pdefs.cli.render.rules import FAULT
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import verdict_detail
from pdefs.report import FileReport, FunctionReport, Obligation, Report, Status


def render(report: Report, view: View) -> str:
    root = Element("testsuites", name="pdefs")
    for file in report.files:
        if cases := list(_cases(file, view)):
            SubElement(root, "testsuite", {"name": visible(file.path), **_counts(cases)}).extend(cases)
    root.attrib |= _counts(root.findall("testsuite/testcase"))
    indent(root)
    body = with_references(tostring(root, encoding="unicode"), view.unicode)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _counts(cases: Sequence[Element]) -> dict[str, str]:
    tags = (("failures", "failure"), ("errors", "error"), ("skipped", "skipped"))
    counts = {name: str(sum(case.find(tag) is not None for case in cases)) for name, tag in tags}
    return {"tests": str(len(cases)), **counts}


def _cases(file: FileReport, view: View) -> Iterator[Element]:
    if file.error:
        case = _case(file.path, file.path, "readable", file.error.line)
        _result(case, "error", unreadable(file.path, file.error))
        yield case
    for function in file.functions:
        owner = f"{file.path}::{function.name}"
        undecided = "failure" if function.decorated or view.strict else "skipped"
        for finding in obstacles(file.path, function):
            case = _case(file.path, owner, f"{function.name}-{finding.rule.id}", function.line)
            _result(case, "error" if finding.rule is FAULT else undecided, finding)
            yield case
        for obligation in function.obligations:
            case = _case(file.path, owner, obligation.name, obligation.line)
            if obligation.status is not Status.PROVED:
                tag = "failure" if obligation.status is Status.REFUTED else undecided
                _result(case, "skipped" if obligation.suppressed else tag, unproved(file.path, function, obligation))
            if remarks := _remarks(function, obligation):
                SubElement(case, "system-out").text = _lines(remarks)
            yield case


def _case(path: str, owner: str, name: str, line: int) -> Element:
    return Element("testcase", classname=visible(owner), name=visible(name), file=visible(path), line=str(line))


def _result(case: Element, tag: str, finding: Finding) -> None:
    message = f"suppressed: {finding.headline}" if finding.suppressed else finding.headline
    result = SubElement(case, tag, message=visible(message), type=str(finding.rule.id))
    result.text = _lines([f"{finding.place}: {finding.sentence}", *finding.details])


def _remarks(function: FunctionReport, obligation: Obligation) -> list[str]:
    remarks = [f"warning: {warning}" for warning in obligation.warnings]
    if obligation.status is Status.PROVED:
        remarks += [verdict_detail(obligation), *(f"assumption: {text}" for text in function.assumptions)]
    return [remark for remark in remarks if remark]


def _lines(lines: Sequence[str]) -> str:
    return "\n".join(map(visible, lines))
