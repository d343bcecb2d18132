"""A Zaber stage. It is homed at first, and forgets where it is when its power is cut."""

import re

from simulators.instrument import Simulator

TRAVEL = 6_300_000  # microsteps
SPEED = 400_000  # microsteps a second


class ZaberAscii(Simulator):
    def power_on(self) -> None:
        self.homed: bool = not hasattr(self, "homed")
        self._from, self._to, self._since = 0, 0, 0.0

    @property
    def position(self) -> int:
        gone = min(int(SPEED * (self.now() - self._since)), abs(self._to - self._from))
        return self._from + (gone if self._to > self._from else -gone)

    def respond(self, command: str) -> str | None:
        unit_id = self.settings.get("unit_id", 1)
        found = re.fullmatch(r"/(\d+)?(?: (\d)\b)? ?(.*)", command)
        if not found or int(found[1] or 0) not in (0, unit_id):
            return None
        data = self._do(found[3].strip())
        verdict, state = "RJ" if data.startswith("BAD") else "OK", "IDLE" if self.position == self._to else "BUSY"
        return f"@{unit_id:02d} {found[2] or 0} {verdict} {state} {'--' if self.homed else 'WR'} {data}"

    def _do(self, command: str) -> str:
        if command == "get pos":
            self.has_sensed = True
            return str(self.position)
        if command in ("home", "stop"):
            self.homed |= command == "home"
            self._go(0 if command == "home" else self.position)
        elif move := re.fullmatch(r"move abs (-?\d+)", command):
            if not self.homed or not 0 <= int(move[1]) <= TRAVEL:
                return "BADDATA"
            self._go(int(move[1]))
        elif command:
            return "50081" if command == "get deviceid" else "BADCOMMAND"
        return "0"

    def _go(self, target: int) -> None:
        self._from, self._to, self._since = self.position, target, self.now()


SIMULATOR = ZaberAscii
