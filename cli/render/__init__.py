"""Turns a report into text in one of several formats. Each renderer is imported only when it is asked for."""

from importlib import import_module

from pdefs.cli.render.view import View
from pdefs.report import Report

__all__ = ["FORMATS", "View", "render"]

FORMATS = ("text", "concise", "json", "sarif", "junit", "github", "markdown", "html")


def render(report: Report, format: str, view: View) -> str:
    """The whole output, with its last line end. It can always be encoded as UTF-8."""
    if format not in FORMATS:
        raise ValueError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    text: str = import_module(f"{__name__}.{format}").render(report, view)
    return text
