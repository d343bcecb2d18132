"""What a driver is: a small class with explicit methods over a link."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Generic, TypeVar

import pymeasure.instruments
from pydantic import AfterValidator, Field

from config.lab import Channel, Instrument, Serial
from config.section import Mistake
from config.sheet import Range
from drivers.address import Address
from drivers.faults import Fault, Timeout, WrongInstrument
from drivers.link import Link
from drivers.replies import Reading

Terminator = Annotated[str, Field(min_length=1, max_length=4, pattern=r"^[\x00-\x7f]+$")]


@dataclass(frozen=True)
class Signal:
    """What an instrument gives for a channel: its unit, and the maker's limits on each range that it may take."""

    unit: str
    ranges: Sequence[Range] = field(default_factory=list)


def _checked_address(text: str) -> str:
    Address.parse(text)
    return text


class Settings(Instrument):
    """An instrument's table in the lab file. A driver extends it with its own keys, and describes its inputs."""

    address: Annotated[str, Field(max_length=300), AfterValidator(_checked_address)]
    write_termination: Terminator | None = None
    read_termination: Terminator | None = None

    def signal(self, channel: Channel) -> Signal:
        """Raises ValueError, with the cure, for a channel that this instrument cannot read."""
        return Signal(channel.signal_unit or "")

    def channel_mistakes(self, channel: Channel) -> Iterator[Mistake]:
        try:
            self.signal(channel)
        except ValueError as error:
            yield (), str(error)


OwnSettings = TypeVar("OwnSettings", bound=Settings)


class Driver(pymeasure.instruments.Instrument, Generic[OwnSettings]):  # type: ignore[misc]
    """Building a driver does no input or output. Its methods return what was asked for, or raise a Fault."""

    settings_model: ClassVar[type[Settings]] = Settings
    factory_serial: ClassVar[Serial] = Serial()
    write_termination: ClassVar[str] = "\n"
    default_timeout_s: ClassVar[float] = 5.0
    identity_query: str | None = None  # its known answer also puts a line back in step
    identity_pattern: str = "."  # found in the answer of this model, and of no other

    def __init__(self, link: Link, settings: OwnSettings, sleep: Callable[[float], None]) -> None:
        super().__init__(link, settings.driver, includeSCPI=False)
        self.link, self.settings, self.sleep = link, settings, sleep

    def identify(self) -> str | None:
        """Ask who is there, passing over whatever was still on its way. None if it cannot be asked."""
        if not self.identity_query:
            return None
        self.write(self.identity_query)
        stranger = None
        try:
            while not re.search(self.identity_pattern, frame := self.read()):
                self.link.dropped.append(frame)
                stranger = frame if frame.isprintable() and re.search("[A-Za-z]{3}", frame) else stranger
        except Timeout:
            if stranger:
                raise WrongInstrument(
                    f"Another instrument answers here: {stranger[:80]!r}. Check the ports.", stranger
                ) from None
            raise
        return str(frame)

    def prepare(self) -> None:
        """Set the link up, at each connection. It must not disturb the instrument: no reset, no tare."""

    def measure(self, channel: Channel) -> Reading:
        """A fresh reading. Send or verify the settings each time: the instrument may have been switched off and on."""
        raise NotImplementedError

    def batches(self, channels: Sequence[Channel]) -> list[list[int]]:
        """Which of the channels, by their places, one exchange can read together."""
        return [[index] for index in range(len(channels))]

    def scan(self, channels: Sequence[Channel]) -> list[Reading | Fault]:
        """Read one batch."""
        return [self.measure(channel) for channel in channels]

    def query(self, command: str, extra_s: float = 0.0) -> str:
        """Send a command and read a frame. `extra_s` is measuring time, allowed unless the lab file sets a timeout."""
        self.write(command)
        if not self.settings.timeout:
            self.link.allow(self.default_timeout_s + extra_s)
        return str(self.read())
