"""Keeps text from a user's file inert: no control character of it reaches any output."""


def visible(text: str, unicode: bool = True) -> str:
    """`text` on one line, with Python's escapes for what does not print.

    That covers terminal escapes, line ends, the marks that reverse the direction of text, and the lone surrogates
    that stand for undecodable bytes in a file's name.
    """
    if not text.isprintable():
        text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    return text if unicode else text.encode("ascii", "backslashreplace").decode()


def visible_source(text: str, unicode: bool = True) -> str:
    """Part of a source line. A tab has one width wherever it stands, so that parts can be measured alone."""
    return visible(text.replace("\t", "    "), unicode)


def with_references(markup: str, unicode: bool) -> str:
    """HTML, XML or Markdown, in ASCII unless `unicode`."""
    return markup if unicode else markup.encode("ascii", "xmlcharrefreplace").decode()
