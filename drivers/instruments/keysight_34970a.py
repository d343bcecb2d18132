"""Keysight (Agilent, HP) 34970A and 34972A scanners."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from config.lab import Channel, Serial
from drivers.driver import Driver, Settings, Signal
from drivers.faults import Fault, Garbled, OutOfStep
from drivers.meters import Function, configure, function_for, scpi_number, specification
from drivers.replies import Reading

# One year, 18 to 28 °C: % of reading and % of range.
ACCURACY = {
    "V": specification(
        {0.1: (0.005, 0.004), 1: (0.004, 0.0007), 10: (0.0035, 0.0005), 100: (0.0045, 0.0006), 300: (0.0045, 0.003)}
    ),
    "Ω": specification({100: (0.01, 0.004), 1000: (0.01, 0.001), 10_000: (0.01, 0.001)}),
}
KEYWORD = {"V": "VOLT:DC", "Ω": "FRES"}


class ScannerSettings(Settings):
    nplc: Annotated[float, Field(ge=0.02, le=200)] = 10

    def signal(self, channel: Channel) -> Signal:
        if not re.fullmatch(r"[123](0[1-9]|[1-3]\d|40)", channel.input or ""):
            raise ValueError('`input` is the slot and the channel: "101" is the first channel of the first card.')
        return function_for(channel, ACCURACY).signal


class Keysight34970A(Driver[ScannerSettings]):
    settings_model = ScannerSettings
    factory_serial = Serial(baud=57600, flow="xon-xoff")
    identity_query = "*IDN?"
    identity_pattern = r",3497[02]A,"

    def batches(self, channels: Sequence[Channel]) -> list[list[int]]:
        alike: dict[tuple[str, float | None], list[int]] = defaultdict(list)
        for index, channel in enumerate(channels):
            function = function_for(channel, ACCURACY)
            alike[function.unit, function.range].append(index)
        return list(alike.values())

    def scan(self, channels: Sequence[Channel]) -> list[Reading | Fault]:
        function = function_for(channels[0], ACCURACY)
        inputs = sorted({str(channel.input) for channel in channels})  # the order in which they come back
        self._configure(function, inputs)
        reply = self.query("READ?", extra_s=len(inputs) * (2 * self.settings.nplc / 50 + 0.02))
        if len(fields := reply.split(",")) != len(inputs):
            raise Garbled(f"{len(fields)} readings came for {len(inputs)} channels.", reply)
        readings = {name: _reading(field, function.unit) for name, field in zip(inputs, fields, strict=True)}
        return [readings[str(channel.input)] for channel in channels]

    def _configure(self, function: Function, inputs: list[str]) -> None:
        keyword, listed = KEYWORD[function.unit], f"(@{','.join(inputs)})"
        size = f"{function.range:g}" if function.range else "AUTO"
        # Each CONF replaces the scan list, so the list goes last.
        configure(
            self,
            [
                f"CONF:{keyword} {size},DEF,{listed}",
                f"SENS:{keyword}:NPLC {self.settings.nplc:g},{listed}",
                f"ROUT:SCAN {listed}",
            ],
        )


def _reading(field: str, unit: str) -> Reading | Fault:
    try:
        return scpi_number(field, unit)
    except OutOfStep:
        raise  # one damaged field puts the whole line in doubt
    except Fault as fault:
        return fault


DRIVER = Keysight34970A
