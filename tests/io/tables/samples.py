"""One small network, as clean tables and as the model that they should give."""

import teletraffic as tt
from tests.io.saved_as import saved

CLEAN = {
    "trunks": "from,to,trunks,length\nKöln,Oslo,30,1.5\nOslo,Bern,1200,2\n",
    "long": "from,to,ccs\nKöln,Oslo,360\nKöln,Bern,4.5\nBern,Oslo,72\n",
    "square": "ccs,Köln,Oslo,Bern\nKöln,,360,4.5\nOslo,0,-,0\nBern,0,72,\n",
    "machines": "name,senders,pulse time (ms),home\nKöln,8,2500.0,Oslo\n",
}
EXPECTED = tt.Network.from_dict(
    {
        "name": "trunks",
        "calls": {"holding": "3 min"},
        "nodes": {"Köln": {"senders": 8, "pulse_time": 2.5, "home": "Oslo"}},
        "trunk_groups": [
            {"between": ["Köln", "Oslo"], "trunks": 30, "length": 1.5},
            {"between": ["Oslo", "Bern"], "trunks": 1200, "length": 2},
        ],
        "demands": [
            {"from": "Köln", "to": "Oslo", "ccs": 360},
            {"from": "Köln", "to": "Bern", "ccs": 4.5},
            {"from": "Bern", "to": "Oslo", "ccs": 72},
        ],
    }
)
# A model file that points at those tables.
POINTING = """name = "trunks"
trunk_groups = "tables/trunks.csv"
nodes = 'tables\\machines.csv'
[calls]
holding = "3 min"
[demands]
file = "tables/long.csv"
"""


def files(folder, **changed):
    """Save the tables, with any changed or, if empty, left out. Return their paths."""
    tables = CLEAN | changed
    del tables["long" if "square" in changed else "square"]
    return [
        saved(folder, f"{name}.csv", content)
        for name, content in tables.items()
        if content
    ]
