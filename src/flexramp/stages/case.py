"""Clearing a case: one window on its own, from a cold solver."""

from flexramp.errors import ClearingError, InputError
from flexramp.market.case import Case
from flexramp.market.market import Market
from flexramp.market.tables import Tables


def clear_case(case: Case, name: str) -> Tables:
    """A failure's message starts with `name`."""
    window = case.window()
    try:
        market = Market(case, case, window.intervals)
        return Tables(market.layout, market.fleet, window, market.clear(window), window.intervals)
    except (ClearingError, InputError) as error:
        raise type(error)(f"{name}: {error}") from error
