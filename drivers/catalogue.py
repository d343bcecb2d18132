"""Drivers by name: a module in `drivers/instruments`, or an entry point of another package."""

import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from drivers import instruments
from drivers.driver import Driver, Settings

GROUP = "gumdaq.drivers"
BUILT_IN = sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(instruments.__path__))


@cache
def driver_named(name: str) -> type[Driver[Any]]:
    if name in BUILT_IN:
        driver: type[Driver[Any]] = import_module(f"{instruments.__name__}.{name.replace('-', '_')}").DRIVER
        return driver
    entry = entry_points(group=GROUP)[name]
    try:
        driver = entry.load()
    except Exception as error:
        raise ValueError(
            f"the driver `{name}` ({entry.value}) cannot be loaded: {error}. Reinstall its package."
        ) from error
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise ValueError(f"the driver `{name}` ({entry.value}) must be a subclass of gumdaq.Driver.")
    return driver


class SettingsByDriver(Mapping[str, type[Settings]]):
    """Each driver's keys. A driver is imported only when a lab file names it."""

    def __getitem__(self, name: str) -> type[Settings]:
        return driver_named(name).settings_model

    def __iter__(self) -> Iterator[str]:
        yield from BUILT_IN
        yield from entry_points(group=GROUP).names

    def __contains__(self, name: object) -> bool:
        return any(name == known for known in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
