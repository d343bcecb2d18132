"""A Keithley 2000. It powers up measuring continuously, and READ? then gives its last reading again."""

from simulators.meter import OVERLOAD, UNITS, BenchMeter
from simulators.scpi import Handler, Refused

SUFFIXES = {"V": "VDC", "Ω": "OHM4W", "°C": "C"}


class Keithley2000(BenchMeter):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02  "
    reply_end = "\r"
    command_end = rb"[\r\n]"
    error_format = '{:d},"{}"'
    highest_nplc = 10.0
    functions = UNITS

    def power_on(self) -> None:
        super().power_on()
        self.continuous, self.latest = True, 0.0

    def reset(self) -> None:
        super().reset()
        self.elements, self.continuous = ["READ"], False
        self.closed: str | None = None

    def handlers(self) -> dict[str, Handler]:
        return super().handlers() | {
            "FUNC": self._set_function,
            "FUNC?": lambda _: next(f'"{keyword}"' for keyword, unit in self.functions.items() if unit == self.unit),
            "INIT:CONT": self._set_continuous,
            "FORM:ELEM": self._set_elements,
            "SYST:FRSW?": lambda _: str(int(self.at_front)),
            "*OPT?": lambda _: "0,0",
        }

    def configure(self, unit: str, text: str) -> None:
        super().configure(unit, text)
        self.continuous = False

    def read(self, _: str) -> str:
        if self.continuous:
            self.queue(-213, "Init ignored")
        else:
            self.latest = self.reading(self.closed)
        if abs(self.latest) == OVERLOAD:
            return "+9.9E37"
        return f"{self.latest:+.8E}{SUFFIXES[self.unit] * ('UNIT' in self.elements)}"

    def _set_function(self, text: str) -> None:
        if (keyword := text.strip("'\"").upper()) not in self.functions:
            raise Refused(-224, "Illegal parameter value")
        self.unit = self.functions[keyword]

    def _set_continuous(self, text: str) -> None:
        self.continuous = text.upper() in ("ON", "1")

    def _set_elements(self, text: str) -> None:
        self.elements = [element.strip() for element in text.upper().split(",")]


SIMULATOR = Keithley2000
