"""What a MATPOWER case says of reactive power, gathered by bus. Only losses need it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Final

from flexramp.grid.elements import Bus
from flexramp.grid.quantities import LARGEST
from flexramp.inputs.places import element

REGULATED: Final = (2, 3)
"""The values of BUS_TYPE at which generators hold the voltage."""


class ReactiveData:
    """As in MATPOWER's power flow: at any other bus, a generator supplies its QG."""

    def __init__(self) -> None:
        self._buses: dict[str, tuple[str, dict[str, float], float]] = {}
        self._generators: dict[str, list[Sequence[float]]] = defaultdict(list)

    def add_bus(self, name: str, place: str, cells: dict[str, float], load_mw: float) -> None:
        self._buses[name] = place, cells, load_mw

    def add_generator(self, bus: str, row: Sequence[float]) -> None:
        """One that is in service. Its second to sixth columns are PG, QG, QMAX, QMIN and VG."""
        self._generators[bus].append(row[2:6])

    def bus(self, name: str, area: str, load_share: float) -> Bus:
        place, cells, load_mw = self._buses[name]
        fields: dict[str, float | None] = {"load_share": load_share, "shunt_mvar": cells["BS"]}
        follows_load = abs(cells["QD"]) < load_mw * LARGEST
        fields["mvar_per_mw"] = cells["QD"] / load_mw if follows_load else 0
        load_mvar = 0 if follows_load else cells["QD"]
        if generators := self._generators[name]:
            given, most, least, voltage = zip(*generators, strict=True)
            if cells["BUS_TYPE"] in REGULATED and voltage[0]:
                fields |= {"min_mvar": _limit(least), "max_mvar": _limit(most)}
                fields["voltage_pu"] = voltage[0]
            else:
                load_mvar -= sum(given)
        return element(Bus, place, {"name": name, "area": area, "load_mvar": load_mvar, **fields})


def _limit(each_mvar: Sequence[float]) -> float | None:
    """Inf and NaN are no limit."""
    return sum(each_mvar) if abs(sum(each_mvar)) <= LARGEST else None
