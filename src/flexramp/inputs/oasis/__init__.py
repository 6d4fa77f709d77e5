"""CAISO's OASIS: reading its reports, and fetching them."""

from flexramp.inputs.oasis.reports import read_oasis

__all__ = ["read_oasis"]
