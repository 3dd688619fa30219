"""Turns a report into text in one of several formats. Each renderer is imported only when it is asked for."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from pdefs.cli.render.view import View

if TYPE_CHECKING:
    from pdefs.exploring.model import Exploration
    from pdefs.report import Report

__all__ = ["EXPLORE_FORMATS", "FORMATS", "View", "render", "render_exploration"]

FORMATS = ("text", "concise", "json", "sarif", "junit", "github", "markdown", "html")
EXPLORE_FORMATS = ("text", "json", "html")


def render(report: Report, format: str, view: View) -> str:
    """The whole output, with its last line end. It can always be encoded as UTF-8."""
    text: str = import_module(_module(__name__, format, FORMATS)).render(report, view)
    return text


def render_exploration(exploration: Exploration, format: str, view: View) -> str:
    text: str = import_module(_module(f"{__name__}.explore", format, EXPLORE_FORMATS)).render(exploration, view)
    return text


def _module(package: str, format: str, formats: tuple[str, ...]) -> str:
    if format not in formats:
        raise ValueError(f"there is no format {format!r}; choose from {', '.join(formats)}")
    return f"{package}.{format}"
