"""Flexible ramping: from forecast errors to requirements, awards and prices.

`size` and `clear` take and return Polars frames: see docs/python.md.

What stays stable between releases is listed in docs/architecture.md. Of the Python code, that
is the names exported here and by `flexramp.flows`; every other module is internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from flexramp.errors import FlexrampError

__all__ = ["Clearing", "FlexrampError", "Sizing", "__version__", "clear", "size"]

__version__ = version("flexramp")

if TYPE_CHECKING:
    from flexramp.api import Clearing, Sizing, clear, size
else:

    def __getattr__(name: str) -> object:
        """The engine is imported on first use, as every command imports this module."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("flexramp.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
