"""XML as a tree that knows its lines. Entities are refused, so a file cannot expand or refer to another."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException, ElementTree

from teletraffic.errors import InputError
from teletraffic.io.text import MOST_DEPTH


@dataclasses.dataclass(slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    line: int
    pieces: list[str] = dataclasses.field(default_factory=list)
    children: list[Element] = dataclasses.field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def all(self, *path: str) -> list[Element]:
        """The elements at the end of that path of tags."""
        found = [self]
        for tag in path:
            found = [
                child
                for parent in found
                for child in parent.children
                if child.tag == tag
            ]
        return found

    def within(self) -> Iterator[Element]:
        for child in self.children:
            yield child
            yield from child.within()

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise InputError(f"<{self.tag}> has no {name}; add it", line=self.line)
        return self.attributes[name]

    def value(self, tag: str) -> str:
        if len(found := self.all(tag)) != 1:
            raise InputError(
                f"<{self.tag}> needs one <{tag}>, and has {len(found)}", line=self.line
            )
        return found[0].text.strip()


class _Builder:
    def __init__(self) -> None:
        self.open = [Element("", {}, 0)]
        self.parser = ElementTree.DefusedXMLParser(target=self)
        self.expat = self.parser.parser

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(
            tag.rpartition("}")[2], attributes, self.expat.CurrentLineNumber
        )
        if len(self.open) > MOST_DEPTH:
            raise InputError(
                f"is nested deeper than the limit of {MOST_DEPTH} levels",
                line=element.line,
            )
        self.open[-1].children.append(element)
        self.open.append(element)

    def data(self, text: str) -> None:
        self.open[-1].pieces.append(text)

    def end(self, tag: str) -> None:
        self.open.pop()


def parse_xml(text: str) -> Element:
    builder, body = _Builder(), text.lstrip()
    try:
        builder.parser.feed(body)
        builder.parser.close()
    except DefusedXmlException:
        raise InputError(
            "declares XML entities, which are not read; remove its DOCTYPE"
        ) from None
    except ElementTree.ParseError as error:
        cause = f"not valid XML: {ErrorString(error.code)}; mend it, or check that the file is whole"
        raise InputError(cause, line=error.position[0]) from None
    except UnicodeError:
        raise InputError(
            "has something in it that is not a character; save it as UTF-8"
        ) from None
    return builder.open[0].children[0]
