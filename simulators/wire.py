"""A simulator's wire: a TCP port or a pseudo-terminal, and the faults that it can be told to have."""

import os
import select
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from simulators.instrument import Simulator

FAULTS = ("late", "silent", "garbled", "cut-short", "overloaded", "unplugged", "power-cycled")
Send = Callable[[bytes], object]


@dataclass(frozen=True)
class Mishap:
    kind: str
    delay_s: float
    on: bytes  # it waits for a command that holds this


class Wire:
    """Serves one or more units, as an RS-485 line does, until it is closed."""

    address: str

    def __init__(self, *units: Simulator) -> None:
        self.units = units
        self._mishaps: deque[Mishap] = deque()
        self._outbox: deque[tuple[float, Send, bytes]] = deque()  # an instrument answers in order, however late
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulator", daemon=True)
        self.plug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def misbehave(self, kind: str, *, times: int = 1, delay_s: float = 3.0, on: str = "") -> None:
        """Have a fault: at once if it is unplugged or power-cycled, or else in the next replies."""
        if kind == "unplugged":
            self.unplug()
        elif kind == "power-cycled":
            for unit in self.units:
                unit.power_on()
        elif kind in FAULTS:
            self._mishaps.extend([Mishap(kind, delay_s, on.encode("latin-1"))] * times)
        else:
            raise ValueError(f"unknown fault `{kind}`; choose among {', '.join(FAULTS)}")

    def plug(self) -> None:
        if not self._thread.is_alive():
            self._open()
            self._stop.clear()
            self._thread = threading.Thread(target=self._serve, name="simulator", daemon=True)
            self._thread.start()

    def unplug(self) -> None:
        if self._thread.is_alive():
            self._stop.set()
            self._thread.join()
            self._outbox.clear()
            self._shut()

    def close(self) -> None:
        self.unplug()

    def _serve(self) -> None:
        while not self._stop.is_set():
            self._listen(0.002 if self._outbox else 0.05)
            while self._outbox and self._outbox[0][0] <= time.monotonic():
                _, send, data = self._outbox.popleft()
                with suppress(OSError):  # nobody is listening any more
                    send(data)

    def _hear(self, received: bytearray, send: Send) -> None:
        while (command := self.units[0].take_command(received)) is not None:
            mishap = self._mishaps[0] if self._mishaps and self._mishaps[0].on in command else Mishap("", 0.0, b"")
            reply, felt = b"", mishap.kind != "overloaded"
            for unit in self.units:
                unit.overloaded, unit.has_sensed = mishap.kind == "overloaded", False
                reply += unit.exchange(command)
                unit.overloaded, felt = False, felt or unit.has_sensed
            if mishap.kind and reply and felt:
                self._mishaps.popleft()
            if reply and mishap.kind != "silent":
                due = time.monotonic() + (mishap.delay_s if mishap.kind == "late" else 0.0)
                self._outbox.append((due, send, _spoilt(reply, mishap.kind)))
        del received[:-4096]  # an input buffer has an end

    def _open(self) -> None:
        raise NotImplementedError

    def _listen(self, timeout_s: float) -> None:
        raise NotImplementedError

    def _shut(self) -> None:
        raise NotImplementedError


def _spoilt(reply: bytes, kind: str) -> bytes:
    body = reply.rstrip(b"\r\n")
    if kind == "garbled":  # as a wrong baud rate or a burst of interference leaves it
        return bytes(byte | 0x80 if index % 3 == 1 else byte for index, byte in enumerate(body)) + reply[len(body) :]
    return body[: max(1, len(body) // 2)] if kind == "cut-short" else reply


class TcpWire(Wire):
    """Listens on the loopback address alone."""

    def __init__(self, *units: Simulator, port: int = 0) -> None:
        self.port = port
        self._clients: dict[socket.socket, bytearray] = {}
        super().__init__(*units)

    def _open(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self.port = self._listener.getsockname()[1]
        self.address = f"TCPIP::127.0.0.1::{self.port}::SOCKET"

    def _listen(self, timeout_s: float) -> None:
        for ready in select.select([self._listener, *self._clients], [], [], timeout_s)[0]:
            if ready is self._listener:
                client = ready.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.settimeout(1.0)
                self._clients[client] = bytearray()
                continue
            data = b""
            with suppress(OSError):
                data = ready.recv(4096)
            if data:
                self._clients[ready] += data
                self._hear(self._clients[ready], ready.sendall)
            else:
                del self._clients[ready]
                ready.close()

    def _shut(self) -> None:
        for each in (self._listener, *self._clients):
            each.close()
        self._clients.clear()


class PtyWire(Wire):
    """A serial port. Like a USB adapter it comes back under another name, which `link` follows if it is given."""

    _master: int
    _slave: int

    def __init__(self, *units: Simulator, link: Path | None = None) -> None:
        self._link, self._received = link, bytearray()
        super().__init__(*units)

    def _open(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals; use a TCP port")
        else:  # noqa: RET506 (so that the type checker sees which system this is)
            import tty

            self._master, self._slave = os.openpty()
            tty.setraw(self._slave)
            os.set_blocking(self._master, False)
            device = os.ttyname(self._slave)
            if self._link:
                self._link.symlink_to(device)
            self.address = f"ASRL{self._link or device}::INSTR"

    def _listen(self, timeout_s: float) -> None:
        if select.select([self._master], [], [], timeout_s)[0]:
            with suppress(BlockingIOError):
                self._received += os.read(self._master, 4096)
            self._hear(self._received, lambda data: os.write(self._master, data))

    def _shut(self) -> None:
        os.close(self._master)
        os.close(self._slave)
        if self._link:
            self._link.unlink()
