"""An instrument with no driver of its own: a query goes out, and a number comes back."""

from config.lab import Channel
from drivers.driver import Driver, Settings, Signal
from drivers.replies import Reading, number_with_unit


class LineSettings(Settings):
    def signal(self, channel: Channel) -> Signal:
        if channel.input is None:
            raise ValueError('`input` is the query that the instrument answers, such as "READ?".')
        return super().signal(channel)


class Line(Driver[LineSettings]):
    settings_model = LineSettings

    def measure(self, channel: Channel) -> Reading:
        return number_with_unit(self.query(str(channel.input)), self.settings.signal(channel).unit)


DRIVER = Line
