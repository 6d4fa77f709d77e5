"""One day of CAISO's forecasts, saved again as people and programs save it."""

import csv
import gzip
import io
import random
import zipfile
from datetime import UTC, datetime, timedelta

import openpyxl
import polars as pl
import pytest

from flexramp.file_settings import Reading
from flexramp.inputs.content import read_file
from flexramp.inputs.reading import text as text_blocks

ZONE = "America/Los_Angeles"
MINUTES = {"rtd": 5, "fmm": 15}


@pytest.fixture
def day(real_data):
    with (real_data / "caiso-2018/one-day.csv").open(newline="") as file:
        return list(csv.reader(file))


def written(rows, encoding="utf-8", **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return out.getvalue().encode(encoding)


def numbers(rows, spell):
    return [rows[0], *([*row[:4], *(spell(float(v)) for v in row[4:])] for row in rows[1:])]


def times(rows, spell, names=("interval_start",)):
    def cells(row):
        spelt = spell(datetime.fromisoformat(row[1]), MINUTES[row[2]])
        return spelt if isinstance(spelt, tuple) else (spelt,)

    return [["area", *names, *rows[0][2:]], *([r[0], *cells(r), *r[2:]] for r in rows[1:])]


def spelt(form):
    return lambda rows: written(times(rows, lambda time, _: time.strftime(form)))


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the area"])
    sheet = book.create_sheet("Data")
    drifted = timedelta(milliseconds=3)
    typed = times(numbers(rows, float), lambda time, _: time.replace(tzinfo=None) - drifted)
    typed[5][4] = f"{typed[5][4]:,}"  # One number was typed as text.
    for row in (["Forecasts"], [], *typed):
        sheet.append([None, *row])
    book.save(out)
    return out.getvalue()


def parquet(rows):
    out = io.BytesIO()
    pl.read_csv(written(rows), try_parse_dates=True).write_parquet(out)
    return out.getvalue()


def european(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "as it is": written,
    "byte-order mark": lambda r: written(r, "utf-8-sig"),
    "UTF-16": lambda r: written(r, "utf-16", delimiter="\t", lineterminator="\r\n"),
    "UTF-16 without a mark": lambda r: written(r, "utf-16-be"),
    "code page": lambda r: written([["Prévisions – été"], *r], "cp1252"),
    "carriage returns": lambda r: written(r, lineterminator="\r"),
    "no last line break": lambda r: written(r).rstrip(),
    "quoted": lambda r: written(r, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda r: written(numbers(r, european), delimiter=";"),
    "thousands": lambda r: written(numbers(r, "{:,}".format)),
    "spaced thousands": lambda r: written(numbers(r, lambda v: f"{v:_}".replace("_", "\xa0"))),
    "upper case": lambda r: written(r).upper(),
    "worded headers": lambda r: written(
        [["Area", "Interval Start", *r[0][2:4], "Demand (MW)", "Solar MW", "WindMW"], *r[1:]]
    ),
    "stray spaces": lambda r: written([[f" {cell} " for cell in row] for row in r]),
    "title rows": lambda r: b'sep=,\nForecasts; "draft\n\nArea,CISO\n' + written(r),
    "empty rows": lambda r: written([*r[:9], [], [""] * 7, *r[9:], [], []]),
    "empty columns": lambda r: written([[*row, "", ""] for row in r]),
    "rows that end in a comma": lambda r: written([r[0], *([*row, ""] for row in r[1:])]),
    "row index": lambda r: written([[n or "", *row] for n, row in enumerate(r)]),
    "joined files": lambda r: written(r[:99], "utf-8-sig") + written(r[:1] + r[90:], "utf-8-sig"),
    "shuffled": lambda r: written([r[0], *random.Random(1).sample(r[1:], len(r) - 1)]),
    "columns reversed": lambda r: written([row[::-1] for row in r]),
    "local": spelt("%Y-%m-%d %H:%M"),
    "month first": spelt("%m/%d/%Y %I:%M:%S %p"),
    "day first": spelt("%d.%m.%Y %H:%M"),
    "short year": spelt("%m/%d/%y %H:%M"),
    "named month": spelt("%d-%b-%Y %H:%M PDT"),
    "in words": spelt("%A, %B %d, %Y %H:%M"),
    "compact": spelt("%Y%m%dT%H%M%S%z"),
    "UTC": lambda r: written(times(r, lambda t, _: f"{t.astimezone(UTC):%Y-%m-%d %H:%M} UTC")),
    "interval end": lambda r: written(
        times(r, lambda t, m: f"{t + timedelta(minutes=m):%Y-%m-%d %H:%M}", ["interval_end"])
    ),
    "hour ending": lambda r: written(
        times(
            r,
            lambda t, m: (t.date(), t.hour + 1, t.minute // m + 1),
            ["Trade Date", "Hour Ending", "Interval"],
        )
    ),
    "gzip": lambda r: gzip.compress(written(r)),
    "zip of two": lambda r: zipped(a=written(r[:99]), b=gzip.compress(written(r[:1] + r[99:]))),
    "Parquet": parquet,
    "xlsx": workbook,
    "zipped xlsx": lambda r: zipped(**{"a.xlsx": workbook(r), "__MACOSX/._a.xlsx": b"\0"}),
}


def expected(day):
    return sorted(
        (area, market, vintage, datetime.fromisoformat(time), *map(float, mw), False, False, False)
        for area, time, market, vintage, *mw in day[1:]
    )


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_gives_the_rows_of_the_clean_one(day, tmp_path, form):
    (tmp_path / "day").write_bytes(FORMS[form](day))
    assert sorted(read_file(tmp_path / "day", ZONE).rows.rows()) == expected(day)


@pytest.mark.parametrize("form", ["UTF-16", "carriage returns", "decimal commas", "joined files"])
def test_a_file_read_in_pieces_gives_the_same_rows(day, tmp_path, monkeypatch, form):
    monkeypatch.setattr(text_blocks, "BLOCK_BYTES", 9_001)
    (tmp_path / "day").write_bytes(FORMS[form](day))
    assert sorted(read_file(tmp_path / "day", ZONE).rows.rows()) == expected(day)


def test_a_mapping_renames_columns_and_supplies_constant_ones(day, tmp_path):
    own = times(day, lambda time, _: f"{time.astimezone(UTC):%Y-%m-%d %H:%M}", ["When"])
    own[0][4] = "Load"
    (tmp_path / "day").write_bytes(written([row[1:] for row in own]))
    reading = Reading(
        columns={"when": "interval_start", "LOAD": "demand_mw"},
        constants={"area": "CISO"},
        time_zone="UTC",
    )
    assert sorted(read_file(tmp_path / "day", ZONE, reading).rows.rows()) == expected(day)
