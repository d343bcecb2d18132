"""Data acquisition for measurement laboratories, with live uncertainty budgets."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gumdaq import _neighbours

_neighbours.check()

if TYPE_CHECKING:
    from gumdaq.api import BadInput, Driver, DriverSettings, Fault, Reading, Simulator, parse_number

__all__ = ["BadInput", "Driver", "DriverSettings", "Fault", "Reading", "Simulator", "parse_number"]


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that the command starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'gumdaq' has no attribute {name!r}")
    return getattr(import_module("gumdaq.api"), name)
