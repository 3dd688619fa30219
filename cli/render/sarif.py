"""SARIF 2.1.0, for code scanning: a rule for each kind, and a result for each finding."""

import os
import re
from collections import Counter
from hashlib import sha256
from pathlib import PurePath
from urllib.parse import quote

from pdefs import __version__
from pdefs.cli.render.escaping import visible
from pdefs.cli.render.findings import Finding, findings
from pdefs.cli.render.json import Json, dump
from pdefs.cli.render.rules import FAULT, RULES, UNREADABLE, UNSUPPORTED, Rule
from pdefs.cli.render.view import View
from pdefs.report import Counterexample, Report, Span

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"


def render(report: Report, view: View) -> str:
    found = list(findings(report))
    seen: Counter[tuple[str, ...]] = Counter()
    results = []
    for finding in found:
        identity = (_uri(finding.path), finding.rule.id, finding.subject)
        seen[identity] += 1
        fingerprint = sha256(ascii([*map(str, identity), seen[identity]]).encode()).hexdigest()[:32]
        results.append(_result(finding, fingerprint))
    driver = {"name": "pdefs", "version": __version__, "rules": list(map(_rule, RULES.values()))}
    run = {
        "tool": {"driver": driver},
        "invocations": [{"executionSuccessful": not any(finding.rule in (FAULT, UNREADABLE) for finding in found)}],
        "columnKind": "unicodeCodePoints",
        "artifacts": [{"location": {"uri": uri}} for uri in dict.fromkeys(_uri(file.path) for file in report.files)],
        "results": results,
    }
    return dump({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _rule(rule: Rule) -> Json:
    return {
        "id": rule.id,
        "name": rule.id.title().replace("-", ""),
        "shortDescription": {"text": rule.title},
        "fullDescription": {"text": rule.statement},
        "help": {
            "text": f"{rule.statement} {rule.advice}",
            "markdown": f"**{rule.title}.** {rule.statement}\n\n{rule.advice}",
        },
        "defaultConfiguration": {"level": "note" if rule is UNSUPPORTED else "error"},
        "properties": {"tags": ["correctness"], "precision": "very-high"},
    }


def _result(finding: Finding, fingerprint: str) -> Json:
    location = _location(finding.path, finding.span)
    if finding.function:
        location["logicalLocations"] = [{"fullyQualifiedName": finding.function, "kind": "function"}]
    result: Json = {
        "ruleId": finding.rule.id,
        "ruleIndex": list(RULES).index(finding.rule.id),
        "level": finding.level,
        "message": _message(finding.sentence, *finding.details),
        "locations": [location],
        "partialFingerprints": {"pdefsSubject/v1": fingerprint},
        "suppressions": [{"kind": "inSource"}] if finding.suppressed else [],
    }
    if finding.counterexample and (flow := _flow(finding, finding.counterexample)):
        result["codeFlows"] = [{"message": _message(finding.headline), "threadFlows": [{"locations": flow}]}]
    return result


def _flow(finding: Finding, example: Counterexample) -> list[Json]:
    steps = [(step.span, step.call) for step in example.trace]
    if example.span:
        steps.append((example.span, example.reason or finding.evidence))
    return [
        {"location": {**_location(finding.path, span), "message": _message(text)}, "executionOrder": order}
        for order, (span, text) in enumerate(steps, 1)
    ]


def _location(path: str, span: Span | None) -> Json:
    # Code scanning refuses a result that has no region.
    region = {"startLine": span.line if span else 1}
    if span:
        region |= {"startColumn": span.column, "endLine": span.end_line, "endColumn": span.end_column}
    return {"physicalLocation": {"artifactLocation": {"uri": _uri(path)}, "region": region}}


def _uri(path: str) -> str:
    file = PurePath(path)
    return file.as_uri() if file.is_absolute() else quote(os.fsencode(file.as_posix()))


def _message(*lines: str) -> Json:
    """Plain text, in which SARIF would read `{0}` as a placeholder and `[text](target)` as a link."""
    text = "\n".join(map(visible, lines)).replace("{", "{{").replace("}", "}}")
    return {"text": re.sub(r"([\\\[\]])", r"\\\1", text) if "](" in text else text}
