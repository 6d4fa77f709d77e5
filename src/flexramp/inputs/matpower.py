"""A MATPOWER case as one hour of a market, under the rules of its DC optimal power flow."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf, isclose, isinf, isnan, radians
from pathlib import Path
from typing import Final

from flexramp.errors import InputError
from flexramp.grid.elements import Bus, DcLine, Line
from flexramp.grid.network import BASE_MVA
from flexramp.grid.quantities import LARGEST
from flexramp.inputs.matpower_costs import as_bid
from flexramp.inputs.matpower_reactive import ReactiveData
from flexramp.inputs.matpower_syntax import Row, read_fields
from flexramp.inputs.places import Places, element
from flexramp.market.case import Case
from flexramp.market.case_rows import CaseArea, CaseResource, CaseTransfer
from flexramp.market.settings import Penalties
from flexramp.phrases import count

ONE_AREA: Final = "system"
ISOLATED: Final = 4
"""The BUS_TYPE of a bus that is out of service, with all that is on it."""

# The columns in use, by MATPOWER's names and numbers.
COLUMNS: Final = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3, "QD": 4, "GS": 5, "BS": 6, "BUS_AREA": 7},
    "gen": {"GEN_BUS": 1, "GEN_STATUS": 8, "PMAX": 9, "PMIN": 10},
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_R": 3, "BR_X": 4, "BR_B": 5}
    | {"RATE_A": 6, "RATE_B": 7, "RATE_C": 8}
    | {"TAP": 9, "SHIFT": 10, "BR_STATUS": 11, "ANGMIN": 12, "ANGMAX": 13},
    "dcline": {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 3, "PMIN": 10, "PMAX": 11}
    | {"LOSS0": 16, "LOSS1": 17},
}
OPTIONAL: Final = ("ANGMIN", "ANGMAX", "LOSS0", "LOSS1")
UNBOUNDED: Final = ("RATE_A", "RATE_B", "RATE_C", "ANGMIN", "ANGMAX")
# To leave one of these out would be to solve another problem without saying so.
EXTENSIONS: Final = ("A", "N", "dclinecost", "if", "reserves", "softlims", "storage", "switch")

# A line's shadow price can be any multiple of the bids, so no finite penalty is safe.
HARD_LIMITS: Final = Penalties(shortage=inf, excess=inf, line=inf)

Cells = dict[str, float]


def read_matpower(path: Path, *, keep_areas: bool = False) -> Case:
    """Read the file without running it. All buses are in one area, unless `keep_areas`."""
    return _Reader(path, keep_areas).case()


class _Reader:
    def __init__(self, path: Path, keep_areas: bool) -> None:
        self._path, self._fields, self._places = path, read_fields(path), Places(path)
        self._check_fields()
        self._listed: set[str] = set()
        # Of the buses in service.
        self._area: dict[str, str] = {}
        self._load_mw: dict[str, float] = {}
        self._reactive = ReactiveData()
        for place, row in self._rows("bus"):
            name = _label(row["BUS_I"])
            if name in self._listed:
                raise InputError(f"{place}: bus {name} is listed a second time")
            self._listed.add(name)
            self._places.note("bus", name, place)
            if row["BUS_TYPE"] != ISOLATED:
                self._area[name] = _label(row["BUS_AREA"]) if keep_areas else ONE_AREA
                self._load_mw[name] = row["PD"] + row["GS"]
                self._reactive.add_bus(name, place, row, self._load_mw[name])

    def case(self) -> Case:
        resources = [*self._generators(), *self._negative_loads()]
        lines, links = list(self._lines()), list(self._dc_lines())
        if not resources:
            raise InputError(f"{self._path}: no generator is in service")
        if len(self._area) > 1 and not lines and not links:
            raise InputError(f"{self._path}: no branch is in service, so nothing joins its buses")
        areas, buses = self._areas_and_buses({resource.bus for resource in resources})
        tables = {
            "areas": areas,
            "buses": buses,
            "lines": lines,
            "dc_lines": links,
            "transfers": self._transfers([*lines, *links]),
            "resources": resources,
        }
        return self._places.system(Case, {"market": "day-ahead", "penalties": HARD_LIMITS} | tables)

    def _check_fields(self) -> None:
        for name, field in self._fields.items():
            if name == "version" and field.text not in (None, "2"):
                raise InputError(f"{self._at(field.line)}: only MATPOWER's version 2 is read")
            if name.partition(".")[0] in EXTENSIONS and field.rows:
                raise InputError(
                    f"{self._at(field.line)}: mpc.{name} adds costs or constraints that flexramp "
                    "does not model. Remove it to clear the case without them"
                )
        for name in ("baseMVA", "bus", "gen", "gencost"):
            if not self._matrix(name):
                raise InputError(f"{self._path}: mpc.{name} is missing or empty")

    def _generators(self) -> Iterator[CaseResource]:
        """A dispatchable load is a generator whose output is negative."""
        costs, units = self._matrix("gencost"), len(self._matrix("gen"))
        if len(costs) not in (units, 2 * units):  # A second half prices reactive power.
            place = self._at(self._fields["gencost"].line)
            sizes = f"{count(len(costs), 'row')} for {count(units, 'generator')}"
            raise InputError(f"{place}: mpc.gencost has {sizes}")
        for number, (place, row) in enumerate(self._rows("gen")):
            name, (bus,) = f"G{number + 1}", self._buses(place, row["GEN_BUS"])
            if row["GEN_STATUS"] <= 0 or bus not in self._area:
                continue
            if row["PMIN"] > row["PMAX"]:
                raise InputError(f"{place}: generator {name}: PMIN is above PMAX")
            try:
                bid = as_bid(costs[number].values, row["PMIN"], row["PMAX"])
            except ValueError as error:
                place = self._at(costs[number].line)
                raise InputError(f"{place}: the cost of {name}: {error}") from error
            self._reactive.add_generator(bus, self._matrix("gen")[number].values)
            fields = {"name": name, "bus": bus, "min_mw": row["PMIN"], "max_mw": row["PMAX"]}
            yield element(CaseResource, place, fields | bid._asdict())

    def _negative_loads(self) -> Iterator[CaseResource]:
        """As fixed supply, so that load shares are defined even if the loads cancel."""
        for bus, mw in self._load_mw.items():
            if mw < 0:
                name = f"negative load {bus}"
                yield CaseResource(
                    name=name, bus=bus, min_mw=-mw, max_mw=-mw, price=0, flexible=False
                )

    def _lines(self) -> Iterator[Line]:
        (base_mva, *others), line = self._matrix("baseMVA")[0]
        if others or not 0 < base_mva < inf:
            raise InputError(f"{self._at(line)}: mpc.baseMVA must be one positive number")
        for place, row, ends in self._links("branch", ""):
            reactance = row["BR_X"] * (row["TAP"] or 1) * BASE_MVA / base_mva
            limit_mw = _limit_mw(place, row, reactance)
            emergency_mw = row["RATE_C"] or row["RATE_B"] or limit_mw
            fields = {
                "reactance": reactance,
                "resistance": row["BR_R"] * BASE_MVA / base_mva,
                "charging": row["BR_B"] * base_mva / BASE_MVA,
                "tap_ratio": row["TAP"] or 1,
                "shift_degrees": row["SHIFT"],
                "limit_mw": None if isinf(limit_mw) else limit_mw,
                "emergency_mw": None if emergency_mw == limit_mw else min(emergency_mw, LARGEST),
            }
            yield element(Line, place, ends | fields)

    def _dc_lines(self) -> Iterator[DcLine]:
        for place, row, ends in self._links("dcline", "DC "):
            if row["LOSS0"] or row["LOSS1"]:
                raise InputError(
                    f"{place}: {ends['name']} has losses, but flexramp's DC lines are lossless. "
                    "Set LOSS0 and LOSS1 to 0 to clear the case without them"
                )
            low, high = row["PMIN"], row["PMAX"]
            if high < 0:  # It only runs backwards.
                low, high = -high, -low
                ends["from_bus"], ends["to_bus"] = ends["to_bus"], ends["from_bus"]
            yield element(DcLine, place, ends | {"min_mw": low, "limit_mw": high})

    def _areas_and_buses(self, supplied: set[str]) -> tuple[list[CaseArea], list[Bus]]:
        members = defaultdict(list)
        for bus, area in self._area.items():
            members[area].append(bus)
        areas = []
        share: dict[str, float] = {}
        for area, buses in members.items():
            load_mw = {bus: self._load_mw[bus] for bus in buses if self._load_mw[bus] > 0}
            total_mw = sum(load_mw.values())
            areas.append(element(CaseArea, str(self._path), {"name": area, "demand_mw": total_mw}))
            # Even an area without load needs a bus that its price refers to.
            reference = {max(buses, key=supplied.__contains__): 1.0}
            share |= {bus: mw / total_mw for bus, mw in load_mw.items()} or reference
        return areas, [
            self._reactive.bus(bus, area, share.get(bus, 0)) for bus, area in self._area.items()
        ]

    def _transfers(self, ties: list[Line | DcLine]) -> list[CaseTransfer]:
        """Areas that touch trade freely: only the network limits them."""
        pairs = {tuple(sorted((self._area[tie.from_bus], self._area[tie.to_bus]))) for tie in ties}
        return [
            CaseTransfer(from_area=a, to_area=b, limit_mw=LARGEST)
            for a, b in sorted(pairs)
            if a != b
        ]

    def _links(self, table: str, prefix: str) -> Iterator[tuple[str, Cells, dict[str, str]]]:
        """The rows in service. The others count too, so that an outage renames nothing."""
        circuits = Counter[str]()
        for place, row in self._rows(table):
            start, end = self._buses(place, row["F_BUS"], row["T_BUS"])
            name = f"{prefix}{start}-{end}"
            circuits[name] += 1
            name += f" #{circuits[name]}" if circuits[name] > 1 else ""
            if row["BR_STATUS"] > 0 and start in self._area and end in self._area:
                self._places.note("line", name, place)
                yield place, row, {"name": name, "from_bus": start, "to_bus": end}

    def _buses(self, place: str, *numbers: float) -> list[str]:
        names = [_label(number) for number in numbers]
        for name in names:
            if name not in self._listed:
                raise InputError(f"{place}: there is no bus {name}")
        return names

    def _rows(self, table: str) -> Iterator[tuple[str, Cells]]:
        for values, line in self._matrix(table):
            place, cells = self._at(line), {}
            for column, number in COLUMNS[table].items():
                if number > len(values) and column not in OPTIONAL:
                    raise InputError(f"{place}: mpc.{table} has no column {number}, {column}")
                value = cells[column] = values[number - 1] if number <= len(values) else 0
                if isnan(value) or (abs(value) > LARGEST and column not in UNBOUNDED):
                    raise InputError(
                        f"{place}, {column}: {value:g} is not a number "
                        f"between -{LARGEST:g} and {LARGEST:g}"
                    )
            yield place, cells

    def _matrix(self, name: str) -> tuple[Row, ...]:
        return self._fields[name].rows if name in self._fields else ()

    def _at(self, line: int) -> str:
        return f"{self._path}, line {line}"


def _limit_mw(place: str, branch: Cells, reactance: float) -> float:
    """RATE_A, or the flow at the limit on the angle across the branch, if that is less."""
    rating_mw = branch["RATE_A"] if 0 != branch["RATE_A"] <= LARGEST else inf
    low, high = branch["ANGMIN"], branch["ANGMAX"]
    if low == high == 0 or reactance == 0:
        return rating_mw
    backward = branch["SHIFT"] - low if low > -360 else inf
    forward = high - branch["SHIFT"] if high < 360 else inf
    backward_mw, forward_mw = (
        min(rating_mw, radians(degrees) * BASE_MVA / abs(reactance))
        for degrees in (backward, forward)
    )
    if not isclose(backward_mw, forward_mw):
        raise InputError(
            f"{place}: ANGMIN and ANGMAX would limit this branch's flow unequally in the two "
            "directions, which flexramp cannot do. Set both to 0 to clear the case without them"
        )
    return forward_mw


def _label(number: float) -> str:
    return f"{number:.15g}"
