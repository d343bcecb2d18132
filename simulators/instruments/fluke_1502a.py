"""A Hart 1502A, in full duplex as it leaves the factory: each command comes back as a line of its own."""

from simulators.instrument import Simulator


class Fluke1502A(Simulator):
    command_end = b"\r"

    def power_on(self) -> None:
        self.letter, self.echo, self.period_s = "C", True, 0

    def respond(self, command: str) -> str | None:
        lines = [command] if self.echo else []
        name, _, setting = command.upper().replace(" ", "").partition("=")
        if name == "*IDN?":
            lines.append("HART,1502A,A12345,1.10")
        elif name in ("T", "FETC?"):
            lines.append(self._record() if name == "T" else self._digits().strip())
        elif name == "U" and setting in ("C", "O"):
            self.letter = setting
        elif name == "DU":
            self.echo = setting.startswith("F")
        elif name == "SA" and setting.isdigit():
            self.period_s = int(setting)
        return self.reply_end.join(lines) or None

    def unasked(self) -> bytes:
        return f"{self._record()}\r\n".encode() if self.period_s and self.every(self.period_s) else b""

    def _digits(self) -> str:
        value = self.sense(None, "Ω" if self.letter == "O" else "°C")
        # What a real one shows for an open probe is not known.
        return "  ------" if value is None else f"{value:8.{4 if self.letter == 'O' else 3}f}"

    def _record(self) -> str:
        return f"t: {self._digits()} {self.letter}"


SIMULATOR = Fluke1502A
