"""Record results before a change that should alter none, and check them after it.

    python -m validation.recording write FOLDER
    python -m validation.recording check FOLDER [WORD ...]

With words, only the cases whose names have one of them are checked. Figures from
equations must hold to 1e-9, and simulated ones to their sampling error.
"""

import json
import math
import sys
import warnings
from pathlib import Path

import teletraffic as tt
from reference.engineered_networks import engineered_network
from reference.random_networks import random_hierarchy, random_network
from reference.small_networks import CASES, four_nodes

ROOT = Path(__file__).parents[1]
TOLERANCE = 1e-9
# Of the half-width of a difference: about 4.5 standard errors.
WIDTHS = 2.2
# These say how a result was reached, and a change of rounding may move them.
NOT_FIGURES = {
    "version",
    "iterations",
    "residual",
    "layout",
    "error_bound",
    "lost_mass",
}
SHORT_RUN = {"seed": 1, "duration": 3000, "warmup": 1500}


def models():
    """By name: the examples, the known faults, and seeded networks of every policy."""
    found = {}
    for path in sorted([*ROOT.glob("models/*.toml"), *ROOT.glob("reference/faults/*")]):
        found[path.stem] = tt.read(path)
    for seed in range(48):
        found[f"random-{seed}"] = random_network(seed).scaled(1 + seed % 4 / 2)
    for seed in range(20):
        found[f"engineered-{seed}"] = engineered_network(seed)[1]
    for seed in range(6):
        found[f"hierarchy-{seed}"] = random_hierarchy(seed, machines=seed % 2 == 1)
    for policy, control in CASES:
        for kind, size in (("small", 1), ("larger", 10)):
            document = four_nodes(policy, control, size)
            found[f"{kind}-{policy}-{control}"] = tt.Network.from_dict(document)
    return found


def cases(names):
    """Each is a model's name, a function, its options, and whether it simulates."""
    for name in names:
        yield name, "solve", {}, False
        yield name, "solve", {"method": "franks-rishel"}, False
        yield name, "simulate", SHORT_RUN, True
        if name.startswith("small"):
            yield name, "solve", {"method": "exact"}, False
            yield name, "transient", {"times": [0.5, 2], "method": "analytic"}, False
    for name in ("toll6-surge", "mm10-pulse", "processor", "mm1-21", "triangle"):
        yield name, "transient", {"method": "analytic"}, False
    for name in ("toll6-surge", "mm10-pulse"):
        yield (
            name,
            "transient",
            {"method": "simulation", "seed": 1, "replications": 100},
            True,
        )
    for name in ("random-2", "random-3", "random-4", "random-5", "hierarchy-1"):
        yield name, "transient", {"times": [100, 400], "method": "analytic"}, False
        yield name, "size", {"simulate": False, "blocking": 0.02}, False
    for name in ("toll6", "two-regimes", "triangle", "mm1-21"):
        yield name, "sweep", {"load": [0.8, 1, 2], "simulate": False}, False
        yield name, "warmup", {"seed": 1, "rule": "ensemble", "budget": 2e6}, True
        yield name, "compare", SHORT_RUN, True
    for name in ("two-regimes", "triangle", "toll6"):
        yield name, "regimes", {"lifetimes": False, "starts": 8}, False
        yield name, "optimize", {"simulate": False}, False
    for name in ("mm1-21", "one-group"):
        yield name, "regimes", {"method": "exact"}, False
        yield name, "warmup", {"rule": "exact"}, False
        yield name, "slithers", {"seed": 1, "count": 10}, True
    yield "one-group", "size", {"seed": 1}, True
    yield "triangle", "optimize", {"seed": 1, "duration": 3000}, True


def outcome(model, function, options):
    """The result as JSON, or the error's text."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.ResultWarning)
        try:
            return getattr(tt, function)(model, **options).to_dict()
        except (tt.InputError, tt.ComputationError) as error:
            return {"error": type(error).__name__, "text": str(error)}


def differences(was, now, simulates, place=""):
    if isinstance(was, dict) and isinstance(now, dict):
        for key in was.keys() - NOT_FIGURES:
            if key not in now:
                yield f"{place}.{key} is missing"
            elif simulates and f"{key}_ci" in was:
                yield from _beyond_sampling_error(was, now, key, f"{place}.{key}")
            elif not simulates or isinstance(was[key], dict | list):
                yield from differences(was[key], now[key], simulates, f"{place}.{key}")
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for i, (before, after) in enumerate(zip(was, now, strict=True)):
            yield from differences(before, after, simulates, f"{place}[{i}]")
    elif not (simulates or _is_same(was, now)):
        yield f"{place} was {was!r:.200}, and is {now!r:.200}"


def _is_same(was, now):
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return was == now


def _beyond_sampling_error(was, now, key, place):
    figures = [was[key], now[key], was[f"{key}_ci"], now[f"{key}_ci"]]
    if all(isinstance(figure, int | float) for figure in figures):
        before, after, *widths = figures
        if abs(after - before) > WIDTHS * math.hypot(*widths) + TOLERANCE:
            yield f"{place} was {before:.6g} ± {widths[0]:.2g}, and is {after:.6g}"


def write(folder):
    folder.mkdir(parents=True, exist_ok=True)
    by_name = models()
    for name, model in by_name.items():
        tt.write(model, folder / f"{name}.toml")
    with (folder / "results.jsonl").open("w", encoding="utf-8") as file:
        for name, function, options, simulates in cases(by_name):
            result = outcome(tt.read(folder / f"{name}.toml"), function, options)
            print(json.dumps([name, function, options, simulates, result]), file=file)


def check(folder, words):
    """Prints what differs. Returns whether everything held."""
    checked = 0
    failed = 0
    for line in (folder / "results.jsonl").read_text("utf-8").splitlines():
        name, function, options, simulates, was = json.loads(line)
        title = f"{function} {name} {options}"
        if words and not any(word in title for word in words):
            continue
        now = outcome(tt.read(folder / f"{name}.toml"), function, options)
        found = list(differences(was, now, simulates))
        checked += 1
        if found:
            failed += 1
            print(
                f"{title}: {len(found)} differences", *found[:3], sep="\n  ", flush=True
            )
    print(f"{checked - failed} of {checked} results hold")
    return checked > 0 and failed == 0


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("write", "check"):
        sys.exit(__doc__)
    if sys.argv[1] == "write":
        write(Path(sys.argv[2]))
    elif not check(Path(sys.argv[2]), sys.argv[3:]):
        sys.exit(1)
