"""Source text, with a verdict beside each function and each finding under its line."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pdefs.cli.render.escaping import visible_source
from pdefs.cli.render.findings import Finding
from pdefs.cli.render.pages.markup import Content, Html, tag
from pdefs.report import Span


def level_class(finding: Finding) -> str:
    return "suppressed" if finding.suppressed else finding.level


def listing(lines: Sequence[str], anchor: str, found: Sequence[Finding], badges: Mapping[int, Html]) -> Html:
    """Line n can be linked to as `#anchor-n`."""
    by_line = defaultdict(list)
    for finding in found:
        by_line[finding.span.line if finding.span else 0].append(finding)

    def rows() -> Iterator[Html]:
        for number, line in enumerate(lines, 1):
            here = by_line.get(number, [])
            code = _marked(line, here[0].span, level_class(here[0])) if here else visible_source(line)
            yield tag("div.line", tag("b", str(number)), tag("code", code), badges.get(number), id=f"{anchor}-{number}")
            yield from (tag(f"div.remark.{level_class(one)}", f"{one.label}: {one.headline}") for one in here)

    return tag("div.source", rows())


def excerpt(lines: Sequence[str], spans: Sequence[Span], level: str) -> Html | None:
    rows = [
        tag("div.line", tag("b", str(span.line)), tag("code", _marked(lines[span.line - 1], span, level)))
        for span in spans
        if 0 < span.line <= len(lines)
    ]
    return tag("div.source", rows) if rows else None


def _marked(line: str, span: Span | None, level: str) -> Content:
    if span is None:
        return visible_source(line)
    start = span.column - 1
    end = max(span.end_column - 1, start) if span.end_line == span.line else len(line)
    before, inside, after = map(visible_source, (line[:start], line[start:end], line[end:]))
    return before, tag(f"mark.{level}", inside), after
