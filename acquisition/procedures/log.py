"""`log`: scan every channel until the run is over."""

from acquisition.steps import Procedure, Scan
from config.run import Run


def procedure(run: Run) -> Procedure:
    yield Scan("log", list(run.channels), run.interval, run.duration)
