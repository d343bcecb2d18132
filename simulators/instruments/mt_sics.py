"""A Mettler Toledo balance."""

from simulators.balance import Balance

SERIAL_NUMBER = 'I4 A "B021002593"'


class MtSics(Balance):
    def power_on(self) -> None:
        self.greeting = f"{SERIAL_NUMBER}\r\n".encode() if hasattr(self, "tare_g") else b""  # not when it is first made
        self.repeating = False
        super().power_on()

    def frame(self) -> str:
        shown = self.shown()
        return "S +" if shown is None else f"S {'S' if self.settled else 'D'} {shown:>10} {self.unit}"

    def respond(self, command: str) -> str | None:
        if command in ("S", "SI", "SIR", "@") and (self.repeating or command == "SIR"):
            self.streaming = self.repeating = command == "SIR"
        if command in ("@", "I4"):
            return SERIAL_NUMBER
        if command == "I2":
            return 'I2 A "SIMULATED 4200.000 g"'
        if command in ("S", "T", "Z") and not self.settled:
            return f"{command} I"
        if command in ("S", "SI", "SIR"):
            return self.frame()
        if command in ("T", "Z"):
            if (gross := self.gross_g()) is None:
                return f"{command} +"
            self.tare_g = gross
            return "Z A" if command == "Z" else f"T S {gross:10.3f} g"
        if command == "TAC":
            self.tare_g = 0.0
        return {"TA": f"TA A {self.tare_g:10.3f} g", "TAC": "TAC A"}.get(command, "ES")


SIMULATOR = MtSics
