"""Random numbers for compiled code.

The generator is NumPy's SFC64, written out here so that it is inlined. A stream is its four words of state.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import Record, Records, record
from teletraffic.simulation.calendar import apart
from teletraffic.simulation.substreams import REPLICATIONS, Substream
from teletraffic.system import laws

ALIAS = record(keep="f8", own="i4", other="i4")
_LAYERS, _TAIL = (
    256,
    7.69711747013104972,
)  # with the tail cut here, the layers have equal areas


def _edges() -> np.ndarray:
    """The width of each layer under e^-x, from the bottom one, which stands for the tail too."""
    edges, area = [_TAIL + 1, _TAIL], (_TAIL + 1) * math.exp(-_TAIL)
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _edges()


def new_stream(
    seed: int, replication: int, substream: Substream = REPLICATIONS
) -> np.ndarray:
    """The stream of one replication: independent of the others, and of where and when it runs."""
    generator = np.random.SFC64(substream.seed_sequence(seed, replication))
    stream = apart(4, np.uint64)
    stream[:] = generator.state["state"]["state"]
    return stream


def offshoot(stream: np.ndarray) -> np.random.Generator:
    """A NumPy generator for work done in Python. The stream's counter moves on, so that the next one differs."""
    stream[3] += np.uint64(1)
    return np.random.default_rng(stream)


@step
def _word(stream: np.ndarray) -> np.uint64:
    a, b, c, count = stream[0], stream[1], stream[2], stream[3]
    word = a + b + count
    stream[0] = b ^ (b >> np.uint64(11))
    stream[1] = c + (c << np.uint64(3))
    stream[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    stream[3] = count + np.uint64(1)
    return word


@step
def _fraction(word: np.uint64) -> float:
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@step
def uniform(stream: np.ndarray) -> float:
    """From 0 up to, but never, 1."""
    return _fraction(_word(stream))


@step
def happens(stream: np.ndarray, probability: float) -> bool:
    """What is certain either way costs no random number."""
    return probability > 0 and (probability >= 1 or uniform(stream) < probability)


@step
def one_of(stream: np.ndarray, count: int) -> int:
    return int(uniform(stream) * count)


@step
def exponential(stream: np.ndarray) -> float:
    """Marsaglia and Tsang's ziggurat, which needs no logarithm 98 times in 100."""
    word = _word(stream)
    layer = np.int64(word & np.uint64(_LAYERS - 1))
    time = _fraction(word) * _EDGES[layer]
    return time if time < _EDGES[layer + 1] else _at_the_edge(stream, layer, time)


@routine
def _at_the_edge(stream: np.ndarray, layer: np.int64, time: float) -> float:
    low, high = math.exp(-_EDGES[layer]), math.exp(-_EDGES[layer + 1])
    if layer and low + uniform(stream) * (high - low) < math.exp(-time):
        return time
    return (0.0 if layer else _EDGES[1]) - math.log(1 - uniform(stream))


@kernel
def stagger(stream: np.ndarray) -> float:
    """A factor about 1 for a lead-in. Runs of one length would stay in phase where times are constant."""
    return 0.7 + 0.3 * (uniform(stream) + uniform(stream))


@step
def _normal(stream: np.ndarray) -> float:
    return math.sqrt(2 * exponential(stream)) * math.cos(2 * math.pi * uniform(stream))


@step
def _gamma(stream: np.ndarray, shape: float) -> float:
    """Marsaglia and Tsang's rejection method, whose cost does not grow with the shape."""
    d = shape - 1 / 3
    while True:
        x = _normal(stream)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and -exponential(stream) < x * x / 2 + d * (1 - v + math.log(v)):
            return d * v


@step
def branch(stream: np.ndarray, options: Records, among: Record) -> int:
    """One of options[among.first : among.end], by their cumulative probabilities."""
    low, high = among.first, among.end - 1
    u = uniform(stream) if low < high else 0.0
    while low < high:
        middle = (low + high) >> 1
        low, high = (
            (low, middle) if u < options[middle].cumulative else (middle + 1, high)
        )
    return low


@step
def draw(stream: np.ndarray, law: Record, branches: Records) -> float:
    """A time from the law."""
    mean = branches[branch(stream, branches, law)].mean
    if law.kind == laws.CONSTANT or law.kind == laws.EMPIRICAL:
        return mean
    if law.stages == 1 and law.kind != laws.LOGNORMAL:
        return mean * exponential(stream)
    return mean * _with_mean_one(stream, law)


@routine
def _with_mean_one(stream: np.ndarray, law: Record) -> float:
    if law.kind != laws.LOGNORMAL:
        return _gamma(stream, law.stages) / law.stages
    variance = math.log1p(law.cv**2)
    return math.exp(math.sqrt(variance) * _normal(stream) - variance / 2)


@routine
def residue(stream: np.ndarray, under_way: Record, branches: Records) -> float:
    """What is left of a time that is under way at a random moment."""
    return draw(stream, under_way, branches) * uniform(stream)


def alias_table(items: np.ndarray, weights: np.ndarray) -> Records:
    """Walker's table, for picking one of the items by weight in constant time. Weights are positive."""
    table = np.zeros(len(items), ALIAS)
    table["own"] = table["other"] = items
    table["keep"] = weights / weights.sum() * len(items)
    _pair_off(
        table, np.flatnonzero(table["keep"] < 1), np.flatnonzero(table["keep"] >= 1)
    )
    return table


@kernel
def _pair_off(table: Records, light: np.ndarray, heavy: np.ndarray) -> None:
    """Top up each light cell from a heavy one. A heavy cell that has become light is topped up next."""
    h = 0
    for cell in light:
        while h < len(heavy):
            donor = table[heavy[h]]
            table[cell].other = donor.own
            donor.keep -= 1 - table[cell].keep
            if donor.keep >= 1:
                break
            cell, h = heavy[h], h + 1


@step
def pick(table: Records, place: float) -> int:
    """The item at `place`, which is uniform over the table's length."""
    index = int(place)
    cell = table[index]
    return cell.own if place - index < cell.keep else cell.other
