"""Sizing and clearing for programs, with Polars frames in and out. `flexramp` exports these."""

from flexramp.api.clearing import Clearing, clear
from flexramp.api.sizing import Sizing, size

__all__ = ["Clearing", "Sizing", "clear", "size"]
