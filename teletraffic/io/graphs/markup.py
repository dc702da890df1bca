"""XML as a tree that knows its lines, which those of `xml.etree` do not.

Entities are refused, so a file can neither expand nor refer to another.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException, ElementTree

from teletraffic.errors import InputError
from teletraffic.io.text import MOST_DEPTH


@dataclasses.dataclass(slots=True)
class Element:
    """An XML element. Its tag has no namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    pieces_of_text: list[str] = dataclasses.field(default_factory=list)
    children: list[Element] = dataclasses.field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces_of_text)

    def find_all(self, *path: str) -> list[Element]:
        """Return the elements at the end of that path of tags."""
        found = [self]
        for tag in path:
            children = (child for parent in found for child in parent.children)
            found = [child for child in children if child.tag == tag]
        return found

    def descendants(self) -> Iterator[Element]:
        """Yield every element inside this one, in the order of the file."""
        for child in self.children:
            yield child
            yield from child.descendants()

    def attribute(self, name: str) -> str:
        """Return an attribute that the element must have."""
        if name not in self.attributes:
            raise InputError(f"<{self.tag}> has no {name}; add it", line=self.line)
        return self.attributes[name]

    def child_text(self, tag: str) -> str:
        """Return the stripped text of a child that the element must have one of."""
        children = self.find_all(tag)
        if len(children) != 1:
            cause = f"<{self.tag}> needs one <{tag}>, and has {len(children)}"
            raise InputError(cause, line=self.line)
        return children[0].text.strip()


def parse_xml(text: str) -> Element:
    """Return the root element of an XML text."""
    builder = _TreeBuilder()
    try:
        # XML allows nothing before its declaration, not even a blank line.
        builder.parser.feed(text.lstrip())
        builder.parser.close()
    except DefusedXmlException:
        cause = "declares XML entities, which are not read; remove its DOCTYPE"
        raise InputError(cause) from None
    except ElementTree.ParseError as error:
        line, _ = error.position
        cause = (
            f"not valid XML: {ErrorString(error.code)}; mend it, or check that the "
            "file is whole"
        )
        raise InputError(cause, line=line) from None
    except UnicodeError:
        cause = "has something in it that is not a character; save it as UTF-8"
        raise InputError(cause) from None
    return builder.document.children[0]


class _TreeBuilder:
    """A parser and its target: it calls `start`, `data` and `end` as it reads."""

    def __init__(self) -> None:
        self.document = Element("", {}, 0)
        self.parser = ElementTree.DefusedXMLParser(target=self)
        self._expat = self.parser.parser
        self._open_elements = [self.document]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self._expat.CurrentLineNumber
        if len(self._open_elements) > MOST_DEPTH:
            cause = f"is nested deeper than the limit of {MOST_DEPTH} levels"
            raise InputError(cause, line=line)
        # The parser gives "{namespace}tag".
        _, _, bare_tag = tag.rpartition("}")
        element = Element(bare_tag, attributes, line)
        self._open_elements[-1].children.append(element)
        self._open_elements.append(element)

    def data(self, text: str) -> None:
        self._open_elements[-1].pieces_of_text.append(text)

    def end(self, tag: str) -> None:
        self._open_elements.pop()
