"""Why there is no reading. Each kind's `quality` is what the store records."""

from typing import ClassVar


class Fault(Exception):
    """The message says what happened and what to try; `reply` is whatever the instrument did send."""

    quality: ClassVar[str] = "instrument_error"

    def __init__(self, message: str, reply: str | None = None) -> None:
        super().__init__(message)
        self.reply = reply


class Offline(Fault):
    """The link cannot be opened, or was lost."""

    quality = "offline"


class OutOfStep(Fault):
    """A reply may still be on its way, and must not be taken for the next one."""


class Timeout(OutOfStep):
    quality = "timeout"


class Garbled(OutOfStep):
    quality = "garbled"


class WrongInstrument(OutOfStep):
    quality = "wrong_instrument"


class Overload(Fault):
    """Past the instrument's range, or an open input."""

    quality = "overload"


class Unstable(Fault):
    quality = "unstable"


def swapped(found: str, before: str) -> WrongInstrument:
    return WrongInstrument(
        f"{found!r} answers here, where {before!r} did before. Check the ports. If the change is meant, "
        "give the new instrument's `identity` in the lab file, and restart the daemon.",
        found,
    )
