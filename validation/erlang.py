"""Erlang B against mpmath.

Whole and fractional groups, from blocking of 1e-300 through the critical load to a million times overload.
"""

import numpy as np

import teletraffic as tt
from reference.precise import exact_b
from validation.page import say, section, table

SIZES = [(0, 1), (1, 16), (16, 1000), (1000, 100_000), (100_000, 1_000_000)]
CASES = 600  # in each range of sizes


def cases(rng, least, most, count):
    """A third each: light loads, loads near the group's size, and overloads."""
    trunks = np.r_[most, least, rng.uniform(least, most, count - 2)]
    trunks = np.where(rng.random(count) < 0.5, trunks.round(), trunks)
    light = tt.erlang_b_erlangs(
        np.maximum(trunks, 1), 10 ** rng.uniform(-300, -1, count)
    )
    critical = abs(trunks + rng.normal(size=count) * 2 * np.sqrt(trunks + 1))
    heavy = (trunks + 1) * (1 + 10 ** rng.uniform(-3, 6, count))
    return trunks, np.choose(np.arange(count) % 3, [light, critical, heavy])


def errors(trunks, erlangs):
    ours = tt.erlang_b(trunks, erlangs)
    return np.array(
        [
            float(abs(b / exact_b(n, a) - 1))
            for n, a, b in zip(trunks, erlangs, ours, strict=True)
        ]
    )


def main():
    section(__doc__)
    rng = np.random.default_rng(1)
    found = np.array(
        [
            errors(*cases(rng, *sizes, CASES)).reshape(-1, 3).max(axis=0)
            for sizes in SIZES
        ]
    )
    rows = [
        [f"{least:,} to {most:,}", *(f"{e:.1e}" for e in row)]
        for (least, most), row in zip(SIZES, found, strict=True)
    ]
    table(["Trunks", "Light load", "Near the critical load", "Overload"], rows)
    say(
        f"The worst relative error in {CASES * len(SIZES):,} cases is {found.max():.1e}."
    )


if __name__ == "__main__":
    main()
