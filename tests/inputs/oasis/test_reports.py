import csv
import io
import math
import random
import zipfile
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from itertools import permutations

import polars as pl
import pytest

from flexramp.errors import InputError
from flexramp.inputs.containers import Member, unpack
from flexramp.inputs.oasis import read_oasis
from flexramp.stages.ingest import ingest_file
from tests.inputs.oasis.support import (
    HUBS,
    NOON,
    PAGE,
    STUB,
    advisory,
    demand,
    fault,
    renewables,
    zipped,
)
from tests.support import make_workspace, size, table

LATER = NOON + timedelta(minutes=5)
PARTS = ("demand_mw", "solar_mw", "wind_mw")
XML = b"""<?xml version="1.0" encoding="UTF-8"?>
<OASISReport xmlns="urn:test"><REPORT_ITEM>
<REPORT_HEADER><REPORT>SLD_REN_FCST</REPORT><MKT_TYPE>RTPD</MKT_TYPE></REPORT_HEADER>
<REPORT_DATA><INTERVAL_START_GMT>2024-06-03T19:00:00-00:00</INTERVAL_START_GMT>
<INTERVAL_END_GMT>2024-06-03T19:15:00-00:00</INTERVAL_END_GMT><VALUE>12.5</VALUE>
<TRADING_HUB>PACE</TRADING_HUB><RENEWABLE_TYPE>Wind</RENEWABLE_TYPE></REPORT_DATA>
</REPORT_ITEM></OASISReport>"""


def read(*contents):
    return read_oasis([Member(f"file {n}", each) for n, each in enumerate(contents, 1)])


def hubs(kind, start, *megawatts):
    return [(hub, kind, "RTD", start, mw) for hub, mw in zip(HUBS, megawatts, strict=False)]


def stored(folder, *paths):
    workspace = make_workspace(folder)
    for path in paths:
        ingest_file(workspace, path)
    return table(workspace, "history")


def test_real_renewables_total_what_their_hubs_do(real_data, tmp_path):
    (path,) = (real_data / "oasis").glob("*.zip")
    with zipfile.ZipFile(path) as archive:
        text = archive.read(archive.namelist()[0]).decode()
    plain = defaultdict(list)
    for row in csv.DictReader(io.StringIO(text)):
        plain[row["MARKET_RUN_ID"], row["RENEWABLE_TYPE"].lower()].append(float(row["MW"]))
    history = stored(tmp_path, path)
    assert set(history["area"]) == {"CISO"}
    assert history["demand_mw"].is_null().all()
    for run, market, vintage in (("RTD", "rtd", "binding"), ("RTPD", "fmm", "advisory")):
        rows = history.filter(market=market, vintage=vintage)
        for part in ("solar", "wind"):
            assert rows[f"{part}_mw"].count() * 3 == len(plain[run, part])
            assert rows[f"{part}_mw"].sum() == pytest.approx(math.fsum(plain[run, part]), abs=1e-3)


def test_real_demand_counts_no_area_twice(real_data, tmp_path):
    (path,) = (real_data / "oasis").glob("*.csv")
    plain = defaultdict(float)
    for row in csv.DictReader(io.StringIO(path.read_text())):
        if row["MARKET_RUN_ID"] == "RTM":
            plain[row["TAC_AREA_NAME"]] += float(row["MW"])
    within = {
        "CA ISO-TAC": ["MWD-TAC", "PGE-TAC", "SCE-TAC", "SDGE-TAC", "VEA-TAC"],
        "BANC": ["BANCMID", "BANCRDNG", "BANCRSVL", "BANCSMUD", "BANCWASN"],
        "WALC": ["WALCAEPCO", "WALCDSW"],
    }
    for whole, parts in within.items():
        of_parts = sum(plain.pop(part) for part in parts)
        assert 0.9 < of_parts / plain[whole] < 1.001  # The data show that they lie within it.
    plain["CISO"] = plain.pop("CA ISO-TAC")
    totals = stored(tmp_path, path).group_by("area").agg(pl.col("demand_mw").sum())
    assert dict(totals.rows()) == pytest.approx(plain)


def test_real_xml_loads_or_has_no_real_time_rows(real_data):
    rows = read_oasis(unpack(real_data / "oasis" / "sld_forecast.xml")).rows
    assert rows.select("area", "market", "interval_start", "demand_mw").rows() == [
        ("CISO", "fmm", datetime(2014, 5, 8, 19, 15, tzinfo=UTC), 26723),
        ("CISO", "rtd", datetime(2014, 5, 8, 18, 55, tzinfo=UTC), 26755),
    ]
    with pytest.raises(InputError, match=r"no real-time rows .* only DAM"):
        read_oasis(unpack(real_data / "oasis" / "sld_ren_forecast.xml"))


def test_hubs_add_up_across_members_and_a_missing_one_makes_the_interval_unknown():
    rows = [*hubs("Solar", NOON, 1, 20, 300), *hubs("Solar", LATER, 1, 20, "")]
    rows += [*hubs("Wind", NOON, 4, 50), *hubs("Wind", LATER, 4, 50, 600)]
    forecasts = read(renewables(*rows[::2], rows[1]), renewables(*rows[1::2]), fault(1000))
    assert forecasts.rows.select(PARTS).rows() == [(None, 321, None), (None, None, 654)]
    notes = "\n".join(forecasts.notes)
    assert (
        "solar is unknown in 1 interval with a hub missing, the first at 2024-06-03 19:05" in notes
    )
    assert "RTD uses the reference forecast" in notes


@pytest.mark.parametrize(("year", "wind_mw"), [(2018, 54), (2025, None)])
def test_zp26_may_lack_wind_only_in_the_years_before_it_is_known_to_have_any(year, wind_mw):
    rows = read(renewables(*hubs("Wind", NOON.replace(year=year), 4, 50))).rows
    assert rows["wind_mw"].to_list() == [wind_mw]


def test_advisory_demand_is_placed_by_the_end_of_its_interval():
    rows = read(advisory(("CA ISO-TAC", "RTD", NOON, 7), ("PACE", "RTPD", NOON, 8))).rows
    assert rows.select("area", "market", "vintage", "interval_start", "demand_mw").rows() == [
        ("CISO", "rtd", "advisory", NOON, 7),
        ("PACE", "fmm", "advisory", NOON, 8),
    ]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
def test_xml_gives_the_rows_of_csv(encoding):
    xml = XML.decode().replace("UTF-8", encoding).encode(encoding)
    assert read(xml).rows.equals(read(renewables(("PACE", "Wind", "RTPD", NOON, 12.5))).rows)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_csv_saved_again_by_a_spreadsheet_gives_the_same_rows(encoding):
    clean = demand(("PACE", "RTD", NOON, 5000.25), ("PACE", "RTD", LATER, 5001.5))
    text = clean.decode().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    assert read(text.encode(encoding)).rows.equals(read(clean).rows)


def test_the_order_of_files_does_not_matter_and_none_erases_another(tmp_path):
    files = {
        tmp_path / "demand.zip": demand(
            *((area, "RTD", at, 900) for area in ("CA ISO-TAC", "AVA") for at in (NOON, LATER)),
            *(("PACE", "RTD", at, 500) for at in (NOON, LATER)),
        ),
        tmp_path / "solar.zip": renewables(*hubs("Solar", LATER, 1, 2, 3)),
        tmp_path / "wind.zip": renewables(("PACE", "Wind", "RTD", NOON, 40)),
    }
    for path, content in files.items():
        path.write_bytes(zipped(content))
    for number, order in enumerate(list(permutations(files))[::5]):
        assert stored(tmp_path / str(number), *order).select("area", *PARTS).rows() == [
            ("AVA", 900, 0, 0),
            ("AVA", 900, 0, 0),
            ("CISO", 900, None, None),
            ("CISO", 900, 6, None),
            ("PACE", 500, 0, 40),
            ("PACE", 500, 0, None),
        ]


def test_an_area_with_demand_alone_is_sized(tmp_path):
    noise = random.Random(1)
    starts = [NOON + timedelta(minutes=5 * n) for n in range(288 * 10)]
    path = tmp_path / "demand.csv"
    path.write_bytes(demand(*(("AVA", "RTD", at, noise.gauss(1000, 10)) for at in starts)))
    workspace = make_workspace(tmp_path)
    ingest_file(workspace, path)
    size(workspace, date(2024, 6, 12))
    sized = table(workspace, "requirements").filter(method="histogram", market="rtd")
    assert sized.height == 288
    assert 20 < sized["up_mw"].mean() < 40  # 1.96 σ of a difference of two draws is 28 MW


ROW = ("PACE", "RTD", NOON, 1)
REFUSED = {
    "line 3.*second, different value for 'PACE'": [demand(ROW, (*ROW[:3], 2))],
    "file 2.*second, different value": [demand(ROW), demand((*ROW[:3], 2))],
    "no real-time rows.*only DAM": [demand(("PACE", "DAM", NOON, 1))],
    "no real-time rows of a whole area.*SCE-TAC": [demand(("SCE-TAC", *ROW[1:]))],
    "no real-time rows.*error 1000: No data": [fault(1000, "No data")],
    "no real-time rows.*is empty": [STUB],
    "no real-time rows.*report is empty": [demand()],
    "error 1004: Too long": [demand(ROW), fault(1004, "Too long")],
    "web page.*retry after 5 seconds": [PAGE],
    "file 2: not an OASIS report": [demand(ROW), b"a,b\n1,2\n"],
    "not the end of an interval": [demand(("PACE", "RTPD", LATER, 1))],
    "not one interval of its market": [demand(("PACE", "RTPD", NOON, 1)).replace(b"RTPD", b"RTD")],
    "'RTX' is not one of": [demand(ROW).replace(b"RTD", b"RTX")],
    "is not Solar or Wind": [renewables(("NP15", "Tidal", "RTD", NOON, 1))],
    "line 4.*'many' is not a number": [XML.replace(b"12.5", b"many")],
    "DOCTYPE": [XML.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "1">]>').replace(b"12.5", b"&b;")],
    "not valid XML": [XML[:-30]],
    "nested more than": [b"<OASISReport>" + b"<a>" * 100],
    "'PRC_LMP' is not one of": [XML.replace(b"SLD_REN_FCST", b"PRC_LMP")],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        read(*REFUSED[cause])


def test_other_tables_are_left_to_other_readers():
    assert read(b"area,interval_start,market,vintage,demand_mw\n") is None


def test_mangled_files_give_rows_or_a_clear_error():
    chance, loaded = random.Random(4), 0
    seeds = [XML, fault(1003), demand(ROW), advisory(ROW), renewables(*hubs("Wind", NOON, 1, 2, 3))]
    for _ in range(120):
        content = bytearray(chance.choice(seeds))
        at = chance.randrange(len(content))
        patch = bytes(chance.choices(b'09,"<>&\n\0\xff -Te', k=chance.randrange(3)))
        content[at : at + chance.randrange(4)] = patch
        with suppress(InputError):
            loaded += read(bytes(content)) is not None
    assert 0 < loaded < 120
