"""The benchmark networks as a SimPy user would write them when speed matters."""

from __future__ import annotations

import itertools
import random

import simpy


def mesh(
    nodes: int, trunks: int, erlangs: float, until: float, warmup: float
) -> tuple[int, float]:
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
        others = [
            (group[a, via], group[via, b]) for via in range(nodes) if via not in (a, b)
        ]
        env.process(source([(group[a, b],), *others]))
    env.run(until)
    return sum(attempts), lost[1] / attempts[1]


class Pool:
    """Senders or markers, which pick a waiting bid at random."""

    def __init__(self, env: simpy.Environment, size: int, draw: random.Random) -> None:
        self.env, self.free, self.waiting, self.draw = env, size, [], draw

    def seize(self, patience: float | None = None):
        """Returns whether one was had in time."""
        if self.free:
            self.free -= 1
            return True
        self.waiting.append(turn := self.env.event())
        yield turn if patience is None else turn | self.env.timeout(patience)
        if not turn.triggered:
            self.waiting.remove(turn)
        return turn.triggered

    def release(self) -> None:
        if self.waiting:
            self.waiting.pop(self.draw.randrange(len(self.waiting))).succeed()
        else:
            self.free += 1


def toll(model: dict, until: float, warmup: float) -> tuple[int, float]:
    """The whole life of a call, for a model with routing tables and like machines. A process for each caller.

    Returns all the attempts made, and the share answered after the warm-up.
    """
    env, draw, calls, times = (
        simpy.Environment(),
        random.Random(1),
        model["calls"],
        model["machine_defaults"],
    )
    senders = {
        name: Pool(env, node["senders"], draw) for name, node in model["nodes"].items()
    }
    markers = {name: Pool(env, times["markers"], draw) for name in model["nodes"]}
    free = {}
    for group in model["trunk_groups"]:
        free[tuple(group["between"])] = free[tuple(group["between"][::-1])] = [
            group["trunks"]
        ]
    digits, attempts, answered = (
        times["connect_time"] + times["pulse_time"],
        [0, 0],
        [0, 0],
    )

    def use_marker(node):
        yield from markers[node].seize()
        yield env.timeout(times["marker_time"])
        markers[node].release()

    def set_up(node, destination, held):
        behind = None
        while (yield from senders[node].seize(times["timeout"])):
            yield env.timeout(digits)
            if behind:
                senders[behind].release()
            yield from use_marker(node)
            if node == destination:
                env.timeout(digits).callbacks.append(
                    lambda _: senders[destination].release()
                )
                return draw.random() < calls["answer"]
            for ahead in model["routing"]["tables"][node][destination]:
                if free[node, ahead][0]:
                    held.append(free[node, ahead])
                    held[-1][0] -= 1
                    behind, node = node, ahead
                    break
            else:
                senders[node].release()
                return False
        if behind:
            held.pop()[0] += 1
            yield from use_marker(behind)
            senders[behind].release()
        return False

    def caller(origin, destination):
        while True:
            held = []
            talks = yield from set_up(origin, destination, held)
            attempts[env.now > warmup] += 1
            answered[env.now > warmup] += talks
            if talks:
                yield env.timeout(draw.expovariate(1 / calls["holding"]))
            for group in held:
                group[0] += 1
            if talks or draw.random() >= calls["retry"]:
                return
            yield env.timeout(draw.expovariate(1 / calls["retry_delay"]))

    def source(demand):
        while True:
            yield env.timeout(draw.expovariate(demand["erlangs"] / calls["holding"]))
            env.process(caller(demand["from"], demand["to"]))

    for demand in model["demands"]:
        env.process(source(demand))
    env.run(until)
    return sum(attempts), answered[1] / attempts[1]


def queue(rate: float, capacity: int, times: list[float], runs: int) -> list[float]:
    """M/M/1/K from empty, with a service time of 1. Returns the mean number in system at each time."""
    draw, sums = random.Random(1), [0] * len(times)

    def customer(env, server):
        with server.request() as turn:
            yield turn
            yield env.timeout(draw.expovariate(1))

    def source(env, server):
        while True:
            yield env.timeout(draw.expovariate(rate))
            if server.count + len(server.queue) < capacity:
                env.process(customer(env, server))

    def observer(env, server):
        for i, time in enumerate(times):
            yield env.timeout(time - env.now)
            sums[i] += server.count + len(server.queue)

    for _ in range(runs):
        env = simpy.Environment()
        server = simpy.Resource(env)
        env.process(source(env, server))
        env.run(env.process(observer(env, server)))
    return [total / runs for total in sums]
