"""SARIF 2.1.0, for code scanning: a rule for each kind, and a result for each finding.

GitHub keeps 5,000 results of a run, and opens an alert even for one that is marked as suppressed. So the most important
come first, and what is left out is counted in a notification.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from urllib.parse import quote

from pdefs import __version__
from pdefs.cli.render.escaping import visible
from pdefs.cli.render.findings import Finding, function_findings, unreadable
from pdefs.cli.render.fingerprints import line_hashes, stored_name, subject_hash
from pdefs.cli.render.json import Json, dump
from pdefs.cli.render.rules import ASSUMES, FAULT, RULES, UNREADABLE, UNSUPPORTED, Rule
from pdefs.cli.render.selection import select
from pdefs.cli.render.summary import closing_count, outline
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import clipped, plural
from pdefs.report import Counterexample, FileReport, Report, Span

MOST_RESULTS = 5000

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_MOST_STEPS = 100
_LONGEST_MESSAGE = 4000


def render(report: Report, view: View) -> str:
    selection = select(report, view)
    found = selection.by_importance()
    standing = [finding for finding in found if not finding.suppressed]
    kept = standing[:MOST_RESULTS]
    notices = [("note", " ".join([*closing_count(report), *outline(report), selection.left_out]).strip())]
    if suppressed := len(found) - len(standing):
        notices.append(("note", f"Left out: {plural(suppressed, 'suppressed finding')}."))
    if over := Counter(finding.level for finding in standing[MOST_RESULTS:]):
        counts = ", ".join(plural(count, level) for level, count in over.items())
        notices.append(("warning", f"Left out, to keep to {MOST_RESULTS:,} results: {counts}. Use --level or --shard."))
    invocation = {
        "executionSuccessful": not any(finding.rule in (FAULT, UNREADABLE) for finding in found),
        "toolExecutionNotifications": [{"level": level, "message": _message(text)} for level, text in notices],
    }
    run = {
        "tool": {"driver": {"name": "pdefs", "version": __version__, "rules": list(map(_rule, RULES.values()))}},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "artifacts": [{"location": {"uri": uri}} for uri in dict.fromkeys(_uri(file.path) for file in report.files)],
        "results": list(map(_result, kept, _fingerprints(report, kept))),
    }
    return dump({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]})


def _fingerprints(report: Report, kept: Sequence[Finding]) -> Iterator[Json]:
    lines = defaultdict(set)
    for finding in kept:
        lines[finding.path].add(_line(finding))
    files = [file for file in report.files if file.path in lines]
    by_line = {file.path: line_hashes(file.source, lines[file.path]) if file.source else {} for file in files}
    by_subject = {file.path: _subject_hashes(file) for file in files}
    for finding in kept:
        prints = {"pdefsSubject/v1": by_subject[finding.path][_key(finding)].pop(0)}
        if line_hash := by_line[finding.path].get(_line(finding)):
            prints["primaryLocationLineHash"] = line_hash
        yield prints


def _subject_hashes(file: FileReport) -> dict[tuple[object, ...], list[str]]:
    """Namesakes are numbered among all of the file's findings, so that leaving one out renumbers no other."""
    every = [unreadable(file.path, file.error)] if file.error else []
    every += (finding for function in file.functions for finding in function_findings(file.path, function, False))
    seen: Counter[tuple[str, ...]] = Counter()
    hashes = defaultdict(list)
    for finding in every:
        name = finding.function or ""
        stored = stored_name(name, file.source)
        subject = [part.replace(name, stored, 1) for part in finding.subject]
        seen[identity := (finding.rule.id, *subject)] += 1
        hashes[_key(finding)].append(subject_hash(_uri(file.path), str(finding.rule.id), subject, seen[identity]))
    return hashes


def _key(finding: Finding) -> tuple[object, ...]:
    return finding.rule.id, finding.subject, finding.span


def _line(finding: Finding) -> int:
    return finding.span.line if finding.span else 1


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
        "defaultConfiguration": {"level": "note" if rule in (UNSUPPORTED, ASSUMES) else "error"},
        "properties": {"tags": ["correctness"], "precision": "very-high"},
    }


def _result(finding: Finding, fingerprints: Json) -> Json:
    location = _location(finding.path, finding.span)
    if finding.function:
        location["logicalLocations"] = [{"fullyQualifiedName": finding.function, "kind": "function"}]
    result: Json = {
        "ruleId": finding.rule.id,
        "ruleIndex": list(RULES).index(finding.rule.id),
        "level": finding.level,
        "message": _message(finding.sentence, *finding.details),
        "locations": [location],
        "partialFingerprints": fingerprints,
        "suppressions": [],
    }
    if finding.counterexample and (flow := _flow(finding, finding.counterexample)):
        result["codeFlows"] = [{"message": _message(finding.headline), "threadFlows": [{"locations": flow}]}]
    return result


def _flow(finding: Finding, example: Counterexample) -> list[Json]:
    steps = [(step.span, step.call) for step in example.trace[:_MOST_STEPS]]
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
    text = clipped("\n".join(map(visible, lines)), _LONGEST_MESSAGE).replace("{", "{{").replace("}", "}}")
    return {"text": re.sub(r"([\\\[\]])", r"\\\1", text) if "](" in text else text}
