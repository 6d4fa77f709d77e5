"""A flexramp system and its windows in PyPSA, energy only."""

import logging
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pypsa

from flexramp.grid.layout import Layout
from flexramp.grid.system import System
from flexramp.market.window import Window


class PypsaPeer:
    """The network is built once. Only `solve`, which is PyPSA's own `optimize`, is to be timed.

    A unit with several bid steps is a generator for each step, behind a link with its ramp rate.
    """

    def __init__(self, system: System, window: Window) -> None:
        logging.disable(logging.WARNING)
        warnings.simplefilter("ignore", FutureWarning)
        self._system, self._layout = system, Layout(system)
        hours = window.intervals * window.minutes / 60
        self._no_load_cost = hours * sum(resource.no_load_cost for resource in system.resources)
        self._stepped = np.array([len(r.steps or ()) > 1 for r in system.resources])
        network = self._network = pypsa.Network(snapshots=range(window.intervals))
        network.snapshot_weightings["objective"] = window.minutes / 60
        network.add("Bus", list(self._layout.buses))
        network.add("Load", list(self._layout.buses), bus=list(self._layout.buses))
        network.add(
            "Line",
            [line.name for line in system.lines],
            bus0=[line.from_bus for line in system.lines],
            bus1=[line.to_bus for line in system.lines],
            x=[line.reactance for line in system.lines],
            s_nom=window.limit_mw[0],
        )
        for link, limit_mw in zip(system.dc_lines, window.dc_max_mw[0], strict=True):
            ends = {"bus0": link.from_bus, "bus1": link.to_bus}
            network.add("Link", link.name, **ends, p_nom=limit_mw, p_min_pu=-1)
        for n, resource in enumerate(system.resources):
            # With a capacity of 1, the limits per unit are megawatts.
            ramp_mw = np.nan_to_num(window.ramp_mw("up")[0, n], posinf=np.nan)
            unit = {"p_nom": 1, "ramp_limit_up": ramp_mw, "ramp_limit_down": ramp_mw}
            name, price = resource.name, window.price[0, n]
            if not self._stepped[n]:
                network.add("Generator", name, bus=resource.bus, marginal_cost=price, **unit)
                continue
            end_mw, prices = np.array(resource.steps).T
            steps = [f"{name} step {step}" for step in range(len(prices))]
            network.add("Bus", name)
            network.add("Link", name, bus0=name, bus1=resource.bus, **unit)
            widths = np.diff(end_mw, prepend=0)
            network.add("Generator", steps, bus=name, p_nom=widths, marginal_cost=prices)

    def load(self, window: Window) -> None:
        network, layout = self._network, self._layout
        network.loads_t.p_set = self._frame(layout.at_buses(window.demand_mw), layout.buses)
        for static, series, own in (
            (network.generators, network.generators_t, ~self._stepped),
            (network.links, network.links_t, self._stepped),
        ):
            names = np.array(layout.resources)[own].tolist()
            static.loc[names, "p_init"] = window.initial_mw[own]
            series.p_min_pu = self._frame(window.min_mw[:, own], names)
            series.p_max_pu = self._frame(window.max_mw[:, own], names)

    def solve(self) -> float:
        """The window's cost in dollars."""
        status, condition = self._network.optimize(
            solver_name="highs", io_api="direct", solver_options={"output_flag": False}
        )
        if status != "ok":
            raise RuntimeError(f"PyPSA found no optimum: {condition}")
        return float(self._network.objective) + self._no_load_cost

    def _frame(self, values: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(values, self._network.snapshots, pd.Index(names, name="name"))
