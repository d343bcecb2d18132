"""A 34970A with a 20-channel multiplexer in each slot."""

from functools import partial

from simulators.scpi import Handler, Refused, ScpiSimulator, channel_list, parameter

UNITS = {"VOLT:DC": "V", "FRES": "Ω"}
RANGES = {"V": (0.1, 1.0, 10.0, 100.0, 300.0), "Ω": (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)}


class Keysight34970A(ScpiSimulator):
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"

    def reset(self) -> None:
        self.functions: dict[int, tuple[str, float | None]] = {}  # unit and range; DC volts on autorange if not here
        self.scan_list: list[int] = []

    def handlers(self) -> dict[str, Handler]:
        return {
            **{f"CONF:{keyword}": partial(self._configure, unit) for keyword, unit in UNITS.items()},
            **{f"{keyword}:NPLC": partial(self._set_nplc, unit) for keyword, unit in UNITS.items()},
            "ROUT:SCAN": self._set_scan_list,
            "READ?": self._read,
            "SYST:CTYP?": lambda _: "HEWLETT-PACKARD,34901A,0,2.3",
        }

    def _channels(self, text: str, unit: str = "V") -> tuple[list[str], list[int]]:
        arguments, channels = channel_list(text)
        highest = 10 if unit == "Ω" else 20  # four wires pair channel n with n + 10
        if not channels or not all(1 <= n // 100 <= 3 and 1 <= n % 100 <= highest for n in channels):
            raise Refused(-222, "Data out of range")
        return arguments, channels

    def _configure(self, unit: str, text: str) -> None:
        arguments, channels = self._channels(text, unit)
        size = None
        if arguments and arguments[0] not in ("AUTO", "DEF"):
            size = next(each for each in RANGES[unit] if each >= parameter(arguments[0], 0, RANGES[unit][-1]))
        self.functions.update(dict.fromkeys(channels, (unit, size)))
        self.scan_list = channels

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
        return ",".join(f"{self._measure(n):+.8E}" for n in sorted(set(self.scan_list)))

    def _measure(self, channel: int) -> float:
        unit, fixed = self.functions.get(channel, ("V", None))
        value = self.sense(str(channel), unit)
        if value is None:  # an open input reads as nothing in volts, and as an overload in ohms
            return 0.0 if unit == "V" and not self.overloaded else 9.9e37
        size = fixed or next((each for each in RANGES[unit] if abs(value) <= 1.2 * each), RANGES[unit][-1])
        if abs(value) > 1.2 * size:
            return 9.9e37 if value > 0 else -9.9e37
        return round(value / size, 6) * size


SIMULATOR = Keysight34970A
