"""What the models know of an interval. Every feature is in MW, and NaN where unknown.

Location features are built so that zero means "as usual", which is what an unknown one reads as.
"""

from dataclasses import dataclass
from typing import Final

import numpy as np

from flexramp.arrays import Flags, Floats, Integers
from flexramp.sizing.calibrated.loops import daily_average, moving_average
from flexramp.sizing.calibrated.track import Track, lagged

_NET: Final = np.array([[1.0], [-1.0], [-1.0]])
_SOLAR, _WIND = 1, 2
_LEVEL_TO_ERROR: Final = 0.05  # Brings a forecast's level to about the size of its errors.


@dataclass(frozen=True)
class Features:
    """One model's inputs.

    location: signed predictors of the error. scale: sizes that go with a wide distribution.
    ready: whether an interval has the inputs that the model cannot do without.
    latest: for each interval, the position of the latest error that it may use.
    """

    location: list[Floats]
    scale: list[Floats]
    ready: Flags
    latest: Integers


def usual(
    track: Track, values: Floats, *, minutes: int = 0, days: float = 7, by_day_type: bool = False
) -> Floats:
    """The mean on earlier days at this time of day, give or take `minutes`."""
    kinds = track.day_off if by_day_type else np.zeros_like(track.day_off)
    reach = minutes * track.per_hour // 60
    return daily_average(np.ascontiguousarray(values), track.per_day, reach, float(days), kinds)


def recent(track: Track, values: Floats, hours: float) -> Floats:
    """The moving average up to and including each interval."""
    return moving_average(np.ascontiguousarray(values), 1.0 + hours * track.per_hour)


def at(values: Floats, positions: Integers) -> Floats:
    """The values at `positions`; NaN before the first."""
    return np.where(positions >= 0, values[np.maximum(positions, 0)], np.nan)


def day_ahead_features(track: Track) -> Features:
    """The errors of earlier days alone, so every interval is ready."""
    net = track.error_mw[0]
    location = [
        usual(track, net, days=14),
        usual(track, net, minutes=15, days=14),
        usual(track, net, minutes=15, by_day_type=True),
        usual(track, net, minutes=15, days=2),
    ]
    if track.market == "fmm":
        location.append(usual(track, track.high_mw[0] - net))
    positions = np.arange(len(net))
    return Features(location, [], np.ones(len(net), bool), positions - track.per_day)


def hour_ahead_features(
    track: Track, day_ahead: Features, live: Features, location_mw: Floats, scale_mw: Floats
) -> Features:
    """What is known at the hour's first interval, through the live model's prediction of it."""
    first = track.hour_first
    fading = 1 / (1 + np.arange(len(first)) - first)
    centre = ((location_mw[0] - location_mw[1]) / 2)[first]
    smooth = day_ahead.location[1]
    return Features(
        location=[*day_ahead.location, smooth[first], centre, centre * fading],
        scale=[scale_mw[first], scale_mw[first] * fading, np.abs(centre)],
        ready=live.ready[first],
        latest=live.latest[first],
    )


def live_features(track: Track, day_ahead: Features) -> Features:
    """All that is known when the interval's market runs.

    Advisory and binding values are each used only if most of the training errors have them.
    """
    lag, errors = track.error_lag, track.error_mw
    trained = track.training & ~np.isnan(errors[0])

    def known(values: Floats) -> Flags:
        return np.asarray(~np.isnan(values).any(axis=0))

    def mostly(flags: Flags) -> bool:
        return bool(2 * flags[trained].sum() > trained.sum())

    location = [
        *day_ahead.location,
        *(lagged(profile, lag) for profile in day_ahead.location[1:3]),
        *lagged(errors[1:], lag),
        lagged(errors[0], lag + 1),
        lagged(errors[0], lag + 2),
        *(lagged(recent(track, errors[0], hours), lag) for hours in (2, 12)),
    ]
    if track.market == "fmm":
        location.append(lagged(recent(track, track.high_mw[0] - errors[0], 0.25), lag))
    scale: list[Floats] = []
    has_advisory, has_binding = known(track.advisory_mw), known(track.known_binding())
    groups = []
    if mostly(has_binding):
        ready = has_binding
        groups.append(_binding(track))
    else:
        ready = known(lagged(errors, lag))
    if mostly(has_advisory):
        ready = ready & has_advisory
        groups.append(_advisory(track))
    if len(groups) == 2:
        groups.append(_expected_change(track))
    for more_location, more_scale in groups:
        location += more_location
        scale += more_scale
    return Features(location, scale, ready, np.arange(len(ready)) - lag)


def _unusual(track: Track, parts: Floats) -> Floats:
    return np.array([part - usual(track, part) for part in parts])


def _binding(track: Track) -> tuple[list[Floats], list[Floats]]:
    """How the latest binding values have been moving, and how roughly."""
    now, before, earlier = (track.known_binding(minutes) for minutes in (0, 5, 10))
    spans = (5, 15, 60) if track.market == "fmm" else (10, 30)
    moves = [_unusual(track, now - track.known_binding(minutes)) for minutes in spans]
    bend = now - 2 * before + earlier
    location = [*np.vstack(moves), now[_WIND] - recent(track, now[_WIND], 24)]
    scale = [
        np.abs((_NET * moves[0]).sum(axis=0)),
        recent(track, np.abs((_NET * bend).sum(axis=0)), 1 / track.per_hour),
        recent(track, np.abs(bend[_SOLAR]), 0.5),
        recent(track, np.abs(now[_WIND] - before[_WIND]), 0.5),
    ]
    return location, scale


def _advisory(track: Track) -> tuple[list[Floats], list[Floats]]:
    """The forecasts' ramps into the interval, and the levels of solar and wind."""
    ramps = track.advisory_mw - lagged(track.advisory_mw, 1)
    levels = _LEVEL_TO_ERROR * np.abs(track.advisory_mw[[_SOLAR, _WIND]])
    return [*_unusual(track, ramps), *(usual(track, ramp) for ramp in ramps)], [*levels]


def _expected_change(track: Track) -> tuple[list[Floats], list[Floats]]:
    """The change from the latest binding value that the forecast implies, against the usual one."""
    latest = track.known_binding()
    implied = track.advisory_mw - latest
    actual = implied + track.error_mw[1:]  # Known only later, so used only through `usual`.
    typical = np.array([usual(track, part) for part in actual])
    surprise = implied - typical
    sunshine = usual(track, latest[_SOLAR])
    brightness = np.divide(
        latest[_SOLAR], sunshine, out=np.ones_like(sunshine), where=sunshine > 0
    ).clip(0, 2)
    location = [
        *surprise,
        *typical,
        usual(track, actual[0], days=5, by_day_type=True) - typical[0],
        usual(track, actual[0], minutes=15) - typical[0],
        usual(track, actual[_SOLAR], minutes=15, days=3) - typical[_SOLAR],
        typical[_SOLAR] * (brightness - 1),
        latest[_SOLAR] - sunshine,
    ]
    return location, [np.abs((_NET * surprise).sum(axis=0)), np.abs(typical[_SOLAR]) / 5]
