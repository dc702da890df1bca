"""Run every script and rewrite docs/validation.md, or run the named ones and only print."""

import contextlib
import importlib
import io
import sys
from pathlib import Path

SCRIPTS = ["toll6", "coverage", "convergence", "settling", "tran_gia", "chapman_kolmogorov", "surges"]
PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
TOP = "# Validation\n\n`make validate` writes this page. A simulated figure has the half-width of its 95% interval.\n"

sections = [TOP]
for name in sys.argv[1:] or SCRIPTS:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        importlib.import_module(f"validation.{name}").main()
    sections.append(printed.getvalue().rstrip() + "\n")
    print(sections[-1], flush=True)
if not sys.argv[1:]:
    PAGE.write_text("\n".join(sections), encoding="utf-8")
