"""Telephone networks under overload, by equations and by call-by-call simulation.

The public names are listed in `__init__.pyi`. Each is loaded when it is first used, so
that importing the package and asking for --help stay instant.
"""

import importlib

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# `report` is both a public function and a subpackage. Python binds a subpackage's name
# here when it first loads it, so have that happen now, and unbind it for the function.
importlib.import_module(f"{__name__}.report")
globals().pop("report", None)
