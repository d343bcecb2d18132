"""The daemon as a process, on the real clock."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack

from acquisition import control
from acquisition.clock import Clock
from acquisition.daemon import Daemon
from acquisition.files import LabFile, RunFile
from acquisition.presence import sole_daemon
from acquisition.schedule import RealSchedule
from acquisition.station import Station
from acquisition.store import calibrations, runs
from acquisition.store.database import Store
from config.section import duration_text
from config.times import utc_text
from gumdaq.locating import database_of
from gumdaq.logs import logging_to_console

log = logging.getLogger("gumdaq")
TICK_S = 0.4


def serve_lab(
    lab_file: LabFile, run_files: list[RunFile], simulate: bool, author: str, stop: Callable[[], bool]
) -> None:
    clock, path = Clock(), database_of(lab_file.path, simulate)
    for run_file in run_files if not path.exists() else ():
        control.check_start(run_file, lab_file, clock.wall())  # before there is a file to leave behind
    with ExitStack() as stack:
        stack.enter_context(logging_to_console())
        store = stack.enter_context(Store.open(path, simulated=simulate))
        stack.enter_context(sole_daemon(path, utc_text(clock.wall())))
        simulation = None
        if simulate:
            from gumdaq.simulation import SimulatedLab

            simulation = stack.enter_context(SimulatedLab(lab_file, clock))
            if (real := database_of(lab_file.path)).exists():
                with Store.open(real) as lender, lender.read() as source, store.write() as target:
                    calibrations.copy(source, target)
        station = stack.enter_context(Station(lab_file, clock, simulation.addresses if simulation else None))
        _open_runs(store, lab_file, run_files, control.Hand(author, clock.now().wall))
        schedule = RealSchedule()
        stack.callback(schedule.close)
        daemon = Daemon(store, station, clock, schedule, simulation.adopt if simulation else None)
        stack.callback(daemon.close)
        daemon.processor.start()
        log.info(
            "Serving %s. %s are in %s. Ctrl-C stops the daemon.",
            lab_file.path,
            "SIMULATED data" if simulate else "The data",
            path,
        )
        while not stop():
            daemon.tick()
            time.sleep(TICK_S)
            schedule.wake()
        log.info("Stopping. Open runs stay open, and the same command resumes them.")


def _open_runs(store: Store, lab_file: LabFile, run_files: list[RunFile], hand: control.Hand) -> None:
    """Start those that are new: all of them, or none."""
    with store.write() as db:
        runs.keep_lab(db, str(lab_file.path.absolute()), lab_file.text, hand.utc)
        control.check_open_runs(db, lab_file)
        warnings = []
        for run_file in run_files:
            if not (run := control.existing(db, run_file)):
                run, new = control.start(db, run_file, lab_file, hand)
                warnings += [f"{run.name}: {warning}" for warning in new]
            elif run.state == "ended":
                warnings.append(f"{run.name} has ended, and is not started again. For a new test, give it a new name.")
        open_runs = runs.open_ones(db)
    for warning in warnings:
        log.warning("%s", warning)
    for run in open_runs:
        pace = (
            f"step by step: gumdaq guide {run.name}"
            if run.settings.GUIDED
            else f"a scan every {duration_text(run.settings.interval)}."
        )
        log.info("%s: %s, %s", run.name, run.method, pace)
