"""A loss network as a Markov chain, written slowly and obviously from a model file's keys.

It shares nothing with the package. Holding times are 1, nodes are single letters, and routes and tables must be
written out.
"""

import itertools
import math
from collections import Counter, defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


class LossNetwork:
    def __init__(self, document):
        self.groups = {
            frozenset(group["between"]): group for group in document["trunk_groups"]
        }
        self.demands = document["demands"]
        self.routing = document["routing"]
        self.controls = document.get("controls", [])
        self.access = {
            name: node["access_trunks"]
            for name, node in document.get("nodes", {}).items()
        }
        self.answer = document["calls"].get("answer", 1)

    def fraction(self, kind, path):
        hit = (
            c
            for c in self.controls
            if c["kind"] == kind and (c["from"], c["to"]) in itertools.pairwise(path)
        )
        return 1 - math.prod(1 - control["fraction"] for control in hit)

    def blocked_at(self, node, destination):
        return sum(
            c["fraction"]
            for c in self.controls
            if (c.get("at"), c.get("destination")) == (node, destination)
        )

    def room(self, free, path, alternate):
        ends = [frozenset(pair) for pair in itertools.pairwise(path)]
        admitted = all(
            free[key] > alternate * self.groups[key].get("reserve", 0) for key in ends
        )
        return min(free[key] for key in ends) if admitted else 0

    def in_turn(self, free, paths):
        """Each fate of a call that tries these paths in order, with its probability."""
        left = 1
        for rank, path in enumerate(paths):
            if rank:
                goes_on = (1 - self.fraction("cancel-from", paths[rank - 1])) * (
                    1 - self.fraction("cancel-to", path)
                )
                yield left * (1 - goes_on), "control"
                left *= goes_on
            if self.room(free, path, rank > 0):
                tries = 1 - self.fraction("skip", path) if rank else 1
                yield left * tries, tuple(path)
                left *= 1 - tries
        yield left, "no_circuit"

    def by_tables(self, free, path, destination):
        if path[-1] == destination:
            yield 1, path
            return
        blocked = self.blocked_at(path[-1], destination)
        yield blocked, "control"
        steps = [
            (path[-1], head) for head in self.routing["tables"][path[-1]][destination]
        ]
        for chance, fate in self.in_turn(free, steps):
            onward = (
                [(1, fate)]
                if isinstance(fate, str)
                else self.by_tables(free, (*path, fate[1]), destination)
            )
            yield from (((1 - blocked) * chance * more, end) for more, end in onward)

    def least_loaded(self, free, others):
        for skips in itertools.product([False, True], repeat=len(others)):
            odds = [self.fraction("skip", path) for path in others]
            chance = math.prod(
                odd if skip else 1 - odd for odd, skip in zip(odds, skips, strict=True)
            )
            rooms = [
                0 if skip else self.room(free, path, True)
                for path, skip in zip(others, skips, strict=True)
            ]
            best = others[int(np.argmax(rooms))]
            cancelled = self.fraction("cancel-to", best) if max(rooms) else 0
            yield chance * cancelled, "control"
            yield chance * (1 - cancelled), tuple(best) if max(rooms) else "no_circuit"

    def fates(self, free, demand, memory):
        """Each (probability, path or failure, sticky route remembered afterwards)."""
        policy, routes = self.routing["policy"], demand.get("routes")
        if policy == "progressive":
            yield from (
                (*fate, memory)
                for fate in self.by_tables(free, (demand["from"],), demand["to"])
            )
        elif policy == "alternate" or len(routes) == 1:
            yield from ((*fate, memory) for fate in self.in_turn(free, routes))
        elif self.room(free, routes[0], False):
            yield 1, tuple(routes[0]), memory
        else:
            goes_on = 1 - self.fraction("cancel-from", routes[0])
            yield 1 - goes_on, "control", memory
            if policy == "least-loaded":
                yield from (
                    (goes_on * chance, fate, memory)
                    for chance, fate in self.least_loaded(free, routes[1:])
                )
                return
            path = routes[1 + memory]
            cancelled = self.fraction("cancel-to", path)
            taken = (
                (1 - cancelled)
                * (1 - self.fraction("skip", path))
                * bool(self.room(free, path, True))
            )
            yield goes_on * taken, tuple(path), memory
            for drawn in range(len(routes) - 1):
                yield goes_on * cancelled / (len(routes) - 1), "control", drawn
                yield (
                    goes_on * (1 - cancelled - taken) / (len(routes) - 1),
                    "no_circuit",
                    drawn,
                )

    def moves(self, state):
        """Each (rate, next state, pair and outcome or None). A state is the calls' paths and the sticky memories."""
        calls, memories = state
        busy = Counter(
            frozenset(pair) for path in calls for pair in itertools.pairwise(path)
        )
        free = {key: group["trunks"] - busy[key] for key, group in self.groups.items()}
        full = {
            n
            for n, size in self.access.items()
            if sum(n in (path[0], path[-1]) for path in calls) >= size
        }
        for i in range(len(calls)):
            yield 1, (calls[:i] + calls[i + 1 :], memories), None
        for p, demand in enumerate(self.demands):
            fates = (
                [(1, "no_circuit", memories[p])]
                if demand["from"] in full
                else self.fates(free, demand, memories[p])
            )
            for chance, fate, memory in fates:
                rate, after = (
                    demand["erlangs"] * chance,
                    (*memories[:p], memory, *memories[p + 1 :]),
                )
                if isinstance(fate, str) or demand["to"] in full:
                    yield (
                        rate,
                        (calls, after),
                        (p, fate if isinstance(fate, str) else "no_circuit"),
                    )
                else:
                    yield (
                        rate * self.answer,
                        (tuple(sorted([*calls, fate])), after),
                        (p, "completion"),
                    )
                    yield rate * (1 - self.answer), (calls, after), (p, "unanswered")

    def chain(self):
        """The states, from the empty one on; the generator; and each outcome's probability by state and pair."""
        states = [((), (0,) * len(self.demands))]
        number, rates, outcomes = {states[0]: 0}, defaultdict(float), defaultdict(float)
        for i, state in enumerate(states):
            for rate, after, outcome in self.moves(state):
                if rate > 1e-14:
                    if after not in number:
                        number[after] = len(states)
                        states.append(after)
                    rates[i, number[after]] += rate
                    rates[i, i] -= rate
                    if outcome:
                        outcomes[i, *outcome] += (
                            rate / self.demands[outcome[0]]["erlangs"]
                        )
        shares = defaultdict(lambda: np.zeros((len(states), len(self.demands))))
        for (i, p, name), share in outcomes.items():
            shares[name][i, p] = share
        return (
            states,
            sparse.csr_array((list(rates.values()), tuple(zip(*rates, strict=True)))),
            shares,
        )

    def steady(self):
        states, generator, shares = self.chain()
        weights = np.r_[
            1, spsolve(generator.T[1:, 1:].tocsc(), -generator[[0], 1:].toarray()[0])
        ]
        weights /= weights.sum()
        found = {
            name: weights @ shares[name]
            for name in ("completion", "no_circuit", "unanswered", "control")
        }
        uses = [
            Counter(
                frozenset(pair) for path in calls for pair in itertools.pairwise(path)
            )
            for calls, _ in states
        ]
        found["carried"] = weights @ np.array(
            [[use[key] for key in self.groups] for use in uses]
        )
        found["in_progress"] = weights @ [len(calls) for calls, _ in states]
        return found
