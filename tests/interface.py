"""All that a user's program can rely on: names, arguments, flags and JSON keys.

At a release, `python -m tests.interface` records it in tests/data/interfaces.
"""

import inspect
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import typer

import teletraffic as tt
from teletraffic.cli import app

FOLDER = Path(__file__).parent / "data" / "interfaces"
SHORT_RUN = {"seed": 1, "duration": 600, "warmup": 0, "replications": 3}


def python_names():
    """By name, and by class and attribute: the parameters, or None if it has none."""
    found = {}
    for name in tt.__all__:
        thing = getattr(tt, name)
        if not inspect.isclass(thing):
            found[name] = _parameters(thing)
            continue
        is_built_by_users = thing in (tt.MarkovChain, tt.InputError)
        found[name] = _parameters(thing.__init__) if is_built_by_users else None
        for attribute in dir(thing):
            if not attribute.startswith("_") and not hasattr(Exception, attribute):
                found[f"{name}.{attribute}"] = _parameters(getattr(thing, attribute))
    return found


def _parameters(thing):
    if not (inspect.isfunction(thing) or inspect.ismethod(thing)):
        return None
    return [
        f"{each.name} {each.kind.name.lower()}"
        + ("" if each.default is each.empty else f" = {each.default!r}")
        for each in inspect.signature(thing).parameters.values()
    ]


def commands(command=None, path="teletraffic"):
    """By command: its arguments and flags, each with its default."""
    command = command or typer.main.get_command(app)
    found = {path: []}
    for each in command.params:
        for word in [*each.opts, *each.secondary_opts]:
            found[path].append(word if each.required else f"{word} = {each.default!r}")
    if hasattr(command, "list_commands"):
        for name in command.list_commands(None):
            found |= commands(command.get_command(None, name), f"{path} {name}")
    return found


def _traffic():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls.csv")
        starts = np.datetime64("2024-03-04T09:00:00") + np.arange(0, 7200, 20)
        rows = [f"{start},{30 + i % 7 * 20}" for i, start in enumerate(starts)]
        path.write_text("\n".join(["start,duration", *rows]), "utf-8")
        return tt.read_traffic(path)


RESULTS = {
    "solve": lambda: tt.solve(tt.read("two-regimes")),
    "solve queues": lambda: tt.solve(tt.read("processor")),
    "solve exactly": lambda: tt.solve(tt.read("one-group"), "exact"),
    "simulate": lambda: tt.simulate(tt.read("toll6"), **SHORT_RUN),
    "simulate queues": lambda: tt.simulate(tt.read("mm1-21"), **SHORT_RUN),
    "compare": lambda: tt.compare(tt.read("toll6"), **SHORT_RUN),
    "compare queues": lambda: tt.compare(tt.read("mm1-21"), **SHORT_RUN),
    "transient": lambda: tt.transient(
        tt.read("toll6-surge"), [10, 20], detail=True, replications=4, seed=1
    ),
    "transient queues": lambda: tt.transient(
        tt.read("mm10-pulse"), [1, 2], detail=True, replications=4, seed=1
    ),
    "warmup": lambda: tt.warmup(tt.read("mm1-21")),
    "warmup series": lambda: tt.warmup(np.random.default_rng(1).normal(size=500)),
    "slithers": lambda: tt.slithers(tt.read("mm1-21"), count=10, seed=1),
    "regimes": lambda: tt.regimes(
        tt.read("two-regimes"), "franks-rishel", starts=3, duration=600, seed=1
    ),
    "regimes exactly": lambda: tt.regimes(tt.read("mm1-21")),
    "sweep": lambda: tt.sweep(tt.read("one-group"), [1, 2], **SHORT_RUN),
    "size": lambda: tt.size(
        tt.read("one-group").replace(machine_defaults={"senders": 8, "pulse_time": 1}),
        delay=1,
        simulate=True,
        **SHORT_RUN,
    ),
    "optimize": lambda: tt.optimize(
        tt.read("toll6").scaled(3), "franks-rishel", controls=["timeout"], **SHORT_RUN
    ),
    "closed_form": lambda: tt.closed_form([[-1, 1], [1, -1]], time="t"),
    "read_traffic": _traffic,
}


def json_keys(name):
    """The path to every key in the JSON of one of the `RESULTS`."""
    with warnings.catch_warnings(action="ignore", category=tt.ResultWarning):
        return sorted(set(_paths(RESULTS[name]().to_dict(), "")))


def _paths(value, path):
    if isinstance(value, list):
        for each in value:
            yield from _paths(each, path)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}{key}"
            # One is for `load` alone, and the other has the model file's own keys.
            if key not in ("layout", "model"):
                yield from _paths(each, f"{path}{key}.")


if __name__ == "__main__":
    interface = {
        "python": python_names(),
        "commands": commands(),
        "json": {name: json_keys(name) for name in RESULTS},
    }
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / f"{tt.__version__}.json").open("x", encoding="utf-8") as file:
        print(json.dumps(interface, indent=1), file=file)
