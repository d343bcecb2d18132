"""A 34401A on RS-232, which measures nothing until it is in remote mode."""

from functools import partial

from simulators.meter import BenchMeter
from simulators.scpi import Handler, Refused, choice


class Keysight34401A(BenchMeter):
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2"

    def power_on(self) -> None:
        super().power_on()
        self.remote = False

    def handlers(self) -> dict[str, Handler]:
        return super().handlers() | {
            "SYST:REM": partial(self._set_remote, True),
            "SYST:LOC": partial(self._set_remote, False),
            "INP:IMP:AUTO": choice("ON", "OFF", "1", "0"),
            "ZERO:AUTO": choice("ON", "OFF", "1", "0"),
            "FUNC?": lambda _: '"VOLT"' if self.unit == "V" else '"FRES"',
            "ROUT:TERM?": lambda _: "FRON" if self.at_front else "REAR",
        }

    def _set_remote(self, remote: bool, _: str) -> None:
        self.remote = remote

    def read(self, _: str) -> str:
        if not self.remote:
            raise Refused(550, "Command not allowed in local")
        return f"{self.reading():+.8E}"


SIMULATOR = Keysight34401A
