"""The last section of a report, which has all that is needed to make it again."""

from __future__ import annotations

import platform
import shlex
from importlib import metadata

from teletraffic.io.modelfile import model_text
from teletraffic.report.page import Html, folded, section, verbatim
from teletraffic.system.base import Model
from teletraffic.version import __version__

_HEADING = "To repeat it"
_LIBRARIES = ("numpy", "scipy", "numba")  # those that do the arithmetic
_LONGEST_MODEL = 5_000_000  # characters


def repeating_section(model: Model, options: dict[str, object]) -> Html:
    """Return the versions, the command with the report's `options`, and the model."""
    command = verbatim(_command(options))
    text = model_text(model)
    if len(text) > _LONGEST_MODEL:
        steps = "The model is too large for this page; with its file, run:"
        return section(_HEADING, [f"{_versions()} {steps}"], command)
    steps = "Save the model below as model.toml, and run:"
    listing = folded("The model", verbatim(text))
    return section(_HEADING, [f"{_versions()} {steps}"], command, listing)


def _command(options: dict[str, object]) -> str:
    words = ["teletraffic", "report", "model.toml"]
    for name, value in options.items():
        if value is not None:
            words += [f"--{name}", str(value)]
        elif name == "relative":  # here None is a choice, and not the default
            words += ["--relative", "none"]
    return shlex.join(words)


def _versions() -> str:
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES)
    return (
        f"Made by teletraffic {__version__}, "
        f"with Python {platform.python_version()}, {libraries}."
    )
