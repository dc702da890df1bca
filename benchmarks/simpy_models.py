"""The benchmark networks as a SimPy user would write them when speed matters."""

from __future__ import annotations

import itertools
import random

import simpy


def mesh(nodes: int, trunks: int, erlangs: float, until: float, warmup: float) -> tuple[int, float]:
    """A full mesh with counters for trunks and a process for each carried call. The holding time is 1.

    Returns all the attempts made, and the share lost after the warm-up.
    """
    env, draw = simpy.Environment(), random.Random(1)
    group = {pair: g for g, pair in enumerate(itertools.combinations(range(nodes), 2))}
    group |= {(b, a): g for (a, b), g in group.items()}
    free = [trunks] * (len(group) // 2)
    attempts, lost = [0, 0], [0, 0]

    def call(route):
        yield env.timeout(draw.expovariate(1))
        for g in route:
            free[g] += 1

    def source(routes):
        while True:
            yield env.timeout(draw.expovariate(erlangs))
            measured = env.now > warmup
            attempts[measured] += 1
            for route in routes:
                if free[route[0]] and free[route[-1]]:
                    for g in route:
                        free[g] -= 1
                    env.process(call(route))
                    break
            else:
                lost[measured] += 1

    for a, b in itertools.combinations(range(nodes), 2):
        others = [(group[a, via], group[via, b]) for via in range(nodes) if via not in (a, b)]
        env.process(source([(group[a, b],), *others]))
    env.run(until)
    return sum(attempts), lost[1] / attempts[1]
