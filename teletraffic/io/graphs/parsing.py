"""From the text of a network file, in any format, to the parts of a network."""

from __future__ import annotations

from teletraffic.errors import InputError
from teletraffic.io.formats import format_of
from teletraffic.io.graphs.gml import parse_gml
from teletraffic.io.graphs.graph import network_of
from teletraffic.io.graphs.graphml import parse_graphml
from teletraffic.io.graphs.markup import parse_xml
from teletraffic.io.graphs.node_link import parse_node_link
from teletraffic.io.graphs.sndlib import parse_sndlib, parse_sndlib_xml
from teletraffic.io.imported import Imported
from teletraffic.io.source import Source


def parse_network(text: str, source: Source, notes: list[str]) -> Imported:
    """Return what a network file holds. Any error is given the file's name."""
    try:
        return _parse(text, source, notes)
    except InputError as error:
        line = error.line or None
        raise InputError(error.cause, error.place, source.file, line) from None


def _parse(text: str, source: Source, notes: list[str]) -> Imported:
    match format_of(text):
        case "sndlib":
            return parse_sndlib(text, source, notes)
        case "gml":
            return network_of(parse_gml(text), source, notes)
        case "json":
            return network_of(parse_node_link(text), source, notes)
        case "xml":
            return _parse_either_xml(text, source, notes)
    raise InputError("is a model file already; use it as it is, without importing")


def _parse_either_xml(text: str, source: Source, notes: list[str]) -> Imported:
    root = parse_xml(text)
    if root.tag == "network":
        return parse_sndlib_xml(root, source, notes)
    if root.tag == "graphml":
        return network_of(parse_graphml(root), source, notes)
    raise InputError(
        f"is XML that starts with <{root.tag}>; only GraphML and SNDlib's <network> "
        "can be read"
    )
