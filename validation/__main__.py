"""Run every script, or the named ones, and rewrite their sections of docs/validation.md."""

import contextlib
import importlib
import io
import re
import sys
from pathlib import Path

SCRIPTS = [
    "toll6",
    "coverage",
    "convergence",
    "settling",
    "tran_gia",
    "chapman_kolmogorov",
    "surges",
]
SCRIPTS += ["warmup_rules", "zobel_white", "brabazon", "stopping", "bursts", "mser"]
SCRIPTS += [
    "two_regimes",
    "sweeps",
    "controls",
    "designs",
    "light_loss",
    "accuracy",
    "erlang",
]
PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
TOP = "# Validation\n\n`make validate` writes this page. A simulated figure has the half-width of its 95% interval.\n"

for name in sys.argv[1:] or SCRIPTS:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        importlib.import_module(f"validation.{name}").main()
    print(printed.getvalue(), flush=True)
    _, *parts = re.split(r"\n<!-- (\w+) -->\n", PAGE.read_text("utf-8"))
    sections = dict(zip(parts[::2], parts[1::2], strict=True)) | {
        name: printed.getvalue().rstrip() + "\n"
    }
    PAGE.write_text(
        TOP
        + "".join(
            f"\n<!-- {key} -->\n{sections[key]}" for key in SCRIPTS if key in sections
        ),
        "utf-8",
    )
