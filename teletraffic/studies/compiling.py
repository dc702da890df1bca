"""Compiling the solver and the simulator side by side, on a first run."""

from __future__ import annotations

from teletraffic.system.base import System


def compile_side_by_side(system: System, method: str) -> None:
    """Have the kernels that a study of this system will need compiled at once."""
