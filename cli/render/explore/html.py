"""An exploration as one self-contained page, around its map."""

from pdefs.cli.render.explore.wording import search_summary, with_scripts
from pdefs.cli.render.pages.listing import listing
from pdefs.cli.render.pages.markup import Content, Html, page, tag
from pdefs.cli.render.pages.parts import facts, map_view, trace_view
from pdefs.cli.render.view import View
from pdefs.exploring.model import Exploration


def render(exploration: Exploration, view: View) -> str:
    function, request = exploration.function, exploration.request
    place = tag("a", f"{request.path}:{function.line}", href=f"#source-{function.line}")
    notices = (
        ("Not checked", function.unsupported.message if function.unsupported else None),
        ("Note", exploration.note),
        ("No map", exploration.no_map),
        ("Stopped early", exploration.unfinished),
    )
    source = listing(request.source.removesuffix("\n").split("\n"), "source", (), {})
    return page(
        f"pdefs explore: {function.name}",
        view,
        tag("header", tag("h1", "Exploring ", tag("code", function.name)), tag("p.count", place), facts(function)),
        (tag("div.finding.warning", tag("p", tag("b", f"{lead}: "), text)) for lead, text in notices if text),
        _card(trace_view(exploration.call)) if exploration.call else None,
        _card(map_view(function.name, function.map)) if function.map else None,
        tag("h2.plain", search_summary(exploration)) if request.survey and not function.unsupported else None,
        tag("div.examples", (_card(trace_view(trace, script)) for trace, script in with_scripts(exploration))),
        tag("details.card.listing", tag("summary", "Source"), source),
    )


def _card(content: Content) -> Html:
    return tag("section.card.padded", content)
