"""What could be misread is refused, with its line and the setting that resolves it."""

import gzip
import io
import random
import zipfile
from contextlib import suppress

import openpyxl
import polars as pl
import pytest

from flexramp.errors import InputError
from flexramp.file_settings import Reading
from flexramp.inputs import containers, limits
from flexramp.inputs.content import read_file
from flexramp.inputs.reading import text as text_blocks
from tests.inputs.test_forms import zipped

HEADER = "area,interval_start,market,vintage,demand_mw\n"
ROW = "A,2020-07-15 10:00,rtd,binding,100\n"
DAY = "".join(f"A,2020-07-15 {hour:02}:00,rtd,binding,1{hour:02}.5\n" for hour in range(24))
ABOVE = f"Title\n\n{HEADER}\n"


@pytest.fixture
def read(tmp_path):
    def table(content, **settings):
        (tmp_path / "in").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(tmp_path / "in", "UTC", Reading(**settings))

    return table


def saved(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(",") if line else [])
    book.save(out)
    return out.getvalue()


def as_parquet(frame):
    out = io.BytesIO()
    frame.write_parquet(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("content", "settings", "column", "value"),
    [
        (ROW.replace("2020-07-15", "01/02/2020"), {"date_order": "day-first"}, 3, "2020-02-01"),
        (ROW.replace("2020-07-15", "01/02/2020"), {"date_order": "month-first"}, 3, "2020-01-02"),
        (ROW.replace("2020-07-15", "20/07/15"), {"date_order": "year-first"}, 3, "2020-07-15"),
        (ROW.replace("100", '"1,234"'), {"decimal_mark": ","}, 4, "1.234"),
        (ROW.replace("100", '"1,234"'), {"decimal_mark": "."}, 4, "1234.0"),
        (ROW.replace("A", "Łódź"), {"encoding": "cp1250"}, 0, "Łódź"),
    ],
)
def test_an_ambiguous_cell_names_its_line_and_its_setting(read, content, settings, column, value):
    content = (ABOVE + content).encode("cp1250")
    with pytest.raises(InputError, match=rf"in, line 5, .*{next(iter(settings))} = "):
        read(content)
    assert str(read(content, **settings).rows[0, column]).startswith(value)


def test_a_point_is_decimal_between_commas_but_ambiguous_between_semicolons(read):
    text = HEADER + ROW.replace("100", "1.234")
    assert read(text).rows["demand_mw"].item() == 1.234
    assert "decimal_mark" in read(text).notes[0]
    assert not read(text, decimal_mark=".").notes + read(text + DAY.replace("A", "B")).notes
    with pytest.raises(InputError, match=r"line 2, demand_mw: '1\.234' .* decimal_mark"):
        read(text.replace(",", ";"))


def test_the_last_piece_of_a_file_settles_the_first(read, monkeypatch):
    monkeypatch.setattr(text_blocks, "BLOCK_BYTES", 300)
    early = "".join(f"A;01/02/2020 {hour}:00;rtd;binding;1.234\n" for hour in range(24))
    rows = read(HEADER.replace(",", ";") + early + "A;13/02/2020 0:00;rtd;binding;0,5\n").rows
    assert (rows[0, "interval_start"].month, rows[0, "demand_mw"]) == (2, 1234)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ABOVE + DAY + "A,2020-07-16 10:00,rtd,binding\n", "line 29: 4 cells, but the header"),
        (ABOVE + DAY.replace("101.5", "101,5"), "line 6: 6 cells"),
        (HEADER + DAY.replace(",100.5", "").replace("101.5", "101,5"), "line 2: 4 cells"),
        (ABOVE + DAY[:-3], "line 28: the file seems cut short at '123'"),
        (ABOVE + DAY + "\0" * 50, "line 29: is not text"),
        (ABOVE + DAY.replace("A", '"A', 1), "line 5: a quote is not closed"),
        (ABOVE + ROW.replace("A", '"A\nB"') + ROW.replace("100", "x"), "line 7, demand_mw: 'x'"),
        (ABOVE + DAY + "Total,,,,2688\n", "line 29, area: 'Total' marks a row of totals"),
        (ABOVE + DAY + ",,,,2688\n", "line 29, area: an empty cell"),
        (ABOVE + DAY.replace("101.5", '"101,5"'), "line 6, demand_mw: '101,5' is not a number"),
        (ABOVE + ROW.replace("100", "-"), "line 5, demand_mw: '-' is not a number"),
        (ABOVE + ROW.replace("10:00", "10:00 EST"), "line 5, .* is not a time of UTC"),
        (ABOVE + DAY + ROW.lower(), "line 29, area: 'a' is spelt 'A' above"),
        (ROW + HEADER + DAY, "line 1: looks like data"),
        (HEADER[:-1] + ",Demand (MW)\n" + ROW[:-1] + ",1\n", "line 1: more than one column"),
        (HEADER[:-1] + ",\n" + ROW[:-1] + ",1\n", "line 2: column 6 has a value but no name"),
        (gzip.compress((HEADER + DAY).encode())[:-9], "damaged or cut short"),
        (zipped(a=HEADER + DAY)[:-9], "damaged or cut short"),
        (as_parquet(pl.read_csv((HEADER + DAY).encode()))[:-9], "damaged or cut short"),
        (zipped(a=HEADER + ROW, b=HEADER + ROW.replace("100", "9")), "b, line 2.*a, line 2"),
        (saved(One=ABOVE + ROW.replace("100", "x")), "sheet One, row 5, demand_mw: 'x'"),
        (saved(One=HEADER + ROW, Two=HEADER + DAY), "One, Two each hold a table. Set sheet"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "packed",
)  # fmt: skip
def test_a_faulty_file_is_refused_at_its_true_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_settings_choose_a_sheet(read):
    assert read(saved(One=HEADER + ROW, Two=HEADER + DAY), sheet="Two").rows.height == 24


@pytest.mark.parametrize("name", ["solar", "Solar (kW)", "slar_mw", "PV", "Sonne"])
def test_a_misnamed_part_is_not_taken_for_an_absent_one(read, name):
    text = f"{HEADER[:-1]},{name}\n{ROW[:-1]},-3\n"
    with pytest.raises(InputError, match=r"line 1: unknown column .* and no solar_mw"):
        read(text)
    assert read(text, ignore=[name]).rows["no_solar"].item()
    assert read(text, columns={name: "solar_mw"}).rows["solar_mw"].item() == -3


def test_what_was_not_read_is_noted(read):
    notes = read(f"{HEADER[:-1]},solar_mw,remark\n{ROW[:-1]},,fine").notes
    assert [note[:22] for note in notes] == [
        "line 2 has no line bre",
        "did not read 1 column:",
        "solar_mw is empty thro",
    ]


def test_bombs_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_ALLOWED_BYTES", limits.MB)
    zeros = bytes(3 * limits.MB)
    for bomb in (
        gzip.compress(zeros),
        zipped(a=zeros),
        zipped(a=zipped(b=zeros)),
        zipped(**{"xl/workbook.xml": zeros}),
        as_parquet(pl.select(area=pl.zeros(1_000_000))),
        as_parquet(pl.DataFrame({"area": [zeros.decode()]})),
    ):
        with pytest.raises(InputError, match="unpacks to more than"):
            read(bomb)


def test_nesting_and_members_are_limited(read, monkeypatch):
    content = (HEADER + ROW).encode()
    for _ in range(limits.NESTING):
        content = gzip.compress(content)
    assert read(content).rows.height == 1
    with pytest.raises(InputError, match="deeper than the limit"):
        read(gzip.compress(content))
    monkeypatch.setattr(limits, "MEMBERS", 1)
    with pytest.raises(InputError, match="more than the limit of 1 files"):
        read(zipped(a="", b=""))


def test_a_large_member_is_spooled_for_as_long_as_it_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "IN_MEMORY_BYTES", 10)
    (tmp_path / "in").write_bytes(gzip.compress(DAY.encode()))
    (member,) = containers.unpack(tmp_path / "in")
    spool = member.source
    assert spool.read_text() == DAY
    del member
    assert not spool.exists()


def test_a_workbooks_entities_are_never_expanded(read):
    with zipfile.ZipFile(io.BytesIO(saved(One=HEADER + ROW))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    parts[sheet] = b'<!DOCTYPE x [<!ENTITY e "9">]>' + parts[sheet].replace(b">100<", b">&e;<")
    with pytest.raises(InputError, match="declares a document type"):
        read(zipped(**parts))


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content))
        content[at : at + chance.randint(0, 3)] = chance.choice(
            [chance.randbytes(1), bytes([chance.choice(b'",;\n\r .-:/09eTZ+')]), b""]
        )
    return bytes(content)


SEEDS = {
    "csv": (HEADER + DAY[:111]).encode(),
    "european": b"Area;Date;HE;Interval;market;vintage;wind_mw\nA;25.10.2020;2;1;fmm;error;1,5\n",
    "capacity": b"area,date,solar_capacity_mw\nA,2020-01-01,200\n",
    "utf-16": (HEADER + ROW).replace("start", "end").encode("utf-16"),
    "zip": zipped(a=gzip.compress((HEADER + ROW).encode(), mtime=0)),
    "xlsx": saved(One=HEADER + ROW),
    "parquet": as_parquet(pl.read_csv((HEADER + ROW).encode(), try_parse_dates=True)),
}


@pytest.mark.parametrize("kind", SEEDS)
def test_a_damaged_file_is_read_or_gets_a_clear_error(read, kind):
    assert read(SEEDS[kind]).rows.height
    chance, refused = random.Random(kind), 30
    for _ in range(30):
        with suppress(InputError):
            refused -= read(damaged(SEEDS[kind], chance)).rows.height > 0
    assert refused
