"""What every driver does, on every wire: a fresh value or a typed fault, and never another reading's value."""

import pytest

from drivers.catalogue import BUILT_IN
from tests.drivers.rig import KINDS, WIRES, Rig


def test_every_driver_is_in_the_suite():
    assert sorted(KINDS) == BUILT_IN


@pytest.fixture(params=WIRES)
def wire(request):
    return request.param


@pytest.fixture(params=BUILT_IN)
def rig(request, wire):
    with Rig(request.param, wire, timeout="0.25 s") as rig:
        expected = rig.put(20.0)
        assert rig.recovered() == expected
        yield rig


def test_each_reading_is_fresh_and_keeps_its_reply(rig):
    for value in (35.0, 11.5):
        expected = rig.put(value)
        taken = rig.read()
        assert (taken.quality, taken.value) == ("ok", expected)
        assert taken.reading.reply


@pytest.mark.parametrize(
    ("fault", "qualities"),
    [
        ("late", {"timeout"}),
        ("silent", {"timeout"}),
        ("cut-short", {"timeout"}),
        ("garbled", {"garbled", "timeout"}),
        ("unplugged", {"offline"}),
    ],
)
def test_a_fault_gives_no_value_and_the_next_one_is_its_own(rig, fault, qualities):
    rig.wire.misbehave(fault, delay_s=0.45)
    taken = rig.read()
    assert (taken.value, taken.quality in qualities) == (None, True), taken
    expected = rig.put(45.0)
    rig.wire.plug()
    assert rig.recovered() == expected


def test_an_overload_is_no_value(rig):
    if rig.driver not in ("ortec-974", "zaber-ascii"):  # which have none
        rig.wire.misbehave("overloaded")
        taken = rig.read()
        assert (taken.quality, taken.value) == ("overload", None)
        assert taken.fault.reply
    expected = rig.put(30.0)
    assert rig.read().value == expected


def test_a_power_cycle_between_scans(rig):
    rig.wire.misbehave("power-cycled")
    expected = rig.put(30.0)
    assert rig.recovered() == expected


def test_digits_are_not_fished_out_of_noise(rig):
    rig.wire.interject(b"\xfe\x00BOOT v2.13 ready 77.7\r\n")
    expected = rig.put(30.0)
    assert rig.recovered() == expected
