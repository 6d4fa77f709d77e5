"""The margin and the plants by which a trade date's history is capped."""

from datetime import date

import numpy as np

from flexramp.cascade.plants import Plant, Regulation
from flexramp.clock import day_intervals
from flexramp.errors import InputError
from flexramp.workspace import Workspace


def regulation_of(workspace: Workspace, day: date) -> Regulation | None:
    """None unless dispatch is regulated. A plant's limits are its highest of the date."""
    settings, margin = workspace.settings, workspace.settings.market.margin
    if margin is None:
        return None
    if settings.system is None:
        if margin.margin_mw:
            raise InputError(
                f"{workspace.root}: market.regulated.margin_mw: it is for each plant, and no "
                "system is set. Set one, or use margin_percent"
            )
        return Regulation(margin, None)
    # Imported late: `status` is quicker without the readers, and seldom needs them.
    from flexramp.inputs.systems import read_system

    source = read_system(settings.system, workspace.root, settings.time_zone, settings.files)
    starts = day_intervals(day, settings.time_zone, 5)["interval_start"]
    resources, seconds = source.system.resources, starts.dt.epoch("s").to_numpy()

    def highest(column: str) -> list[float]:
        series = source.values("resources", column, seconds)
        table = [np.max(getattr(resource, column)) for resource in resources]
        return list(map(float, np.where(np.isnan(series), table, series).max(axis=0)))

    area = {bus.name: bus.area for bus in source.system.all_buses}
    plants = tuple(
        Plant(area[resource.bus], resource.kind, max(low_mw, 0), high_mw)
        for resource, low_mw, high_mw in zip(
            resources, highest("min_mw"), highest("max_mw"), strict=True
        )
        if resource.kind and high_mw > 0
    )
    return Regulation(margin, plants)
