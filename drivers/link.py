"""A conversation on one wire: whole frames only, and never an old one. To PyMeasure it is an adapter."""

import errno
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pymeasure.adapters import Adapter

from config import limits
from drivers.faults import Fault, Garbled, Offline, Timeout
from drivers.ports import Port
from drivers.replies import decode

Tracer = Callable[[str, bytes], None]  # called with ">" for what is sent and "<" for what comes
BACKLOG_BYTES = 256
_ANY_END = re.compile(rb"[\r\n]")
_PADDING = b"\0\x11\x13"  # NUL, and the XON and XOFF that some meters put inside a reading
_CUT_NUMBER = re.compile(rb"(?:[-+.,0-9]|[0-9][eE]) *\Z")


class Link(Adapter):  # type: ignore[misc]
    def __init__(self, open_port: Callable[[], Port], tracer: Tracer | None = None) -> None:
        super().__init__()
        self._open_port, self._tracer = open_port, tracer
        self._port: Port | None = None
        self._buffer = bytearray()
        self.torn = False  # the start of the coming frame was thrown away
        self._has_read = False
        self._deadline = 0.0
        self.last_frame = ""
        self.timeout_s = 5.0
        self.granted_s = 0.0  # the waits that a driver has asked for, which do not count as being stuck
        self.write_termination = "\n"
        self.read_termination: str | None = None  # None: CR, LF or both
        self.ignored: set[str] = set()  # frames that are never a reply
        self.last_ignored = ""
        self.dropped: list[str] = []  # the latest frames that came unasked

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def open(self) -> None:
        with self._watched():
            self._port = self._open_port()
        self._has_read = True

    def close(self) -> None:
        port, self._port, self.torn = self._port, None, False
        self._buffer.clear()
        if port:
            with suppress(Exception):  # a dead port fails in many ways, and is being given up anyway
                port.close()

    def allow(self, timeout_s: float) -> None:
        """Give the coming frames this long, from now. Writing does the same with the usual timeout."""
        self.granted_s += timeout_s
        self._deadline = time.monotonic() + timeout_s

    def flush_read_buffer(self) -> None:
        """Throw away what came unasked, and remember if it stopped in the middle of a number."""
        began, heard = time.monotonic(), 0
        while True:
            while (frame := self._next_frame()) is not None:
                if frame not in self.ignored:
                    self.dropped = [*self.dropped[-9:], frame]
            del self._buffer[: -limits.REPLY_BYTES]
            # After a backlog, more of it may be waiting behind the flow control: listen for a pause.
            listening_s, before = time.monotonic() - began, len(self._buffer)
            if not self._receive(0.03 if heard > BACKLOG_BYTES and listening_s < 0.3 else 0.0):
                break
            heard += len(self._buffer) - before
            if listening_s > max(self.timeout_s, 0.5):
                raise Garbled("The instrument sends without a pause. Switch its continuous output off.")
        self.torn |= bool(_CUT_NUMBER.search(self._buffer[-40:]))
        self._buffer.clear()
        self._has_read = False

    def listen(self) -> None:
        """Make ready to read a stream. The coming frame is passed over: it may have begun before we listened."""
        self.torn, self._deadline = True, time.monotonic() + 2 * self.timeout_s

    def _write(self, command: str) -> None:
        self._write_bytes((command + self.write_termination).encode("latin-1", "replace"))

    def _write_bytes(self, content: bytes) -> None:
        if self._has_read:  # what is left of the last reply is not the next one
            self.flush_read_buffer()
        if self._tracer:
            self._tracer(">", content)
        with self._watched():
            self._opened().send(content)
        self._deadline = time.monotonic() + self.timeout_s

    def _read(self) -> str:
        while (frame := self._next_frame()) is None or frame in self.ignored:
            if frame is None:
                self._wait_for_more()
        self._has_read, self.last_frame = True, frame
        return frame

    def _read_bytes(self, count: int, break_on_termchar: bool = False) -> bytes:
        """`count` bytes; or, for −1, all that come before a short silence."""
        while len(self._buffer) < abs(count) or (count < 0 and self._receive(0.05)):
            if len(self._buffer) < abs(count) or len(self._buffer) > limits.REPLY_BYTES:
                self._wait_for_more()
        data = bytes(self._buffer if count < 0 else self._buffer[:count])
        del self._buffer[: len(data)]
        self._has_read = True
        return data

    def _next_frame(self) -> str | None:
        end = re.compile(re.escape(self.read_termination.encode("latin-1"))) if self.read_termination else _ANY_END
        while found := end.search(self._buffer):
            frame = bytes(self._buffer[: found.start()]).translate(None, _PADDING).strip(b"\r\n")
            del self._buffer[: found.end()]
            torn, self.torn = self.torn, False
            if frame.strip() and not torn:
                if (text := decode(frame)) in self.ignored:
                    self.last_ignored = text
                return text
        return None

    def _wait_for_more(self) -> None:
        came = bytes(self._buffer[:80])
        if len(self._buffer) > limits.REPLY_BYTES:
            raise Garbled(f"The reply has no end after {limits.REPLY_BYTES} bytes. Check the terminator.", decode(came))
        left_s = self._deadline - time.monotonic()
        if left_s > 0 and self._receive(left_s):
            return
        if not came.strip(_PADDING + b"\r\n "):
            raise Timeout(
                "No reply came in time. Check that the instrument is on, then the cable (straight or null-modem), "
                "the baud rate, the terminator of commands, and `timeout`."
            )
        end = re.search(rb"\r\n|[\r\n]|[^\w\s.]\Z", came) if came.isascii() else None
        cure = "Check the baud rate, the parity and the terminator."
        if end:
            cure = f'Its terminator seems to be "{end[0].decode().encode("unicode_escape").decode()}".'
        raise Timeout(f"The reply did not end in time; these bytes came: {came!r}. {cure}", decode(came))

    def _receive(self, timeout_s: float) -> bool:
        with self._watched():
            data = self._opened().receive(timeout_s)
        if data and self._tracer:
            self._tracer("<", data)
        self._buffer += data
        return bool(data)

    def _opened(self) -> Port:
        if self._port is None:
            raise Offline("The link is closed.")
        return self._port

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """A dead port raises whatever its library and system please; all of it is a lost link."""
        try:
            yield
        except Fault:
            raise
        except Exception as error:
            self.close()
            raise Offline(_explain(error)) from error


def _explain(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in text:
        return "Port in use by another program. Close that program (a terminal, the maker's logger)."
    if number == errno.EACCES:
        return "This user may not open the port. On Linux, add the user to the group `dialout` and log in again."
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return "There is no such port. Check the cable, the USB adapter and the port's name."
    if isinstance(error, ConnectionRefusedError):
        return (
            "The connection was refused. Check that the instrument is on, its port number, and that nothing "
            "else holds it."
        )
    return (
        f"The link is down ({' '.join(text.split()).rstrip('.') or type(error).__name__}). "
        "Check the power, the cable and the address."
    )
