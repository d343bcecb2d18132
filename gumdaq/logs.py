"""The daemon's messages. Acquisition never waits for them: a click in a Windows console blocks its output."""

import logging
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gumdaq.terminal import printable


class _Console(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
        self.lines: queue.Queue[str | None] = queue.Queue(1000)

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):  # what matters is in the store as well
            self.lines.put_nowait(self.format(record))

    def write_out(self) -> None:
        while (line := self.lines.get()) is not None:
            with suppress(OSError, AttributeError):  # a closed pipe, or no console at all
                # Not through sys.stderr: a thread blocked there holds its lock, and the process could not end.
                os.write(2, f"{printable(line)}\n".encode(sys.stderr.encoding, "backslashreplace"))


@contextmanager
def logging_to_console() -> Iterator[None]:
    console = _Console()
    writer = threading.Thread(target=console.write_out, name="console", daemon=True)
    writer.start()
    logging.getLogger().addHandler(console)
    logging.getLogger("gumdaq").setLevel(logging.INFO)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(console)
        with suppress(queue.Full):
            console.lines.put_nowait(None)
        writer.join(1.0)
