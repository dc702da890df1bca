"""The fewest trunks and senders that meet the targets at the typical moment.

Every group is first sized for one blocking. That design is then *polished*: trunks are
traded between groups, and last, modules and senders are taken away one at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize

from teletraffic.planning.design.designer import Design, Designer, moved
from teletraffic.planning.design.uniform import uniform_design

# Trades are made with steps of these shares of the square root of a group's size, in
# turn. The last are of one module.
_STRIDES = (0.6, 0.2, 0)
_MOST_TRADES = 25  # with each stride
# The effects of a trade's steps do not quite add up. If it misses a target, it is
# chosen again, up to so many times in all. That target's room is then cut by this
# multiple of the miss, but by no more than this.
_MOST_TRIES = 5
_CUT_PER_MISS = 1.5
_LARGEST_CUT = 0.3


class _Moves(NamedTuple):
    """The steps up and down from which a trade is made."""

    places: np.ndarray  # the group of each
    steps: np.ndarray  # in trunks
    effects: np.ndarray  # on the strains, by target and move


def first_design(designer: Designer) -> Design:
    """Return the design, which is polished unless that would take too long."""
    best = uniform_design(designer)
    if designer.is_large or designer.is_slow(best.sizes):
        return best
    for stride in _STRIDES:
        for _ in range(_MOST_TRADES):
            cheaper = _traded(designer, best, stride)
            if cheaper is None:
                break
            best = cheaper
    return _trimmed(designer, best)


def _traded(designer: Designer, design: Design, stride: float) -> Design | None:
    """Return a cheaper design, made by shrinking some groups and growing others."""
    moves = _moves(designer, design, stride)
    room = 1 - design.strain
    for _ in range(_MOST_TRIES):
        chosen = _cheapest(moves, room)
        if moves.steps @ chosen >= 0:
            break
        changes = np.bincount(moves.places, moves.steps * chosen, len(design.sizes))
        traded = designer.solved(design.sizes + changes)
        if traded.meets:
            return traded
        misses = (traded.strain - 1).clip(0)
        room = room - np.minimum(_CUT_PER_MISS * misses, _LARGEST_CUT)
    return None


def _moves(designer: Designer, design: Design, stride: float) -> _Moves:
    """Return a step up for each group, and a step down for each that can shrink."""
    groups = np.arange(designer.groups)
    ups = designer.steps(design.sizes, stride)[groups]
    downs = -np.minimum(ups, (design.sizes - designer.least)[groups])
    can_shrink = downs != 0
    places = np.r_[groups, groups[can_shrink]]
    steps = np.r_[ups, downs[can_shrink]]

    effects = []
    for place, step in zip(places, steps, strict=True):
        after = designer.solved_near(moved(design.sizes, place, step), design)
        effects.append(after.strain - design.strain)
    return _Moves(places, steps, np.array(effects).T)


def _cheapest(moves: _Moves, room: np.ndarray) -> np.ndarray:
    """Return which moves save most, if their summed effects must fit in the `room`.

    At most one is taken in each group. They come from rounding a linear programme.
    """
    may_bind = moves.effects.clip(0).sum(axis=1) > room
    moves = moves._replace(effects=moves.effects[may_bind])
    room = room[may_bind]
    one_in_each_group = np.unique(moves.places)[:, None] == moves.places
    fractions = optimize.linprog(
        moves.steps,
        np.vstack([moves.effects, one_in_each_group]),
        np.r_[room, np.ones(len(one_in_each_group))],
        bounds=(0, 1),
    ).x
    if fractions is None:
        return _mended(moves, room, np.zeros(len(moves.steps), bool))
    return _mended(moves, room, fractions > 0.5)


def _mended(moves: _Moves, room: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return the chosen moves, changed until they fit; or none, if they cannot.

    Each change is whichever does most for a trunk. It drops a step down, or adds a step
    up in a group that has no move.
    """
    places, steps, effects = moves
    chosen = chosen.copy()
    while True:
        excess = effects @ chosen - room
        if excess.max(initial=0) <= 0:
            return chosen
        has_no_move = ~np.isin(places, places[chosen])
        changes = np.flatnonzero(np.where(steps < 0, chosen, has_no_move))
        after = excess[:, None] + effects[:, changes] * np.sign(steps[changes])
        relief = excess.clip(0).sum() - after.clip(0).sum(axis=0)
        relief_per_trunk = relief / abs(steps[changes])
        if relief_per_trunk.max(initial=0) <= 0:
            return np.zeros(len(steps), bool)
        best = changes[relief_per_trunk.argmax()]
        chosen[best] = not chosen[best]


def _trimmed(designer: Designer, design: Design) -> Design:
    """Take away modules and senders, one at a time, until none can go."""
    places = len(design.sizes) if designer.delay else designer.groups
    while True:
        before = design
        for place in range(places):
            design = _trimmed_at(designer, design, place)
        if design is before:
            return design


def _trimmed_at(designer: Designer, design: Design, place: int) -> Design:
    while design.sizes[place] > designer.least[place]:
        fewer = designer.solved(moved(design.sizes, place, -designer.modules[place]))
        if not fewer.meets:
            break
        design = fewer
    return design
