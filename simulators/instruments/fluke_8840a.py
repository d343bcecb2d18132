"""A Fluke 8842A behind a GPIB bridge: commands of a letter and a digit, and at most one output for a line."""

import math
import re

from simulators.instrument import Simulator
from simulators.meter import OVERLOAD, digitised

RANGES = {"V": (0.2, 2.0, 20.0, 200.0, 1000.0), "Ω": (2e2, 2e3, 2e4, 2e5, 2e6, 2e7)}
DIGITS = {"F": "134", "R": "0123456", "S": "012", "T": "01234", "Y": "01", "X": "0", "W": "0", "D": "0", "B": "0"}


class Fluke8842A(Simulator):
    at_front = True

    def power_on(self) -> None:
        self.state = {"F": 1, "R": 0, "S": 0, "T": 0, "Y": 0}

    def respond(self, command: str) -> str | None:
        output = None
        for word in re.findall(r"[A-Z]\d|\S", command.upper().replace(",", "")):
            if word == "*":
                self.power_on()
            elif word == "?":
                output = self._reading() if self.state["T"] else "+1.0052E+21"
            elif word in ("G0", "G5", "G8"):
                setup = "".join(str(self.state[letter]) for letter in "FRST")
                output = {
                    "G0": setup,
                    "G5": f"1{1 - self.at_front}{int(self.state['R'] > 0)}0",
                    "G8": "FLUKE,8842A,0,V4.0",
                }[word]
            elif len(word) == 2 and word[1] in DIGITS.get(word[0], ""):
                self.state[word[0]] = int(word[1])
            else:
                return "+1.0071E+21"
        return output

    def _reading(self) -> str:
        unit = "V" if self.state["F"] == 1 else "Ω"
        ranges = RANGES[unit]
        fixed = ranges[min(self.state["R"], len(ranges)) - 1] if self.state["R"] else None
        value, size = digitised(self, None, unit, fixed, ranges, over=1.0, step=5e-6)
        decade = math.floor(math.log10(size) + 1e-9)
        exponent = 3 * (decade // 3)  # the point moves with the range
        text = f"{value / 10**exponent:+08.{5 - decade + exponent}f}E{exponent:+d}"
        text = f"{'+' if value > 0 else '-'}9.99999E+9" if abs(value) == OVERLOAD else text
        return text + f",{'>' if abs(value) == OVERLOAD else ' '}{'VDC' if unit == 'V' else 'OHM'}" * self.state["Y"]


SIMULATOR = Fluke8842A
