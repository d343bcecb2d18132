"""A 34970A with a 20-channel multiplexer in each slot."""

from functools import partial

from simulators.meter import UNITS, digitised, range_for
from simulators.scpi import Handler, Refused, ScpiSimulator, channel_list, choice, parameter


class Keysight34970A(ScpiSimulator):
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"

    def reset(self) -> None:
        self.functions: dict[int, tuple[str, float | None]] = {}  # unit and range; DC volts on autorange if not here
        self.scan_list: list[int] = []

    def handlers(self) -> dict[str, Handler]:
        functions = UNITS | {"TEMP": "°C"}
        return {
            **{f"CONF:{keyword}": partial(self._configure, unit) for keyword, unit in functions.items()},
            **{f"MEAS:{keyword}?": partial(self._measure, unit) for keyword, unit in functions.items()},
            **{f"{keyword}:NPLC": partial(self._set_nplc, unit) for keyword, unit in functions.items()},
            "FRES:OCOM": choice("ON", "OFF"),
            "UNIT:TEMP": choice("C"),
            "TEMP:TRAN:FRTD:RES": choice("100", "1000"),
            "TEMP:TRAN:TC:RJUN:TYPE": choice("INT"),
            "TEMP:TRAN:TC:CHEC": choice("ON", "OFF"),
            "ROUT:SCAN": self._set_scan_list,
            "READ?": self._read,
            "SYST:CTYP?": lambda _: "HEWLETT-PACKARD,34901A,0,2.3",
        }

    def _channels(self, text: str, unit: str = "V") -> tuple[list[str], list[int]]:
        arguments, channels = channel_list(text)
        highest = 10 if unit == "Ω" or "FRTD" in arguments else 20  # four wires pair channel n with n + 10
        if not channels or not all(1 <= n // 100 <= 3 and 1 <= n % 100 <= highest for n in channels):
            raise Refused(-222, "Data out of range")
        return arguments, channels

    def _configure(self, unit: str, text: str) -> None:
        arguments, channels = self._channels(text, unit)
        size = range_for(arguments[0], unit) if arguments and unit != "°C" else None
        self.functions.update(dict.fromkeys(channels, (unit, size)))
        self.scan_list = channels

    def _measure(self, unit: str, text: str) -> str:
        self._configure(unit, text)
        return self._read("")

    def _set_nplc(self, unit: str, text: str) -> None:
        arguments, channels = self._channels(text, unit)
        parameter("".join(arguments), 0.02, 200)
        if any(self.functions.get(n, ("V", None))[0] != unit for n in channels):
            raise Refused(-221, "Settings conflict")

    def _set_scan_list(self, text: str) -> None:
        self.scan_list = self._channels(text)[1]

    def _read(self, _: str) -> str:
        if not self.scan_list:
            raise Refused(-221, "Settings conflict")
        readings = (
            digitised(self, str(n), *self.functions.get(n, ("V", None)))[0] for n in sorted(set(self.scan_list))
        )
        return ",".join(f"{reading:+.8E}" for reading in readings)


SIMULATOR = Keysight34970A
