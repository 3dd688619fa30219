"""An exploration as JSON: the shape of a report, with more fields on its one function."""

from dataclasses import asdict

from pdefs.cli.render.json import Json, counterexample_object, document, dump, function_object
from pdefs.cli.render.view import View
from pdefs.exploring.model import Exploration
from pdefs.maps import DomainMap, Trace


def render(exploration: Exploration, view: View) -> str:
    function = exploration.function
    more = {
        "counterexamples": [
            {**counterexample_object(example), "tree": list(map(asdict, trace.lines))}
            for example, trace in zip(function.counterexamples, exploration.traces, strict=True)
        ],
        "where": exploration.request.where,
        "call": _call(exploration.call) if exploration.call else None,
        "map": _map(function.map) if function.map else None,
        "note": exploration.note,
        "unfinished": exploration.unfinished,
    }
    return dump(document(exploration.report, lambda function: {**function_object(function), **more}))


def _outcome(trace: Trace) -> Json:
    return {
        "call": trace.call,
        "outcome": trace.outcome,
        "exception": trace.exception,
        "value": trace.value,
        "measure": trace.measure,
        "reason": trace.reason,
    }


def _call(trace: Trace) -> Json:
    return {**_outcome(trace), "tree": list(map(asdict, trace.lines))}


def _map(drawn: DomainMap) -> Json:
    return {
        "columns": asdict(drawn.columns),
        "rows": asdict(drawn.rows) if drawn.rows else None,
        "fixed": drawn.fixed,
        "cells": [[_outcome(cell) if cell else None for cell in row] for row in drawn.cells],
    }
