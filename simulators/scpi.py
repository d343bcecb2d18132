"""The grammar and the error queue that SCPI instruments share."""

import re
from collections.abc import Callable
from typing import ClassVar

from simulators.instrument import Simulator

Handler = Callable[[str], str | None]  # takes the text after the header


class Refused(Exception):
    """Queued as an error; the command has no reply."""

    def __init__(self, code: int, text: str) -> None:
        self.code, self.text = code, text


def short_form(keyword: str) -> str:
    """The first four letters, or three if the fourth is a vowel: MEASure is MEAS and ERRor is ERR."""
    word = keyword.removesuffix("?")
    return (word if len(word) <= 4 else word[:3] if word[3] in "AEIOU" else word[:4]) + keyword[len(word) :]


def parameter(text: str, low: float, high: float) -> float:
    try:
        value = float(text)
    except ValueError:
        raise Refused(-104, "Data type error") from None
    if not low <= value <= high:
        raise Refused(-222, "Data out of range")
    return value


def channel_list(text: str) -> tuple[list[str], list[int]]:
    """The parameters ahead of "(@101:103,105)", and the channels in it."""
    ahead, _, listed = text.partition("(@")
    if listed and not re.fullmatch(r"\d{3}(:\d{3})?(, ?\d{3}(:\d{3})?)*\)", listed):
        raise Refused(-102, "Syntax error")
    spans = [[int(end) for end in span.split(":")] for span in listed.rstrip(")").split(",") if span]
    return [part.strip().upper() for part in ahead.split(",") if part.strip()], [
        n for s in spans for n in range(s[0], s[-1] + 1)
    ]


class ScpiSimulator(Simulator):
    identity: str
    queue_depth: ClassVar[int] = 10
    error_format: ClassVar[str] = '{:+d},"{}"'

    def power_on(self) -> None:
        self.errors: list[tuple[int, str]] = []
        self._handlers: dict[str, Handler] = {
            "*IDN?": lambda _: self.identity,
            "*RST": lambda _: self.reset(),
            "*CLS": lambda _: self.errors.clear(),
            "*OPC?": lambda _: "1",
            "SYST:ERR?": lambda _: self.error_format.format(*(self.errors.pop(0) if self.errors else (0, "No error"))),
            **self.handlers(),
        }
        self.reset()

    def reset(self) -> None:
        """What *RST does."""

    def handlers(self) -> dict[str, Handler]:
        """By header, in short form and without SENSe."""
        raise NotImplementedError

    def respond(self, command: str) -> str | None:
        replies = []
        for part in filter(str.strip, command.split(";")):
            header, _, arguments = part.strip().partition(" ")
            header = ":".join(map(short_form, header.upper().lstrip(":").split(":"))).removeprefix("SENS:")
            try:
                if header not in self._handlers:
                    raise Refused(-113, "Undefined header")
                replies.append(self._handlers[header](arguments.strip()))
            except Refused as refusal:
                self.queue(refusal.code, refusal.text)
        return ";".join(reply for reply in replies if reply is not None) or None

    def queue(self, code: int, text: str) -> None:
        if len(self.errors) < self.queue_depth:
            self.errors.append((code, text))
        else:
            self.errors[-1] = (-350, "Queue overflow")


def choice(*allowed: str) -> Handler:
    """A setting that is checked, and makes no difference to the simulation."""

    def check(text: str) -> None:
        if text.partition(",")[0].strip().upper() not in allowed:
            raise Refused(-224, "Illegal parameter value")

    return check
