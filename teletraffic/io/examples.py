"""The example models that ship with the package."""

from __future__ import annotations

import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IN_A_WHEEL = _PACKAGE / "examples"
_IN_A_CHECKOUT = _PACKAGE.parent / "models"


def examples() -> dict[str, Path]:
    """Return each example's file, by name."""
    folder = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CHECKOUT
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def title_of(example: Path) -> str:
    """Return the name that an example's file gives its model."""
    return str(tomllib.loads(example.read_text(encoding="utf-8"))["name"])
