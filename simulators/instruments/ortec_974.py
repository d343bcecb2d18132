"""An ORTEC 974. Its inputs are rates of pulses, and its counts are Poisson's."""

import math
import re

import numpy as np

from simulators.instrument import Simulator

DONE, BAD_VERB, BAD_VALUE, MUST_STOP = "000000", "129001", "131128", "131135"
COMMANDS = (
    *("INIT", "COMPUTER", "TERMINAL", "ENABLE_REMOTE", "ENABLE_LOCAL", "SHOW_VERSION", "START", "STOP"),
    *("SET_MODE_SECONDS", "SET_COUNT_PRESET", "CLEAR_COUNTERS", "SHOW_COUNTS"),
)


def _status(code: str) -> str:
    return f"%{code}{sum(f'%{code}'.encode()) % 256:03d}"


class Ortec974(Simulator):
    command_end = rb"[\r\n]"
    default_input = "2"
    rng: np.random.Generator | None = None  # a bench may set its own

    def power_on(self) -> None:
        self.greeting = f"{_status('001000')}\r\n".encode()
        self._initialise()

    def _initialise(self) -> None:
        self.echo, self.preset, self.counts = True, 0, [0, 0, 0, 0]
        self.started: float | None = None

    def respond(self, command: str) -> str | None:
        words, _, values = command.upper().strip().partition(" ")
        pattern = "_".join(f"{re.escape(word)}[A-Z]*" for word in words.split("_"))  # words may be shortened
        names = [name for name in COMMANDS if re.fullmatch(pattern, name)]
        lines = [command] if self.echo else []
        self._count()
        return self.reply_end.join(lines + (self._do(names[0], values) if len(names) == 1 else [_status(BAD_VERB)]))

    def _do(self, name: str, values: str) -> list[str]:
        data = []
        if name == "INIT":
            self._initialise()
        elif name in ("COMPUTER", "TERMINAL"):
            self.echo = name == "TERMINAL"
        elif name in ("START", "STOP"):
            self.started = self.now() - self.counts[0] / 10 if name == "START" else None
        elif name == "CLEAR_COUNTERS":
            self.counts, self.started = [0, 0, 0, 0], self.started and self.now()
        elif name == "SET_COUNT_PRESET":
            if not re.fullmatch(r"\d, ?[0-7]", values) or self.started is not None:
                return [_status(BAD_VALUE if self.started is None else MUST_STOP)]
            self.preset = int(values[0]) * 10 ** int(values[-1])
        elif name == "SHOW_VERSION":
            data = ["$F0974-001"]
        elif name == "SHOW_COUNTS":
            mask, self.has_sensed = int(values) if values.isdigit() else 15, True
            data = ["".join(f"{count % 10**8:08d};" for n, count in enumerate(self.counts) if mask >> n & 1)]
        return [*data, _status(DONE)]

    def _count(self) -> None:
        if self.started is None:
            return
        ticks = math.floor(10 * (self.now() - self.started) + 1e-6)
        if 0 < self.preset <= ticks:
            ticks, self.started = self.preset, None
        self.rng = self.rng or np.random.default_rng(974)
        for n in (1, 2, 3):
            self.counts[n] += int(
                self.rng.poisson(max(self.sense(str(n + 1), "1/s") or 0, 0) * (ticks - self.counts[0]) / 10)
            )
        self.counts[0], self.has_sensed = ticks, False


SIMULATOR = Ortec974
