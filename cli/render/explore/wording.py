"""What both the terminal and the page say about a search for counterexamples."""

from pdefs.cli.render.wording import plural
from pdefs.exploring.model import Exploration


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
