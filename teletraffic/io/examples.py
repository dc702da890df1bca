"""The example models that ship with the package."""

from __future__ import annotations

import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def examples() -> dict[str, Path]:
    """Each example's file, by name."""
    folder = _PACKAGE / "examples"  # in a wheel
    if not folder.is_dir():
        folder = _PACKAGE.parent / "models"  # in a checkout
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def title_of(example: Path) -> str:
    return str(tomllib.loads(example.read_text(encoding="utf-8"))["name"])
