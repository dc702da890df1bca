"""The headers of trunk-group lists, machine lists and traffic matrices."""

from __future__ import annotations

import re

from teletraffic.io.tables.headers import header_key, meanings, words_in

ENDS = meanings(
    {
        "from": (
            "source origin src orig originating from_node from_office a_end node_a "
            "end_a node1"
        ),
        "to": (
            "target destination dst dest terminating to_node to_office b_end z_end "
            "node_b node_z end_b node2"
        ),
    }
)
GROUP_KEYS = meanings(
    {
        "trunks": "circuits channels number_of_trunks no_of_trunks trunk_count",
        "reserve": "reserved reservation",
        "length": "",
        "two_way": "direction both_way",
    }
)
NODE_NAME = meanings(
    {"name": "node machine office switch exchange node_name machine_name office_name"}
)
NODE_KEYS = meanings(
    {
        "senders": "",
        "markers": "",
        "timeout": "sender_timeout",
        "connect_time": "",
        "pulse_time": "",
        "marker_time": "",
        "discipline": "",
        "access_trunks": "",
        "answer": "answer_probability",
        "home": "homes_on parent",
        "x": "longitude lon long lng",
        "y": "latitude lat",
        "weight": "population subscribers",
    }
)
# What people put in a square matrix for a pair that has no traffic.
NO_TRAFFIC = ("-", "–", "—", "x")

_TRAFFIC = meanings(
    {"traffic": "load demand offered offered_traffic offered_load busy_hour_traffic"}
)
# These are searched for in a heading's words, which have single spaces between them.
_UNIT_PATTERNS = {
    "erlangs": r"\b(erlangs?|erl)\b|^(traffic|load|offered) e$",
    "ccs": r"\bccs\b",
    "calls_per_hour": (
        r"\b(bhca"
        r"|(calls|attempts) (per )?(h|hr|hour)"
        r"|busy hour (calls|call attempts))\b"
    ),
}


def units_in(heading: object) -> list[str]:
    """Return the units of traffic that a header or a title names."""
    text = " ".join(words_in(heading))
    return [unit for unit, sign in _UNIT_PATTERNS.items() if re.search(sign, text)]


def is_traffic(header: object) -> bool:
    """Return whether a header is that of a column of traffic."""
    return header_key(header) in _TRAFFIC or bool(units_in(header))
