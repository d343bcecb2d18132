"""The commented files that `init` writes and `demo` runs: a folder a method, with `$timezone` and `$now` to fill in."""

from datetime import datetime
from importlib.resources import files
from string import Template
from zoneinfo import ZoneInfo

from config.methods import part_of


def example(method: str, zone: str, now: float) -> dict[str, str]:
    """The text of each file, by its name."""
    part_of(method, "config.methods")
    local = datetime.fromtimestamp(int(now), ZoneInfo(zone))
    twice = local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset()  # the hour when clocks go back
    blanks = {"timezone": zone, "now": (local if twice else local.replace(tzinfo=None)).isoformat()}
    folder = files(__name__) / method
    return {name: Template((folder / name).read_text("utf-8")).substitute(blanks) for name in ("lab.toml", "run.toml")}
