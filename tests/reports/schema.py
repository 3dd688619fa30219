"""Checks JSON output against the shipped schema."""

import json
from importlib.resources import files

from jsonschema import Draft202012Validator

SCHEMA = json.loads(files("pdefs.cli.render").joinpath("report.schema.json").read_text())


def _closed(schema):
    """Readers are told to expect new fields. Here a field that the schema does not describe is a mistake."""
    return {**schema, "additionalProperties": False}


_STRICT = {**_closed(SCHEMA), "$defs": {name: _closed(part) for name, part in SCHEMA["$defs"].items()}}


def validated(text):
    document = json.loads(text)
    Draft202012Validator(_STRICT).validate(document)
    return document
