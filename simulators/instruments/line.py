"""An instrument that answers each of its queries with a number."""

from simulators.instrument import Simulator


class Line(Simulator):
    reply_end = "\n"

    def respond(self, command: str) -> str | None:
        if command not in self.inputs:
            return None
        value = self.sense(command, self.units.get(command, ""))
        return f"{9.9e37 if value is None else value:+.8E}"


SIMULATOR = Line
