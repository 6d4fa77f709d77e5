"""What a date's result depends on, as one value to store and compare."""

from dataclasses import astuple
from datetime import date, datetime

from flexramp.cascade.plants import Regulation
from flexramp.clock import DAY, day_start
from flexramp.settings import RTS_GMLC, Settings
from flexramp.store.digests import HistoryIndex, digest
from flexramp.store.sample_rules import oldest_start

SIZING_SETTINGS = {"time_zone", "areas", "samples", "reference", "sizing"}
AC_FIELDS = frozenset(
    [("lines", name) for name in ("resistance", "charging", "tap_ratio")]
    + [("buses", name) for name in ("mvar_per_mw", "load_mvar", "shunt_mvar")]
    + [("buses", name) for name in ("voltage_pu", "min_mvar", "max_mvar")]
)
CO2_FIELDS = frozenset([("resources", "co2_t_per_mwh"), ("resources", "no_load_co2_t_per_hour")])


def sizing_fingerprint(
    index: HistoryIndex,
    day: date,
    settings: Settings,
    history_start: datetime,
    regulation: Regulation | None,
) -> str:
    """Covers the sizing settings, any cap, and the forecasts from `history_start` through `day`."""
    day_end = day_start(day + DAY, settings.time_zone)
    history = index.fingerprint(day, oldest_start(day, settings), history_start, day_end)
    return digest(day.isoformat(), chosen(settings, SIZING_SETTINGS), history, *capping(regulation))


def ignored_fields(settings: Settings) -> frozenset[tuple[str, str]]:
    """The system's fields that outdate nothing.

    Only losses read the AC data. CO₂ rates move no schedule or price, but they are reported, so
    they count wherever a user can change them.
    """
    ignored = frozenset() if settings.market.losses else AC_FIELDS
    return ignored | CO2_FIELDS if settings.system == RTS_GMLC else ignored


def capping(regulation: Regulation | None) -> list[str]:
    """Nothing under forecast-based dispatch, whose fingerprints know of no cap."""
    if regulation is None:
        return []
    plants = regulation.plants and sorted(map(astuple, regulation.plants))
    return [regulation.margin.model_dump_json(exclude_defaults=True), repr(plants)]


def chosen(settings: Settings, keys: set[str]) -> str:
    """Only what differs from the defaults, so that a release's new settings outdate nothing."""
    return settings.model_dump_json(include=keys, exclude_defaults=True)
