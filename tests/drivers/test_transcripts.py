"""The bytes of manuals and published logs, with terminators, so that a driver and its simulator share no mistake."""

from contextlib import nullcontext

import pytest

from drivers.faults import Fault
from tests.drivers.rig import PT100, Rig, Script
from tests.support import eventually


def lines(send_end, reply_end, *exchanges):
    """A command alone has no reply."""
    pairs = [(each, None) if isinstance(each, str) else each for each in exchanges]
    return [(command + send_end, "" if reply is None else reply + reply_end) for command, reply in pairs]


def frames(*exchanges):
    return [tuple(map(bytes.fromhex, each)) for each in exchanges]


def hp(*exchanges):
    return lines("\n", "\r\n", *exchanges)


def multimeter(reading):
    return hp(
        ("*IDN?", "HEWLETT-PACKARD,34401A,0,11-5-2"),
        *("SYST:REM", "*CLS", "CONF:VOLT:DC 10,DEF", "VOLT:DC:NPLC 10", "INP:IMP:AUTO ON"),
        ("SYST:ERR?", '+0,"No error"'),
        ("READ?", reading),
    )


def scanner(*commands):
    return hp(
        ("*IDN?", "Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02"),
        *("*CLS", *commands, "ROUT:SCAN (@104)"),
        ("SYST:ERR?", '+0,"No error"'),
        ("READ?", "+2.61950000E+01"),
    )


def keithley(model, end, commands, reading, error=None):
    return lines(
        "\r",
        end,
        ("*IDN?", f"KEITHLEY INSTRUMENTS INC.,MODEL {model},0944865,A17  /A02  "),
        *("*CLS", ":INIT:CONT OFF", *commands, ":FORM:ELEM READ,UNIT"),
        ("SYST:ERR?", '0,"No error"'),
        *[(":SYST:FRSW?", "0")] * (model == 2700),
        (":READ?", reading),
        *([("SYST:ERR?", error)] if error else []),
    )


def model_2000(*replies):
    return keithley(2000, "\r", [":CONF:VOLT:DC", ":SENS:VOLT:DC:RANG:AUTO ON", ":SENS:VOLT:DC:NPLC 10"], *replies)


def fluke(*ending, switches="1010"):
    return hp(("G8", "FLUKE,8842A,0,V4.0"), "F1R2S0T2", ("G0", "1202"), ("G5", switches), *ending)


def sics(*exchanges):
    return lines("\r\n", "\r\n", ("I4", 'I4 A "B021002593"'), *exchanges)


def sbi(*exchanges):
    return lines("\r\n", "\r\n", ("\x1bx2_", "0037402012"), *exchanges)


def counter(counts):
    done = "%000000069"
    setting_up = ("ENABLE_REMOTE", "STOP", "SET_MODE_SECONDS", "SET_COUNT_PRESET 1,2", "CLEAR_COUNTERS", "START")
    return lines(
        "\r",
        "\r\n",
        ("SHOW_VERSION", f"%001000070\r\n$F0974-001\r\n{done}"),
        *((command, done) for command in ("COMPUTER", *setting_up)),
        ("SHOW_COUNTS", f"{counts}\r\n{done}"),
        ("ENABLE_LOCAL", done),
    )


def adam(value, mask):
    return lines("\r", "\r", ("$01M", "!014015"), ("$012", "!01200600"), ("#010", value), ("$01B", mask))


def supply(*exchanges):
    return lines("\n", "\n", ("*IDN?", "Agilent Technologies,N5750A,US00000000,A.05.06,REV:E"), *exchanges)


def stage(*exchanges):
    return hp(("/1 get deviceid", "@01 0 OK IDLE -- 50081"), *exchanges)


def rtu(unit_id, scale):
    return (
        f'protocol = "rtu"\nunit_id = {unit_id}\nregisters = '
        f'[{{ table = "input", type = "int16", scale = {scale}, unit = "°C" }}]'
    )


THERMOCOUPLE = 'input = "104", sensor = { kind = "thermocouple", type = "J", cold_junction = "internal" }'
TC_34970A = (
    "CONF:TEMP TC,J",
    "UNIT:TEMP C",
    "SENS:TEMP:TRAN:TC:RJUN:TYPE INT",
    "SENS:TEMP:TRAN:TC:CHECK ON",
    "SENS:TEMP:NPLC 10",
)
TC_2700 = (
    "TRIG:COUN 1",
    "SAMP:COUN 1",
    "ROUT:OPEN:ALL",
    "FUNC 'TEMP'",
    "UNIT:TEMP C",
    "TEMP:TRAN TC",
    "TEMP:TC:TYPE J",
    "TEMP:TC:RJUN:RSEL INT",
    "TEMP:NPLC 10",
    "ROUT:CLOS (@104)",
)
ASK_0 = "01 04 00 00 00 01 31 CA"
FINE = '0,"No error"'
NOW = 'input = "immediate"'
READOUT = [("*IDN?\r", "*IDN?\r\nHART,1502A,A12345,1.10\r\n"), ("SA=0\r", "SA=0\r\n"), ("U=C\r", "U=C\r\n")]

# The driver, its keys, the channel's keys, the exchanges, and the value or the quality.
READINGS = [
    ("keysight-34401a", "", "range = 10", multimeter("-4.03000000E-07"), -4.03e-7),
    ("keysight-34401a", "", "range = 10", multimeter("+9.90000000E+37"), "overload"),
    ("keysight-34401a", "", "range = 10", multimeter("03000000E-07"), "garbled"),
    ("keysight-34970a", "", THERMOCOUPLE, scanner(*(f"{each},(@104)" for each in TC_34970A)), 26.195),
    (
        "keysight-34970a",
        "",
        'input = 104, unit = "ohm", range = 1000',
        scanner("CONF:FRES 1000,DEF,(@104)", "SENS:FRES:NPLC 10,(@104)"),
        26.195,
    ),
    ("keithley-2000", "", "", model_2000("+2.52742641E+01VDC,00INTCHAN", FINE), 25.2742641),
    ("keithley-2000", "", "", model_2000("DCL\r+2.5275\x136984E+01", FINE), 25.2756984),
    ("keithley-2000", "", "", model_2000("+9.9E37"), "overload"),
    (
        "keithley-2700",
        "",
        THERMOCOUPLE,
        keithley(2700, "\r\n", TC_2700, "+2.94759655E+01C,+4259.511SECS,+34196RDNG#", FINE),
        29.4759655,
    ),
    ("fluke-8840a", "", "range = 2", fluke(("?", "+1.23456E+0")), 1.23456),
    ("fluke-8840a", "", "range = 2", fluke(("?", "+9.99999E+9,>VDC")), "overload"),
    ("fluke-8840a", "", "range = 2", fluke(("?", "+1.0071E+21"), "X0"), "instrument_error"),
    ("fluke-8840a", "", "range = 2", fluke(switches="1011"), "instrument_error"),
    ("keithley-2000", "", "", model_2000("+0.00000000E+00", '-213,"Init ignored"'), "instrument_error"),
    ("keysight-34401a", "", "range = 10", multimeter("+1.2456789E+00"), "garbled"),
    ("mt-sics", "", "", sics(("S", "S S     4.256 g")), "garbled"),
    ("dcon", "", "", lines("\r", "\r", ("$01M", "!014017"), ("$012", "!01080600")), "instrument_error"),
    ("zaber-ascii", None, "", stage(("/1 get pos", "@01 0 OK IDLE FS 10000")), "instrument_error"),
    ("fluke-1502a", "", "", [*READOUT, ("T\r", "T\r\nt:   25.587 C\r\n")], 25.587),
    ("mt-sics", "", "", sics(("S", "S S     14.256 g")), 14.256),
    ("mt-sics", "", "", sics(("S", "S S    -0.0012 g")), -0.0012),
    ("mt-sics", "", "", sics(("S", "S S    4875.2  g")), 4875.2),
    ("mt-sics", "", NOW, sics(("SI", "S D     115.23 g")), 115.23),
    ("mt-sics", "", "", sics(("S", "S S  Error 10b")), "instrument_error"),
    ("mt-sics", "", "", sics(("S", "S +")), "overload"),
    ("mt-sics", "", "", sics(("S", "S I")), "unstable"),
    ("mt-sics", "", "", sics(("S", "ES")), "instrument_error"),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "+   123.56 g  ")), 123.56),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "+150.11775 g  ")), 150.11775),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "+   123.56    "), ("\x1bP", "-     0.42 g  ")), -0.42),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "N     +   0.1234 g  ")), 0.1234),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "Stat        H       ")), "overload"),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "   Err 054    ")), "instrument_error"),
    ("sartorius-sbi", "", "", sbi(("\x1bP", "5.678 g  ")), "garbled"),
    ("ortec-974", "", 'count_time = "10 s"', counter("00000100;00012345;00000000;00000000;"), 12345),
    ("ortec-974", "", 'count_time = "10 s", input = "time"', counter("00000100;00012345;00000000;00000000;"), 10),
    ("dcon", "", "", adam(">+025.13", "!0100"), 25.13),
    ("dcon", "", "", adam(">+9999", "!0100"), "overload"),
    ("dcon", "", "", adam(">+150.00", "!0101"), "overload"),
    ("modbus", rtu(254, 0.01), "", frames(("FE 04 00 00 00 01 25 C5", "FE 04 02 09 EF EA F8")), 25.43),
    ("modbus", rtu(1, 100 / 32768), "", frames((ASK_0, "01 04 02 20 00 A0 F0")), 25),
    ("modbus", rtu(1, 1), "", frames((ASK_0, "01 04 02 7F FF D9 40")), "overload"),
    ("modbus", rtu(1, 1), "", frames((ASK_0, "01 04 02 80 00 D8 F0")), "overload"),
    ("modbus", rtu(1, 1), "", frames((ASK_0, "01 84 02 C2 C1")), "instrument_error"),
    ("modbus", rtu(1, 1), "", frames((ASK_0, "01 04 02 20 01 A0 F0")), "garbled"),
    ("keysight-n5700", "", "", supply(("MEAS:VOLT?", "1.24E+02")), 124),
    ("zaber-ascii", None, "", stage(("/1 get pos", "!01 0 IDLE --\r\n@01 0 OK IDLE -- 10000")), 0.5),
    ("zaber-ascii", None, "", stage(("/1 get pos", "@01 0 OK IDLE WR 10000")), "instrument_error"),
    ("line", 'write_termination = "\\r\\n"', 'input = "CRDG? 1", unit = "°C"', [("CRDG? 1\r\n", "+021.50\r\n")], 21.5),
    ("line", "", 'unit = "°C"', [(b"READ?\n", b"21.5 \xb0C\n")], 21.5),
    ("line", "", 'unit = "V"', [(b"READ?\n", "7 µV\n\0\0".encode())], 7e-6),
    ("line", "", "", [("READ?\n", "OVLD\r")], "overload"),
    ("line", "", "", [("READ?\n", "+9.91E37\r")], "instrument_error"),
    ("line", "", "", [("READ?\n", "\r\n")], "timeout"),
    ("pymeasure", None, f'input = "reading", {PT100}', hp(("READ?", "+1.38505500E+02")), 100),
    ("pymeasure", None, 'input = "reading"', hp(("READ?", "+9.90000000E+37")), "overload"),
    ("pymeasure", None, 'input = "reading"', hp(("READ?", "junk")), "garbled"),
]


@pytest.mark.parametrize(
    ("driver", "keys", "channel", "exchanges", "expected"), READINGS, ids=[row[0] for row in READINGS]
)
def test_reading(driver, keys, channel, exchanges, expected):
    with Rig(driver, keys=keys, script=(script := Script(*exchanges)), x=channel) as rig:
        taken = rig.read()
        eventually(lambda: not script.left or script.stray, 5)
    assert (script.left, script.stray) == ([], b"")
    assert (taken.quality if taken.fault else taken.value) == pytest.approx(expected), taken


NO_ERROR = ("SYST:ERR?", '+0,"No error"')
SUPPLYING = ("*CLS", "VOLT 0", "VOLT:PROT:LEV 132.50", "CURR 1", "VOLT 124")
ACTIONS = [
    ("mt-sics", lambda it: it.tare(), sics(("T", "T S     100.00 g")), True),
    ("mt-sics", lambda it: it.zero(), sics(("Z", "Z A")), True),
    ("mt-sics", lambda it: it.zero(), sics(("Z", "Z +")), False),
    ("sartorius-sbi", lambda it: it.tare(), sbi("\x1bU", ("\x1bP", "+     0.00 g  ")), True),
    (
        "keysight-n5700",
        lambda it: it.supply(124, 125),
        supply(*SUPPLYING, NO_ERROR, "*CLS", "OUTP 1", NO_ERROR, ("OUTP?", "1")),
        True,
    ),
    (
        "keysight-n5700",
        lambda it: it.supply(124, 125),
        supply(*SUPPLYING, ("SYST:ERR?", '-222,"Data out of range"')),
        False,
    ),
    ("keysight-n5700", lambda it: it.supply(126, 125), supply(), False),
    ("keysight-n5700", lambda it: it.switch_off(), supply("OUTP 0", ("OUTP?", "0")), True),
    ("keysight-n5700", lambda it: it.switch_off(), supply("OUTP 0", ("OUTP?", "1")), False),
    (
        "zaber-ascii",
        lambda it: it.move(0.5),
        stage(
            ("/1 get pos", "@01 0 OK IDLE WR 0"),
            ("/1 home", "@01 0 OK BUSY WR 0"),
            ("/1 get pos", "@01 0 OK IDLE -- 0"),
            ("/1 move abs 10000", "@01 0 OK BUSY -- 0"),
            ("/1 get pos", "@01 0 OK BUSY -- 4000"),
            ("/1 get pos", "@01 0 OK IDLE -- 10000"),
        ),
        True,
    ),
    (
        "zaber-ascii",
        lambda it: it.move(-1),
        stage(("/1 get pos", "@01 0 OK IDLE -- 0"), ("/1 move abs -20000", "@01 0 RJ IDLE -- BADDATA")),
        False,
    ),
]


@pytest.mark.parametrize(("driver", "action", "exchanges", "succeeds"), ACTIONS, ids=[row[0] for row in ACTIONS])
def test_action(driver, action, exchanges, succeeds):
    with Rig(driver, script=(script := Script(*exchanges))) as rig, nullcontext() if succeeds else pytest.raises(Fault):
        rig.do(action)
    assert (script.left, script.stray) == ([], b"")
