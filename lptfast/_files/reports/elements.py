"""The elements of a report in XML."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from xml.parsers import expat

from lptfast._files.sources.limits import MAX_ELEMENTS, MAX_NESTING
from lptfast._files.sources.source import Source


class Element(NamedTuple):
    """The tag and the attributes' keys are in lower case, and the tag has no prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"

    def get(self, *keys: str) -> str:
        """The first of these attributes that is not empty."""
        return next(filter(None, map(self.attributes.get, keys)), "")

    def within(self, tag: str) -> Iterator["Element"]:
        """The enclosing elements with this tag, from the nearest."""
        element = self.parent
        while element is not None:
            if element.tag == tag:
                yield element
            element = element.parent


def read_elements(source: Source, text: str) -> list[Element]:
    """All of them, in the file's order."""
    source.check_count(text.count("<") - text.count("</"), "XML elements", MAX_ELEMENTS)
    parser = expat.ParserCreate("utf-8")
    elements: list[Element] = []
    opened: list[Element | None] = [None]

    plain = lru_cache(256)(str.lower)  # so that the elements share their tags and keys

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > MAX_NESTING:
            raise source.error(f"its XML is nested deeper than the limit of {MAX_NESTING}")
        given = {plain(key): value for key, value in attributes.items()}
        tag = plain(tag.rpartition(":")[2])
        elements.append(Element(tag, given, parser.CurrentLineNumber, opened[-1]))
        opened.append(elements[-1])

    def refuse_entity(name: str, *_: object) -> None:
        where = f"line {parser.CurrentLineNumber}"
        raise source.error(
            f"it declares the XML entity {name!r}, but entity declarations are not allowed", where
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: opened.pop()
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        where = f"line {error.lineno}, column {error.offset + 1}"
        raise source.error(f"bad XML: {expat.ErrorString(error.code)}", where) from None
    return elements
