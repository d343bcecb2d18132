import pytest

from acquisition.clock import Clock
from acquisition.files import LabFile
from acquisition.station import Station
from simulators import signals
from simulators.instrument import simulator_named
from simulators.wire import PtyWire, TcpWire
from tests.support import posix_only

LAB = """
instruments.it = {{ driver = "{driver}", address = "{address}", timeout = "0.4 s" }}
channels.a = {{ instrument = "it", input = "{inputs[0]}", sensor = {{ kind = "pt100" }} }}
channels.b = {{ instrument = "it", input = "{inputs[1]}", sensor = {{ kind = "pt100" }} }}
"""


@pytest.fixture(params=[TcpWire, pytest.param(PtyWire, marks=posix_only)])
def wire_kind(request):
    return request.param


@pytest.fixture(params=[("keysight-34970a", ("102", "101")), ("line", ("A?", "B?"))], ids=lambda each: each[0])
def bench(request, wire_kind):
    driver, inputs = request.param
    simulator = simulator_named(driver)()
    simulator.inputs = {inputs[0]: signals.platinum(lambda: 100.0), inputs[1]: signals.platinum(lambda: 0.0)}
    simulator.units = dict.fromkeys(inputs, "Ω")
    with wire_kind(simulator) as wire:
        text = LAB.format(driver=driver, address=wire.address, inputs=inputs)
        with Station(LabFile.read("lab.toml", text), Clock()) as station:
            yield wire, station


def test_ohms_become_degrees(bench):
    taken = bench[1].read("ab")
    assert (taken["a"].value, taken["b"].value) == pytest.approx((100, 0), abs=0.002)
    assert taken["b"].reading.reply == "+1.00000000E+02"


def test_an_overload_is_no_number(bench):
    bench[0].misbehave("overloaded")
    taken = bench[1].read("a")["a"]
    assert (taken.quality, taken.value, taken.fault.reply) == ("overload", None, "+9.90000000E+37")
