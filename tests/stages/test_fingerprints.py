"""Which of a system's fields outdate a cleared date."""

from dataclasses import replace

import numpy as np
import pytest

from flexramp.inputs import rts_gmlc
from flexramp.settings import RTS_GMLC, Settings
from flexramp.stages.fingerprints import ignored_fields

NOON = np.array([1594814400])


@pytest.mark.parametrize(
    ("table", "field", "system", "losses", "outdates"),
    [
        ("lines", "resistance", "own", False, False),
        ("lines", "resistance", "own", True, True),
        ("lines", "reactance", "own", False, True),
        ("buses", "shunt_mvar", "own", False, False),
        ("resources", "co2_t_per_mwh", "own", False, True),
        ("resources", "co2_t_per_mwh", RTS_GMLC, False, False),
    ],
)
def test_a_field_outdates_only_what_it_can_change(table, field, system, losses, outdates):
    source = rts_gmlc.read_system()
    first, *rest = getattr(source.system, table)
    rows = first.model_copy(update={field: 0.123}), *rest
    edited = replace(source, system=source.system.model_copy(update={table: rows}))
    ignored = ignored_fields(Settings(system=system, market={"losses": losses}))
    assert (edited.digest(NOON, ignored) != source.digest(NOON, ignored)) == outdates
