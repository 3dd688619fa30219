"""What both the terminal and the page say about a search for counterexamples."""

from collections.abc import Iterator
from dataclasses import replace

from pdefs.cli.render.wording import plural
from pdefs.exploring.model import Exploration
from pdefs.maps import Trace


def with_scripts(exploration: Exploration) -> Iterator[tuple[Trace, list[str]]]:
    """Each counterexample's trace, and the lines of its script, which then stands for the call."""
    function = exploration.function
    scripts = {example.call: example.script for example in function.counterexamples}
    for trace in exploration.traces:
        if script := scripts.get(trace.call):
            yield replace(trace, call=f"a call of {function.name}"), script.rstrip("\n").split("\n")
        else:
            yield trace, []


def search_summary(exploration: Exploration) -> str:
    function, where = exploration.function, exploration.request.where
    among = f" where {where}" if where else ""
    if count := len(function.counterexamples):
        return f"{plural(count, 'counterexample')}{among}" + (
            ", different in kind, smallest first" if count > 1 else ""
        )
    if function.domain and function.domain.exact and function.domain.fails == "False":
        return f"No counterexample{among}: it is proved that there is none"
    return f"No counterexample was found{among}, which does not prove that there is none"
