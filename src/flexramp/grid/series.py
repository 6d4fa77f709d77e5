"""A system for the daily run: its tables, and the values that change over time."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from pydantic import ValidationError

from flexramp.arrays import Floats, Integers
from flexramp.errors import InputError
from flexramp.grid.quantities import as_quantity
from flexramp.grid.system import System
from flexramp.schema import explain

PROFILE: Final = "profile_mw"
"""A solar or wind plant's own expected output: its weight in its area's forecast."""

FAILED: Final = {"up": "failed_up", "down": "failed_down"}
"""An area's supplied sufficiency result: 1 if it failed, 0 if it passed."""


class Key(NamedTuple):
    """`table` is a field of System. `name` is an element's, and `column` one of its quantities,
    PROFILE or one of FAILED."""

    table: str
    name: str
    column: str


@dataclass(frozen=True)
class Steps:
    """Each value holds from its time until the next. NaN, as before the first, is no value."""

    seconds: Integers
    """Unix time, rising."""
    values: Floats

    def at(self, seconds: Integers) -> Floats:
        position = self.seconds.searchsorted(seconds, side="right") - 1
        return np.where(position < 0, np.nan, self.values[position])


@dataclass(frozen=True)
class SystemSeries:
    """Where a series has no value, the table's holds. A plant's `max_mw` is its capacity."""

    name: str
    """For messages."""
    system: System
    series: Mapping[Key, Steps] = field(default_factory=dict)
    covers: tuple[datetime, datetime] | None = None
    """The first and last instant that the series describe, if they do not hold for ever."""
    notes: tuple[str, ...] = ()
    """What the user should know about how its files were read."""

    def values(self, table: str, column: str, seconds: Integers) -> Floats:
        """(instants, elements of the table), NaN where there is no value."""
        elements = getattr(self.system, table)
        found = np.full((len(seconds), len(elements)), np.nan)
        for position, element in enumerate(elements):
            if steps := self.series.get(Key(table, element.name, column)):
                found[:, position] = steps.at(seconds)
        return found

    def over(self, seconds: Integers) -> System:
        """The system with a list, one value an instant, for each quantity that changes."""
        first = datetime.fromtimestamp(int(seconds[0]), UTC)
        tables = self.system.model_dump()
        rows = {
            (table, element.name): row
            for table in {key.table for key in self.series}
            for element, row in zip(getattr(self.system, table), tables[table], strict=True)
        }
        for key, steps in self.series.items():
            row, values = rows[key.table, key.name], steps.at(seconds)
            unset = np.isnan(values)
            if key.column not in row or unset.all():
                continue
            if unset.any() and row[key.column] is None:
                raise InputError(
                    f"{self.name}: {key.name} has a series of {key.column} for only part of the "
                    f"day from {first:%Y-%m-%d %H:%M} UTC. Give it a value in {key.table} too"
                )
            row[key.column] = as_quantity(np.where(unset, row[key.column] or 0, values))
        try:
            return System.model_validate(tables)
        except ValidationError as error:
            place = f"{self.name}, in the day from {first:%Y-%m-%d %H:%M} UTC"
            raise InputError(f"{place}: {explain(error)}") from error

    def digest(self, seconds: Integers, ignored: frozenset[tuple[str, str]] = frozenset()) -> str:
        """Changes with the tables and with the series at these instants, and with nothing else.

        `ignored` has (table, field) pairs that are left out of the tables.
        """
        if ignored not in self._table_digests:
            fields = {
                name: {"__all__": {f for t, f in ignored if t == name}} for name, _ in ignored
            }
            text = self.system.model_dump_json(exclude=fields, exclude_defaults=True)
            self._table_digests[ignored] = hashlib.sha256(text.encode()).digest()
        total = hashlib.sha256(self._table_digests[ignored])
        rows = [self.series[key].at(seconds) for key in self._keys]
        values = np.reshape(rows, (len(rows), len(seconds)))
        unset = np.isnan(values)
        used = np.flatnonzero(~unset.all(axis=1))
        total.update(json.dumps([self._keys[row] for row in used]).encode())
        total.update(np.where(unset, -1e99, values)[used].tobytes())
        return total.hexdigest()

    @cached_property
    def _table_digests(self) -> dict[frozenset[tuple[str, str]], bytes]:
        return {}

    @cached_property
    def _keys(self) -> list[Key]:
        return sorted(self.series)
