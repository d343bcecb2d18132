"""The public Python API: what `gumdaq.__all__` lists, and nothing else."""

from config.errors import BadInput
from drivers.driver import Driver
from drivers.driver import Settings as DriverSettings
from drivers.faults import Fault
from drivers.replies import Reading
from drivers.replies import number as parse_number
from simulators.instrument import Simulator

__all__ = ["BadInput", "Driver", "DriverSettings", "Fault", "Reading", "Simulator", "parse_number"]
