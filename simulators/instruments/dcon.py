"""An ADAM-4015 with eight inputs. It keeps silent for another unit's address, and for a wrong checksum."""

from simulators.instrument import Simulator


def _summed(text: str) -> str:
    return f"{text}{sum(map(ord, text)) & 0xFF:02X}"


class Dcon(Simulator):
    reply_end = "\r"
    command_end = b"\r"
    default_input = "0"
    data_format = 0  # 1 gives percentages of the range

    def power_on(self) -> None:
        self.open_inputs = 0

    def respond(self, command: str) -> str | None:
        address, checksum = f"{self.settings.get('unit_id', 1):02X}", self.settings.get("checksum", False)
        if command[1:3] != address or (checksum and _summed(command[:-2]) != command):
            return None
        request = command[0] + command[3 : -2 if checksum else None]
        answers = {
            "$M": "4015",
            "$F": "A2.04",
            "$2": f"2006{0x40 * checksum + self.data_format:02X}",
            "$B": f"{self.open_inputs:02X}",
        }
        if request in answers:
            reply = f"!{address}{answers[request]}"
        elif request in ("#", *(f"#{n}" for n in range(8))):
            reply = ">" + "".join(map(self._value, request[1:] or "01234567"))
        else:
            reply = f"?{address}"
        return _summed(reply) if checksum else reply

    def _value(self, name: str) -> str:
        celsius, bit = self.sense(name, "°C"), 1 << int(name)
        if celsius is None or not -50 <= celsius <= 150:
            self.open_inputs |= bit
            return "+9999"
        self.open_inputs &= ~bit
        return f"{celsius / 1.5 if self.data_format else celsius:+07.2f}"


SIMULATOR = Dcon
