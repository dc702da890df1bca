"""Random numbers for compiled code.

The generator is NumPy's SFC64, written out here so that it is inlined. An `rng` is the
array of its four words of state, which every draw overwrites.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.compiled import kernel, routine, step
from teletraffic.simulation.indexing import unsigned
from teletraffic.simulation.memory import padded_zeros
from teletraffic.simulation.substreams import REPLICATIONS, Substream

_COUNTER = 3  # the last word of the state counts the draws
_SPARE_BITS = np.uint64(11)  # of a word, beyond the 53 that a float can hold
_LAST_BIT = 2.0**-53

# The ziggurat of Marsaglia and Tsang (2000) covers exp(-x) with layers of equal area.
_LAYERS = 256
_TAIL = 7.69711747013104972  # where the tail begins, for that many layers


def _layer_widths() -> np.ndarray:
    """Return each layer's width, and then 0. The bottom one stands for the tail too."""
    area = (_TAIL + 1) * math.exp(-_TAIL)
    widths = [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        below = widths[-1]
        widths.append(-math.log(math.exp(-below) + area / below))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()


def new_rng(
    seed: int, replication: int, substream: Substream = REPLICATIONS
) -> np.ndarray:
    """Return the `rng` of one replication.

    It is independent of the others, and of where and when the replication runs.
    """
    generator = np.random.SFC64(substream.seed_sequence(seed, replication))
    words = generator.state["state"]["state"]
    rng = padded_zeros(len(words), np.uint64)
    rng[:] = words
    return rng


def numpy_generator(rng: np.ndarray) -> np.random.Generator:
    """Return a generator for work done in Python, and move `rng` on to another."""
    rng[_COUNTER] += np.uint64(1)
    return np.random.default_rng(rng)


@step
def uniform(rng: np.ndarray) -> float:
    """Draw a number from 0 up to, but never, 1."""
    return _as_fraction(_next_word(rng))


@step
def happens(rng: np.ndarray, probability: float) -> bool:
    """Draw whether something happens. What is certain costs no random number."""
    return probability > 0 and (probability >= 1 or uniform(rng) < probability)


@step
def one_of(rng: np.ndarray, count: int) -> int:
    """Draw a whole number below `count`, each with the same probability."""
    return unsigned(uniform(rng) * count)


@step
def exponential(rng: np.ndarray) -> float:
    """Draw an exponential time with mean 1, by the ziggurat.

    The word's low bits pick a layer, and its high bits a point in that layer. About 98
    times in 100 the point is under the layer above, and so under the curve.
    """
    word = _next_word(rng)
    layer = unsigned(word & np.uint64(_LAYERS - 1))  # type: ignore[arg-type]
    time = _as_fraction(word) * _WIDTHS[layer]
    if time < _WIDTHS[layer + 1]:
        return time
    return _at_the_edge(rng, layer, time)


@kernel
def stagger(rng: np.ndarray) -> float:
    """Draw a factor for a lead-in: triangular, from 0.7 to 1.3.

    Lead-ins of one length would leave the runs in phase where times are constant.
    """
    return 0.7 + 0.3 * (uniform(rng) + uniform(rng))


@routine
def _at_the_edge(rng: np.ndarray, layer: int, time: float) -> float:
    """Finish an exponential draw whose point may be above the curve."""
    if layer == 0:
        return _TAIL - math.log(1 - uniform(rng))  # the tail has no memory
    bottom = math.exp(-_WIDTHS[layer])
    top = math.exp(-_WIDTHS[layer + 1])
    if bottom + uniform(rng) * (top - bottom) < math.exp(-time):
        return time
    return 0.0 - math.log(1 - uniform(rng))  # rejected, so draw afresh by inversion


@step
def _next_word(rng: np.ndarray) -> np.uint64:
    """Return 64 random bits. The shifts are SFC64's, and the sums wrap round."""
    a = rng[0]
    b = rng[1]
    c = rng[2]
    counter = rng[_COUNTER]
    word = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    rng[0] = b ^ (b >> np.uint64(11))
    rng[1] = c + (c << np.uint64(3))
    rng[2] = rotated + word
    rng[_COUNTER] = counter + np.uint64(1)
    return word


@step
def _as_fraction(word: np.uint64) -> float:
    # A processor converts a signed integer to a float faster than an unsigned one.
    return float(np.int64(word >> _SPARE_BITS)) * _LAST_BIT
