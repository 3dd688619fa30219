"""Builds HTML in which a string is always text: only `tag` makes markup."""

from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from html import escape
from importlib.resources import files
from typing import TypeAlias

from pdefs import __version__
from pdefs.cli.render.escaping import visible, with_references
from pdefs.cli.render.view import View


@dataclass(frozen=True)
class Html:
    markup: str


Content: TypeAlias = "Html | str | Iterable[Content] | None"


def tag(name: str, *content: Content, **attributes: object) -> Html:
    """`name` may carry classes, as in `p.note`. An attribute that is None or False is left out."""
    if not attributes and "." not in name:
        return Html(f"<{name}>{_markup(content)}</{name}>")
    element, *classes = name.split(".")
    pairs = {"class": " ".join(classes) or None, **attributes}
    written = "".join(
        f" {key.replace('_', '-')}" + ("" if value is True else f'="{escape(visible(str(value)))}"')
        for key, value in pairs.items()
        if value is not None and value is not False
    )
    return Html(f"<{element}{written}>{_markup(content)}</{element}>")


def deferred(*content: Content) -> Html:
    """For a closed `details`. A browser skims a `noscript` as text, and the script builds it when it is opened."""
    return tag("noscript", *content)


def _markup(content: Content) -> str:
    if isinstance(content, Html):
        return content.markup
    if isinstance(content, str):
        return escape(visible(content), quote=False)
    return "".join(map(_markup, content or ()))


def page(title: str, view: View, *body: Content) -> str:
    """A whole page. Its policy lets it load nothing, and run only its own script."""
    style, script = (files(__package__).joinpath(name).read_text("ascii") for name in ("page.css", "page.js"))
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; img-src data:"
    lines = [
        "<!doctype html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        tag("title", title).markup,
        f"<style>{style}</style>",
        "</head>",
        "<body>",
        tag("main", *body).markup,
        tag("footer", f"pdefs {__version__}").markup,
        f"<script>{script}</script>",
        "</body>",
        "</html>",
    ]
    return with_references("\n".join(lines) + "\n", view.unicode)


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
