"""A Sartorius balance. Its unit is blank while it is unsettled, and it does not answer what it does not know."""

from simulators.balance import Balance


class SartoriusSbi(Balance):
    with_id = False  # frames of 22 characters

    def power_on(self) -> None:
        super().power_on()
        self.streaming = self.settings.get("auto_print", False)

    def frame(self) -> str:
        if (shown := self.shown()) is None:
            return "Stat  " * self.with_id + "      H       "
        return (
            "N     " * self.with_id
            + f"{'-' if shown[0] == '-' else '+'}{shown.lstrip('-'):>9} {self.unit * self.settled:<3}"
        )

    def respond(self, command: str) -> str | None:
        if command in ("\x1bT", "\x1bU", "\x1bV") and self.settled and (gross := self.gross_g()) is not None:
            self.tare_g = gross
        return self.frame() if command == "\x1bP" else {"\x1bx1_": "BCE4203I-1S", "\x1bx2_": "0037402012"}.get(command)


SIMULATOR = SartoriusSbi
