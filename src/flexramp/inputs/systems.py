"""Finding the system that the settings name."""

from pathlib import Path

from flexramp.errors import InputError
from flexramp.grid.series import SystemSeries
from flexramp.inputs import rts_gmlc
from flexramp.settings import RTS_GMLC


def read_system(name: str, workspace: Path, time_zone: str) -> SystemSeries:
    """`name` is the setting `system`."""
    if name == RTS_GMLC:
        return rts_gmlc.read_system()
    raise InputError(f"{workspace}: system: there is no system {name}")
