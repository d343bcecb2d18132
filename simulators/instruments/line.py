"""An instrument that answers each of its queries with a number, in whatever form its lab file expects."""

import re
from typing import Any

from simulators.instrument import Simulator

IDENTITY = "GUMDAQ,SIMULATOR,1,1"


def _sample(parsed: Any, number: str) -> str:
    """A text that a parsed regular expression matches, with the number in its group."""
    text = ""
    for operation, argument in parsed:
        kind = str(operation)
        if kind in ("LITERAL", "RANGE"):
            text += chr(argument if kind == "LITERAL" else argument[0])
        elif kind == "SUBPATTERN":
            text += number if argument[0] else _sample(argument[3], number)
        elif kind.endswith("REPEAT"):
            text += _sample(argument[2], number) * argument[0]
        elif kind in ("BRANCH", "IN"):
            text += _sample(argument[1][0] if kind == "BRANCH" else argument[:1], number)
        elif kind != "AT":
            text += {"CATEGORY_DIGIT": "0", "CATEGORY_SPACE": " "}.get(str(argument), "x")
    return text


class Line(Simulator):
    def power_on(self) -> None:
        self.default_input = self.settings.get("query", "READ?")
        self.command_end = re.escape((self.settings.get("write_termination") or "\n").encode())
        self.reply_end = self.settings.get("read_termination") or "\n"

    def respond(self, command: str) -> str | None:
        lines = [command] if self.settings.get("echo") else []
        if command == (self.settings.get("identity_query") or "*IDN?") and command not in self.inputs:
            lines.append(self.settings.get("identity") or IDENTITY)
        elif command in self.inputs or (self.spare and "?" in command):
            lines.append(self._reading(command))
        return self.reply_end.join(lines) or None

    def unasked(self) -> bytes:
        due = self.settings.get("listen") and self.every(0.1)
        return (self._reading(next(iter(self.inputs), None)) + self.reply_end).encode() if due else b""

    def _reading(self, name: str | None) -> str:
        value, pattern = self.sense(name, self.units.get(name, "")), self.settings.get("pattern")
        number = "+9.90000000E+37" if value is None else f"{value:.6f}" if pattern else f"{value:+.8E}"
        number = number.replace(".", "," if self.settings.get("decimal_comma") else ".")
        return _sample(vars(re)["_parser"].parse(pattern), number) if pattern else number


SIMULATOR = Line
