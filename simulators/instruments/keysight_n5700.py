"""An N5750A, 150 V and 5 A, into a resistor. Its output stays on when the link is lost."""

from collections.abc import Callable

from simulators.scpi import Handler, Refused, ScpiSimulator, parameter


class KeysightN5750A(ScpiSimulator):
    identity = "Agilent Technologies,N5750A,US00000000,A.05.06,REV:E"
    reply_end = "\n"
    load_ohm = 2500.0
    on_change: Callable[[float], None] | None = None  # tells a bench the voltage, each time that it changes

    def reset(self) -> None:
        self.volts, self.amps, self.protection_v = 0.0, 0.0, 165.0
        self._switch("0")

    @property
    def output_v(self) -> float:
        return min(self.volts, self.amps * self.load_ohm) * self.on

    def handlers(self) -> dict[str, Handler]:
        return {
            "VOLT": self._set_volts,
            "CURR": self._set_amps,
            "VOLT:PROT:LEV": self._set_protection,
            "OUTP": self._switch,
            "OUTP?": lambda _: str(int(self.on)),
            "VOLT?": lambda _: f"{self.volts:.5E}",
            "MEAS:VOLT?": lambda _: self._measured(self.output_v),
            "MEAS:CURR?": lambda _: self._measured(self.output_v / self.load_ohm),
            "STAT:QUES:COND?": lambda _: "0",
        }

    def _measured(self, value: float) -> str:
        self.has_sensed = True
        return f"{9.9e37 if self.overloaded else value:.5E}"

    def _set_volts(self, text: str) -> None:
        if 1.05 * (volts := parameter(text, 0, 157.5)) > self.protection_v:
            raise Refused(-221, "Settings conflict")
        self.volts = volts
        self._changed()

    def _set_amps(self, text: str) -> None:
        self.amps = parameter(text, 0, 5.25)
        self._changed()

    def _set_protection(self, text: str) -> None:
        if (level := parameter(text, 5, 165)) < 1.05 * self.volts:
            raise Refused(-221, "Settings conflict")
        self.protection_v = level

    def _switch(self, text: str) -> None:
        self.on = text.upper() in ("1", "ON")
        self._changed()

    def _changed(self) -> None:
        if self.on_change:
            self.on_change(self.output_v)


SIMULATOR = KeysightN5750A
