"""The ways of saying where an instrument is."""

import os
import re
from dataclasses import dataclass
from typing import Literal

from pyvisa import rname
from serial.tools.list_ports import comports

from drivers.faults import Offline

FORMS = (
    '"COM3", "/dev/ttyUSB0", "usb:SERIAL-NUMBER", "TCPIP::host::port::SOCKET", "rfc2217://host:port" or a VISA resource'
)


@dataclass(frozen=True)
class Address:
    kind: Literal["serial", "usb", "socket", "server", "visa"]  # a "server" has a serial line behind it
    target: str
    port: int = 0

    @staticmethod
    def parse(text: str) -> "Address":
        text = text.strip()
        network = re.fullmatch(
            r"(TCPIP)\d*::(.+)::(\d{1,5})::SOCKET|(?:ASRL)?(socket)://(.+):(\d{1,5})(?:::INSTR)?", text, re.I
        )
        if network:
            scheme, host, port = (part for part in network.groups() if part)
            if 0 < int(port) < 65536:
                return Address(
                    "server" if scheme.lower() == "socket" else "socket", host.strip("[]").lower(), int(port)
                )
        elif re.fullmatch(r"rfc2217://.+:\d+", text):
            return Address("server", text)
        elif found := re.fullmatch(r"usb:([^:].*)", text, re.I):
            return Address("usb", found[1])
        elif found := re.fullmatch(r"ASRL(.+?)(?:::INSTR)?|(COM\d+|/.+)", text, re.I):
            name = found[1] or found[2]
            return Address("serial", f"COM{name}" if name.isdigit() else name if "/" in name else name.upper())
        else:
            try:
                return Address("visa", rname.to_canonical_name(text))
            except rname.InvalidResourceName:
                pass
        raise ValueError(f'"{text}" is not an address. Write {FORMS}.')

    def device(self) -> str:
        """A serial port's name just now: an adapter may come back under another."""
        if self.kind == "serial":
            return self.target
        adapters = [port for port in comports() if port.serial_number]
        matches = [
            str(port.device) for port in adapters if str(port.serial_number).casefold() == self.target.casefold()
        ]
        if len(matches) > 1:
            raise Offline(f"The USB adapter {self.target} has several ports ({', '.join(matches)}). Name one of them.")
        if not matches:
            seen = ", ".join(f"usb:{port.serial_number} ({port.device})" for port in adapters) or "none"
            raise Offline(f"No USB adapter has the serial number {self.target}. Is it plugged in? Present: {seen}.")
        return matches[0]

    def identity(self) -> str:
        """The same text for every spelling of the same port."""
        if self.kind in ("serial", "usb"):
            return os.path.realpath(device) if (device := self.device()).startswith("/") else device
        return f"{self.target.replace('localhost', '127.0.0.1')}:{self.port}"
