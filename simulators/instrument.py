"""What a simulated instrument is: commands in, replies out, with its own state and its ways of going wrong."""

import re
import time
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, ClassVar

from simulators.signals import Signal


class Simulator:
    """`settings` is the instrument's table in a lab file, where there is one."""

    reply_end: ClassVar[str] = "\r\n"
    command_end: ClassVar[bytes] = b"\n"  # a regular expression

    def __init__(self, settings: Mapping[str, Any] | None = None, now: Callable[[], float] = time.time) -> None:
        self.settings, self.now = settings or {}, now
        self.inputs: dict[str | None, Signal] = {}  # by the channel's `input`
        self.units: dict[str | None, str] = {}  # for instruments that are set up by hand: what each input reads in
        self.overloaded = self.has_sensed = False
        self.power_on()

    def power_on(self) -> None:
        """Take the state that the instrument has when it is switched on."""

    def respond(self, command: str) -> str | None:
        """The reply to one command, without its end; None for silence."""
        raise NotImplementedError

    def take_command(self, received: bytearray) -> bytes | None:
        """Remove the first whole command from what has come."""
        if not (end := re.search(self.command_end, received)):
            return None
        command = bytes(received[: end.start()])
        del received[: end.end()]
        return command

    def exchange(self, command: bytes) -> bytes:
        text = command.decode("latin-1").strip("\r\n")
        reply = self.respond(text) if text else None
        return b"" if reply is None else (reply + self.reply_end).encode("latin-1")

    def sense(self, name: str | None, unit: str) -> float | None:
        """What is on an input; None if it is open or overloaded."""
        signal, self.has_sensed = self.inputs.get(name), True
        return None if self.overloaded or signal is None else signal(unit)


def simulator_named(driver: str) -> type[Simulator]:
    """Raises ModuleNotFoundError for a driver that has none."""
    simulator: type[Simulator] = import_module(f"simulators.instruments.{driver.replace('-', '_')}").SIMULATOR
    return simulator
