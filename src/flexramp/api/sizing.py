"""`flexramp.size`: the stages of `flexramp run`, on a store that lasts as long as the call."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from flexramp.api.arguments import as_date, as_frame, as_settings
from flexramp.errors import HistoryError, InputError
from flexramp.file_settings import reading_for
from flexramp.inputs.content import read_capacity_frame, read_forecast_frame
from flexramp.report.views import in_zone, read_report
from flexramp.settings import RTS_GMLC, Settings
from flexramp.stages.day_sizing import size_day
from flexramp.stages.ingest import ingest
from flexramp.stages.sizing import load_history, store_sizing
from flexramp.stages.sizing_notes import forecast_warnings
from flexramp.workspace import Workspace

REPORTS = ("requirements", "curves", "histograms", "percentiles", "coefficients")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sizing:
    """One trade date's sizing. Each frame is the report of its name, in docs/reports.md.

    Every frame has area, market, trade_date, hour_ending and reference. Beside those:

    requirements: interval_start, method, up_mw and down_mw (MW, both positive), provisional,
        fallback, up_bound, down_bound, and shares that sum to 1 in each direction:
        up_demand_share, up_solar_share, up_wind_share, down_demand_share, down_solar_share,
        down_wind_share.
    curves: method, direction, step, mw (MW, cumulative), price ($/MWh), provisional.
    histograms: direction, step, from_mw and to_mw (MW), probability (0 to 1).
    percentiles: direction, observations, fallback, and signed errors in MW: net_mw, demand_mw,
        solar_mw, wind_mw, clip_mw.
    coefficients: direction, term, quantile (0 to 1), form, observations, loss (MW), a, b and c
        of a·x² + b·x + c in MW, and with `sizing.diagnostics` a_error, b_error, c_error, pseudo_r2.
    method: the `method` setting. The frames hold all three, and `clear` buys to this one.
    warnings: what a run would log: doubts about the inputs, gaps and fallbacks.
    """

    requirements: pl.DataFrame
    curves: pl.DataFrame
    histograms: pl.DataFrame
    percentiles: pl.DataFrame
    coefficients: pl.DataFrame
    method: str
    warnings: tuple[str, ...]


def size(
    forecasts: pl.DataFrame,
    day: date | str,
    *,
    capacities: pl.DataFrame | None = None,
    settings: Mapping[str, object] | None = None,
) -> Sizing:
    """Size one trade date's requirements and demand curves, as `flexramp run` does.

    forecasts: the history before `day`, and the date's own forecasts as far as they are known.
        area; market (rtd or fmm); vintage (binding, advisory or error); interval_start (without
        a zone, it is in `time_zone`); and at least one of demand_mw, solar_mw and wind_mw (MW).
    day: the trade date, such as "2020-07-15".
    capacities: area, date, and solar_capacity_mw or wind_capacity_mw (MW), from that date on.
    settings: what flexramp.toml would hold, such as {"samples": {"window_days": 60}}.

    Raises FlexrampError for bad input, or if any area has too little history.
    """
    trade_date, checked = as_date("day", day), as_settings(settings)
    with _scratch_workspace(checked) as workspace:
        warnings = _ingest(workspace, forecasts, capacities)
        inputs = load_history(workspace, trade_date)
        if inputs.failure:
            raise HistoryError(inputs.failure)
        sized = size_day(inputs.history, checked)
        store_sizing(workspace, inputs, sized, run_id="python")
        with workspace.database.read() as session:
            frames = {name: read_report(session, name, trade_date) for name in REPORTS}
    return Sizing(
        **{name: in_zone(frame, checked.time_zone) for name, frame in frames.items()},
        method=checked.method,
        warnings=(*warnings, *inputs.warnings, *forecast_warnings(sized.requirements)),
    )


@contextmanager
def _scratch_workspace(settings: Settings) -> Iterator[Workspace]:
    """The caller never sees its folder, so a `system` is found from the current one."""
    if settings.system not in (None, RTS_GMLC):
        system = Path(str(settings.system)).expanduser().absolute()
        settings = settings.model_copy(update={"system": str(system)})
    with TemporaryDirectory(prefix="flexramp-") as folder:
        try:
            yield Workspace(Path(folder), settings)
        except InputError as error:
            if not str(error).startswith(f"{folder}: "):
                raise
            raise InputError(f"settings{str(error).removeprefix(folder)}") from error


def _ingest(workspace: Workspace, forecasts: object, capacities: object) -> list[str]:
    """Store the frames, and return the warnings about them."""
    files, time_zone = workspace.settings.files, workspace.settings.time_zone
    name = "forecasts"
    frame, reading = as_frame(name, forecasts), reading_for(name, files)
    stored = ingest(
        workspace, name, name, partial(read_forecast_frame, name, frame, time_zone, reading)
    )
    if capacities is None:
        return stored.warnings
    name = "capacities"
    read = partial(read_capacity_frame, name, as_frame(name, capacities), reading_for(name, files))
    return stored.warnings + ingest(workspace, name, name, read).warnings
