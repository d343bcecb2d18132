"""Time, which is injected everywhere: the PC's own, or a virtual one for demos and long tests."""

import sys
import threading
import time
from typing import NamedTuple

STEP_S = 1.0  # the wall clock has been set if it parts from the steady one by this much at once


class Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._difference: float | None = None
        self.offset_s = 0.0  # the sum of the wall clock's steps since this object was made

    def wall(self) -> float:
        """Seconds since 1970, as the PC believes."""
        return time.time()

    def steady(self) -> float:
        """Seconds that nobody can set, and that go on while the PC sleeps."""
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        elif sys.platform == "darwin":  # noqa: RET505 (so that the type checker sees which system this is)
            return time.clock_gettime(time.CLOCK_MONOTONIC)
        else:
            return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def now(self) -> "Now":
        with self._lock:
            while True:
                before, wall, after = self.steady(), round(self.wall(), 3), self.steady()
                if after - before < 0.05:  # or else this thread was held up between the two clocks
                    break
            difference, last = wall - after, self._difference
            if last is not None and abs(difference - last) >= STEP_S:
                self.offset_s += round(difference - last, 3)
            self._difference = difference
            return Now(wall, wall - self.offset_s)


class Now(NamedTuple):
    wall: float
    true: float  # the wall clock with its steps taken out


class VirtualClock(Clock):
    """Moves only when it is told to, or when someone sleeps."""

    def __init__(self, start: float) -> None:
        super().__init__()
        self._start, self._steady = start, 0.0

    def wall(self) -> float:
        return self._start + self._steady

    def steady(self) -> float:
        return self._steady

    def sleep(self, seconds: float) -> None:
        with self._lock:
            self._steady += max(seconds, 0.0)

    def step(self, seconds: float) -> None:
        """Set the wall clock, as an operator or a time server would."""
        self._start += seconds
