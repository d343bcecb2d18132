"""The real daemon, as a process, on the real clock."""

import itertools
import signal
import subprocess

import pytest

from simulators.instrument import simulator_named
from simulators.wire import PtyWire
from tests.support import COMMAND, eventually, gumdaq, posix_only, rows, serving, write

pytestmark = posix_only
LAB = """
web.port = 0
instruments.meter = {{ driver = "line", address = "{address}" }}
channels.count = {{ instrument = "meter", input = "READ?", unit = "V" }}
"""
RUN = 'name = "watch"\nmethod = "log"\ninterval = "0.2 s"\nchannels.count = "count"'


@pytest.fixture(autouse=True)
def counting_meter():
    """Each reading is one more than the last, so a lost or doubled one shows."""
    simulator, counter = simulator_named("line")(), itertools.count()
    simulator.inputs["READ?"] = lambda _: next(counter)
    with PtyWire(simulator) as wire:
        write("lab.toml", LAB.format(address=wire.address))
        write("run.toml", RUN)
        yield


def readings(at_least):
    return eventually(
        lambda: (found := rows("lab.sqlite", "SELECT planned_utc, value FROM v_readings"))[at_least - 1 :] and found
    )


def test_a_kill_loses_and_doubles_nothing():
    with serving("lab.toml", "run.toml") as daemon:
        before = readings(5)
        daemon.kill()
    with serving("lab.toml", "run.toml"):
        after = readings(len(before) + 8)
    assert after[: len(before)] == before
    values = [value for _, value in after]
    assert values == sorted(set(values))
    assert values[-1] + 1 - len(values) <= 1  # the one that was on the wire at the kill
    assert rows("lab.sqlite", "SELECT count(*) FROM v_runs") == [(1,)]
    assert rows("lab.sqlite", "SELECT * FROM v_gaps WHERE cause LIKE '%daemon was not running'")
    ((planned, taken),) = rows(
        "lab.sqlite",
        "SELECT (julianday(max(planned_utc)) - julianday(min(planned_utc))) * 432000 + 1, count(*) FROM v_readings",
    )
    missed = rows(
        "lab.sqlite", "SELECT sum(scans) FROM v_gaps WHERE last_utc < (SELECT max(planned_utc) FROM v_readings)"
    )
    assert taken + missed[0][0] == round(planned)
    assert rows("lab.sqlite", "PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_cleanly_and_leaves_the_run_open(how):
    with serving("lab.toml", "run.toml") as daemon:
        readings(2)
        daemon.send_signal(how)
        assert daemon.wait(30) == 0
    assert rows("lab.sqlite", "SELECT state, ended_utc FROM v_runs") == [("running", None)]


def test_steering_a_live_daemon():
    with serving("lab.toml") as daemon:
        eventually(lambda: "is running" in gumdaq("status").out)
        assert "not running" not in gumdaq("start", "run.toml").err
        readings(3)
        eventually(lambda: len(rows("lab.sqlite", "SELECT * FROM v_results")) >= 3)
        second = subprocess.run([*COMMAND, "serve", "lab.toml"], capture_output=True, text=True)
        assert second.returncode == 1
        assert f"process {daemon.pid}" in second.stderr
        assert "in use" in gumdaq("check", "lab.toml").out
        gumdaq("stop", "watch")
        eventually(lambda: rows("lab.sqlite", "SELECT * FROM v_runs WHERE state = 'ended'"))
    values = [value for _, value in readings(3)]
    assert values == list(range(len(values)))


def test_simulated_data_goes_to_its_own_file(tmp_path):
    with serving("lab.toml", "run.toml", "--simulate"):
        assert eventually(
            lambda: rows("lab.simulated.sqlite", "SELECT simulated FROM v_readings WHERE quality = 'ok'")
        )[0] == (1,)
        assert gumdaq("status").out.startswith("SIMULATED")
    assert not (tmp_path / "lab.sqlite").exists()
