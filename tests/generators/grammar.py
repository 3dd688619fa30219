"""Random text from templates.

In a template, `{name}` is a hole. The grammar's attribute of that name fills it: a method by its result, and a tuple
by one of its entries, which is a template too. An entry that is listed twice is twice as likely. `{Name}` is filled
once, and is the same all through a program. What has several lines is indented like the line of its hole.
"""

import re
from textwrap import dedent

_HOLE = re.compile(r"\{([A-Za-z]\w*)\}")
_FILE = re.compile(r"^# (\w+)\.py\n", re.MULTILINE)


def under(header, lines):
    return [header, *(f"    {line}" for line in lines)]


class Grammar:
    subjects = ("f",)
    """The functions that may be judged, where the program has them. Runs always start at `f`."""

    def __init__(self, random):
        self.random = random
        self._kept = {}

    def pick(self, *templates):
        template = self.random.choice(templates)
        template = dedent(template).strip() if template.startswith("\n") else template
        return "\n".join(map(self._fill, template.split("\n")))

    def lines(self, *templates):
        return self.pick(*templates).splitlines()

    def module(self):
        return self.lines(*self.programs)

    def files(self):
        """The text of each module by its name. In a program, a line `# name.py` starts another module."""
        first, *rest = _FILE.split("\n".join(self.module()).rstrip() + "\n")
        return {"main": first, **dict(zip(rest[::2], rest[1::2], strict=True))}

    def _fill(self, line):
        margin = "\n" + " " * (len(line) - len(line.lstrip()))
        return _HOLE.sub(lambda hole: self._hole(hole[1]).replace("\n", margin), line)

    def _hole(self, name):
        if name[0].isupper():
            if name not in self._kept:
                self._kept[name] = self._hole(name.lower())
            return self._kept[name]
        rule = getattr(self, name)
        return rule() if callable(rule) else self.pick(*rule)
