"""Numbers as people and spreadsheets spell them."""

from typing import Final

import polars as pl

from flexramp.file_settings import DecimalMark

OTHER_MARK: Final[dict[DecimalMark, DecimalMark]] = {".": ",", ",": "."}
UNKNOWN: Final = ("na", "n/a", "#n/a", "nan", "null", "none")
"""What programs write for an empty cell. A dash is not among them: accountants mean zero by it."""


def parse_numbers(text: pl.Series, mark: DecimalMark) -> pl.Series:
    """Null where a cell is no number under this decimal mark."""
    if mark == ".":
        plain = text.cast(pl.Float64, strict=False)
        if plain.null_count() == text.null_count():
            return plain
    group = rf"[{OTHER_MARK[mark]}\s'’]"  # noqa: RUF001 (the Swiss separator)
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)"
    text = text.str.strip_chars().str.replace("^[−–]", "-").str.replace(r"^\((.*)\)$", "-$1")
    fits = text.str.contains(rf"(?i)^[+-]?(?:{whole}(?:[{mark}]\d*)?(?:e[+-]?\d+)?|inf|nan)$")
    digits = text.str.replace_all(group, "").str.replace(mark, ".", literal=True)
    return digits.cast(pl.Float64, strict=False).set(~fits.fill_null(True), None)


def has_marks(text: pl.Series) -> bool:
    return any(part.str.contains_any(list(OTHER_MARK)).any() for part in (text.head(100), text))


def shown_mark(columns: list[pl.Series]) -> DecimalMark | None:
    """The decimal mark that most of the cells require, as 0,5 and 1.234,5 do but 1,234 does not."""
    for rows in (1_000, None):
        text = pl.concat([pl.Series(dtype=pl.String), *(column[:rows] for column in columns)])
        point, comma = parse_numbers(text, ".").null_count(), parse_numbers(text, ",").null_count()
        if point != comma:
            return "." if point < comma else ","
    return None
