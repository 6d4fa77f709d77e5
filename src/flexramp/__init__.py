"""Flexible ramping: from forecast errors to requirements, awards and prices.

What stays stable between releases is listed in docs/architecture.md. Of the Python code, that
is the names exported here and by `flexramp.flows`; every other module is internal.
"""

from importlib.metadata import version

from flexramp.errors import FlexrampError

__all__ = ["FlexrampError", "__version__"]

__version__ = version("flexramp")
