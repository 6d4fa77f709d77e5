"""Intertie limits, and the prices of scheduling points, aggregate nodes and base transfers."""

import numpy as np

from flexramp.arrays import Floats
from flexramp.audit.findings import MW_TOLERANCE, place
from flexramp.audit.review import Review
from flexramp.grid.system import System

KIND = "intertie"


class Interties:
    """Built once for a market."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.names = [each.name for each in system.interties]
        limits = {point.name: point.interties for point in system.scheduling_points}
        self._members = np.array(
            [
                [name in limits.get(resource.scheduling_point or "", ()) for name in self.names]
                for resource in system.resources
            ],
            dtype=float,
        )

    def check_limits(self, review: Review) -> None:
        """A row has a price only if it is full, and the penalty if it gave way.

        The resources are then judged at prices that include them.
        """
        window, outcome, findings = review.window, review.outcome, review.findings
        net_mw = outcome.energy_mw @ self._members
        for number, transfer in enumerate(self._system.transfers):
            if transfer.intertie:
                net_mw[:, self.names.index(transfer.intertie)] += outcome.transfer_mw[:, number]
        reserve_mw, added = outcome.reserves.award_mw, np.zeros((*net_mw.shape, 3))
        held_mw = (
            outcome.up.award_mw + reserve_mw[..., :3].sum(axis=2),
            outcome.down.award_mw + reserve_mw[..., 3],
        )
        for way, (word, side, limit_mw) in enumerate(
            (("import", 1, window.import_mw), ("export", -1, window.export_mw))
        ):
            for kind, counted in ((f"{KIND} {word}", side), (f"{KIND} {word} awards", 0)):
                over_mw = held_mw[way] @ self._members + counted * net_mw - limit_mw
                review.note_breaches(kind, over_mw, self.names)
                price, penalty = self._published(review, kind, side, limit_mw), review.penalty(kind)
                lowest = np.where(over_mw > MW_TOLERANCE, penalty, 0)
                highest = np.where(over_mw < -MW_TOLERANCE, 0, penalty)
                outside = np.maximum(lowest - price, price - highest)
                findings.at_most_zero(f"{kind} price", outside, self.names, "base", "$/MWh")
                added[..., 0] -= counted * price
                added[..., 1 + way] -= price
        error = np.abs(outcome.intertie_price - added).max(axis=2)
        findings.at_most_zero("intertie price", error, self.names, "base", "$/MWh")
        review.added_price[:] += self._members @ added

    def check_node_prices(self, review: Review) -> None:
        system, outcome, roster = self._system, review.outcome, review.roster
        at_buses = np.stack([outcome.lmp, outcome.up.price, outcome.down.price], axis=2)
        added = dict(zip(self.names, outcome.intertie_price.swapaxes(0, 1), strict=True))
        due: dict[str, Floats] = {}
        for node in system.aggregate_nodes:
            prices = at_buses[:, [roster.buses.index(bus) for bus in node.buses]]
            due[f"node {node.name}"] = np.average(prices, 1, list(node.buses.values()))
        for point in system.scheduling_points:
            extra = sum(added[name] for name in set(point.interties))
            due[f"node {point.name}"] = at_buses[:, roster.buses.index(point.bus)] + extra
        for transfer in (each for each in system.transfers if each.kind == "base"):
            price = outcome.area_price[:, [roster.areas.index(transfer.from_area)]]
            price = price + added.get(transfer.intertie or "", 0)
            due[f"transfer {transfer.name}"] = price * [1, 0, 0]
        if due:
            error = np.abs(outcome.node_price - np.stack(list(due.values()), axis=1)).max(axis=2)
            review.findings.at_most_zero("node price", error, list(due), "base", "$/MWh")

    def _published(self, review: Review, kind: str, side: int, limit_mw: Floats) -> Floats:
        price = np.zeros(limit_mw.shape)
        for limit in (each for each in review.outcome.constraints if each.kind == kind):
            known = limit.name in self.names and 0 <= limit.interval < len(price)
            cell = (limit.interval, self.names.index(limit.name)) if known else None
            if cell and (limit.scenario, limit.side, limit.limit_mw) == (
                "base",
                side,
                limit_mw[cell],
            ):
                price[cell] += limit.shadow_price
            else:
                where = place(limit.name, limit.interval, limit.scenario, limit.outage)
                review.findings.malformed("no such limit", f"{kind} {where}")
        return price
