"""The service: schedule, procedures and store. It joins the drivers, the models and the files."""

from functools import cache
from importlib.metadata import version


@cache
def software_version() -> str:
    return version("gumdaq")
