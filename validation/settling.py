"""McKinnon and Tipper's Table 1.

The time at which M/M/1/21, started empty, comes within 2% of its steady state. The paper's text says that this is of
the mean sojourn time, but its table is that of the mean number in system, rounded up to a whole second.
"""

import math

import teletraffic as tt
from reference.building import SETTLING, queue
from validation.page import say, section, table


def main():
    section(__doc__)
    ours = {
        load: tt.transient(
            queue(load, {"service": 1, "capacity": 21}), [0], "analytic", settle=0.02
        ).settling_time
        for load in SETTLING
    }
    for loads in (list(SETTLING)[:10], list(SETTLING)[10:]):
        table(
            ["Load", *loads],
            [
                ["Paper", *map(SETTLING.get, loads)],
                ["Ours", *(f"{ours[x]:.2f}" for x in loads)],
            ],
        )
    say(
        f"{sum(math.ceil(ours[load]) == SETTLING[load] for load in SETTLING)} of the 20 entries match."
    )
