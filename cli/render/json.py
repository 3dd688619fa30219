"""The report as JSON, in the shape that `report.schema.json` describes."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeAlias

from pdefs.cli.render.tally import verdict
from pdefs.cli.render.view import View
from pdefs.report import Counterexample, FunctionReport, Obligation, Report, Span

SCHEMA = 1

Json: TypeAlias = dict[str, Any]


def render(report: Report, view: View) -> str:
    return dump(document(report, function_object))


def dump(value: Json) -> str:
    """JSON in ASCII, which any stream can carry and no terminal acts on."""
    return json.dumps(value, indent=2) + "\n"


def document(report: Report, describe: Callable[[FunctionReport], Json]) -> Json:
    files = [
        {
            "path": file.path,
            "error": asdict(file.error) if file.error else None,
            "functions": list(map(describe, file.functions)),
        }
        for file in report.files
    ]
    return {"schema": SCHEMA, "files": files, "in_other_shards": report.in_other_shards}


def function_object(function: FunctionReport) -> Json:
    return {
        "name": function.name,
        "line": function.line,
        "column": function.span.column,
        "decorated": function.decorated,
        "verdict": verdict(function) if function.obligations or function.unsupported or function.fault else None,
        "unsupported": asdict(function.unsupported) if function.unsupported else None,
        "fault": function.fault,
        "assumptions": function.assumptions,
        "obligations": list(map(_obligation, function.obligations)),
        "domain": asdict(function.domain) if function.domain else None,
        "depth": function.depth,
        "suppressed": function.suppressed,
    }


def _obligation(obligation: Obligation) -> Json:
    return {
        "kind": obligation.kind,
        "name": obligation.name,
        **_span(obligation.span),
        "status": obligation.status,
        "bound": obligation.bound,
        "evidence": obligation.evidence,
        "counterexample": counterexample_object(obligation.counterexample) if obligation.counterexample else None,
        "measure": obligation.measure,
        "help": obligation.help,
        "warnings": obligation.warnings,
        "unmodelled": obligation.unmodelled,
        "suppressed": obligation.suppressed,
        "assumes": [{"kind": one.kind, "text": one.text, "line": one.line} for one in obligation.assumes],
        "stall": asdict(obligation.stall) if obligation.stall else None,
        "waits": obligation.waits,
        "cause": obligation.cause,
        "tried": obligation.tried,
        "blocked_by": obligation.blocked_by,
    }


def counterexample_object(example: Counterexample) -> Json:
    return {
        "call": example.call,
        "script": example.script,
        "outcome": example.outcome,
        "exception": example.exception,
        "value": example.value,
        "reason": example.reason,
        "span": _span(example.span) if example.span else None,
        "trace": [{"call": step.call, **_span(step.span)} for step in example.trace],
    }


def _span(span: Span) -> Json:
    return {"line": span.line, "column": span.column, "end_line": span.end_line, "end_column": span.end_column}
